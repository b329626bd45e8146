"""The registry of rules that choose a graph's links. A link of weight 0 is never chosen."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.network.options import NetworkOptions

Links = list[tuple[int, int]]
_ECO_DEGREE = 3


@dataclass(frozen=True)
class Candidates:
    """One stage's weights among the nodes that have data, with 0 for a missing link."""

    weights: Array
    q: Array | None
    level: float | None
    options: NetworkOptions

    def ranked(self, among: Array | None = None) -> Links:
        """The links, or those of a mask, from the strongest down."""
        weights = self.weights if among is None else np.where(among, self.weights, 0)
        rows, columns = np.triu(weights, 1).nonzero()
        order = np.argsort(-self.weights[rows, columns], kind="stable")
        return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))

    def count(self, degree: float) -> int:
        """The number of links that gives a mean degree."""
        return int(degree * len(self.weights) / 2 + 0.5)


def lengths(weights: Array) -> Array:
    """A strong link is short, and an absent one infinitely long."""
    return np.divide(1, weights, out=np.full(weights.shape, np.inf), where=weights > 0)


def path_lengths(weights: Array) -> Array:
    """Of the shortest path between each two nodes."""
    scale = weights.max(initial=0) or 1  # SciPy takes a length near 0 for no link
    return np.asarray(shortest_path(lengths(weights / scale), directed=False) / scale)


def _absolute(given: Candidates) -> Links:
    if given.level is None:
        raise InputError("network", "this method has no customary threshold", "Give a level")
    return given.ranked(given.weights > given.level)


def _significance(given: Candidates) -> Links:
    if given.q is None:
        raise InputError("network", "the links have not been tested", "Give it surrogates")
    return given.ranked(given.q < given.options.alpha)


def _trees(given: Candidates) -> Iterator[Links]:
    """Maximum spanning forests, each from the links that the earlier ones left."""
    left = nx.from_numpy_array(given.weights)
    while left.number_of_edges():
        tree = [(min(edge), max(edge)) for edge in nx.maximum_spanning_edges(left, data=False)]
        left.remove_edges_from(tree)
        yield tree


def _spanning_tree(given: Candidates) -> Links:
    tree = next(_trees(given), [])
    links = list(dict.fromkeys(tree + given.ranked()))
    return links[: max(len(tree), given.count(given.options.mean_degree))]


def _efficiencies(links: Links, weights: Array) -> Array:
    """The global efficiency after each link is added."""
    count = len(weights)
    found = []
    paths = np.where(np.eye(count), 0, np.inf)
    for i, j in links:
        through = paths[:, [i]] + 1 / weights[i, j] + paths[j]
        paths = np.minimum(paths, np.minimum(through, through.T))
        found.append(lengths(paths)[paths > 0].sum() / (count * (count - 1)))
    return np.array(found)


def _orthogonal_trees(given: Candidates) -> Links:
    """Dimitriadis et al. (2017): add the trees' links while efficiency outgrows their cost."""
    trees = list(_trees(given))
    links = [link for tree in trees for link in tree]
    if not links:
        return []
    efficiency = _efficiencies(links, given.weights)
    cost = np.cumsum([given.weights[k] for k in links])
    gain = efficiency / efficiency[-1] - cost / cost[-1]
    least = len(trees[0])  # the first tree is always kept whole
    return links[: least + int(gain[least - 1 :].argmax())]


def _cost_efficiency(given: Candidates) -> Links:
    """The strongest links, so many as maximise unweighted global efficiency minus density."""
    links = given.ranked()
    count = len(given.weights)
    density = np.arange(1, len(links) + 1) / (count * (count - 1) / 2)
    gain = _efficiencies(links, np.ones_like(given.weights)) - density
    return links[: 1 + int(gain.argmax())] if links else []


def _shortest_paths(given: Candidates) -> Links:
    """The links that are themselves a shortest path."""
    return given.ranked(lengths(given.weights) <= path_lengths(given.weights) * (1 + 1e-9))


THRESHOLDS: dict[str, Callable[[Candidates], Links]] = {
    "absolute": _absolute,
    "significance": _significance,
    "mean_degree": lambda given: given.ranked()[: given.count(given.options.mean_degree)],
    "spanning_tree": _spanning_tree,
    "orthogonal_trees": _orthogonal_trees,
    "cost_efficiency": _cost_efficiency,
    "eco": lambda given: given.ranked()[: given.count(_ECO_DEGREE)],
    "k_core": lambda given: list(nx.k_core(nx.Graph(_absolute(given)), given.options.core).edges),
    "shortest_paths": _shortest_paths,
}
