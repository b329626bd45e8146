"""What holds while a link is stable: its delay, and the sign of its correlation."""

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described
from tdsflow.timedelay.links import MATRIX, to_matrix


def typical_delay(delays: Array, stable: Array) -> Array:
    """The median delay of each link's stable windows; of two middle ones, the nearer to zero.

    Averaging those two could give a delay that never occurred.
    """
    typical = np.full(len(delays), np.nan)
    for link in np.flatnonzero((stable == 1).any(axis=1)):
        own = np.sort(delays[link, stable[link] == 1])
        typical[link] = min(own[(len(own) - 1) // 2], own[len(own) // 2], key=abs)
    return typical


def delay_and_sign(delays: xr.Dataset, stable: Array, members: Array) -> dict[str, xr.Variable]:
    """`typical_delay`, `sign` and `n_stable` by stage, source and target.

    The sign is a mean over the stable windows: 1 if the correlation is positive in all of them,
    and -1 if it is negative in all.
    """
    shape = (len(members), len(stable))
    typical, sign, counts = np.empty(shape), np.empty(shape), np.empty(shape, np.int32)
    signs = np.where(stable == 1, np.sign(np.nan_to_num(delays["peak"].values)), 0)
    for stage, in_stage in enumerate(members):
        verdicts = stable[:, in_stage]
        counts[stage] = (verdicts == 1).sum(axis=1)
        typical[stage] = typical_delay(delays["delay"].values[:, in_stage], verdicts)
        sign[stage] = signs[:, in_stage].sum(axis=1)
    sign /= np.where(counts > 0, counts, np.nan)
    delay = to_matrix(typical, mirror=-1) + 0.0  # turns -0.0 into 0.0
    return {
        "typical_delay": xr.Variable(MATRIX, delay, described("median delay while stable", "s")),
        "sign": xr.Variable(
            MATRIX, to_matrix(sign), described("mean sign of the correlation while stable")
        ),
        "n_stable": xr.Variable(MATRIX, to_matrix(counts, 0), described("stable windows")),
    }
