"""Heart beats, pulses and breaths, found by NeuroKit2 in each valid stretch of a channel."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tdsflow.core.arrays import Array, runs
from tdsflow.errors import InputError
from tdsflow.features.cardiac.beat_reliability import revised, unreliable
from tdsflow.features.cardiac.waveform import Waveform, ecg_waveform, pulse_waveform
from tdsflow.recordings.recording import Channel

# A night at 128 Hz fits one block, so that the detector sees it whole, as in Listing 1.
_BLOCK = 2**22
_MARGIN_SECONDS = 60
_SHORTEST_SECONDS = 10

Span = tuple[float, float]


@dataclass(frozen=True)
class Events:
    """Times of events, and the stretches in which they are unknown, all in seconds."""

    times: Array
    gaps: tuple[Span, ...] = ()
    unreliable: tuple[Span, ...] = ()  # the parts of the gaps that have a signal, but a bad one
    too_fast: float = 0.0  # their rate a minute, if none were sought since that is above the limit


@dataclass(frozen=True)
class Detection:
    """What a detector found in one stretch, in samples from its start."""

    places: Array
    unreliable: Sequence[tuple[int, int]] = ()


Detector = Callable[[Array, float], Detection]


def require_rate(channel: Channel, least: float, purpose: str) -> None:
    """Refuse a channel that is too slow for a detector."""
    if channel.rate < least:
        cause = f"at {channel.rate:g} Hz it is too slow for {purpose}, which needs {least:g} Hz"
        remedy = "Give the right rate, lower a limit that you raised, or use the kind 'raw'"
        raise InputError(channel.label, cause, remedy)


def _blocks(channel: Channel) -> Iterator[tuple[int, int, Array]]:
    """Each block's start, and its samples with a margin on both sides and where they start."""
    margin = round(_MARGIN_SECONDS * channel.rate)
    for start in range(0, channel.n_samples, _BLOCK):
        first = max(0, start - margin)
        yield start, first, channel.read(first, start + _BLOCK + margin)


def stretches(values: Array, rate: float) -> list[tuple[int, int]]:
    """Start and exclusive end of each stretch that is whole, moves, and is long enough."""
    return [
        (a, b)
        for a, b in runs(np.isfinite(values))
        if b - a >= _SHORTEST_SECONDS * rate and np.ptp(values[a:b]) > 0
    ]


def find_events(channel: Channel, detect: Detector, slowing: float = 1) -> Events:
    """Run a detector on each stretch that has no missing sample, slowed by a factor."""
    found = [np.empty(0)]
    gaps: list[Span] = []
    doubts: list[Span] = []
    for start, first, values in _blocks(channel):
        sought, doubted = np.zeros(len(values), bool), np.zeros(len(values), bool)
        for a, b in stretches(values, channel.rate):
            detection = detect(values[a:b], channel.rate / slowing)
            places = first + a + np.asarray(detection.places, float)
            found.append(places[(places >= start) & (places < start + _BLOCK)])
            sought[a:b] = True
            for low, high in detection.unreliable:
                doubted[a + low : a + high] = True
        own = slice(start - first, start - first + _BLOCK)
        gaps += _spans(~sought[own] | doubted[own], start, channel.rate)
        doubts += _spans(doubted[own], start, channel.rate)
    return Events(np.unique(np.concatenate(found)) / channel.rate, tuple(gaps), tuple(doubts))


def _spans(marked: Array, start: int, rate: float) -> list[Span]:
    return [((start + a) / rate, (start + b) / rate) for a, b in runs(marked)]


def ecg_sign(channel: Channel) -> int:
    """+1 if the QRS complexes point up, else -1, by a vote of up to 600 spread-out 2 s cells.

    The vote is taken above 8 Hz, where a tall P or T wave cannot outvote the QRS.
    """
    from scipy.signal import butter, sosfiltfilt

    sections = butter(2, 8, "highpass", fs=channel.rate, output="sos")
    cell = round(2 * channel.rate)
    votes = 0
    for start in np.unique(np.linspace(0, max(0, channel.n_samples - 10 * cell), 60).astype(int)):
        values = channel.read(start, start + 10 * cell)
        cells = values[: len(values) // cell * cell].reshape(-1, cell)
        cells = sosfiltfilt(sections, cells[np.ptp(cells, axis=1) > 0])
        votes += int(np.sign(cells.max(axis=1) + cells.min(axis=1)).sum())
    return -1 if votes < 0 else 1


def beats(values: Array, rate: float, *, listing1: bool, judge: bool) -> Detection:
    """R peaks by NeuroKit2's own method, revised by their waveform.

    Listing 1 has the Kubios correction in place of that. It goes by the intervals alone, and so
    moves premature beats and fills pauses.
    """
    import neurokit2  # slow to import

    clean = neurokit2.ecg_clean(values, sampling_rate=rate)
    peaks = neurokit2.ecg_findpeaks(clean, sampling_rate=rate)["ECG_R_Peaks"]
    del clean  # a whole night of samples
    if listing1 and len(peaks) > 4:
        _, peaks = neurokit2.signal_fixpeaks(peaks, sampling_rate=rate, method="Kubios")
    if listing1 and not judge:
        return Detection(peaks)
    return _reviewed(ecg_waveform(values, rate), peaks, revise=not listing1, judge=judge)


def pulses(values: Array, rate: float, *, listing1: bool, judge: bool) -> Detection:
    """Systolic peaks of a photoplethysmogram (Elgendi's method), revised by their waveform."""
    import neurokit2  # slow to import

    clean = neurokit2.ppg_clean(values, sampling_rate=rate)
    try:
        peaks = neurokit2.ppg_findpeaks(clean, sampling_rate=rate)["PPG_Peaks"]
    except IndexError:  # NeuroKit2 indexes its list of pulse waves without checking for none
        peaks = np.empty(0)
    if listing1 and not judge:
        return Detection(peaks)
    return _reviewed(pulse_waveform(values, rate), peaks, revise=not listing1, judge=judge)


def _reviewed(wave: Waveform, peaks: Array, *, revise: bool, judge: bool) -> Detection:
    peaks = np.unique(peaks).astype(int)
    if revise:
        peaks = revised(wave, peaks)
    return Detection(peaks, unreliable(wave, peaks) if judge else ())


def unfiltered_breaths(values: Array, rate: float) -> Detection:
    """Troughs between crossings of zero, which is what Listing 1 asks of NeuroKit2."""
    import neurokit2  # slow to import

    try:
        return Detection(neurokit2.rsp_findpeaks(values, sampling_rate=rate)["RSP_Troughs"])
    except IndexError:  # as above, for its list of crossings
        return Detection(np.empty(0))
