"""Lag zero, sensors and systems: what a link may owe to the recording and not to the body."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.features.taper import check_one_taper
from tdsflow.figures.networks.block_matrix import plot_split_matrix
from tdsflow.inference.group_means import group_strength
from tdsflow.parameters import resolve
from tdsflow.records.record import Record
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.link_summary import lag_zero_note, stage_summary
from tdsflow.timedelay.links import matrix_rows, upper
from tdsflow.timedelay.stability import compute_stability
from tdsflow.timedelay.strength import compute_strength


def partly_at_lag_zero(rng, share=0.25, n=12_000):
    """HR follows delta at once for a share of the time, and then by 6 s. Alpha is a copy of it."""
    delta = rng.standard_normal(n)
    follower = np.where(np.arange(n) < share * n, delta, np.roll(delta, 6))
    return {"delta": delta, "alpha": delta + 0.1 * rng.standard_normal(n), "HR": follower}


@pytest.mark.parametrize("preset", ["robust", "bashan"])
def test_a_planted_share_of_lag_zero_is_found(rng, preset):
    result = tdsflow.tds(partly_at_lag_zero(rng), preset=preset).sel(stage="all")
    np.testing.assert_allclose(upper(result["lag_zero_share"].values), [100, 25, 25], atol=0.5)
    left = upper(result["strength_without_lag_zero"].values)
    np.testing.assert_allclose(left, [0, 75, 75], atol=1)


def test_the_width_of_lag_zero_is_a_parameter(rng):
    result = tdsflow.tds(partly_at_lag_zero(rng), lag_zero=6)
    assert (upper(result["lag_zero_share"].values) == 100).all()


def test_a_stray_delay_amid_lag_zero_does_not_pass_for_a_lagged_link(rng):
    parameters = resolve("robust", {})
    delays = compute_delays(tdsflow.load_features(rng.standard_normal((2, 1530))), parameters)
    delays["delay"][0] = np.tile([0, 1, 17, 0, -1], 10)
    result = compute_strength(compute_stability(delays, None, parameters))
    assert result["strength"][0, 0, 1] == result["lag_zero_share"][0, 0, 1] == 100


def test_shared_spikes_make_links_that_vanish_without_lag_zero(rng):
    spikes = 12 * (rng.random(20_000) < 1 / 50)
    result = tdsflow.tds({name: spikes + rng.standard_normal(20_000) for name in "abcd"})
    assert upper(result["strength"].values).min() > 40
    assert upper(result["strength_without_lag_zero"].values).max() < 1
    assert lag_zero_note(result, 7).startswith("6 of the 6 links above 7 %")


def test_links_are_marked_by_sensor_and_system(rng):
    signals = {label: rng.standard_normal(64 * 200) for label in ("C3", "O1", "EMG", "x", "y")}
    montage = {"C3": "eeg", "O1": "eeg", "EMG": "emg", "x": "raw", "y": "raw"}
    features = tdsflow.extract_features(tdsflow.read_recording(signals, rate=64), montage)
    table = pd.DataFrame(features["value"].values.T, columns=features["node"].values)
    for given in (features, table):
        links = matrix_rows(tdsflow.tds(given), []).set_index(["source", "target"])
        assert links["same_sensor"].sum() == 20
        assert links["same_sensor"]["delta O1", "beta O1"]
        assert links["scope"].value_counts()["within systems"] == 45
        assert links["scope"]["x", "y"] == links["scope"]["beta C3", "Chin"] == "between systems"


def test_summaries_keep_the_scopes_apart(rng):
    result = tdsflow.tds(partly_at_lag_zero(rng))
    summary = stage_summary(result, 7, 0.05).set_index("Links")
    assert summary["Above 7 %"].to_dict() == {
        "within systems": "1 of 1",
        "between systems": "2 of 2",
    }
    np.testing.assert_allclose(summary["Without lag 0"], [0, 75], atol=1)
    counts = tdsflow.network_measures(result).set_index("measure")["value"]
    assert counts[["link_count_within_systems", "link_count_between_systems"]].tolist() == [1, 2]


def test_a_group_pools_the_windows_at_lag_zero(rng):
    nights = {
        key: tdsflow.tds(partly_at_lag_zero(rng, share))
        for key, share in {"a": 0, "b": 0.5}.items()
    }
    group = group_strength([Record(id=key) for key in nights], nights.get, 10)
    link = group.sel(group="everyone", stage="all", source="delta", target="HR")
    assert link["lag_zero_share"] == pytest.approx(25, abs=0.5)
    assert link["strength_without_lag_zero"] == pytest.approx(75, abs=1)


def test_figures_show_lag_zero_and_sensors(rng):
    result = tdsflow.tds(partly_at_lag_zero(rng))
    matrix = plot_split_matrix(result).axes[0]
    np.testing.assert_allclose(matrix.images[0].get_array()[[0, 1], [1, 0]], [100, 0])
    assert [patch.get_width() for patch in matrix.patches] == [2]
    bands, lines = tdsflow.plot_graph(result).axes[0].collections[:2]
    assert len(bands.get_segments()) == 1
    assert sum(dashes is not None for _, dashes in lines.get_linestyle()) == 1


def test_verdicts_stored_without_lag_zero_still_give_strengths_and_figures():
    strength = compute_strength(tdsflow.read_artefact(ROOT / "tests/format1/stability.nc"))
    assert "lag_zero_share" not in strength
    assert set(matrix_rows(strength, [])["scope"]) == {"between systems"}  # a node of each system
    assert "without" not in plot_split_matrix(strength).get_suptitle()


def test_a_cohort_never_mixes_tapers_silently():
    check_one_taper({"a": "hann", "b": "hann", "no EEG": None}, "study")
    with pytest.raises(InputError, match="of a have a Hann taper, and those of b have none"):
        check_one_taper({"a": "hann", "b": "none"}, "study")
    with pytest.warns(TdsflowWarning, match="such as b, have finished features of unknown taper"):
        check_one_taper({"a": "hann", "b": "unknown"}, "study")
