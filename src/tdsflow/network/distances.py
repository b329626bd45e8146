"""The registry of distances between two stages on the same nodes."""

from collections.abc import Callable
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import integrate, optimize
from sklearn import metrics

from tdsflow.core.arrays import Array
from tdsflow.network.measures import laplacian
from tdsflow.network.options import NetworkOptions
from tdsflow.network.two_samples import fisher_score, wald_wolfowitz

_BANDWIDTH = 1.0


class OfWindows(NamedTuple):
    """It gets each stage's windows by links, where the other entries get each stage's graph."""

    compute: Callable[[Array, Array], float]
    spaced: bool = False  # whether the windows must not overlap


def _diffusion(a: Array, b: Array, options: NetworkOptions) -> float:
    """Hammond et al. (2013): the largest Frobenius distance between the diffusion kernels."""
    systems = [np.linalg.eigh(laplacian(weights)) for weights in (a, b)]
    rates = np.concatenate([values for values, _ in systems])
    floor = 1e-12 * rates.max()
    if not floor:
        return 0.0

    def negated(log_time: float) -> float:
        x, y = ((v * np.exp(-np.exp(log_time) * w * (w > floor))) @ v.T for w, v in systems)
        return -float(np.linalg.norm(x - y))

    # There can be a peak at each time scale, so a grid finds the highest before it is refined.
    grid = np.linspace(np.log(0.01 / rates.max()), np.log(40 / rates[rates > floor].min()), 60)
    best = grid[np.argmin([negated(log_time) for log_time in grid])]
    step = grid[1] - grid[0]
    return -float(optimize.minimize_scalar(negated, bounds=(best - step, best + step)).fun)


def _spectrum(weights: Array) -> Array:
    """The Laplacian's eigenvalues, from the largest down."""
    return np.maximum(np.linalg.eigvalsh(laplacian(weights))[::-1], 0)


def _ipsen_mikhailov(a: Array, b: Array, options: NetworkOptions) -> float:
    """Between sums of Lorentzians at the roots of the Laplacian's eigenvalues."""
    modes = np.sqrt([_spectrum(a)[:-1], _spectrum(b)[:-1]])
    areas = (np.pi / 2 + np.arctan(modes / _BANDWIDTH)).sum(axis=1)

    def gap(frequency: float) -> float:
        lorentzians = _BANDWIDTH / ((frequency - modes) ** 2 + _BANDWIDTH**2)
        first, second = lorentzians.sum(axis=1) / areas
        return float((first - second) ** 2)

    return float(np.sqrt(integrate.quad(gap, 0, np.inf, epsabs=1e-13, limit=200)[0]))


def _spectral_k(a: Array, b: Array, options: NetworkOptions) -> float:
    """Relative to the smaller spectrum, and so undefined beside a graph without links."""
    x, y = (_spectrum(weights)[: options.spectral_k] for weights in (a, b))
    smaller = min(x @ x, y @ y)
    return float(np.sqrt((x - y) @ (x - y) / smaller)) if smaller else np.nan


def communities(weights: Array) -> Array:
    """Each node's community, by greedy maximisation of modularity, which needs no seed."""
    labels = np.arange(len(weights))
    for own in nx.community.greedy_modularity_communities(nx.from_numpy_array(weights), "weight"):
        labels[list(own)] = min(own)
    return labels


def _variation_of_information(a: Array, b: Array, options: NetworkOptions) -> float:
    x = communities(a)
    y = communities(b)
    shared = metrics.mutual_info_score
    return max(0.0, float(shared(x, x) + shared(y, y) - 2 * shared(x, y)))


DISTANCES: dict[str, Callable[[Array, Array, NetworkOptions], float] | OfWindows] = {
    "diffusion": _diffusion,
    "ipsen_mikhailov": _ipsen_mikhailov,
    "spectral_euclidean": lambda a, b, _: float(np.linalg.norm(_spectrum(a) - _spectrum(b))),
    "spectral_k": _spectral_k,
    "mutual_information": lambda a, b, _: metrics.normalized_mutual_info_score(
        communities(a), communities(b)
    ),
    "variation_of_information": _variation_of_information,
    "fisher_score": OfWindows(lambda a, b: fisher_score(a.mean(axis=1), b.mean(axis=1))),
    "wald_wolfowitz": OfWindows(wald_wolfowitz, spaced=True),
}
