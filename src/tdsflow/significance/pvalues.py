"""From surrogate counts to p and q."""

import numpy as np
from pydantic import Field

from tdsflow.arrays import Array
from tdsflow.schema import Closed


class Draws(Closed):
    """How many surrogates to draw, and from which seed."""

    n_surrogates: int = Field(ge=1, le=1_000_000)
    seed: int = Field(ge=0)


def p_values(at_least: Array, drawn: Array | int, testable: Array) -> Array:
    """The share of surrogates that reach the observed value, counting that value among them."""
    return np.where(testable, (1 + at_least) / (1 + drawn), np.nan)


def q_values(p: Array) -> Array:
    """Benjamini-Hochberg adjustment over the tested links of each stage (each row)."""
    from scipy.stats import false_discovery_control

    q = np.full(p.shape, np.nan)
    for adjusted, raw in zip(q, p, strict=True):
        tested = ~np.isnan(raw)
        if tested.any():
            adjusted[tested] = false_discovery_control(raw[tested])
    return q
