"""Connected links beyond a threshold: the network-based statistic of Zalesky and others (2010)."""

import numpy as np
from scipy.special import stdtrit

from tdsflow.core.arrays import Array
from tdsflow.inference.models.permutation import normal_score
from tdsflow.timedelay.simd import compiled


def components(
    scores: Array, freedom: Array, ends: Array, cluster_p: float
) -> tuple[list[tuple[float, Array]], Array]:
    """Each observed component's mass and links, and the largest mass in each permutation.

    `scores` is by permutation and link. Links that rise and links that fall are joined apart, and
    a mass is the sum of what the links have beyond the threshold.
    """
    squared = stdtrit(freedom, cluster_p / 2) ** 2
    threshold = normal_score(squared / (squared + freedom), freedom)
    found, largest = [], np.zeros(len(scores))
    for sign in (1, -1):
        excess = np.ascontiguousarray(sign * scores - threshold)
        masses, labels = _join(excess, ends, ends.max() + 1)
        largest = np.maximum(largest, masses)
        for label in np.unique(labels[labels >= 0]):
            members = np.flatnonzero(labels == label)
            found.append((float(excess[0, members].sum()), members))
    return sorted(found, key=lambda component: -component[0]), largest


@compiled()
def _join(excess: Array, ends: Array, n_nodes: int) -> tuple[Array, Array]:
    """The largest mass in each row, and the first row's component of each link, or -1."""
    largest = np.zeros(len(excess))
    labels = np.full(len(ends), -1)
    for row in range(len(excess)):
        label, mass = np.arange(n_nodes), np.zeros(n_nodes)
        for link in range(len(ends)):
            if excess[row, link] > 0:
                kept, merged = label[ends[link, 0]], label[ends[link, 1]]
                if kept != merged:
                    mass[kept] += mass[merged]
                    for node in range(n_nodes):
                        if label[node] == merged:
                            label[node] = kept
                mass[kept] += excess[row, link]
                largest[row] = max(largest[row], mass[kept])
        if row == 0:
            for link in range(len(ends)):
                if excess[0, link] > 0:
                    labels[link] = label[ends[link, 0]]
    return largest, labels
