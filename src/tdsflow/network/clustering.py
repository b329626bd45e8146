"""The registries of ways to find states, and of indices that choose their number.

A method takes windows by links, a number of states, a generator, and whether each window directly
follows the one before. It returns a label for each window.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist, pdist
from sklearn.cluster import KMeans, kmeans_plusplus
from sklearn.metrics import davies_bouldin_score

from tdsflow.core.arrays import Array
from tdsflow.core.limits import MAX_TABLE_CELLS, check_limit

Rng = np.random.Generator
_STEPS = 3000
_RESTARTS = 3


def _squared(data: Array, prototypes: Array) -> Array:
    return np.asarray(cdist(data, prototypes, "sqeuclidean"))


def _ranks(distances: Array) -> Array:
    return distances.argsort().argsort()


def _seeds(data: Array, count: int, rng: Rng) -> Array:
    """Indices of windows that lie far apart."""
    return np.asarray(kmeans_plusplus(data, count, random_state=rng.integers(2**31))[1])


def _schedule(count: int, steps: int = _STEPS) -> Array:
    """Each step's learning rate and reach, which both fall geometrically."""
    return np.geomspace([0.3, count / 2], [0.005, 0.01], steps)


def _online(data: Array, count: int, rng: Rng, pull: Callable[[Array, float], Array]) -> Array:
    """Move the prototypes towards random windows. `pull` weighs them, given distances and reach."""
    prototypes = data[_seeds(data, count, rng)]
    drawn = rng.integers(len(data), size=_STEPS)
    for index, (rate, reach) in zip(drawn, _schedule(count), strict=True):
        gaps = data[index] - prototypes
        prototypes += rate * pull((gaps**2).sum(axis=1), reach)[:, None] * gaps
    return np.asarray(_squared(data, prototypes).argmin(axis=1))


def _kmeans(data: Array, count: int, rng: Rng, follows: Array) -> Array:
    return np.asarray(KMeans(count, n_init=3, random_state=rng.integers(2**31)).fit_predict(data))


def _neural_gas(data: Array, count: int, rng: Rng, follows: Array) -> Array:
    """Martinetz and Schulten (1991): the pull falls with a prototype's rank."""
    return _online(data, count, rng, lambda distances, reach: np.exp(-_ranks(distances) / reach))


def _som(data: Array, count: int, rng: Rng, follows: Array) -> Array:
    """Kohonen's map on a near-square grid: the pull falls with the distance from the winner."""
    grid = np.column_stack(np.divmod(np.arange(count), int(np.ceil(np.sqrt(count)))))
    apart = _squared(grid, grid)
    return _online(data, count, rng, lambda d, reach: np.exp(-apart[d.argmin()] / (2 * reach**2)))


def _growing_gas(data: Array, count: int, rng: Rng, follows: Array) -> Array:
    """Fritzke (1995): start with two prototypes, and add one wherever the error has gathered."""
    prototypes = data[_seeds(data, 2, rng)]
    errors = np.zeros(2)
    ages, interval = np.full((count, count), np.inf), 300  # an infinite age is no edge
    for step, index in enumerate(rng.integers(len(data), size=interval * (count + 3)), 1):
        gaps = data[index] - prototypes
        size = len(prototypes)
        distances = (gaps**2).sum(axis=1)
        first, second = distances.argsort()[:2]
        errors[first] += distances[first]
        pull = 0.0006 * np.isfinite(ages[first, :size]) + 0.05 * (np.arange(size) == first)
        prototypes += pull[:, None] * gaps
        ages[first] = ages[:, first] = np.where(ages[first] < 88, ages[first] + 1, np.inf)
        ages[first, second] = ages[second, first] = 0
        errors *= 0.995
        if step % interval == 0 and size < count:
            worst = errors.argmax()
            others = np.where(np.isfinite(ages[worst, :size]), errors, -1)
            others[worst] = -2
            ends = [worst, others.argmax()]
            ages[np.ix_(ends, ends)] = np.inf
            ages[size, ends] = ages[ends, size] = 0
            errors[ends] /= 2
            # Near the worse end and not halfway, where between two states it would never win.
            prototypes = np.vstack([prototypes, [0.9, 0.1] @ prototypes[ends]])
            errors = np.append(errors, errors[worst])
    return np.asarray(_squared(data, prototypes).argmin(axis=1))


def _merge_gas(data: Array, count: int, rng: Rng, follows: Array) -> Array:
    """Strickert and Hammer (2003): a prototype also has a context, merged from earlier winners."""
    start = data[_seeds(data, count, rng)]
    labels = np.zeros(len(data), int)
    prototypes = np.stack([start, start], axis=1)
    balance = np.array([0.8, 0.2])
    passes = math.ceil(_STEPS / len(data))
    # The windows must come in order, so steps are small, and the last pass only labels.
    rates = np.append(_schedule(count, passes * len(data))[:, 0] / 10, np.zeros(len(data)))
    for step, rate in enumerate(rates):
        index = step % len(data)
        context = prototypes[labels[index - 1]].mean(axis=0) if follows[index] else data[index]
        gaps = np.array([data[index], context]) - prototypes
        distances = (gaps**2).sum(axis=2) @ balance
        labels[index] = distances.argmin()
        prototypes += rate * np.exp(-_ranks(distances) / (rate * 5 or 1))[:, None, None] * gaps
    return labels


def _relational_gas(data: Array, count: int, rng: Rng, follows: Array) -> Array:
    """Hammer and Hasenfuss (2007): batch neural gas from the windows' distances alone."""
    remedy = "Choose another clustering, or a shorter duration"
    check_limit("network", "pairs of windows", len(data) ** 2, MAX_TABLE_CELLS, remedy)
    apart = _squared(data, data)
    distances = apart[:, _seeds(data, count, rng)]
    for _, reach in _schedule(count, 40):
        mixture = np.exp(-_ranks(distances) / max(reach, count / 500))
        mixture /= mixture.sum(axis=0)
        spread = apart @ mixture
        distances = spread - (mixture * spread).sum(axis=0) / 2
    return np.asarray(distances.argmin(axis=1))


CLUSTERINGS: dict[str, Callable[[Array, int, Rng, Array], Array]] = {
    "kmeans": _kmeans,
    "neural_gas": _neural_gas,
    "growing_neural_gas": _growing_gas,
    "merge_neural_gas": _merge_gas,
    "relational_neural_gas": _relational_gas,
    "som": _som,
}


def centres(data: Array, labels: Array) -> Array:
    """The mean of each state, for labels that count up from 0."""
    return np.array([data[labels == state].mean(axis=0) for state in range(labels.max() + 1)])


def _scatter(data: Array, labels: Array) -> float:
    return float(((data - centres(data, labels)[labels]) ** 2).sum(axis=1).mean())


def cluster(data: Array, count: int, method: str, seed: int, follows: Array) -> Array:
    """The tightest of a few runs. States are numbered from the weakest network to the strongest."""
    rng = np.random.default_rng([seed, count])
    runs = []
    for _ in range(_RESTARTS):
        found = CLUSTERINGS[method](data, count, rng, follows)
        runs.append(np.unique(found, return_inverse=True)[1])
    labels = min(runs, key=lambda own: _scatter(data, own))
    return np.asarray(_ranks(centres(data, labels).mean(axis=1))[labels])


def _ray_turi(data: Array, labels: Array) -> float:
    return _scatter(data, labels) / float(pdist(centres(data, labels), "sqeuclidean").min())


# Smaller is better for both.
VALIDITY: dict[str, Callable[[Array, Array], float]] = {
    "davies_bouldin": davies_bouldin_score,
    "ray_turi": _ray_turi,
}
