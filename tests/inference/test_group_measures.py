"""Chance, excess, delay and sign over subjects: means, tests, leaders, figures and the export."""

import numpy as np
import pytest
from helpers import QUIET
from scipy import stats

import tdsflow
from tdsflow.figures.networks.leading import plot_delay_distribution, plot_leaders
from tdsflow.inference.delay_distribution import delay_distribution, telling_links
from tdsflow.inference.group_means import group_strength
from tdsflow.inference.group_measures import group_link_table, with_measures_of_groups
from tdsflow.inference.stages.paired import signed_rank_p
from tdsflow.parameters import Parameters
from tdsflow.records.record import Record
from tdsflow.significance.significance_rows import significance_table
from tdsflow.study.subject_export import subject_tables
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.stability import compute_stability

pytestmark = pytest.mark.filterwarnings(QUIET)
RECORDS = [Record(id=f"s{number}") for number in range(10)]


@pytest.fixture(scope="module")
def series():
    """`late` follows `first` by 4 s upside down, `twin` has no lag, and `free` no partner.

    Every second subject has the nodes in the opposite order.
    """
    rng, found = np.random.default_rng(0), {}
    for number, record in enumerate(RECORDS):
        first, *noise = rng.standard_normal((4, 1500))
        nodes = {"late": noise[0] - np.roll(first, 4), "first": first, "twin": first + noise[1]}
        found[record.id] = dict(list((nodes | {"free": noise[2]}).items())[:: (-1) ** number])
    return found


@pytest.fixture(scope="module")
def nights(series):
    systems = {"late": "heart", "first": "brain", "twin": "brain", "free": "leg"}
    tested = {key: tdsflow.link_significance(own, n_surrogates=99) for key, own in series.items()}
    return {
        key: own.assign_coords(system=("source", [systems[n] for n in own["source"].values]))
        for key, own in tested.items()
    }


def pooled(nights):
    group = group_strength(RECORDS, nights.get, 10)
    return with_measures_of_groups(group, RECORDS, nights, 10, 0.05)


@pytest.fixture(scope="module")
def group(nights):
    return pooled(nights).isel(group=0)


def test_a_group_has_the_planted_delays_signs_and_leaders(group):
    table = group_link_table(group).set_index(["source", "target"])
    assert table.loc["late", "first"][["delay", "leader"]].tolist() == [-4, "first"]
    assert table.loc["late", "first"]["sign"] < -0.95
    assert table.loc["late", "first"]["p_delay"] == 2 / 2**10
    assert table.loc["first", "twin"][["delay", "leader"]].tolist() == [0, ""]
    assert table.loc["first", "twin"]["p_excess"] == 1 / 2**10
    assert (table.xs("free", level="target")["q_excess"] > 0.05).all()
    assert group["delay"].loc["all", "first", "late"] == 4
    np.testing.assert_allclose(table["excess"] + table["chance"], table["strength"])
    np.testing.assert_allclose(table["q_excess"], stats.false_discovery_control(table["p_excess"]))


@pytest.mark.parametrize("count", [6, 25, 120])
def test_the_one_sided_signed_rank_test_is_scipys(rng, count):
    for shift in (-0.3, 0.4):
        values = rng.normal(shift, 1, count)
        expected = stats.wilcoxon(values, alternative="greater").pvalue
        assert signed_rank_p(values, only_above=True) == pytest.approx(expected)


def test_without_surrogates_a_group_has_delays_but_no_leader(series):
    table = group_link_table(
        pooled({k: tdsflow.tds(own) for k, own in series.items()}).isel(group=0)
    )
    assert table["delay"][0] == -4
    assert not {"excess", "leader"} & set(table)


def test_a_night_names_a_leader_only_if_all_three_conditions_hold(nights):
    night = nights["s0"]

    def leader(result, **options):
        return significance_table(result, **options)["leader"][0]

    assert leader(night) == "first"
    assert leader(night, alpha=0.001) == ""
    assert leader(night.assign(typical_delay=night["typical_delay"] / 4)) == ""
    assert leader(night.assign(strength=100 * 9 / night["n_windows"])) == ""


def test_the_export_directs_each_delay_as_its_column_is_named(nights):
    table, dictionary = subject_tables(RECORDS, nights, 10)
    assert set(table["delay_link_all_late_first"]) == {-4}
    assert table["delay_all_brain_heart"].median() == 4
    assert "delay_all_network" not in table
    assert table["excess_link_all_late_first"].min() > 50
    assert dictionary.set_index("column").at["delay_all_brain_heart", "unit"] == "s"


def test_the_distribution_of_delays_peaks_at_the_planted_one_and_sums_to_strength(series, group):
    def read(stage, key):
        delays = compute_delays(tdsflow.load_features(series[key]), Parameters())
        return delays if stage == "delays" else compute_stability(delays, None, Parameters())

    links = telling_links(group)
    assert links[0] == ("first", "late")
    table = delay_distribution(RECORDS, read, links, 10)
    own = table.query("source == 'first' and target == 'late'")
    assert own.loc[own["percent"].idxmax(), ["delay", "sign"]].tolist() == [4, -1]
    assert own["percent"].sum() == pytest.approx(upper(group["strength"].values)[0, 0])

    simulated = group.assign_attrs(simulated=1)
    arrows = plot_leaders(simulated)
    assert arrows.axes[0].get_title() == "all stages: 2 arrows"
    for figure in (arrows, plot_delay_distribution(table, links, simulated)):
        assert "SIMULATED" in " ".join(figure.get_suptitle().split())
