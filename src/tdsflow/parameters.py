"""Every option of the method, the presets, and which stage uses which option."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from tdsflow.core.schema import Closed
from tdsflow.errors import InputError, lookup


def _rising(band: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= band[0] < band[1]:
        raise InputError("", f"the band {list(band)} is empty", "Give [low, high] in Hz")
    return band


def _as_list(names: object) -> object:
    if isinstance(names, str):
        return [name.strip() for name in names.split(",")]
    return [] if names is None else names


def _known_kinds(names: list[str]) -> list[str]:
    for name in names:
        lookup(dict.fromkeys(EVENT_KINDS), name, "kind of event", "")
    return [kind for kind in EVENT_KINDS if kind in names]


EVENT_KINDS = (
    "apnoea", "hypopnoea", "arousal", "rera", "desaturation", "movement", "snore", "artefact",
    "other",
)  # fmt: skip
EventKinds = Annotated[list[str], BeforeValidator(_as_list), AfterValidator(_known_kinds)]
Band = Annotated[tuple[float, float], AfterValidator(_rising)]
Bands = Annotated[dict[str, Band], Field(min_length=1)]
Taper = Literal["hann", "none"]

BANDS = {
    "delta": (0.5, 3.5),
    "theta": (4.0, 7.5),
    "alpha": (8.0, 11.5),
    "sigma": (12.0, 15.5),
    "beta": (16.0, 19.5),
}
MAX_HEART_RATE = 250.0  # a minute
MAX_BREATHING_RATE = 100.0
THRESHOLD = 7.0  # percent; Bashan et al. 2012 derived it from surrogates of a group


def least_verdicts(stability_window: int) -> int:
    """One chance run is about a stability window long, and among fewer passes any threshold."""
    return 4 * stability_window


class Parameters(Closed):
    """The options of the method. The defaults are the preset `robust`."""

    duration: PositiveFloat | None = None
    """Analyse only this many seconds from the start."""
    feature_window: float = Field(2.0, gt=0, le=600)
    """Seconds of signal behind one feature value (the paper's `wl_sfe`)."""
    feature_step: PositiveFloat = 1.0
    """Seconds between feature values (`ws_sfe`)."""
    bands: Bands = BANDS
    """EEG bands as `name: [low, high]` in Hz, both edges included."""
    taper: Taper = "hann"
    """The window before the FFT. With `none`, slow waves leak into all bands and link them."""
    true_power: bool = True
    """Band powers in the signal's unit squared; or else TDSpy's unscaled sum, with equal delays."""
    band_scale: Literal["power", "amplitude"] = "power"
    """`amplitude` takes the root of the band powers that tdsflow extracts."""
    mask: bool = True
    """Mask flat and clipped signal, unreliable beats, and implausible intervals."""
    ecg_polarity: Literal["detected", "recorded"] = "detected"
    """Turn an ECG whose QRS points down, or take it as it is."""
    rate_method: Literal["exact", "listing1"] = "exact"
    """How beats and breaths become rates: at their true times, or as in the paper's Listing 1."""
    centre_features: bool = True
    """Put a rate at the middle of its interval, and not at its end; centre feature windows too."""
    max_heart_rate: float = Field(MAX_HEART_RATE, ge=60, le=1500)
    """Beats a minute; faster ones are masked. Raising it, as to 600 for rats, adapts detection."""
    max_breathing_rate: float = Field(MAX_BREATHING_RATE, ge=10, le=1000)
    """The same for breaths."""

    window: PositiveFloat = 60.0
    """Seconds of features behind one delay (`wl_xcc`)."""
    step: PositiveFloat = 30.0
    """Seconds between delays (`ws_xcc`)."""
    correlation: Literal["linear", "circular"] = "linear"
    """Pad the windows with zeros, or wrap them around."""
    max_lag: PositiveFloat | None = None
    """Largest delay sought, in s. By default all: 59 s if linear, 30 s if circular."""
    tie: Literal["smallest", "first"] = "smallest"
    """Of equal peaks take the one nearest to lag 0, or the first in MATLAB's order."""
    invalid: Literal["missing", "counted"] = "missing"
    """Flat and incomplete windows give no verdict, or count as they do in TDSpy."""
    prewhiten: bool = False
    """Flatten each node's spectrum first, so that its smoothness does not set its links."""
    bridge_bursts: bool = False
    """Draw a line across bursts that strike several nodes within seconds, as arousals do."""

    stability_window: int = Field(5, ge=2, le=1000)
    """Consecutive delays behind one verdict (`wl_tds`)."""
    stability_step: int = Field(1, ge=1)
    """Delays between verdicts (`ws_tds`)."""
    tolerance: float = Field(2.0, ge=0)
    """Largest spread of delays that agree, in s (`td_tds`)."""
    min_fraction: float = Field(0.8, gt=0, le=1)
    """Share of the delays that must agree (`tr_tds`)."""
    marking: Literal["centre", "agreeing"] = "centre"
    """Mark the centre of a stable stretch, or each delay that agrees."""
    drop_last_verdict: bool = False
    """Leave out the last stability window before padding, as Krefting's MATLAB code does."""
    lag_zero: float = Field(1.0, ge=0)
    """A stable delay of at most this many seconds counts as lag zero."""

    stages: Literal["merged", "s2_only", "unmerged"] = "merged"
    """Light sleep is S1 and S2; or S2 alone; or N1 to N4 stay apart."""
    drop_transitions: bool = False
    """Give no stage to a window that spans a change of stage."""
    drop_last_epoch: bool = False
    """Give no stage to each stage's last epoch, as Listing 1 does."""
    leave_out_events: EventKinds = []
    """Leave out all that rests on scored events of these kinds, such as `[apnoea, hypopnoea]`."""

    @property
    def centres_rates(self) -> bool:
        """Listing 1's method puts a rate at the end of its interval in any case."""
        return self.centre_features and self.rate_method == "exact"

    @property
    def min_agreeing(self) -> int:
        """How many delays must agree. Rounding keeps 0.28 * 25 from becoming 8."""
        return math.ceil(round(self.min_fraction * self.stability_window, 9))

    @property
    def least_verdicts(self) -> int:
        """A link with fewer is not tested, drawn or counted."""
        return least_verdicts(self.stability_window)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.min_agreeing < 2:
            cause = "min_fraction asks for one agreeing delay, which would make every window stable"
            raise InputError("", cause, "Raise min_fraction or stability_window")
        circular = self.correlation == "circular"
        if self.max_lag and self.max_lag > (self.window / 2 if circular else self.window - 1e-9):
            cause = f"max_lag ({self.max_lag:g} s) does not fit the window ({self.window:g} s)"
            raise InputError("", cause, "Keep it below the window, or within half if circular")
        return self

    def used_by(self, *stages: str) -> dict[str, object]:
        """The options that the named stages read, as plain data."""
        return self.model_dump(mode="json", include={key for s in stages for key in USED_BY[s]})


USED_BY = {
    "features": (
        "duration", "feature_window", "feature_step", "bands", "band_scale", "taper", "true_power",
        "mask", "ecg_polarity", "rate_method", "max_heart_rate", "max_breathing_rate",
        "centre_features",
    ),
    "delays": (
        "band_scale", "window", "step", "correlation", "max_lag", "tie", "invalid", "prewhiten",
        "bridge_bursts",
    ),
    "stability": (
        "stability_window", "stability_step", "tolerance", "min_fraction", "marking", "invalid",
        "drop_last_verdict", "lag_zero", "stages", "drop_transitions", "drop_last_epoch",
        "leave_out_events",
    ),
}  # fmt: skip

_PLAIN_FEATURES = {"taper": "none", "true_power": False, "centre_features": False}
_TDSPY = _PLAIN_FEATURES | {
    "mask": False,
    "ecg_polarity": "recorded",
    "rate_method": "listing1",
    "invalid": "counted",
}
PRESETS: dict[str, Mapping[str, object]] = {
    "robust": {},
    "tdspy": _TDSPY,
    "krefting": _TDSPY | {"band_scale": "amplitude", "tie": "first", "drop_last_verdict": True},
    "bashan": _PLAIN_FEATURES | {"correlation": "circular", "marking": "agreeing"},
}
BASHAN_CAVEAT = (
    "The preset bashan is second-hand: the original code is lost, and sources disagree on "
    "its correlation and its marking."
)


def resolve(
    preset: str, options: Mapping[str, object], source: object = "parameters"
) -> Parameters:
    """A preset with single options changed."""
    usual = lookup(PRESETS, preset.lower(), "preset", source)
    return Parameters.parse({**usual, **options}, source)
