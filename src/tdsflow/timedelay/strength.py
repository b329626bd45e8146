"""Link strength: the percentage of a stage's windows that are stable (the paper's Eq. 3)."""

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described, provenance, source_name
from tdsflow.scoring.staging import Staging
from tdsflow.timedelay.links import MATRIX, matrix_coordinates, to_matrix
from tdsflow.timedelay.while_stable import delay_and_sign


def staging_of(stability: xr.Dataset) -> Staging:
    """The stages as a stability artefact holds them."""
    return Staging(stability["stage"].values, stability["stage_name"].values.tolist())


def percent_stable(stable: Array, members: Array) -> tuple[Array, Array]:
    """Strength and number of verdicts by stage and link. Missing verdicts count nowhere."""
    return _percent(stable == 1, stable >= 0, members)


def _percent(hits: Array, judged: Array, members: Array) -> tuple[Array, Array]:
    counts = np.array([(judged & own).sum(axis=1, dtype=np.int32) for own in members])
    totals = np.array([(hits & own).sum(axis=1, dtype=np.int32) for own in members])
    strength = np.divide(100.0 * totals, counts, np.full(counts.shape, np.nan), where=counts > 0)
    return strength, counts


def strength_matrices(by_link: Array, sizes: Array) -> Array:
    """Strengths as matrices. A node has 100 % with itself in each stage whose size is above 0."""
    return to_matrix(by_link, np.where(sizes > 0, 100.0, np.nan))


def compute_strength(stability: xr.Dataset, delays: xr.Dataset | None = None) -> xr.Dataset:
    """`strength` and `n_windows` by stage, source and target, and the part of it at lag zero.

    With the `delays` behind the verdicts, also each link's delay and sign while it is stable.
    """
    staging = staging_of(stability)
    stable = stability["stable"].values
    strength, counts = percent_stable(stable, staging.members)
    sizes = staging.members.sum(axis=1)
    matrices = strength_matrices(strength, sizes)
    result = xr.Dataset(
        {
            "strength": (MATRIX, matrices, described("link strength", "%")),
            "n_windows": (MATRIX, to_matrix(counts, sizes), described("windows with a verdict")),
        },
        matrix_coordinates(staging.stages, stability),
        provenance([stability], recording=source_name(stability)),
    )
    if delays is not None:
        result = result.assign(delay_and_sign(delays, stable, staging.members))
    if "at_lag_zero" not in stability:  # stored by 0.1.0
        return result
    with_a_lag = (stable == 1) & (stability["at_lag_zero"].values == 0)
    lagged, _ = _percent(with_a_lag, stable >= 0, staging.members)
    return with_lag_zero(result, to_matrix(lagged))


def with_lag_zero(result: xr.Dataset, lagged: Array) -> xr.Dataset:
    """Add the strength that is left without lag zero, and the share that lag zero had."""
    strength = result["strength"]
    share = 100 * (1 - lagged / strength.where(strength > 0).values)
    return result.assign(
        lag_zero_share=(strength.dims, share, described("share of stable windows at lag 0", "%")),
        strength_without_lag_zero=(strength.dims, lagged, described("strength less lag 0", "%")),
    )
