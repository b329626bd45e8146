"""A cohort's group means, and its tests between stages."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import xarray as xr

from tdsflow.core.provenance import marked
from tdsflow.inference.group_means import group_strength
from tdsflow.inference.stages.stage_tests import stage_tests
from tdsflow.study.analysed import Analysed


def group_means(
    nights: Analysed, min_windows: int, observe: Callable[[xr.Dataset], None] = lambda night: None
) -> xr.Dataset:
    """The content of group.nc. `observe` is shown each night's strengths as they are read."""

    def strength(key: str) -> xr.Dataset:
        night = nights.read("strength", key)
        observe(night)
        return night

    return group_strength(nights.records, strength, min_windows)


def compared_stages(nights: Analysed, group: xr.Dataset, threshold: float) -> pd.DataFrame:
    """The content of stage_tests.csv. `group` is the `group_means` of the same nights."""
    tests = stage_tests(group, nights.records, partial(nights.read, "stability"), threshold)
    return marked(tests, group)
