"""Which links stay within one sensor or one organ system, and which join two systems.

Links within a system are many and strong, and those of one sensor share all its artefacts. A mean
over all links would mostly measure them, so summaries give the two scopes apart.
"""

import re

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.parameters import BANDS

WITHIN = "within systems"
BETWEEN = "between systems"
BAND_WORD = re.compile(rf"(?<![^\W_])({'|'.join(BANDS)}|gamma|[δθασβγ])(?![^\W_])", re.I)


def sensors_of(dataset: xr.Dataset, dim: str) -> Array:
    """The channel behind each node. Of finished features, `alpha C3` and `beta C3` share one."""
    if "sensor" in dataset.coords:
        return dataset["sensor"].values.astype(str)
    names = dataset[dim].values.astype(str)
    channels = dataset["channel"].values.astype(str) if "channel" in dataset.coords else names
    by_name = [BAND_WORD.sub("EEG", name) for name in names]
    return np.where(channels == names, by_name, channels)


def same_sensor(result: xr.Dataset) -> Array:
    """By source and target: whether both nodes come from one channel."""
    sensors = sensors_of(result, "source")
    return np.asarray(sensors[:, None] == sensors)


def same_system(result: xr.Dataset) -> Array:
    """By source and target. Each sensor of the system `other` counts as a system of its own.

    Nodes of one sensor always count as one system, like heart rate and breathing from one ECG.
    """
    systems = result["system"].values
    alike = systems[:, None] == systems
    return np.asarray((alike & (systems != "other")) | same_sensor(result))


def scopes(result: xr.Dataset) -> dict[str, Array]:
    """A mask over the list of links for each scope that has any."""
    within = same_system(result)[np.triu_indices(result.sizes["source"], 1)]
    return {name: mask for name, mask in ((WITHIN, within), (BETWEEN, ~within)) if mask.any()}
