"""Left-right symmetry of a network of EEG bands."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.features.montage.channel_labels import derivation


def band_and_site(node: str) -> tuple[str, str] | None:
    """Of a node named like `alpha C3`."""
    band, _, label = node.partition(" ")
    found = derivation(label)
    return (band, found[0]) if found else None


def mirrored_links(result: xr.Dataset, stage: str = "all") -> pd.DataFrame:
    """Each link within the left hemisphere (odd sites), beside its mirror image in the right."""
    names = result["source"].values
    nodes = {key: i for i, name in enumerate(names.tolist()) if (key := band_and_site(name))}
    mirror = {}
    for (band, site), node in nodes.items():
        match = re.fullmatch(r"(\D+)([13579])", site)
        if not match:
            continue
        twin = (band, f"{match[1]}{int(match[2]) + 1}")
        if twin in nodes:
            mirror[node] = nodes[twin]
    left = np.array(list(mirror), int)
    right = np.array(list(mirror.values()), int)
    a, b = np.triu_indices(len(mirror), 1)
    strength = result["strength"].sel(stage=stage).values
    links = {
        "source": names[left[a]],
        "target": names[left[b]],
        "left": strength[left[a], left[b]],
        "right": strength[right[a], right[b]],
    }
    return pd.DataFrame(links).dropna()


def symmetry(links: pd.DataFrame) -> dict[str, float]:
    """The concordance of left and right, their mean absolute difference, and the laterality.

    Lin's concordance is 1 only if mirrored links are equal. A correlation would also be 1 if one
    hemisphere were half as strong throughout.
    """
    left = links["left"].to_numpy(float)
    right = links["right"].to_numpy(float)
    spread = left.var() + right.var() + (left.mean() - right.mean()) ** 2
    shared = 2 * ((left - left.mean()) * (right - right.mean())).mean()
    total = left.sum() + right.sum()
    return {
        "concordance": shared / spread if spread else float("nan"),
        "mean_abs_difference": abs(left - right).mean(),
        "laterality": (left.sum() - right.sum()) / total if total else float("nan"),
    }
