"""Equally many windows of two stages, in equally long pieces.

A strength from few windows is skewed, and crosses a threshold by chance more often than one from
many. So does one from a single bout, against one from scattered windows. Stages can be compared
only on windows that are alike in both respects.
"""

import numpy as np

from tdsflow.core.arrays import Array, runs


def matched_windows(first: Array, second: Array, dependence: int) -> Array:
    """From two masks over the windows: two rows of indices, with a column for each pair.

    The bouts are paired in order of length, and each pair gives the middle of the longer one. What
    is left goes into the next round, but for `dependence` windows beside each piece taken.
    A brief break ends no bout, and leaves the same hole in both pieces.
    """
    bouts = [_bouts(first, dependence), _bouts(second, dependence)]
    taken: list[list[int]] = [[], []]
    while all(bouts):
        bouts = [sorted(own, key=len, reverse=True) for own in bouts]
        lengths = [min(len(a), len(b)) for a, b in zip(*bouts, strict=False)]
        for side, own in enumerate(bouts):
            left = own[len(lengths) :]
            for bout, length in zip(own, lengths, strict=False):
                start = bout.start + (len(bout) - length) // 2
                taken[side].extend(range(start, start + length))
                left.append(range(bout.start, start - dependence))
                left.append(range(start + length + dependence, bout.stop))
            bouts[side] = [bout for bout in left if bout]
    windows = np.array(taken, int)
    return windows[:, first[windows[0]] & second[windows[1]]]


def _bouts(mask: Array, dependence: int) -> list[range]:
    """Runs that are under `dependence` windows apart share their delays, and are one bout."""
    bouts: list[range] = []
    for start, stop in runs(mask):
        if bouts and start - bouts[-1].stop < dependence:
            bouts[-1] = range(bouts[-1].start, stop)
        else:
            bouts.append(range(start, stop))
    return bouts
