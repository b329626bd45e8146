"""Each stage's graph under each threshold, with its measures and its distance from the others."""

import itertools
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import is_simulated, marked
from tdsflow.errors import InputError, lookup, pick
from tdsflow.network.distances import DISTANCES, OfWindows
from tdsflow.network.measures import MEASURES, Network
from tdsflow.network.options import NetworkOptions
from tdsflow.network.thresholds import THRESHOLDS, Candidates
from tdsflow.network.weights import level_of, mostly_there, stage_weights, units_of, window_weights
from tdsflow.scoring.staging import ALL
from tdsflow.timedelay.accepted import WEIGHTS, ResultLike, accepted
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.scopes import same_system

_LEAST_WINDOWS = 5  # of each stage, for a distance between their windows


class _Row(NamedTuple):
    threshold: str
    stage: str
    measure: str
    node: str
    other: str
    value: float


def threshold_names(result: xr.Dataset, options: NetworkOptions) -> list[str]:
    """The rules asked for, or the default."""
    if options.thresholds:
        return options.thresholds
    return ["mean_degree"] if level_of(result, options) is None else ["absolute"]


def kept_weights(result: xr.Dataset, threshold: str, options: NetworkOptions) -> Array:
    """By stage: the weights of the chosen links, 0 for the others, and NaN where there is none."""
    rule = lookup(THRESHOLDS, threshold, "threshold", "network")
    weights = stage_weights(result)
    if threshold == "significance" and "q" in result:  # an untested link is not an absent one
        weights[np.isnan(result["q"].values)] = np.nan
    level = level_of(result, options)
    kept = 0 * weights  # NaN stays NaN
    for index, own in enumerate(weights):
        alive = _nodes_with_data(own)
        if not len(alive):
            continue
        block = np.ix_(alive, alive)
        q = None
        if "q" in result:
            directed = result["q"].values[index][block]
            q = np.fmin(directed, directed.T)
        for first, second in rule(Candidates(np.nan_to_num(own[block]), q, level, options)):
            i, j = alive[first], alive[second]
            kept[index, i, j] = kept[index, j, i] = own[i, j]
    return kept


def _nodes_with_data(weights: Array) -> Array:
    return np.flatnonzero(~np.isnan(weights).all(axis=1))


def _networks(result: xr.Dataset, kept: Array) -> dict[str, Network]:
    """The stages that have data."""
    weights = stage_weights(result)
    stages = result["stage"].values.tolist()
    scored = [
        own
        for stage, own in zip(stages, kept, strict=True)
        if stage != ALL and np.isfinite(own).any()
    ]

    def windows(stage: str, alive: Array) -> Array:
        values = window_weights(result)[:, alive][:, :, alive]
        return np.asarray(values[(result["window_stage"].values == stage) | (stage == ALL)])

    found = {}
    for index, stage in enumerate(stages):
        alive = _nodes_with_data(kept[index])
        if not len(alive):
            continue
        block = np.ix_(alive, alive)
        found[stage] = Network(
            nodes=result["source"].values[alive].astype(str).tolist(),
            systems=result["system"].values[alive].astype(str),
            same_system=same_system(result)[block],
            kept=np.nan_to_num(kept[index][block]),
            weights=weights[index][block],
            layers=[layer[block] for layer in scored] if stage == ALL else [],
            windows=partial(windows, stage, alive),
        )
    return found


def network_measures(result: ResultLike, **options: object) -> pd.DataFrame:
    """Measures of each stage's graph, and distances between stages, as one tidy table.

    A signed method's links count by their size, and a directed one's by the larger direction.
    Nodes and stages without data have no rows. `docs/network.md` defines the measures.

    Args:
        result: Of `tds`, `link_significance` or `estimate_coupling`, or a stored one. Group means
            give everyone, unless a group is chosen with `.sel(group=...)`.
        **options: Such as `thresholds`, `level`, `measures` and `distances`.

    Returns:
        The columns threshold, stage, measure, node, other and value. `other` is a second node or
        system, or for a distance the second stage.
    """
    result = accepted(result, WEIGHTS, "network_measures")
    chosen = NetworkOptions.parse(options, "network")
    kept = {name: kept_weights(result, name, chosen) for name in threshold_names(result, chosen)}
    return measures_of_kept(result, kept, chosen)


def measures_of_kept(
    result: xr.Dataset, kept: Mapping[str, Array], options: NetworkOptions
) -> pd.DataFrame:
    """`network_measures`, given the `kept_weights` for each of the `threshold_names`."""
    usual = [name for name in MEASURES if name != "edge_to_edge"]
    measures = pick(MEASURES, usual if options.measures is None else options.measures, "measure")
    of_graphs = [name for name, entry in DISTANCES.items() if not isinstance(entry, OfWindows)]
    names = of_graphs if options.distances is None else options.distances
    distances = pick(DISTANCES, names, "distance")
    scale = 100 if units_of(result) == "%" else 1
    rows = []
    for threshold in threshold_names(result, options):
        networks = _networks(result, kept[threshold])
        for stage, network in networks.items():
            for name, measure in measures.items():
                for (node, other), value in measure(network).items():
                    rows.append(_Row(threshold, stage, name, node, other, value))
        scored = [stage for stage in networks if stage != ALL]
        for first, second in itertools.combinations(scored, 2):
            a = _on_shared_nodes(networks[first], networks[second]) / scale
            b = _on_shared_nodes(networks[second], networks[first]) / scale
            if len(a) < 2:
                continue
            for name, distance in distances.items():
                if isinstance(distance, OfWindows):
                    value = _between_windows(result, first, second, distance, options)
                else:
                    value = distance(a, b, options)
                rows.append(_Row(threshold, first, name, node="", other=second, value=value))
    return marked(pd.DataFrame(rows, columns=_Row._fields).astype({"value": float}), result)


def _between_windows(
    result: xr.Dataset, first: str, second: str, distance: OfWindows, options: NetworkOptions
) -> float:
    """Over the links that both stages mostly have, and the windows that have all of those."""
    values, stages = upper(window_weights(result)), result["window_stage"].values
    values = values[:, mostly_there(values[stages == first])]
    values = values[:, mostly_there(values[stages == second])]
    used = np.isin(stages, [first, second]) & np.isfinite(values).all(axis=1)
    if distance.spaced:
        last = -np.inf
        for index, time in zip(np.flatnonzero(used), result["window"].values[used], strict=True):
            used[index] = time - last >= options.spacing
            last = time if used[index] else last
    a, b = (values[used & (stages == stage)] for stage in (first, second))
    if min(len(a), len(b)) < _LEAST_WINDOWS or not values.size:
        return np.nan
    return distance.compute(a, b)


def _on_shared_nodes(network: Network, other: Network) -> Array:
    shared = np.isin(network.nodes, other.nodes)
    return network.kept[np.ix_(shared, shared)]


def network_graph(
    result: ResultLike, stage: str = ALL, threshold: str | None = None, **options: object
) -> nx.Graph:
    """One stage as a networkx graph, which `networkx.write_graphml` exports.

    Nodes have the attribute `system`, and links `weight`. The arguments are as for
    `network_measures`, with a single `threshold`.
    """
    result = accepted(result, WEIGHTS, "network_graph")
    chosen = NetworkOptions.parse(options, "network")
    threshold = threshold or threshold_names(result, chosen)[0]
    lookup(dict.fromkeys(result["stage"].values.tolist()), stage, "stage", "network")
    network = _networks(result, kept_weights(result, threshold, chosen)).get(stage)
    if network is None:
        raise InputError("network", f"the stage '{stage}' has no data", "Choose another")
    return _graph(result, network, stage, threshold)


def graphs_of_kept(result: xr.Dataset, kept: Array, threshold: str) -> dict[str, nx.Graph]:
    """`network_graph` of each stage that has data, given one threshold's `kept_weights`."""
    networks = _networks(result, kept)
    return {stage: _graph(result, own, stage, threshold) for stage, own in networks.items()}


def _graph(result: xr.Dataset, network: Network, stage: str, threshold: str) -> nx.Graph:
    graph = nx.from_numpy_array(network.kept, nodelist=network.nodes)
    systems = dict(zip(network.nodes, network.systems.tolist(), strict=True))
    nx.set_node_attributes(graph, systems, "system")
    graph.graph |= {"stage": stage, "threshold": threshold, "units": units_of(result)}
    graph.graph["simulated"] = is_simulated(result)
    return graph
