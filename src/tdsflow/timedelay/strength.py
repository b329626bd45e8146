"""Link strength: the percentage of a stage's windows that are stable (the paper's Eq. 3)."""

import numpy as np
import xarray as xr

from tdsflow.arrays import Array
from tdsflow.provenance import described, provenance, source_name
from tdsflow.timedelay.links import MATRIX, matrix_coordinates, to_matrix
from tdsflow.timedelay.staging import Staging


def staging_of(stability: xr.Dataset) -> Staging:
    """The stages as a stability artefact holds them."""
    return Staging(stability["stage"].values, stability["stage_name"].values.tolist())


def percent_stable(stable: Array, members: Array) -> tuple[Array, Array]:
    """Strength and number of verdicts by stage and link. Missing verdicts count nowhere."""
    hits, judged = stable == 1, stable >= 0
    counts = np.array([(judged & own).sum(axis=1, dtype=np.int32) for own in members])
    totals = np.array([(hits & own).sum(axis=1, dtype=np.int32) for own in members])
    strength = np.divide(100.0 * totals, counts, np.full(counts.shape, np.nan), where=counts > 0)
    return strength, counts


def compute_strength(stability: xr.Dataset) -> xr.Dataset:
    """`strength` and `n_windows` by stage, source and target."""
    staging = staging_of(stability)
    strength, counts = percent_stable(stability["stable"].values, staging.members)
    sizes = staging.members.sum(axis=1)
    diagonal = np.where(sizes > 0, 100.0, np.nan)
    return xr.Dataset(
        {
            "strength": (MATRIX, to_matrix(strength, diagonal), described("link strength", "%")),
            "n_windows": (MATRIX, to_matrix(counts, sizes), described("windows with a verdict")),
        },
        matrix_coordinates(staging.stages, stability),
        provenance([stability], recording=source_name(stability)),
    )
