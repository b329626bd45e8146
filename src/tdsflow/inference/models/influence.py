"""What is left of an estimate without its one and two most influential subjects.

Nothing is fitted again. With orthonormal columns Z and residuals e, leaving out the rows S moves
the coefficients by -(I - Z_S' Z_S)^-1 Z_S' e_S. Within subjects the columns are centred on each
subject, so this holds for all nights of a subject, whose own effect goes with them.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from tdsflow.core.arrays import Array
from tdsflow.inference.models.design import Design
from tdsflow.inference.models.fit import TOLERANCE, Fit

LEAST_KEPT = 1 / 3  # of an estimate, without two subjects
MOST_MARGINS = 1.5
_CANDIDATES = 10  # the subjects with most influence alone, among whom every pair is tried
_RIDGE = 1e-12  # a covariate may lose its last subject, which leaves the tested term estimable
_LOST = 1e6  # a variance that grows by this factor belongs to a term that is no longer estimable


class Influence(NamedTuple):
    """The columns of a row. An estimate is NaN if the other subjects cannot give one."""

    influential_1: str
    influential_2: str | None
    estimate_without_1: float
    estimate_without_2: float
    fragile: bool


class _Deletions:
    """One fit, summed by subject. Subjects are numbered as in the design."""

    def __init__(self, fit: Fit, design: Design) -> None:
        self.fit, self.within = fit, design.within
        self.subject = design.subject[fit.rows] if design.within else fit.rows
        self.n_rows = np.bincount(self.subject, minlength=len(design.names))
        self.columns = np.column_stack([fit.nuisance, fit.tested])
        self.residuals = fit.residuals - fit.tested * (fit.tested @ fit.residuals)
        self.weight = np.bincount(self.subject, fit.tested**2, len(design.names))

    def without_each(self) -> Array:
        """The estimate without each subject in turn."""
        everyone = np.arange(len(self.n_rows))
        if self.within:
            return self.without(everyone, everyone[:, None])[0]
        spare = np.maximum(1 - (self.columns**2).sum(axis=1), _RIDGE)
        estimates = np.full(len(everyone), self.fit.estimate)
        estimates[self.subject] -= self.fit.tested * self.residuals / spare / self.fit.size
        return estimates

    def without(self, subjects: Array, sets: Array) -> tuple[Array, Array, Array]:
        """The estimate, its standard error and its degrees of freedom without each set.

        `subjects` is sorted, and each row of `sets` holds positions in it.
        """
        chosen = np.zeros(len(self.n_rows), bool)
        chosen[subjects] = True
        rows = np.flatnonzero(chosen[self.subject])
        both = np.column_stack([self.columns[rows], self.residuals[rows]])
        sums = np.zeros((len(subjects), both.shape[1], both.shape[1]))
        owner = np.searchsorted(subjects, self.subject[rows])
        np.add.at(sums, owner, both[:, :, None] * both[:, None, :])
        gone = sums[sets].sum(axis=1)
        pull = gone[:, :-1, -1]
        identity = np.eye(pull.shape[1])
        sides = np.stack([pull, np.broadcast_to(identity[-1], pull.shape)], axis=2)
        solved = np.linalg.solve((1 + _RIDGE) * identity - gone[:, :-1, :-1], sides)
        shift, inflation = solved[:, :, 0], np.abs(solved[:, -1, 1])
        estimate = self.fit.estimate - shift[:, -1] / self.fit.size
        squares = self.residuals @ self.residuals - gone[:, -1, -1] - (pull * shift).sum(axis=1)
        spent = np.maximum(self.n_rows[subjects] - self.within, 0)
        freedom = np.maximum(self.fit.freedom - spent[sets].sum(axis=1), 1)
        error = np.sqrt(np.maximum(squares, 0) / freedom * inflation) / self.fit.size
        return np.where(inflation < _LOST, estimate, np.nan), error, freedom


def influence(fits: list[Fit], design: Design) -> Influence:
    """The two subjects without whom the mean estimate of the fits moves furthest towards zero.

    A row is fragile if the others keep under `LEAST_KEPT` of the estimate, and are precise enough
    for that loss to exceed `MOST_MARGINS` half-widths of their 95 % interval. So is a row that the
    others cannot estimate. A pair that makes the row fragile is named before any other.
    """
    deletions = [_Deletions(fit, design) for fit in fits]
    estimate = float(np.mean([fit.estimate for fit in fits]))
    alone = np.mean([own.without_each() for own in deletions], axis=0)
    present = np.flatnonzero(np.any([own.n_rows for own in deletions], axis=0))
    if len(present) == 1:
        return Influence(design.names[present[0]], None, np.nan, np.nan, fragile=True)
    kept_alone = _kept(alone, estimate)
    strongest = present[np.argsort(kept_alone[present], kind="stable")[:_CANDIDATES]]
    # A group of two has residuals that cancel, so its members show only by their leverage.
    weight = np.sum([own.weight for own in deletions], axis=0)
    candidates = np.union1d(strongest, present[np.argsort(weight[present], kind="stable")[-2:]])
    pairs = np.array(list(combinations(range(len(candidates)), 2)))
    estimates, errors, freedom = np.mean([own.without(candidates, pairs) for own in deletions], 0)
    kept = _kept(estimates, estimate)
    is_clear = np.abs(estimate - estimates) > MOST_MARGINS * stdtrit(freedom, 0.975) * errors
    varies = any(fit.residuals.any() for fit in fits)
    breaks = np.isnan(estimates) | (varies & is_clear & (kept < LEAST_KEPT * abs(estimate)))
    best = np.lexsort([kept, ~breaks])[0]
    first, second = sorted(candidates[pairs[best]], key=lambda subject: kept_alone[subject])
    left = np.array([alone[first], estimates[best]])
    left[np.abs(left) < TOLERANCE * abs(estimate)] = 0
    names = design.names
    return Influence(names[first], names[second], left[0], left[1], bool(breaks[best]))


def _kept(estimates: Array, whole: float) -> Array:
    """How far estimates reach in the direction of the whole one. No estimate is the worst."""
    return np.where(np.isnan(estimates), -np.inf, np.copysign(1, whole) * estimates)
