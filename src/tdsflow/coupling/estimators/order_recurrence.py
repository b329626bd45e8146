"""Recurrence of order patterns: how often two series rise and fall alike."""

from tdsflow.core.arrays import Array
from tdsflow.coupling.estimators.information import Ordinal
from tdsflow.coupling.pairs import LEAST_SAMPLES, UNDEFINED, Estimate, Pair


def order_recurrence(pair: Pair[Array], options: Ordinal) -> Estimate:
    """The share of times at which both have the same pattern, of `information.symbols`."""
    source, target = pair.both
    if len(source) < LEAST_SAMPLES:
        return UNDEFINED
    return Estimate(float((source == target).mean()), len(source))
