"""The section `compare` of the configuration."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from tdsflow.core.schema import Closed, Texts
from tdsflow.validation.signal_options import Signals

CohortName = Literal["demo", "study", "cohort", "paper"]


class Compare(Closed):
    """The target `compare`."""

    cohort: CohortName | None = None
    """Whose recordings; by default `study` if its sheet has rows, and otherwise `demo`."""
    methods: Texts | None = Field(None, min_length=1)
    """The estimators to run; by default all."""
    surrogates: int = Field(2, ge=1)
    """For each method's chance level, which is averaged over links and subjects."""
    signals: Signals | None = None
    """Bands in which to estimate the coupling of raw channels too."""
    systems: Texts = Field(
        [
            "linear",
            "nonlinear",
            "intermittent",
            "drifting_delay",
            "common_driver",
            "own_bursts",
            "coupled_bursts",
        ],
        min_length=1,
    )
    """The simulated systems with known links."""
    transforms: list[Literal["rank", "log"]] = ["rank"]
    """The systems with bursts are scored under these too."""
    noises: list[PositiveFloat] = Field([1, 2, 4], min_length=1)
    """Their noise, as SDs relative to the coupled input."""
    lengths: list[Annotated[int, Field(ge=300)]] = Field([300, 1200, 3600], min_length=1)
    """Their lengths in seconds."""
    trials: int = Field(20, ge=2)
    """For each system, noise and length."""
    sweep: dict[str, Annotated[list[object], Field(min_length=1)]] = {
        "band_scale": ["power", "amplitude"],
        "correlation": ["linear", "circular"],
        "max_lag": [None, 15],
        "marking": ["centre", "agreeing"],
        "window": [40, 60, 120],
        "tolerance": [1, 2, 4],
        "stages": ["merged", "s2_only"],
        "taper": ["hann", "none"],
    }
    """Values to combine, of `taper` and any parameters of delays and stability."""
    thresholds: list[float] = Field([5, 7, 10], min_length=1)
    """Thresholds in percent to combine with those, besides each variant's own."""
