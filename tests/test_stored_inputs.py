"""Each public function takes what tdsflow returns or stores, or says what it needs."""

import inspect
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import QUIET, RELEASES, ROOT, coupled

import tdsflow
from tdsflow import InputError, read_artefact
from tdsflow.core.artefacts import write_artefact

STORED = ROOT / "tests/format1"
pytestmark = pytest.mark.filterwarnings(QUIET)

FEATURES = {"features"}
NIGHT = {"tds", "stability"}
STRENGTHS = NIGHT | {"strength", "significance", "group", "reference"}
WEIGHTS = STRENGTHS | {"network", "sliding"}
# Each function's further arguments, which keep it quick, and the kinds of result that it can use.
CALLS = {
    "read_recording": ({}, set()),
    "read_hypnogram": ({}, set()),
    "read_artefact": ({}, set()),
    "extract_features": ({}, set()),
    "tachogram": ({"ecg": "ECG"}, set()),
    "link_model": ({"subjects": None, "formula": "group", "term": "group"}, set()),
    "load_features": ({}, FEATURES),
    "tds": ({}, FEATURES),
    "link_significance": ({"n_surrogates": 1}, FEATURES),
    "estimate_coupling": ({"method": "correlation"}, FEATURES),
    "temporal_orders": ({"first": "HR", "second": "Resp", "step": 200}, FEATURES),
    "node_descriptors": ({"measures": ["power"]}, FEATURES),
    "plot_features": ({}, FEATURES),
    "plot_temporal_orders": ({}, {"orders"}),
    "network_measures": ({"measures": ["link_count"], "distances": []}, WEIGHTS),
    "network_graph": ({"stage": "all"}, WEIGHTS),
    "link_table": ({}, WEIGHTS),
    "network_dynamics": ({"states": [2]}, NIGHT | {"sliding"}),
    "plot_dynamics": ({}, {"network", "dynamics"}),
    "plot_matrix": ({"stages": "all"}, STRENGTHS),
    "plot_graph": ({"stages": "all"}, STRENGTHS),
    "plot_delays": ({}, {"tds"}),
}
TAKE_NO_DATA = {"register_estimator", "simulate_night"}


@pytest.fixture(scope="module")
def today():
    series = coupled(np.random.default_rng(0), 1500)
    features = tdsflow.load_features(
        dict(zip(["HR", "delta", "Resp"], series.values(), strict=True))
    )
    stages = tdsflow.read_hypnogram(["W"] * 25 + ["N2"] * 25)
    result = tdsflow.tds(features, stages)
    return {
        "features": features,
        "tds": result,
        "significance": tdsflow.link_significance(features, stages, n_surrogates=1),
        "sliding": tdsflow.estimate_coupling(features, "correlation", stages, sliding=60),
        "dynamics": tdsflow.network_dynamics(result, states=[2]),
        "orders": tdsflow.temporal_orders(features, "HR", "delta", step=200),
    }


@pytest.fixture(scope="module")
def results(today):
    """Each kind of result of each release, as (kind, Dataset)."""
    second = RELEASES["0.2.0"]
    files = [*STORED.glob("*.nc"), *second.glob("stored/*.nc")]
    files += second.glob("finished/results/study/*.nc")
    files += second.glob("finished/results/study/recordings/one/*.nc")
    stored = [(path.stem, read_artefact(path, allow_refusal=True)) for path in files]
    return [*stored, *today.items()]


def works(name, given):
    """Any exception but an InputError fails the test."""
    try:
        getattr(tdsflow, name)(given, **CALLS[name][0])
    except InputError as error:
        assert error.cause and error.remedy
        return False
    return True


def test_every_public_function_is_tried():
    functions = {name for name in tdsflow.__all__ if inspect.isfunction(getattr(tdsflow, name))}
    assert functions == set(CALLS) | TAKE_NO_DATA


@pytest.mark.parametrize("name", CALLS)
def test_a_result_serves_if_it_holds_what_is_needed_and_is_else_refused(name, results):
    usable = CALLS[name][1]
    for kind, result in results:
        assert works(name, result) == (kind in usable), kind
        if result.data_vars:
            is_series = kind in ("features", "orders")  # which may pass for any other array
            assert not works(name, next(iter(result.values()))) or is_series, kind
        if "all" in result.indexes.get("stage", ()):
            whole_night = name == "network_dynamics"
            one = result.sel(stage="all")
            assert works(name, one) == (kind in usable and not whole_night), kind

    for path in STORED.glob("*.nc"):
        kind = "tds" if path.stem in ("delays", "stability", "strength") else path.stem
        readable = name == "read_artefact" and kind != "refusal"
        assert works(name, path) == (kind in usable or readable), path.name


def test_stored_verdicts_give_what_the_whole_result_gives():
    stability, whole = read_artefact(STORED / "stability.nc"), STORED / "strength.nc"
    strength = read_artefact(whole)
    figure = tdsflow.plot_matrix(stability, "all")
    np.testing.assert_array_equal(shown(figure)[0], strength["strength"].sel(stage="all"))
    counts = tdsflow.network_dynamics(stability, states=[2])["link_count"]
    np.testing.assert_array_equal(counts, read_artefact(STORED / "network.nc")["link_count"])
    with pytest.raises(InputError, match=r"plot_delays needs both the delays.*path of a stab"):
        tdsflow.plot_delays(stability)


def test_files_of_different_runs_are_not_joined(tmp_path):
    for name in ("stability.nc", "strength.nc"):
        shutil.copy(STORED / name, tmp_path)
    other = read_artefact(STORED / "delays.nc").assign_attrs(parameters='{"window": 1}')
    write_artefact(other, tmp_path / "delays.nc")
    with pytest.raises(InputError, match="needs both the delays"):
        tdsflow.plot_delays(tmp_path / "stability.nc")


def test_a_selected_stage_gives_that_stages_rows(today):
    options = {"measures": ["link_count", "degree"], "distances": []}
    whole = tdsflow.network_measures(today["tds"], **options).query("stage == 'wake'")
    one = tdsflow.network_measures(today["tds"].sel(stage="wake"), **options)
    assert len(one) == 4
    pd.testing.assert_frame_equal(one, whole.reset_index(drop=True))


def test_selected_nodes_are_never_mislabelled(today):
    with pytest.raises(InputError, match="the same nodes as sources and as targets"):
        tdsflow.plot_matrix(today["tds"].sel(source=["HR", "Resp"]))
    nodes = ["Resp", "HR", "delta"]
    with pytest.raises(InputError, match="no longer the pairs of its nodes"):
        tdsflow.network_dynamics(today["tds"].sel(source=nodes, target=nodes))


def test_the_values_of_features_keep_their_names_and_rate(rng):
    features = tdsflow.load_features(coupled(rng, 900), rate=2)
    xr.testing.assert_equal(tdsflow.load_features(features["value"])["value"], features["value"])


def test_one_of_several_stored_methods_keeps_its_sign(today):
    opposed = today["sliding"].assign(value=-today["sliding"]["value"])
    several = opposed[["value"]].expand_dims(estimator=["correlation"]).drop_attrs()
    with pytest.raises(InputError, match=r"Choose one with \.sel\(estimator="):
        tdsflow.network_graph(several)
    graph = tdsflow.network_graph(several.sel(estimator="correlation"), "all", "absolute", level=0)
    sizes = abs(opposed["value"].sel(stage="all"))
    assert len(graph.edges) == 3
    for source, target, weight in graph.edges(data="weight"):
        assert weight == sizes.sel(source=source, target=target)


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
