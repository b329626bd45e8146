"""The registry of measures of one stage's graph."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.limits import MAX_TABLE_CELLS, check_limit
from tdsflow.network.thresholds import lengths, path_lengths
from tdsflow.timedelay.links import upper

Values = Mapping[tuple[str, str], float]  # by node and other node; both are "" for a whole graph


@dataclass(frozen=True)
class Network:
    """One stage under one threshold, on the nodes that have data in it."""

    nodes: list[str]
    systems: Array
    same_system: Array
    kept: Array
    """The weights of the chosen links, and 0 elsewhere."""
    weights: Array
    """All weights, and NaN where there is none."""
    layers: list[Array]
    """For the stage `all`: `kept` in each scored stage, with NaN for a node without data there."""
    windows: Callable[[], Array]
    """The weights in each of the stage's windows."""

    def by_node(self, values: Array) -> Values:
        """One value for each node."""
        return {(node, ""): value for node, value in zip(self.nodes, values, strict=True)}


def laplacian(weights: Array) -> Array:
    """Strengths on the diagonal, less the weights."""
    return np.diag(weights.sum(axis=1)) - weights


def _count(network: Network, among: Array | bool) -> Values:
    return {("", ""): np.count_nonzero(network.kept * among) / 2}


def _nodal_efficiency(network: Network) -> Array:
    paths = path_lengths(network.kept)
    return np.asarray(lengths(paths).sum(axis=1, where=paths > 0) / (len(paths) - 1))


def _clustering(network: Network) -> Values:
    found = nx.clustering(nx.from_numpy_array(network.kept), weight="weight")
    return network.by_node(np.array(list(found.values()), float))


def _laplacian_energy(network: Network) -> Values:
    spectrum = np.linalg.eigvalsh(laplacian(network.kept))
    return {("", ""): np.abs(spectrum - spectrum.mean()).sum()}


def _system_means(network: Network) -> Values:
    """Of all weights, chosen or not. A system with one node has no mean within itself."""
    systems = network.systems
    found = {}
    for a, b in itertools.combinations_with_replacement(sorted(set(systems)), 2):
        own = network.weights[np.ix_(systems == a, systems == b)]
        if not np.isnan(own).all():
            found[a, b] = float(mean_of_valid(own.ravel()))
    return found


def participation(strengths: Array) -> Array:
    """1 for a node with equal strength in every layer (row), and 0 for one in a single layer."""
    total = strengths.sum(axis=0)
    shares = strengths / np.where(total > 0, total, np.nan)
    return np.asarray(len(shares) / (len(shares) - 1) * (1 - (shares**2).sum(axis=0)))


def _stage_participation(network: Network) -> Values:
    if len(network.layers) < 2:
        return {}
    layers = np.array(network.layers)
    strengths = np.where(np.isnan(layers).all(axis=2), np.nan, np.nansum(layers, axis=2))
    return network.by_node(participation(strengths))


def _band_participation(network: Network) -> Values:
    """A band's layer has its links among the EEG sites, and between those and the other nodes."""
    brain = network.systems == "brain"
    bands, _, sites = np.array([name.partition(" ") for name in network.nodes]).T
    members = np.array([brain & (bands == band) for band in dict.fromkeys(bands[brain])])
    if len(members) < 2:
        return {}
    of_sites = members * ((members | ~brain) @ network.kept)
    of_others = members @ network.kept
    strengths = np.where(brain, of_sites, of_others)
    places = np.where(brain, np.char.strip(np.char.add("EEG ", sites)), network.nodes)
    joined = pd.DataFrame(strengths.T).groupby(places, sort=False).sum()
    values = participation(joined.to_numpy().T)
    return {(place, ""): value for place, value in zip(joined.index, values, strict=True)}


def _edge_to_edge(network: Network) -> Values:
    """The correlation over windows between each two links' weights, chosen or not."""
    links = [f"{a} ~ {b}" for a, b in itertools.combinations(network.nodes, 2)]
    remedy = "Leave out edge_to_edge, or use fewer nodes"
    check_limit("network", "pairs of links", len(links) ** 2 / 2, MAX_TABLE_CELLS / 50, remedy)
    found = pd.DataFrame(upper(network.windows())).corr(min_periods=10).to_numpy()
    return dict(zip(itertools.combinations(links, 2), upper(found), strict=True))


MEASURES: dict[str, Callable[[Network], Values]] = {
    "link_count": lambda network: _count(network, True),
    "link_count_within_systems": lambda network: _count(network, network.same_system),
    "link_count_between_systems": lambda network: _count(network, ~network.same_system),
    "degree": lambda network: network.by_node(np.count_nonzero(network.kept, axis=1)),
    "strength": lambda network: network.by_node(network.kept.sum(axis=1)),
    "clustering": _clustering,
    "nodal_efficiency": lambda network: network.by_node(_nodal_efficiency(network)),
    "global_efficiency": lambda network: {("", ""): _nodal_efficiency(network).mean()},
    "laplacian_energy": _laplacian_energy,
    "system_means": _system_means,
    "stage_participation": _stage_participation,
    "band_participation": _band_participation,
    "edge_to_edge": _edge_to_edge,
}
