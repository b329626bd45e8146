import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import LISTING_1, coupled, strength_result
from sklearn.metrics import adjusted_rand_score

import tdsflow
from tdsflow import network_dynamics
from tdsflow.network.clustering import CLUSTERINGS, VALIDITY
from tdsflow.network.sequence import SEQUENCE_MEASURES, States
from tdsflow.network.transitions import reorganisation


def night_of(verdicts, stages=None):
    """A `tds` result from verdicts by window and link, for 6 nodes."""
    stages = np.full(len(verdicts), "unscored") if stages is None else np.array(stages)
    return strength_result({"all": {}}, list("abcdef")).assign(
        stable=(("link", "window"), verdicts.T.astype(float)),
        window_stage=("window", stages),
        window=30.0 * np.arange(len(verdicts)),
    )


@pytest.mark.parametrize("validity", VALIDITY)
@pytest.mark.parametrize("clustering", CLUSTERINGS)
def test_planted_states_and_their_number_are_recovered(rng, clustering, validity):
    truth = np.repeat(rng.permutation([0, 1, 2, 3] * 3), rng.integers(25, 60, 12))
    chances = np.where(rng.random((4, 15)) < 0.4, 0.85, 0.05)
    night = night_of(rng.random((len(truth), 15)) < chances[truth])
    options = {"clustering": clustering, "validity": validity, "states": [3, 4, 5], "seed": 1}
    found = network_dynamics(night, **options)
    assert found.sizes["state"] == 4
    assert adjusted_rand_score(truth, found["window_state"]) > 0.8
    assert (found["prototype"].mean(["source", "target"]).diff("state") > 0).all()
    if validity == "ray_turi":
        xr.testing.assert_equal(found, network_dynamics(night, **options))


def test_validity_indices_by_hand():
    data, labels = np.array([[0.0], [2], [10], [16]]), np.array([0, 0, 1, 1])
    assert VALIDITY["ray_turi"](data, labels) == pytest.approx(5 / 12**2)
    assert VALIDITY["davies_bouldin"](data, labels) == pytest.approx(4 / 12)


def test_measures_of_a_sequence_by_hand_with_nothing_across_the_gap():
    states = States(np.array([0, 0, 0, 1, -1, 1, 1, 0]), np.array(list("wwwddddw")), 30)
    expected = {
        "dwell_time": [60, 45],
        "occupancy": [4 / 7, 3 / 7],
        "flexibility": 2 / 5,
        "transition_matrix": [[2 / 3, 1 / 3], [1 / 2, 1 / 2]],
        "entropy_rate": 3 / 5 * (np.log(3) - 2 / 3 * np.log(2)) + 2 / 5 * np.log(2),
        "complexity": 2 + 4 + 3 + 1,
        "stage_rand_index": 1,
        "stage_information": 1,
    }
    for name, measure in SEQUENCE_MEASURES.items():
        np.testing.assert_allclose(measure.compute(states), expected[name], err_msg=name)


def test_a_planted_time_of_reorganisation_is_recovered(rng):
    falling = np.clip(1 - np.arange(20) / 4, 0, 1)  # over four steps
    chances = np.tile(np.r_[np.ones(20), falling], 12) * 0.9 + 0.05
    verdicts = (rng.random((480, 15)) < chances[:, None]).astype(float)
    verdicts[22, 3] = np.nan
    found = network_dynamics(night_of(verdicts, (["wake"] * 20 + ["deep"] * 20) * 12))
    assert found["reorganisation_time"].to_pandas().to_dict() == {
        "deep to wake": 30,
        "wake to deep": 120,
    }
    assert (found["stage_after"] == "deep").sum() == 11
    assert np.isnan([found["link_count"][22], found["window_state"][22]]).all()


def test_no_change_has_no_time(rng):
    index = pd.MultiIndex.from_tuples([("a", "b")] * 20, names=["first", "second"])
    events = pd.DataFrame(rng.poisson(5, (20, 16)), index, 30.0 * np.arange(-8, 8))
    assert reorganisation(events)["seconds"].isna().all()


def test_the_states_of_a_simulated_night_are_its_stages(night):
    features = tdsflow.extract_features(night[0], LISTING_1)
    result = tdsflow.tds(features, tdsflow.read_hypnogram(night[1], "ucddb"))
    assert network_dynamics(result, states=[4])["stage_rand_index"] > 0.7


def test_another_method_and_a_night_without_change(rng):
    series = coupled(rng, 6000, delay=0)
    with pytest.warns(tdsflow.TdsflowWarning, match="too few of its windows differ"):
        steady = network_dynamics(tdsflow.tds({key: series[key] for key in "ab"}))
    assert (steady["link_count"] == 1).all()
    series["b"][3000:] = rng.standard_normal(3000)
    found = network_dynamics(
        tdsflow.estimate_coupling(series, "correlation", sliding=100), level=0.5
    )
    assert found["link_count"].values.tolist() == [1] * 30 + [0] * 30
    assert found["window_state"].values.tolist() == [2] * 30 + [1] * 30
