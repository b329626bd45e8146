"""The array type, and two operations on series that every stage needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def runs(mask: Array) -> list[tuple[int, int]]:
    """Start and exclusive end of each stretch in which `mask` is true."""
    edges = np.flatnonzero(np.diff(np.asarray(mask, bool), prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def any_between(mask: Array, starts: Array, stops: Array) -> Array:
    """Whether `mask` is true anywhere in each half-open range of indices."""
    total = np.concatenate([[0], np.cumsum(mask)])
    found: Array = total[np.clip(stops, 0, len(mask))] > total[np.clip(starts, 0, len(mask))]
    return found
