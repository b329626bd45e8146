"""How figures group nodes: by organ system, by sensor and by EEG band."""

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.timedelay.scopes import BAND_WORD, sensors_of

BRAIN = "brain"


def block_order(result: xr.Dataset, dim: str = "source") -> Array:
    """The nodes by system, and by sensor within one, each as it first appears."""
    systems = result["system"].values.tolist()
    sensors = list(zip(systems, sensors_of(result, dim).tolist(), strict=True))
    return np.lexsort(([sensors.index(s) for s in sensors], [systems.index(s) for s in systems]))


def bands_of(result: xr.Dataset) -> list[str]:
    """The band of each node of the brain, or "" if its name gives none."""
    bands = []
    names, sensors = result["source"].values.tolist(), sensors_of(result, "source").tolist()
    for name, sensor, system in zip(names, sensors, result["system"].values, strict=True):
        if system != BRAIN:
            bands.append("")
        elif name.endswith(f" {sensor}"):
            bands.append(name.removesuffix(f" {sensor}"))
        else:
            bands.append(word[1].lower() if (word := BAND_WORD.search(name)) else "")
    return bands


def links_by_pair(labels: list[str]) -> dict[tuple[str, str], Array]:
    """The places in the list of links of each pair of labels, which is in alphabetical order."""
    pairs: dict[tuple[str, str], list[int]] = {}
    for link, (row, column) in enumerate(zip(*np.triu_indices(len(labels), 1), strict=True)):
        first, second = sorted((labels[row], labels[column]))
        pairs.setdefault((first, second), []).append(link)
    return {pair: np.array(links) for pair, links in pairs.items()}
