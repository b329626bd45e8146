"""Spectral peaks on the edge of two bands. Both then hold one rhythm, which links them."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array

EVERY = 4  # only the spectrum of every fourth window is looked at
_STRETCH = 150  # spectra that are judged together: 10 minutes, since a peak comes with a stage
_LEAST_SPECTRA = 30
_LEAST_SHARE = 0.2  # of the stretches
_NEAR = 2  # bins from the edge within which the top of a peak must lie
_FLANK = 4  # bins from the top within which the spectrum must fall on both sides
_PROMINENCE = 1.5  # by this factor
_LINKING = 0.15  # correlation of two band powers, at which their link nears the threshold of 7 %
_HANN_OVERLAP = np.array([1, 4 / 9, 1 / 36, 0])  # correlation of powers, by bins apart


class EdgePeak(NamedTuple):
    """Its frequency in Hz, its bands, and the share of the recording in which it stands."""

    frequency: float
    lower: str
    upper: str
    share: float


def edge_peaks(spectra: Array, bands: Mapping[str, slice], resolution: float) -> list[EdgePeak]:
    """From powers under a Hann taper by window and bin, and the bins of each band."""
    spectra = spectra[(spectra[:, 1:] > 0).all(axis=1)]  # neither missing nor flat
    if len(spectra) < _LEAST_SPECTRA:
        return []
    stretches = np.array_split(spectra[:, 1:], max(1, len(spectra) // _STRETCH))
    # Geometric means, which a few movements do not sway. No band has the bin at 0 Hz.
    typical = np.exp([np.log(stretch).mean(axis=0) for stretch in stretches])
    typical = np.hstack([typical[:, :1], typical])
    found = []
    for (lower, below), (upper, above) in permutations(bands.items(), 2):
        if below.stop != above.start:  # a gap parts them, or they overlap on purpose
            continue
        linked = typical[_correlation(typical, below, above) >= _LINKING]
        tops = [top for spectrum in linked if (top := _top_near(spectrum, above.start))]
        if (share := len(tops) / len(typical)) >= _LEAST_SHARE:
            found.append(EdgePeak(np.bincount(tops).argmax() * resolution, lower, upper, share))
    return found


def _correlation(spectra: Array, first: slice, second: slice) -> Array:
    """Of two band powers in Gaussian noise of each spectrum, through the taper alone."""
    bins = np.arange(spectra.shape[1])

    def covariance(one: slice, other: slice) -> Array:
        overlap = _HANN_OVERLAP.take(np.abs(bins[one, None] - bins[other]), mode="clip")
        return np.asarray((spectra[:, one] @ overlap * spectra[:, other]).sum(axis=1))

    variances = covariance(first, first), covariance(second, second)
    return np.asarray(covariance(first, second) / np.sqrt(variances[0]) / np.sqrt(variances[1]))


def _top_near(spectrum: Array, edge: int) -> int | None:
    """The bin of a peak near the edge, which lies just below the bin `edge`."""
    first = max(1, edge - _NEAR - 1)
    top = first + int(spectrum[first : edge + _NEAR + 1].argmax())
    flanks = spectrum[max(0, top - _FLANK) : top + 1], spectrum[top : top + _FLANK + 1]
    return top if all(spectrum[top] >= _PROMINENCE * flank.min() for flank in flanks) else None


def peak_warnings(peaks: Sequence[tuple[str, EdgePeak]]) -> list[str]:
    """One text for each pair of bands, from the label of each channel and a peak of it."""
    by_bands: dict[tuple[str, str], list[str]] = {}
    for label, peak in peaks:
        place = f"{peak.frequency:g} Hz in '{label}' ({peak.share:.0%} of the time)"
        by_bands.setdefault((peak.lower, peak.upper), []).append(place)
    return [
        f"a spectral peak lies on the edge of the bands {lower} and {upper}: at "
        f"{', '.join(places)}. Both bands hold that one rhythm, which links them without any "
        "coupling. Change `bands` so that the peak lies within one, or disregard that link"
        for (lower, upper), places in by_bands.items()
    ]
