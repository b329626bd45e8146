"""Entropies and symbolic dynamics. Templates lie within a stretch, and may match any other's."""

import math

import numpy as np
from scipy.stats import entropy

from tdsflow.core.arrays import Array, ordinal_patterns
from tdsflow.descriptors.stretches import (
    SLACK,
    DescriptorOptions,
    Estimate,
    Estimates,
    Stretches,
    counted,
    lacking,
)
from tdsflow.timedelay.simd import compiled

_PATTERN = 3  # values in an ordinal pattern, and symbols in a word
_SYMBOLS = 4
_WORD_SHARES = ("symbolic_0v", "symbolic_1v", "symbolic_2lv", "symbolic_2uv")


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
    columns = np.ascontiguousarray(templates[np.argsort(templates[:, 0])].T)
    return _neighbours(columns, tolerance * (1 + SLACK))


def _sample_entropy(counts: Array) -> float:
    """Undefined, and not infinite, if no long templates match."""
    shorter, longer = counts
    return math.log(shorter / longer) if longer else np.nan


def sample(series: Stretches, options: DescriptorOptions) -> Estimates:
    """Richman and Moorman's sample entropy."""
    length = options.dimension + 1
    counts = _matches(series, length, options.tolerance).sum(axis=1)
    return counted(series.covered(length), sample_entropy=_sample_entropy(counts))


def approximate(series: Stretches, options: DescriptorOptions) -> Estimates:
    """Pincus's approximate entropy, in which a template also matches itself."""
    used = series.covered(options.dimension + 1)
    if not used:
        return lacking("approximate_entropy")

    def mean_log_share(length: int) -> float:
        counts = _matches(series, length, options.tolerance)[1] + 1
        return np.log(counts / len(counts)).mean()

    value = mean_log_share(options.dimension) - mean_log_share(options.dimension + 1)
    return counted(used, approximate_entropy=value)


def multiscale(series: Stretches, options: DescriptorOptions) -> Estimates:
    """At each scale: plain (Costa 2002), composite (Wu 2013) and refined composite (Wu 2014)."""
    length = options.dimension + 1
    tolerance = options.multiscale_tolerance
    found = {}
    for scale in range(1, options.scales + 1):
        shifted = [series.coarse(scale, offset) for offset in range(scale)]
        counts = [_matches(coarse, length, tolerance).sum(axis=1) for coarse in shifted]
        entropies = [_sample_entropy(own) for own in counts]
        in_first = scale * shifted[0].covered(length)
        in_any = series.covered(scale * length)
        found[f"mse_{scale}"] = Estimate(entropies[0], in_first)
        found[f"cmse_{scale}"] = Estimate(float(np.mean(entropies)), in_any)
        found[f"rcmse_{scale}"] = Estimate(_sample_entropy(np.sum(counts, axis=0)), in_any)
    return found


def permutation(series: Stretches, options: DescriptorOptions) -> Estimates:
    """Bandt and Pompe's entropy of ordinal patterns, as a share of its maximum."""
    used = series.covered(_PATTERN)
    if not used:
        return lacking("permutation_entropy")
    counts = np.bincount(ordinal_patterns(series.templates(_PATTERN)))
    return counted(used, permutation_entropy=entropy(counts, base=math.factorial(_PATTERN)))


def symbolic(series: Stretches, options: DescriptorOptions) -> Estimates:
    """Words of three quartiles: the shares with no, one, two like and two unlike variations.

    A value that lies on a quartile takes the symbol above it.
    """
    used = series.covered(_PATTERN)
    if not used:
        return lacking(*_WORD_SHARES, "word_entropy", "forbidden_words")
    edges = np.quantile(series.pooled, np.arange(1, _SYMBOLS) / _SYMBOLS)
    words = np.digitize(series.templates(_PATTERN), edges)
    first, second = np.sign(np.diff(words)).T
    counts = np.bincount(words @ _SYMBOLS ** np.arange(_PATTERN))
    return counted(
        used,
        symbolic_0v=((first == 0) & (second == 0)).mean(),
        symbolic_1v=((first == 0) != (second == 0)).mean(),
        symbolic_2lv=(first * second > 0).mean(),
        symbolic_2uv=(first * second < 0).mean(),
        word_entropy=entropy(counts),
        forbidden_words=_SYMBOLS**_PATTERN - np.count_nonzero(counts),
    )
