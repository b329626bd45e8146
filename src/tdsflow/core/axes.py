"""What the time axis of a Dataset says."""

import numpy as np
import xarray as xr

from tdsflow.errors import InputError


def rate_of(features: xr.Dataset) -> float:
    """Values a second, from the time axis, so that it holds for a sliced Dataset too."""
    times = features["time"].values
    steps = np.diff(times)
    if len(steps) == 0 or not steps[0] > 0 or not np.allclose(steps, steps[0], 1e-4, 0):
        remedy = "Set unwanted values to NaN instead of dropping their times"
        raise InputError("features", "the time axis is too short or uneven", remedy)
    return float(f"{len(steps) / (times[-1] - times[0]):.10g}")


def end_of(dataset: xr.Dataset) -> float:
    """The time at which features, or the features behind delays, end."""
    if "time" in dataset.coords:
        return float(dataset["time"][-1] + 1 / rate_of(dataset))
    return float(dataset.attrs["end"])
