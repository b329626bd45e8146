"""Chance, excess, delay and sign of a link: in a night's results, and in a model."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET, RELEASES

import tdsflow
from tdsflow.core.files import in_released_order

pytestmark = pytest.mark.filterwarnings(QUIET)
SYSTEMS = {"eeg": "brain", "pulse": "heart", "eeg2": "brain"}


def followers(rng, n=1800):
    """b follows a by 4 s upside down, and c comes 3 s before a."""
    a = rng.standard_normal(n)
    noise = 0.3 * rng.standard_normal((2, n))
    return {"a": a, "b": noise[0] - np.roll(a, 4), "c": noise[1] + np.roll(a, -3)}


def test_delay_and_sign_are_the_planted_ones_and_need_no_surrogates(rng):
    nodes = followers(rng)
    table = tdsflow.link_table(tdsflow.tds(nodes))
    assert table["delay"].tolist() == [4, -3, -7]
    assert table["sign"].tolist() == [-1, 1, -1]
    assert table["n_stable"].tolist() == table["n_windows"].tolist()
    assert "excess" not in table
    turned = tdsflow.link_table(tdsflow.tds(dict(reversed(nodes.items()))))
    assert turned["delay"].tolist() == [7, 3, -4]
    assert turned["sign"].tolist() == [-1, 1, -1]


def test_uncoupled_cycles_have_a_high_chance_level_and_no_excess(rng):
    def cycling(n=14400):
        phase = np.cumsum(1 + 0.3 * rng.standard_normal(n)) / 40 + rng.random()
        return 0.5 * rng.standard_normal(n) + np.sin(2 * np.pi * phase)

    nodes = {name: cycling() for name in "abcd"}
    table = tdsflow.link_table(tdsflow.link_significance(nodes, n_surrogates=39))
    assert table["chance"].min() > 5
    assert abs(table["excess"].mean()) < 0.25 * table["strength"].mean()
    np.testing.assert_allclose(table["excess"] + table["chance"], table["strength"])


@pytest.fixture
def delays(rng):
    """In the arm `late`, the pulse comes 2 s later against both EEG nodes."""
    rows = []
    for subject in range(12):
        times = {"eeg": 0, "pulse": 3 + 2 * (subject % 2), "eeg2": 1}
        for source, target in (("eeg", "pulse"), ("eeg", "eeg2"), ("pulse", "eeg2")):
            delay = times[target] - times[source] + rng.normal(0, 0.05)
            rows.append((f"s{subject}", ["early", "late"][subject % 2], source, target, delay))
    table = pd.DataFrame(rows, columns=["subject", "arm", "source", "target", "delay"])
    return table.assign(stage="all", n_windows=100, n_stable=20)


def swapped(table):
    return table.assign(source=table["target"], target=table["source"], delay=-table["delay"])


def model(table, **options):
    systems = {f"{end}_system": table[end].map(SYSTEMS) for end in ("source", "target")}
    options = {"measure": "delay", "n_permutations": 99} | options
    return tdsflow.link_model(table.assign(**systems), None, "arm", "arm", **options)


def test_a_delay_keeps_its_direction_in_any_order_of_nodes(delays):
    found = model(delays)
    assert found["level"].tolist() == ["link"] * 3 + ["systems"]
    assert found[["source", "target"]].iloc[-1].tolist() == ["brain", "heart"]
    np.testing.assert_allclose(found["estimate"], [2, 0, -2, 2], atol=0.1)
    mixed = pd.concat([delays[:15], swapped(delays[15:])])
    for table in (mixed, pd.concat([delays, swapped(delays)])):
        pd.testing.assert_frame_equal(model(table), found)


def test_a_delay_rests_on_the_stable_windows(delays):
    second = delays.assign(
        delay=delays["delay"] + 10 * (delays["arm"] == "late"), n_windows=900, n_stable=5
    )
    both = model(pd.concat([delays.assign(id="first"), second.assign(id="second")]))
    assert both["estimate"][0] == pytest.approx(2 + 10 * 5 / 25, abs=0.1)
    delays.loc[delays["subject"] == "s0", "n_stable"] = 4
    delays.loc[delays["subject"] == "s1", "n_windows"] = 30
    assert set(model(delays, min_windows=50)["n_subjects"]) == {10}


def test_a_measure_that_is_unknown_or_lacks_its_surrogates_is_refused(delays):
    with pytest.raises(tdsflow.InputError, match="'excess' needs surrogates"):
        model(delays, measure="excess")
    with pytest.raises(tdsflow.InputError, match="delay"):
        model(delays, measure="dealy")


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_study_has_every_measure(release):
    study = tdsflow.Study(RELEASES[release] / "finished")
    links = study.links()
    assert list(links)[-5:] == ["chance", "excess", "delay", "sign", "n_stable"]
    again = study.recompute(window=60).links()
    for name in ("delay", "sign", "n_stable"):
        np.testing.assert_array_equal(links[name], again[name])


def test_other_tables_keep_their_columns_of_the_same_names_in_place():
    table = pd.DataFrame(columns=["measure", "delay", "excess", "p"])
    assert list(in_released_order(table)) == list(table)
