"""Each public function takes what tdsflow returns or stores, or says what it needs."""

import numpy as np
import pytest
import xarray as xr
from helpers import QUIET, ROOT

import tdsflow
from tdsflow import InputError, read_artefact

STORED = ROOT / "tests/format1"
pytestmark = pytest.mark.filterwarnings(QUIET)


def shown(figure):
    return [axis.images[0].get_array().filled(np.nan) for axis in figure.axes if axis.images]


def test_group_means_show_everyone_or_the_chosen_group():
    everyone = read_artefact(STORED / "group.nc")
    half = everyone.assign(strength=everyone["strength"] / 2).assign_coords(group=["patients"])
    means = xr.concat([half, everyone], "group", data_vars="minimal")
    for given, group, name in (
        (means, None, "everyone"),
        (means, "patients", "patients"),
        (means.sel(group="patients"), None, "patients"),
    ):
        figure = tdsflow.plot_matrix(given, "wake", group=group)
        right = means["strength"].sel(group=name, stage="wake")
        np.testing.assert_array_equal(shown(figure)[0], right)
        assert f"mean of {name}" in figure.get_suptitle()
        graph = tdsflow.plot_graph(given, "wake", group=group)
        assert graph.axes[0].collections[1].get_array().max() == np.triu(right, 1).max()
    with pytest.raises(InputError, match="Did you mean 'patients'"):
        tdsflow.plot_graph(means, group="patient")
    with pytest.raises(InputError, match="has no groups"):
        tdsflow.plot_matrix(STORED / "strength.nc", group="patients")
