"""A recording's strengths under other choices, in the stages that its analysis found."""

import xarray as xr

from tdsflow.core.provenance import recall
from tdsflow.features.taper import taper_of, under_taper
from tdsflow.parameters import Parameters
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.stability import compute_stability
from tdsflow.timedelay.strength import compute_strength


def strength_again(
    features: xr.Dataset, stability: xr.Dataset, parameters: Parameters
) -> xr.Dataset:
    """The parameters must give the windows that `stability` has."""
    own = compute_stability(compute_delays(features, parameters, 1), None, parameters, 1)
    own = own.drop_vars("stage_name").assign(stage=stability["stage"].variable)
    return compute_strength(own.assign_coords(stage_name=stability["stage_name"]))


def strength_under_taper(
    features: xr.Dataset, stability: xr.Dataset, taper: str
) -> xr.Dataset | None:
    """None if the features do not hold the band powers of that taper."""
    if taper_of(features) in (taper, None):
        return compute_strength(stability)
    tapered = under_taper(features, taper)
    if tapered is None:
        return None
    return strength_again(tapered, stability, Parameters(**recall(stability, "parameters")))
