"""The section `compare.signals` of the configuration."""

from typing import Self

from pydantic import Field, model_validator

from tdsflow.core.schema import Closed, Texts
from tdsflow.errors import lookup
from tdsflow.parameters import Bands


class Signals(Closed):
    """The estimators that take signals, on each night's raw channels."""

    bands: Bands
    """Hz by name: `{theta: [4, 8], gamma: [30, 45]}`."""
    pairs: list[tuple[str, str]] = []
    """A slow and a fast band for the cross-frequency methods: `[[theta, gamma]]`."""
    channels: Texts | None = Field(None, min_length=2)
    """Labels, or names in the montage; by default the montage's EEG."""
    methods: Texts | None = Field(None, min_length=1)
    """By default all that take signals; the cross-frequency ones only if there are `pairs`."""
    options: dict[str, dict[str, object]] = {}
    """By method, for raw signals alone: `wpli: {segment: 2}`."""

    @model_validator(mode="after")
    def _pairs_are_of_bands(self) -> Self:
        for pair in self.pairs:
            for name in pair:
                lookup(self.bands, name, "band")
        return self
