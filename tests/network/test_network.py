import itertools

import bct
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import statsmodels.formula.api as smf
from helpers import coupled, strength_result
from statsmodels.stats.anova import anova_lm

import tdsflow
from tdsflow import InputError, network_graph, network_measures
from tdsflow.inference.repeatability import repeatability
from tdsflow.network.distances import DISTANCES
from tdsflow.network.intraclass import icc
from tdsflow.network.options import NetworkOptions
from tdsflow.network.thresholds import THRESHOLDS

# A strong triangle abc, a tail c-d-e, and two weak links.
LINKS = {"ab": 90, "bc": 80, "ac": 70, "cd": 40, "de": 30, "ad": 7, "be": 5}
KITE = strength_result({"all": LINKS}, list("abcde"))


def chosen(result, threshold, **options):
    return {"".join(sorted(e)) for e in network_graph(result, "all", threshold, **options).edges}


def measured(result, **options):
    return (
        network_measures(result, **options)
        .set_index(["measure", "stage", "node", "other"])["value"]
        .sort_index()
    )


def random_result(rng, nodes="abcdefgh", stages=("all",)):
    pairs = list(itertools.combinations(nodes, 2))
    return strength_result(
        {s: dict(zip(pairs, 30 * rng.random(len(pairs)) ** 2, strict=True)) for s in stages},
        list(nodes),
    )


@pytest.mark.parametrize(
    ("threshold", "options", "expected"),
    [
        ("absolute", {}, "ab bc ac cd de"),
        ("absolute", {"level": 70}, "ab bc"),
        ("mean_degree", {"mean_degree": 1.2}, "ab bc ac"),
        ("mean_degree", {"mean_degree": 4}, " ".join(LINKS)),
        ("spanning_tree", {"mean_degree": 1}, "ab bc cd de"),
        ("spanning_tree", {"mean_degree": 2}, "ab bc cd de ac"),
        ("k_core", {}, "ab bc ac"),
        ("k_core", {"level": 6}, "ab bc ac cd ad"),
        ("shortest_paths", {}, "ab bc ac cd de"),
        ("significance", {}, "de be"),
    ],
)
def test_thresholds_of_a_graph_worked_by_hand(threshold, options, expected):
    tested = KITE.assign(q=1 - KITE["strength"].isin([30, 5]))
    assert chosen(tested, threshold, **options) == set(expected.split())


def test_data_driven_thresholds_equal_a_search_with_other_libraries(rng):
    result = random_result(rng)
    full = network_graph(result, level=0)
    ranked = sorted(full.edges, key=lambda edge: -full.edges[edge]["weight"])

    def names(edges):
        return {"".join(sorted(edge)) for edge in edges}

    def only(edges):
        graph = nx.create_empty_copy(full)
        graph.add_edges_from((*edge, full.edges[edge]) for edge in edges)
        return graph

    def weighted_gain(edges):
        a, b = (nx.to_numpy_array(graph) / 100 for graph in (only(edges), full))
        return bct.efficiency_wei(a) / bct.efficiency_wei(b) - a.sum() / b.sum()

    assert chosen(result, "eco") == names(ranked[:12])
    prefixes = [ranked[:n] for n in range(1, 29)]
    best = max(prefixes, key=lambda edges: nx.global_efficiency(only(edges)) - len(edges) / 28)
    assert chosen(result, "cost_efficiency") == names(best)
    left, order = full.copy(), []
    while left.edges:
        order += sorted(
            nx.maximum_spanning_tree(left, algorithm="prim").edges,
            key=lambda e: -full.edges[e]["weight"],
        )
        left.remove_edges_from(order)
    assert chosen(result, "orthogonal_trees") == names(
        max((order[:n] for n in range(7, 29)), key=weighted_gain)
    )
    paths = dict(nx.all_pairs_dijkstra_path(full, weight=lambda a, b, d: 1 / d["weight"]))
    used = [
        edge for own in paths.values() for path in own.values() for edge in itertools.pairwise(path)
    ]
    assert chosen(result, "shortest_paths") == names(used)


def test_measures_equal_bctpys(rng):
    result = random_result(rng)
    found, kept = measured(result), nx.to_numpy_array(network_graph(result))
    with np.errstate(divide="ignore"):
        closeness = 1 / bct.distance_wei(bct.invert(kept))[0]
    np.fill_diagonal(closeness, 0)
    expected = {
        "link_count": bct.density_und(kept)[2],
        "degree": bct.degrees_und(kept),
        "strength": bct.strengths_und(kept),
        "clustering": bct.clustering_coef_wu(kept / kept.max()),
        "nodal_efficiency": closeness.sum(axis=1) / 7,
        "global_efficiency": 100 * bct.efficiency_wei(kept / 100),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, atol=1e-9, err_msg=name)


def test_laplacian_energy_and_system_means_by_hand():
    complete = dict.fromkeys(itertools.combinations("abcd", 2), 10)
    assert measured(strength_result({"all": complete}, list("abcd")))[
        "laplacian_energy"
    ].item() == pytest.approx(60)
    kite = KITE.assign_coords(system=("source", ["x", "x", "x", "y", "z"]))
    expected = {("x", "x"): 80, ("x", "y"): 47 / 3, ("x", "z"): 5 / 3, ("y", "z"): 30}
    assert measured(kite)["system_means", "all"].to_dict() == pytest.approx(expected)


def test_participation_across_stages_and_bands():
    stages = {"all": {}, "wake": {"ab": 30, "ac": 20}, "deep": {"ab": 10}, "rem": None}
    found = measured(strength_result(stages, list("abc")))["stage_participation"]
    assert found.tolist() == pytest.approx([2 * (1 - 26 / 36), 0.75, 0])
    nodes = ["HR", "delta C3", "delta C4", "alpha C3", "alpha C4"]
    links = {("HR", "delta C3"): 10, ("HR", "alpha C3"): 10, ("delta C3", "delta C4"): 20}
    result = strength_result(
        {"all": links | {("delta C3", "alpha C3"): 90}}, nodes, ["heart", *["brain"] * 4]
    )
    assert measured(result)["band_participation"].tolist() == pytest.approx([0.75, 0, 1])


def test_edge_to_edge_correlates_the_links_verdicts(rng):
    series = coupled(rng, 6000, noise=2.5)
    result = tdsflow.tds(series | {"c": np.roll(series["b"], 2) + 6 * series["c"]})
    found = measured(result, measures="edge_to_edge")["edge_to_edge", "all", "a ~ b", "b ~ c"]
    assert found == pytest.approx(np.corrcoef(result["stable"][[0, 2]])[0, 1])


def test_a_dead_node_and_an_absent_stage_have_no_rows_and_change_nothing(rng):
    stages = ("all", "wake", "deep")
    result = random_result(rng, "abcde", stages).assign(q=lambda r: 1 / (1 + r["strength"] ** 2))
    padded = result.drop_vars("system").reindex(
        stage=[*stages, "rem"], source=list("abxcde"), target=list("abxcde")
    )
    padded = padded.assign_coords(system=("source", ["other"] * 6))
    pd.testing.assert_frame_equal(
        *(network_measures(r, thresholds=list(THRESHOLDS)) for r in (result, padded))
    )


def test_a_graph_without_links(rng):
    empty = strength_result({"all": {}, "wake": {}, "deep": {}}, list("abc"))
    table = network_measures(empty.assign(q=empty["strength"] + 1), thresholds=list(THRESHOLDS))
    nonzero = table[table["value"] != 0]
    assert set(nonzero["measure"]) == {"stage_participation", "spectral_k", "mutual_information"}


def test_other_methods_count_by_size_and_larger_direction(rng):
    series = coupled(rng, delay=1) | {"d": -(np.arange(3000.0) ** 2) % 7}
    series["c"] -= series["d"]
    assert chosen(tdsflow.estimate_coupling(series, "correlation"), "absolute", level=0.3) == {"cd"}
    granger = tdsflow.estimate_coupling(series, "granger", channels=["c", "b", "a"])
    assert chosen(granger, "mean_degree", mean_degree=0.6) == {"ab"}
    with pytest.raises(InputError, match="Give a level"):
        network_graph(granger, threshold="absolute")


def test_graphml_keeps_labels_systems_and_weights(tmp_path):
    result = strength_result(
        {"all": {("<a>", "b&"): 12.5}}, ["<a>", "b&", "c"], ["heart", "eye", "eye"], simulated=True
    )
    nx.write_graphml(network_graph(result), tmp_path / "a.graphml")
    graph = nx.read_graphml(tmp_path / "a.graphml")
    assert list(graph.edges.data("weight")) == [("<a>", "b&", 12.5)]
    assert (graph.nodes["c"]["system"], graph.graph["simulated"]) == ("eye", True)


def distance(name, a, b):
    return DISTANCES[name](*(nx.to_numpy_array(g, range(len(a))) for g in (a, b)), NetworkOptions())


def test_distances_between_graphs_with_known_spectra():
    star, full = nx.star_graph(3), nx.complete_graph(4)  # spectra 4, 1, 1, 0 and 4, 4, 4, 0
    assert distance("spectral_euclidean", star, full) == pytest.approx(np.sqrt(18))
    assert distance("spectral_k", star, full) == pytest.approx(1)
    peak = np.log(4) / 3  # of exp(-t) - exp(-4t)
    assert distance("diffusion", star, full) == pytest.approx(
        np.sqrt(2) * (np.exp(-peak) - np.exp(-4 * peak))
    )
    x = np.linspace(0, 500, 500_001)
    a, b = (
        scipy.stats.cauchy.pdf(x[:, None], m).sum(1) / scipy.stats.cauchy.sf(0, m).sum()
        for m in ([2, 1, 1], [2, 2, 2])
    )
    assert distance("ipsen_mikhailov", star, full) == pytest.approx(
        np.sqrt(np.trapezoid((a - b) ** 2, x)), abs=1e-6
    )


def test_diffusion_distance_equals_a_scan_of_matrix_exponentials(rng):
    a, b = (nx.convert_node_labels_to_integers(network_graph(random_result(rng))) for _ in range(2))
    x, y = (nx.laplacian_matrix(graph).toarray() for graph in (a, b))
    scan = [
        np.linalg.norm(scipy.linalg.expm(-t * x) - scipy.linalg.expm(-t * y))
        for t in np.geomspace(1e-3, 10, 600)
    ]
    assert distance("diffusion", a, b) == pytest.approx(max(scan), abs=1e-4)


def test_information_between_partitions():
    halves, crossed = nx.Graph([(0, 1), (2, 3)]), nx.Graph([(0, 2), (1, 3)])
    assert [distance("mutual_information", halves, g) for g in (halves, crossed)] == pytest.approx(
        [1, 0]
    )
    found = [distance("variation_of_information", halves, g) for g in (halves, crossed)]
    assert found == pytest.approx([0, 2 * np.log(2)])


def test_icc_equals_that_of_a_two_way_anova(rng):
    ratings = rng.normal(size=(9, 1)) + rng.normal([0, 1, 5], 0.7, (9, 3))
    long = pd.DataFrame(ratings).melt(var_name="night", ignore_index=False).reset_index(names="who")
    between, _, error = anova_lm(smf.ols("value ~ C(who) + C(night)", long).fit())["mean_sq"]
    assert icc(np.vstack([ratings, [1, np.nan, 2]])) == pytest.approx(
        ((between - error) / (between + 2 * error), 9)
    )


def test_repeatability_pairs_a_subjects_nights():
    rows = [
        (f"{who}{night}", who, "wake", *link[:: 1 - 2 * night], place + night + (who == "y") * 9)
        for who, nights in {"x": 2, "y": 2, "z": 2, "once": 1}.items()
        for night in range(nights)
        for place, link in enumerate(["ab", "ac", "bc"])
    ]
    table = repeatability(
        pd.DataFrame(rows, columns=["id", "subject", "stage", "source", "target", "weight"])
    )
    assert table["kind"].value_counts().to_dict() == {"subject": 3, "link": 3}
    np.testing.assert_allclose(table[["icc", "n"]], [[1, 3]] * 6)
