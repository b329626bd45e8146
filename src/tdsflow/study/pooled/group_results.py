"""A cohort's group means, and its tests between stages."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import xarray as xr

from tdsflow.core.provenance import marked
from tdsflow.inference.group_means import group_strength
from tdsflow.inference.group_measures import with_measures_of_groups
from tdsflow.inference.stages.stage_tests import stage_tests
from tdsflow.study.analysed import Analysed
from tdsflow.study.pooled.cohort_links import measured_nights


def group_means(nights: Analysed, min_windows: int) -> xr.Dataset:
    """The groups' strengths alone, which need no surrogates."""
    return group_strength(nights.records, partial(nights.read, "strength"), min_windows)


def group_measures(
    nights: Analysed,
    min_windows: int,
    alpha: float,
    observe: Callable[[xr.Dataset], None] = lambda night: None,
) -> xr.Dataset:
    """The content of group.nc. `observe` is shown each night's matrices."""
    each = measured_nights(nights)
    for night in each.values():
        observe(night)
    group = group_strength(nights.records, each.__getitem__, min_windows)
    return with_measures_of_groups(group, nights.records, each, min_windows, alpha)


def compared_stages(nights: Analysed, group: xr.Dataset, threshold: float) -> pd.DataFrame:
    """The content of stage_tests.csv. `group` is the `group_means` of the same nights."""
    tests = stage_tests(group, nights.records, partial(nights.read, "stability"), threshold)
    return marked(tests, group)
