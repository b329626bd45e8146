"""From surrogate counts to p and q."""

import numpy as np
from pydantic import Field

from tdsflow.core.arrays import Array
from tdsflow.core.schema import Closed
from tdsflow.errors import warn


class Draws(Closed):
    """How many surrogates to draw, and from which seed."""

    n_surrogates: int = Field(ge=1, le=1_000_000)
    seed: int = Field(ge=0)


def p_values(at_least: Array, drawn: Array | int, testable: Array) -> Array:
    """The share of surrogates that reach the observed value, counting that value among them."""
    return np.where(testable, (1 + at_least) / (1 + drawn), np.nan)


def q_values(p: Array) -> Array:
    """Benjamini-Hochberg adjustment over the tested links of each stage (each row)."""
    q = np.full(p.shape, np.nan)
    # SciPy has this too, but importing scipy.stats takes longer than a night's whole test.
    for adjusted, raw in zip(q, p, strict=True):
        count = np.count_nonzero(~np.isnan(raw))
        falling = np.argsort(raw)[:count][::-1]  # NaN sorts last
        scaled = raw[falling] * (count / np.arange(count, 0, -1))
        adjusted[falling] = np.minimum.accumulate(scaled)
    return q


def too_few_surrogates(p: Array, q: Array, drawn: int, source: object) -> list[str]:
    """Warn of links that beat every surrogate, and yet cannot pass the usual bound on q."""
    beat_all = p <= 1 / (1 + drawn)
    held_back = (beat_all & (q >= 0.05)).any(axis=0).sum()
    if not held_back:
        return []
    text = f"{drawn} surrogates are too few to bring q below 0.05 for {held_back} of the links"
    return [warn(source, f"{text} that beat them all; {20 * p.shape[1]} would do")]
