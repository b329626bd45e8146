"""Recordings from MATLAB files: which variables are series, and what their labels and rates are."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.limits import MAX_CHANNELS, check_limit, check_span
from tdsflow.errors import InputError, suggest
from tdsflow.recordings.matlab_variables import Variables, read_variables, refuse_objects
from tdsflow.recordings.recording import Reading, Recording, channel_of, checked_rate, unique_labels
from tdsflow.recordings.signal_table import from_columns, relabelled
from tdsflow.recordings.time_axis import UNITS, is_ramp, seconds_per_unit

_SHORTEST = 10  # values; fewer are settings
_MINOR = 0.01  # of the longest variable; a shorter one with no rate of its own is no signal
_ALIKE = 0.01  # by which the durations of channels may differ
_RATE = r"fs|sf|sr|srate|sfreq|fsample|fsamp|rate|sampl(?:e|ing)_?(?:rate|freq|frequency)(?:_?hz)?"
_INTERVAL = r"dt|isi|interval|sampl(?:e|ing)_?(?:interval|period)"
_LABELS = r".*(?:label|name|title|chan|node|column).*"
_NAMELESS = r"data|values?|val|signals?|sig|samples|series|trial|y"
_CHOOSE = "Name those that you want with --variables (in the sheet or in Python, variables)"


@dataclass(frozen=True)
class _Series:
    """A vector or a matrix, with a row for each channel."""

    name: str
    rows: Array
    rate: float | None

    @property
    def length(self) -> int:
        return int(self.rows.shape[1])


def read_matlab(path: Path, reading: Reading) -> Recording:
    """The series of a file as channels. The longer axis of a matrix is time."""
    found = read_variables(path)
    if "datastart" in found.numbers and "dataend" in found.numbers and not reading.variables:
        cause = "its channels lie end to end in one vector, as LabChart exports them"
        raise InputError(path, cause, "Save each channel as a variable, or export text")
    repairs: list[str] = []
    every = [
        _Series(name, _rows(values), _rate_of(name, found, path, reading))
        for name, values in found.numbers.items()
        if _is_series(values) or (name in reading.variables and values.ndim == 2)
    ]
    times = [series for series in every if _is_time(series)]
    signals = [series for series in every if not _is_time(series)]
    if not signals:
        refuse_objects(path, found)
        remedy = "Save a vector for each channel, or a matrix of samples by channels"
        raise InputError(path, "it holds no vector or matrix of samples", remedy)
    chosen = _named(every, reading, path) or _evident(signals, path, repairs)
    times = [series for series in chosen if _is_time(series)] or times
    chosen = [series for series in chosen if not _is_time(series)] or _evident(signals, path, [])
    count = sum(len(series.rows) for series in chosen)
    check_limit(path, "channels", count, MAX_CHANNELS, _CHOOSE)
    if reading.labels:
        labels = relabelled(path, count, reading.labels)
    else:
        labels = _labels(chosen, found, path, repairs)
    recording = _assembled(path, chosen, labels, times, reading)
    return replace(recording, files=(path,), repairs=(*repairs, *recording.repairs))


def _is_series(values: Array) -> bool:
    if values.ndim not in (1, 2) or not values.size or max(values.shape) < _SHORTEST:
        return False
    return values.ndim == 1 or values.shape[0] != values.shape[1]


def _rows(values: Array) -> Array:
    rows = np.atleast_2d(values)
    return rows.T if rows.shape[0] >= rows.shape[1] else rows


def _is_time(series: _Series) -> bool:
    if len(series.rows) > 1 or not seconds_per_unit(_field(series.name)):
        return False
    return bool(np.mean(np.diff(series.rows[0].astype(float)) >= 0) > 0.99)


def _field(name: str) -> str:
    return name.rpartition(".")[2]


def _scope(name: str) -> str:
    return name.rpartition(".")[0]


def _is(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(pattern, _field(name), re.IGNORECASE))


def _rate_of(name: str, found: Variables, path: Path, reading: Reading) -> float | None:
    """From `ecg_fs` or `fs_ecg`, or else from the same struct, or else from anywhere."""
    own = re.escape(_field(name))
    rates, named = {}, {}
    for key, values in found.numbers.items():
        if not 0 < values.size <= MAX_CHANNELS or np.ptp(values.astype(float)):
            continue
        value = float(values.flat[0])
        if _is(rf"(?:{_RATE})_?{own}|{own}_?(?:{_RATE})", key):
            named[key] = value
        elif _is(_RATE, key):
            rates[key] = value
        elif _is(_INTERVAL, key) and value > 0:
            unit = "".join(found.texts.get(f"{key}_units", ["s"]))  # as Biopac writes it
            rates[key] = float(f"{1 / (value * UNITS.get(unit, 1)):.12g}")
    beside = {key: rate for key, rate in rates.items() if _scope(key) == _scope(name)}
    fitting = named or beside or rates
    if len(set(fitting.values())) > 1:
        if reading.rate is None and not reading.variables:
            listed = ", ".join(f"{key} gives {rate:g} Hz" for key, rate in fitting.items())
            remedy = "Give the sampling rate (--rate, or rate=)"
            raise InputError(path, f"the rate of '{name}' is not clear: {listed}", remedy)
        return None
    return next(iter(fitting.values()), None)


def _named(every: list[_Series], reading: Reading, path: Path) -> list[_Series]:
    """The name of a struct or a cell array stands for all the series in it."""
    chosen: dict[str, _Series] = {}
    for name in reading.variables:
        inside = [s for s in every if re.match(rf"{re.escape(name)}($|[.({{])", s.name)]
        if not inside:
            remedy = suggest(name, [series.name for series in every])
            raise InputError(path, f"it has no vector or matrix '{name}'", remedy)
        chosen |= {series.name: series for series in inside}
    return list(chosen.values())


def _evident(signals: list[_Series], path: Path, repairs: list[str]) -> list[_Series]:
    """All series, if nothing suggests that some are other things or other recordings."""
    longest = max(signals, key=lambda series: series.length)
    minor = [
        s.name for s in signals if s.length < _MINOR * longest.length and s.rate == longest.rate
    ]
    kept = [series for series in signals if series.name not in minor]
    if sum(len(series.rows) > 1 for series in kept) > 1 or not _last_alike(kept):
        raise InputError(path, f"it is not clear which are the signals: {_listed(kept)}", _CHOOSE)
    if minor:
        repairs.append(f"these variables are far shorter, and were left out: {', '.join(minor)}")
    return kept


def _last_alike(chosen: list[_Series]) -> bool:
    durations = [series.length / (series.rate or 1) for series in chosen]
    return min(durations) >= (1 - _ALIKE) * max(durations)


def _listed(chosen: list[_Series]) -> str:
    sizes = [f"{s.name} ({len(s.rows)} by {s.length})" for s in chosen[:20]]
    return ", ".join(sizes) + (", ..." if len(chosen) > 20 else "")


def _labels(chosen: list[_Series], found: Variables, path: Path, repairs: list[str]) -> list[str]:
    in_one_cell_array = {re.sub(r"\{\d+\}$", "{}", series.name) for series in chosen}
    if len(chosen) > 1 and len(in_one_cell_array) == 1:
        count = sum(len(series.rows) for series in chosen)
        if labels := _stated_labels(chosen[0].name, count, found, path):
            return labels
    labels = []
    in_scope = Counter(_scope(series.name) for series in chosen)
    fields = Counter(_field(series.name) for series in chosen)
    for series in chosen:
        name, count = series.name, len(series.rows)
        alone = in_scope[_scope(name)] == 1 and _is(_NAMELESS, name)
        if (count > 1 or alone) and (stated := _stated_labels(name, count, found, path)):
            labels += stated
        elif count > 1:
            labels += [f"{_field(name)} {number}" for number in range(1, count + 1)]
            repairs.append(
                f"no labels could be read for the {count} channels of '{name}', so they are "
                "numbered; save a cell array of labels, or give --channel-labels (labels=)"
            )
        elif alone and _scope(name):
            labels.append(_field(_scope(name)))
        else:
            labels.append(_field(name) if fields[_field(name)] == 1 else name)
    return labels


def _stated_labels(name: str, count: int, found: Variables, path: Path) -> list[str] | None:
    """The list of as many texts as there are channels. Its name and place decide among several."""
    lists = {
        key: texts
        for key, texts in found.texts.items()
        if len(texts) == count and not _is(r".*(unit|type|ref|filter|transducer|file).*", key)
    }
    titled = {key: texts for key, texts in lists.items() if _is(_LABELS, key)}
    beside = {key: texts for key, texts in titled.items() if _scope(key) == _scope(name)}
    fitting = beside if count == 1 else beside or titled or lists
    if len({tuple(texts) for texts in fitting.values()}) > 1:
        cause = f"the labels of '{name}' could be {' or '.join(fitting)}"
        raise InputError(path, cause, "Give them with --channel-labels (labels=)")
    return next(iter(fitting.values()), None)


def _assembled(
    path: Path, chosen: list[_Series], labels: list[str], times: list[_Series], reading: Reading
) -> Recording:
    if not _last_alike(chosen):
        remedy = "Choose variables of one duration, or save a rate for each, such as fs_ecg for ecg"
        raise InputError(path, f"its signals differ in duration: {_listed(chosen)}", remedy)
    rows = [row for series in chosen for row in series.rows]
    rates = [series.rate for series in chosen for _ in series.rows]
    if len(set(rates)) == 1 and len({series.length for series in chosen}) == 1:
        for time in [time for time in times if time.length == chosen[0].length][:1]:
            labels, rows = [_field(time.name), *labels], [time.rows[0], *rows]
        if any(map(seconds_per_unit, labels)) or is_ramp(rows[0][:10_000].astype(float)):
            values = np.stack(rows, dtype=float).T
            return from_columns(str(path), labels, values, reading, rates[0])
    repairs: list[str] = []
    if len(set(rates)) > 1 and None not in rates:
        reading = replace(reading, rate=None)  # one rate cannot stand for several
    channels = []
    for label, row, stated in zip(unique_labels(labels, repairs), rows, rates, strict=True):
        rate = checked_rate(reading.rate_without_times(path, stated, repairs), path)
        check_span(path, len(row) / rate, len(row) / rate)
        channels.append(channel_of(label, row, rate))
    if len({channel.duration for channel in channels}) > 1:
        repairs.append("its signals differ a little in length, and are taken to start together")
    return Recording(str(path), tuple(channels), repairs=tuple(dict.fromkeys(repairs)))
