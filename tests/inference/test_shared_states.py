"""States that are fitted over a cohort."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sklearn.metrics import adjusted_rand_score

from tdsflow.errors import InputError
from tdsflow.inference.measure_repeatability import measure_repeatability
from tdsflow.inference.shared_states import shared_states
from tdsflow.network.options import NetworkOptions
from tdsflow.records.record import Record
from tdsflow.scoring.staging import LEFT_OUT
from tdsflow.study.config.network_settings import Network

NODES = "abcdef"
# Only the links of `a` tell the third state from the second.
STRONG = [set(), {"bc", "bd", "cd", "ef"}, {"bc", "bd", "cd", "ef", "ab", "ac", "ad", "ae"}]


def night(rng, truth, nodes=NODES, level=80):
    weights = np.full((len(truth), len(nodes), len(nodes)), np.nan)
    for (i, a), (j, b) in itertools.combinations(enumerate(nodes), 2):
        means = np.array([level * (min(a, b) + max(a, b) in strong) for strong in STRONG])
        weights[:, i, j] = weights[:, j, i] = means[truth] + 3 * rng.random(len(truth))
    return xr.Dataset(
        {
            "window_weight": (("window", "source", "target"), weights, {"units": "%"}),
            "window_stage": ("window", np.array(["deep", "light", "wake"], object)[truth]),
        },
        {"window": 30.0 * np.arange(len(truth)), "source": list(nodes), "target": list(nodes)}
        | {"system": ("source", ["other"] * len(nodes))},
    )


def fit(nights, subjects=None, states=(2, 3, 4)):
    samples = [Record(id=k, subject=(subjects or {}).get(k, k)) for k in nights]
    return shared_states(samples, nights.get, NetworkOptions(states=list(states), smoothing=1), 0)


def values(shared, key, measure, stage="all"):
    rows = shared.measures.query("id == @key and measure == @measure and stage == @stage")
    return rows["value"].tolist()


ALL_THREE = np.repeat([0, 1, 2, 0], [20, 30, 40, 10])


def test_a_state_is_the_same_in_every_night_whatever_the_order_of_nodes_and_sheet(rng):
    truths = {"x": ALL_THREE, "y": np.repeat([2, 1], [60, 20]), "z": np.repeat([0, 1], 25)}
    nights = {k: night(rng, t, "".join(rng.permutation(list(NODES)))) for k, t in truths.items()}
    shared = fit(nights)
    for key, truth in truths.items():
        found = shared.states["window_state"].sel(id=key).dropna("window")
        assert found.values.tolist() == (truth + 1).tolist()
    assert values(shared, "y", "shared_occupancy") == [0, 0.25, 0.75]
    assert values(shared, "x", "shared_occupancy", "light") == [0, 1, 0]
    np.testing.assert_equal(values(shared, "y", "shared_dwell_time"), [np.nan, 600, 1800])
    assert values(shared, "x", "shared_dwell_time") == [450, 900, 1200]
    link = shared.states["prototype"].sel(source="b", target="a")
    np.testing.assert_allclose(link, [1.5, 1.5, 81.5], atol=0.5)

    again = fit(dict(reversed(nights.items())))
    xr.testing.assert_identical(again.states, shared.states)
    pd.testing.assert_frame_equal(again.measures, shared.measures)


def test_a_subject_with_many_long_nights_weighs_as_one(rng):
    truth = np.repeat([0, 1], 20)
    nights = {f"many{i}": night(rng, np.tile(truth, 5), level=90) for i in range(4)}
    subjects = dict.fromkeys(nights, "many")
    shared = fit(nights | {"one": night(rng, truth, level=70)}, subjects, states=[2])
    found = shared.states["prototype"].sel(state=2, source="b", target="c")
    assert float(found) == pytest.approx(80 + 1.5, abs=0.5)


def test_a_night_that_lacks_a_node_has_states_only_if_its_links_tell_them_apart(rng):
    nights = {f"n{i}": night(rng, ALL_THREE) for i in range(10)}
    nights |= {"no_f": night(rng, ALL_THREE, "abcde"), "no_a": night(rng, ALL_THREE, "bcdef")}
    nights["n0"]["window_weight"][:5, 0] = np.nan
    nights["n1"]["window_stage"][:20] = LEFT_OUT
    shared = fit(nights, states=[3])
    labels = shared.states["window_state"]
    assert adjusted_rand_score(ALL_THREE, labels.sel(id="no_f")) == 1
    assert labels.sel(id="no_a").isnull().all()
    assert "no_a" not in set(shared.measures["id"])
    assert [note.split()[0] for note in shared.notes] == ["no_a"]
    assert shared.states["covered"].sel(id=["n0", "n1", "n2"]).values.tolist() == [0.95, 0.8, 1]


def test_a_node_that_many_lack_is_left_out_for_all_and_no_common_link_gives_a_note(rng):
    shared = fit({"x": night(rng, ALL_THREE), "y": night(rng, ALL_THREE, "abcde")})
    assert shared.states["source"].values.tolist() == list("abcde")
    assert shared.states["in_fit"].all()
    apart = fit({"x": night(rng, ALL_THREE, "abc"), "y": night(rng, ALL_THREE, "def")})
    assert apart.measures.empty
    assert "too few windows" in apart.notes[0]


def test_the_icc_of_a_measure_is_that_of_shrout_and_fleiss():
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    rows = [(f"{s}-{n}", f"s{s}", value) for (s, n), value in np.ndenumerate(ratings)]
    table = pd.DataFrame([*rows, ("once", "t", 3)], columns=["id", "subject", "value"])
    table = table.assign(stage="all", measure="shared_flexibility", node=None, other=None)
    found = measure_repeatability(table.sample(frac=1, random_state=0), table["id"].tolist())
    assert found[["icc", "n"]].values.tolist() == [[pytest.approx(0.71, abs=0.005), 6]]


def test_a_clustering_that_needs_the_order_of_windows_is_refused():
    with pytest.raises(InputError, match="states_over must be night"):
        Network.parse({"states_over": "cohort", "clustering": "merge_neural_gas"}, "config")
