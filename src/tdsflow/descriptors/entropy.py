"""Entropies and symbolic dynamics. Templates lie within a stretch, and may match any other's."""

import math

import numpy as np
from scipy.stats import entropy

from tdsflow.arrays import Array, ordinal_patterns
from tdsflow.descriptors.stretches import DescriptorOptions, Stretches, Values
from tdsflow.timedelay.simd import compiled

_PATTERN = 3  # values in an ordinal pattern, and symbols in a word
_SYMBOLS = 4


@compiled()
def _neighbours(columns: Array, tolerance: float) -> Array:
    """Matches of each template with others: without its last value, and with it.

    The templates are columns, sorted by their first value.
    """
    size, count = columns.shape
    found, apart = np.zeros((2, count), np.int64), np.empty(count)
    for i in range(count):
        reach = np.searchsorted(columns[0], columns[0, i] + tolerance, "right") - i - 1
        apart[:reach] = 0
        for row in range(size):
            own, others = columns[row, i], columns[row, i + 1 :]
            for j in range(reach):
                apart[j] = max(apart[j], abs(others[j] - own))
            if row >= size - 2:
                counts, total = found[row - size + 2, i + 1 :], 0
                for j in range(reach):
                    counts[j] += apart[j] <= tolerance
                    total += apart[j] <= tolerance
                found[row - size + 2, i] += total
    return found


def _matches(series: Stretches, length: int, tolerance: float) -> Array:
    templates = series.templates(length)
    return _neighbours(np.ascontiguousarray(templates[np.argsort(templates[:, 0])].T), tolerance)


def _sample_entropy(shorter: float, longer: float) -> float:
    """Undefined, and not infinite, if no long templates match."""
    return math.log(shorter / longer) if longer else np.nan


def sample(series: Stretches, options: DescriptorOptions) -> Values:
    """Richman and Moorman's sample entropy."""
    counts = _matches(series, options.dimension + 1, options.tolerance).sum(axis=1)
    return {"sample_entropy": _sample_entropy(*counts)}


def approximate(series: Stretches, options: DescriptorOptions) -> Values:
    """Pincus's approximate entropy, in which a template also matches itself."""
    counts = [_matches(series, options.dimension + k, options.tolerance)[1] + 1 for k in (0, 1)]
    if not len(counts[1]):
        return {}
    shorter, longer = (np.log(own / len(own)).mean() for own in counts)
    return {"approximate_entropy": shorter - longer}


def multiscale(series: Stretches, options: DescriptorOptions) -> Values:
    """At each scale: plain (Costa 2002), composite (Wu 2013) and refined composite (Wu 2014)."""
    found, rule = {}, (options.dimension + 1, options.multiscale_tolerance)
    for scale in range(1, options.scales + 1):
        counts = np.array([_matches(series.coarse(scale, k), *rule).sum(1) for k in range(scale)])
        found[f"mse_{scale}"] = _sample_entropy(*counts[0])
        found[f"cmse_{scale}"] = float(np.mean([_sample_entropy(*own) for own in counts]))
        found[f"rcmse_{scale}"] = _sample_entropy(*counts.sum(axis=0))
    return found


def permutation(series: Stretches, options: DescriptorOptions) -> Values:
    """Bandt and Pompe's entropy of ordinal patterns, as a share of its maximum."""
    counts = np.bincount(ordinal_patterns(series.templates(_PATTERN)))
    return (
        {"permutation_entropy": entropy(counts, base=math.factorial(_PATTERN))}
        if len(counts)
        else {}
    )


def symbolic(series: Stretches, options: DescriptorOptions) -> Values:
    """Words of three quartiles: the shares with no, one, two like and two unlike variations."""
    edges = np.quantile(series.pooled, np.arange(1, _SYMBOLS) / _SYMBOLS)
    words = np.digitize(series.templates(_PATTERN), edges)
    if not len(words):
        return {}
    first, second = np.sign(np.diff(words)).T
    counts = np.unique(words, axis=0, return_counts=True)[1]
    return {
        "symbolic_0v": ((first == 0) & (second == 0)).mean(),
        "symbolic_1v": ((first == 0) != (second == 0)).mean(),
        "symbolic_2lv": (first * second > 0).mean(),
        "symbolic_2uv": (first * second < 0).mean(),
        "word_entropy": entropy(counts),
        "forbidden_words": _SYMBOLS**_PATTERN - len(counts),
    }
