"""Both ends of each link, less what the given nodes explain of them within one stage."""

import numpy as np

from tdsflow.core.arrays import Array, bridged, runs
from tdsflow.significance.partial_fit import PartialFit, lagged

_SHORT_GAP = 3  # samples; a given node is interpolated across so many
_LEAST_COMPLETE = 0.5  # the share of a stage in which the given nodes must all be present
_LEAST_SAMPLES = 10
_OUTLIER = 10  # local SDs of the given nodes, at which a target is clipped for the fit
_MATTERS = 0.05  # a given node matters to a link if its term has this share of both ends' variance


class StageRemoval:
    """The fits of one stage.

    Args:
        values: By node and sample, with NaN where a node is missing.
        times: The samples of the stage.
        pairs: The two nodes of each link.
        removed: By link and node: whether that node's influence is to be removed.
        reach: The largest lag either way, in samples.
    """

    def __init__(
        self, values: Array, times: Array, pairs: Array, removed: Array, reach: int
    ) -> None:
        self._values, self._times, self._pairs, self._reach = values, times, pairs, reach
        self._centres, self._scales = np.array([_level(own) for own in values[:, times]]).T
        present = np.array([_present(own, reach)[times] for own in values])
        present[self._scales == 0] = False
        self._scales[self._scales == 0] = 1

        self.given = _mostly_complete(present, np.asarray(removed.any(axis=0)))
        """By node: whether the stage has enough of it to remove its influence."""
        self._present = present[self.given]
        self._used = removed[:, self.given]
        n_given = self.given.sum()
        self._coefficients = np.zeros((len(pairs), 2, n_given * (2 * reach + 1)), np.float32)
        self._matters = np.zeros((len(pairs), 2, n_given), bool)
        self._lost = np.zeros((len(pairs), 2), bool)
        if n_given:
            self._fit()

    def write(self, links: slice, out: Array) -> None:
        """Fill the stage's samples of `out`, which is by link, end and sample.

        A sample is NaN where the end is missing, or a given node that matters to the link.
        """
        ends = self._pairs[links]
        scaled = self._scaled()
        out[..., self._times] = scaled[:, self._times][ends]
        if self.given.any():
            coefficients = self._coefficients[links].reshape(ends.size, -1).astype(float)
            for chunk, rows in lagged(self._predictors(scaled), self._times, self._reach):
                out[..., chunk] -= (coefficients @ rows.T).reshape(len(ends), 2, -1)
        needed = self._matters[links, 0] & self._matters[links, 1]
        for own, nodes, needs, lost in zip(out, ends, needed, self._lost[links], strict=True):
            rest = own[:, self._times] * self._scales[nodes, None]
            rest[:, ~self._present[needs].all(axis=0)] = np.nan
            rest[lost] = np.nan
            own[:, self._times] = rest

    def _scaled(self) -> Array:
        return np.asarray((self._values - self._centres[:, None]) / self._scales[:, None])

    def _predictors(self, scaled: Array) -> Array:
        return np.nan_to_num([bridged(own) for own in scaled[self.given]])

    def _fit(self) -> None:
        """Nodes that have no long gaps of their own share one fit."""
        scaled = self._scaled()
        predictors = self._predictors(scaled)
        weights = _weights(predictors, self._reach)
        limit = _OUTLIER / np.sqrt(weights)
        targets = np.nan_to_num([bridged(own) for own in scaled]).clip(-limit, limit)
        complete = self._times[self._present.all(axis=0)]
        valid = np.array([_present(own, 0)[complete] for own in scaled])
        for nodes in _alike(valid):
            times = complete[valid[nodes[0]]]
            ends = np.isin(self._pairs, nodes) & self._used.any(axis=1, keepdims=True)
            if len(times) < _LEAST_SAMPLES:
                self._lost |= ends
            elif ends.any():
                self._solve(PartialFit(predictors, targets, times, weights, self._reach), ends)

    def _solve(self, fit: PartialFit, ends: Array) -> None:
        links, sides = np.nonzero(ends)
        for group in _alike(self._used[links]):
            places = links[group], sides[group]
            nodes, order = np.unique(self._pairs[places], return_inverse=True)
            found = fit.coefficients(nodes, self._used[links[group[0]]])
            self._coefficients[places] = found[order]
            self._matters[places] = fit.shares(nodes, found)[order] >= _MATTERS
            self._lost[places] = fit.leaves_nothing(nodes, found)[order]


def _alike(rows: Array) -> list[list[int]]:
    """The indices of equal rows, in groups."""
    groups: dict[bytes, list[int]] = {}
    for index, row in enumerate(rows):
        groups.setdefault(row.tobytes(), []).append(index)
    return list(groups.values())


def _level(series: Array) -> tuple[float, float]:
    """A centre and a scale that artefacts do not move. The scale of a constant is 0."""
    valid = series[~np.isnan(series)]
    if not len(valid):
        return 0.0, 0.0
    centre = np.median(valid)
    distances = np.abs(valid - centre)
    return float(centre), float(1.48 * np.median(distances) or distances.mean())


def _present(series: Array, reach: int) -> Array:
    """Where no long gap lies within `reach` samples."""
    present = np.ones(len(series), bool)
    for first, last in runs(np.isnan(series)):
        if last - first > _SHORT_GAP:
            present[max(first - reach, 0) : last + reach] = False
    return present


def _mostly_complete(present: Array, wanted: Array) -> Array:
    """The wanted nodes, less those that miss most, until the rest share enough of the stage."""
    kept = wanted.copy()
    for node in np.argsort(present.sum(axis=1), kind="stable"):
        if present[kept].all(axis=0).mean() >= _LEAST_COMPLETE:
            break
        kept[node] = False
    return kept


def _weights(scaled: Array, reach: int) -> Array:
    """The inverse of the power around each sample, where that is above the usual.

    TDS gives each window one vote whatever its amplitude, so a few bursts must not decide the fit.
    """
    width = 2 * reach + 1
    power = np.convolve((scaled**2).mean(axis=0), np.ones(width) / width, "same")
    return np.asarray(1 / np.maximum(power, 1))
