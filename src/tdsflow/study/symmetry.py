"""Left-right symmetry of a network of EEG bands."""

import itertools
import re

import pandas as pd
import xarray as xr

from tdsflow.features.inference import derivation


def band_and_site(node: str) -> tuple[str, str] | None:
    """Of a node named like `alpha C3`."""
    band, _, label = node.partition(" ")
    found = derivation(label)
    return (band, found[0]) if found else None


def mirrored_links(result: xr.Dataset, stage: str = "all") -> pd.DataFrame:
    """Each link within the left hemisphere (odd sites), beside its mirror image in the right."""
    nodes = {key: node for node in result["source"].values.tolist() if (key := band_and_site(node))}
    mirror = {}
    for (band, site), node in nodes.items():
        match = re.fullmatch(r"(\D+)([13579])", site)
        if match and (twin := nodes.get((band, f"{match[1]}{int(match[2]) + 1}"))):
            mirror[node] = twin
    strength = result["strength"].sel(stage=stage).to_pandas()
    rows = [
        (a, b, strength.loc[a, b], strength.loc[mirror[a], mirror[b]])
        for a, b in itertools.combinations(mirror, 2)
    ]
    return pd.DataFrame(rows, columns=["source", "target", "left", "right"]).dropna()


def symmetry(links: pd.DataFrame) -> dict[str, float]:
    """The concordance of left and right, their mean absolute difference, and the laterality.

    Lin's concordance is 1 only if mirrored links are equal. A correlation would also be 1 if one
    hemisphere were half as strong throughout.
    """
    left, right = links["left"].to_numpy(float), links["right"].to_numpy(float)
    spread = left.var() + right.var() + (left.mean() - right.mean()) ** 2
    shared = 2 * ((left - left.mean()) * (right - right.mean())).mean()
    total = left.sum() + right.sum()
    return {
        "concordance": shared / spread if spread else float("nan"),
        "mean_abs_difference": abs(left - right).mean(),
        "laterality": (left.sum() - right.sum()) / total if total else float("nan"),
    }
