"""The options of the descriptors of heart and breathing together."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from tdsflow.core.schema import Closed, Texts
from tdsflow.errors import InputError

_FASTEST = 4  # Hz
_WIDEST = 30  # s


class HeartAndBreathing(Closed):
    """Keys of `descriptors.heart_and_breathing`."""

    breathing: Texts = []
    """Breathing nodes or their channels, best first; by default the montage's first with data."""
    band: tuple[PositiveFloat, PositiveFloat] = (0.05, 1.0)
    """Hz that are kept of the breathing before its phase is taken."""
    window: float = Field(30, ge=10, le=600)
    """Seconds around a beat over which the synchrogram's lines must be level (τ)."""
    strictness: float = Field(5, ge=2)
    """A line is level if its SD is under the distance between lines, divided by this (δ)."""
    shortest_episode: float = Field(30, ge=0, le=600)
    """Seconds for which one ratio must hold (T)."""
    most_breaths: int = Field(3, ge=1, le=5)
    """The largest m of the ratios of n beats to m breaths."""
    surrogates: int = Field(10, ge=1, le=1000)
    """Shifts of the breathing against the beats, which give the level of chance."""
    kernel: Literal["linear", "manhattan", "fourier"] = "linear"
    """How temporal orders measure a fit."""
    segment: float = Field(10, ge=2, le=120)
    """Seconds that they compare at a time."""
    shifts: tuple[float, float] = (-2, 2)
    """Their least and greatest shift, in seconds."""
    threshold: PositiveFloat | None = None
    """The fit of a stable causal vector; by default 0.9 for `linear`, and else 0.15."""

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        if not self.band[0] < self.band[1] <= _FASTEST:
            remedy = f"Give a lower and a higher frequency, of at most {_FASTEST} Hz"
            raise InputError("", f"band is {list(self.band)}", remedy)
        least, most = self.shifts
        if most - least < 0.1 or max(-least, most) > _WIDEST:
            remedy = f"Give two that rise by 0.1 s or more, within {_WIDEST} s of zero"
            raise InputError("", f"shifts are {list(self.shifts)}", remedy)
        return self
