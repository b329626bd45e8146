"""Least squares for one link, on the subjects who have it."""

from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array

LEAST_FREEDOM = 3
TOLERANCE = 1e-9


class Fit(NamedTuple):
    """One coefficient of one link. Arrays cover only `rows`."""

    rows: Array
    n_subjects: int
    freedom: int
    estimate: float
    error: float
    nuisance: Array  # orthonormal columns, the intercept among them between subjects
    tested: Array  # the tested column's own part, of length 1
    residuals: Array  # of the model without the tested column
    size: float  # the length of the tested column's own part, in its units


def centred(values: Array, block: Array) -> Array:
    """Columns less their mean in each run of `block`, and exactly 0 where nothing varies."""
    new = np.concatenate([[True], block[1:] != block[:-1]])
    starts, run = np.flatnonzero(new), np.cumsum(new) - 1
    means = np.add.reduceat(values, starts) / np.bincount(run)[:, None]
    left = values - means[run]
    return np.asarray(left * (np.abs(left).max(axis=0) > 1e-12 * np.abs(values).max(axis=0)))


def basis(columns: Array) -> Array:
    """Orthonormal columns with the same span, whatever the units."""
    sizes = np.sqrt((columns**2).sum(axis=0))
    vectors, singular, _ = np.linalg.svd(columns / np.where(sizes, sizes, 1), full_matrices=False)
    return np.asarray(vectors[:, singular > TOLERANCE])


def fit(values: Array, matrix: Array, column: int, block: Array | None) -> Fit | None:
    """OLS with an intercept, or one for each block. None if those present are too few for it."""
    present = ~np.isnan(values)
    if block is not None:
        present &= np.bincount(block, present)[block] > 1
    rows = np.flatnonzero(present)
    if len(rows) <= LEAST_FREEDOM:
        return None
    own = np.zeros(len(rows), int) if block is None else block[rows]
    n_blocks = 1 + int(np.count_nonzero(own[1:] != own[:-1]))
    both = centred(np.column_stack([matrix[rows], values[rows]]), own)
    x, y, others = both[:, column].copy(), both[:, -1], both[:, :-1]
    others[:, column] = block is None  # the intercept takes the tested column's place
    nuisance = basis(others)
    tested = x - nuisance @ (nuisance.T @ x)
    size = np.sqrt(tested @ tested)
    freedom = len(rows) - nuisance.shape[1] - 1 - (0 if block is None else n_blocks)
    if freedom < LEAST_FREEDOM or size <= TOLERANCE * np.sqrt(x @ x):
        return None
    tested /= size
    leverage = (nuisance**2).sum(axis=1) + tested**2
    if ((leverage > 1 - TOLERANCE) & (tested**2 > TOLERANCE)).any():
        return None  # a group of one
    residuals = y - nuisance @ (nuisance.T @ y)
    if residuals @ residuals <= TOLERANCE**2 * (y @ y):
        residuals = np.zeros(len(rows))
    along = tested @ residuals
    error = np.sqrt(((residuals - along * tested) ** 2).sum() / freedom) / size
    n_subjects = len(rows) if block is None else n_blocks
    return Fit(rows, n_subjects, freedom, along / size, error, nuisance, tested, residuals, size)
