"""How widely each subject's value scatters, so that residuals can be permuted on one scale.

A variance has a part between subjects, and a part that falls as 1 / windows. One link says little
about their ratio, so the links of a stage share a prior for it (empirical Bayes).
"""

import numpy as np
from scipy.special import fdtrc

from tdsflow.core.arrays import Array
from tdsflow.inference.models.fit import Fit

_SHARES = np.array([0, 0.1, 0.25, 0.45, 0.65, 0.8, 0.92, 0.99])  # of the variance, from windows
_ROUNDS = 50
_EVIDENCE = 0.01


def spreads(fits: list[Fit], windows: list[Array], term: Array) -> list[Array]:
    """Relative standard deviations on each fit's rows. `term` has the tested columns."""
    variances = [np.ones(len(own)) for own in windows]
    unequal = [i for i, own in enumerate(windows) if np.ptp(own) > 0 and fits[i].error > 0]
    if unequal:
        likelihood = np.array([_likelihood(fits[i], windows[i]) for i in unequal])
        for i, share in zip(unequal, _shares(likelihood), strict=True):
            variances[i] = _variance(share, windows[i])
    factor = _along_term(fits, variances, term)
    return [np.sqrt(own * factor[fit.rows]) for fit, own in zip(fits, variances, strict=True)]


def _variance(share: Array, windows: Array) -> Array:
    return np.asarray(1 - share + share / windows / np.mean(1 / windows))


def _likelihood(fit: Fit, windows: Array) -> Array:
    """The restricted likelihood of each share, under the null hypothesis."""
    weights = 1 / _variance(_SHARES[:, None], windows)
    columns = np.column_stack([fit.nuisance, fit.residuals])
    pivots = np.linalg.cholesky((columns.T * weights[:, None]) @ columns).diagonal(0, 1, 2)
    log = (
        np.log(weights).sum(axis=1) / 2
        - np.log(pivots[:, :-1]).sum(axis=1)
        - (fit.freedom + 1) * np.log(pivots[:, -1])
    )
    return np.asarray(np.exp(log - log.max()))


def _shares(likelihood: Array) -> Array:
    """Each link's posterior mean; all 0 unless the windows earn their place by Akaike's rule."""
    posterior = np.ones_like(likelihood)
    for _ in range(_ROUNDS):
        prior = posterior.mean(axis=0)
        evidence = likelihood @ prior
        posterior = likelihood * prior / evidence[:, None]
    gain = np.log(evidence / np.maximum(likelihood[:, 0], 1e-300)).sum()
    return np.asarray(posterior @ _SHARES) if gain > 1 else np.zeros(len(likelihood))


def _along_term(fits: list[Fit], variances: list[Array], term: Array) -> Array:
    """A factor on each subject's variance, if what the windows leave clearly follows the term."""
    total, count = np.zeros((2, len(term)))
    for fit, variance in zip(fits, variances, strict=True):
        full = np.column_stack([fit.nuisance, fit.tested])
        inner = (full.T * variance) @ full
        expected = variance * (1 - 2 * (full**2).sum(axis=1)) + (full @ inner * full).sum(axis=1)
        usable = expected > 1e-6
        left = fit.residuals - fit.tested * (fit.tested @ fit.residuals)
        squares = left[usable] ** 2 / expected[usable]
        if squares.any():
            total[fit.rows[usable]] += squares / squares.mean()
            count[fit.rows[usable]] += 1
    seen = total > 0
    factor = np.ones(len(term))
    if seen.sum() <= term.shape[1] + 2:
        return factor
    # The cube root of a mean square is nearly normal (Wilson and Hilferty).
    roots = np.cbrt(total[seen] / count[seen])
    columns = np.column_stack([np.ones(seen.sum()), term[seen]])
    fitted = columns @ np.linalg.lstsq(columns, roots)[0]
    explained, rest = ((fitted - roots.mean()) ** 2).sum(), ((roots - fitted) ** 2).sum()
    used, spare = term.shape[1], len(roots) - columns.shape[1]
    if rest > 1e-12 and fdtrc(used, spare, explained / used / (rest / spare)) < _EVIDENCE:
        factor[seen] = np.maximum(fitted, roots.mean() / 4) ** 3
    return factor
