"""TDSpy's readers of EDF files, of a table with a file of keys, and of stages."""

import itertools
import math
from pathlib import Path

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.files import PathLike, readable, reading
from tdsflow.errors import InputError, warn
from tdsflow.recordings.edf_header import Header, read_header
from tdsflow.recordings.recording import Channel, Reading, Recording, unique_labels
from tdsflow.recordings.recording_reader import read_recording
from tdsflow.recordings.signal_table import from_columns
from tdsflow.recordings.time_axis import seconds_per_unit
from tdsflow.text.clocks import elapsed
from tdsflow.text.number_table import read_numbers
from tdsflow.text.rows import Row, read_rows

DEFAULT_RECORDS = (50, 60)
Channels = tuple[dict[str, Array], dict[str, float]]


def read_single_EDF_channel(
    filepath: PathLike, channel: str = "ECG", startrecord: int = 50, endrecord: float = 60
) -> Array:
    """One channel's stored integers as floats, from `startrecord` to before `endrecord`."""
    recording, header = _open_edf(filepath, startrecord, endrecord)
    return _stored(recording.channel(channel), header, startrecord, endrecord)


def read_all_EDF_channels(
    filepath: PathLike, startrecord: int = 50, endrecord: float = 60
) -> Channels:
    """The stored integers and the rate of each channel, from `startrecord` to before `endrecord`.

    The values are not calibrated. A channel with gaps has floats, with NaN in the gaps.
    """
    recording, header = _open_edf(filepath, startrecord, endrecord)
    integers = np.int16 if header.sample_bytes == 2 else np.int32
    signals, rates = {}, {}
    for channel in recording.channels:
        if channel.problem:
            warn(filepath, f"channel '{channel.label}' {channel.problem}, and is left out")
            continue
        values = _stored(channel, header, startrecord, endrecord)
        signals[channel.label] = values if np.isnan(values).any() else values.astype(integers)
        rates[channel.label] = _whole_if_possible(channel.rate)
    if odd := [f"'{label}'" for label, rate in rates.items() if isinstance(rate, float)]:
        warn(filepath, f"the rate of {', '.join(odd)} has a fraction, which TDSpy cuts off")
    return signals, rates


def _open_edf(path: PathLike, first: int, stop: float) -> tuple[Recording, Header]:
    with reading(path):
        header = read_header(readable(path))
    if not (0 <= first < min(stop, header.n_records)):
        cause = f"none of its {header.n_records} records lies from {first} to before {stop}"
        raise InputError(path, cause, "For all, give startrecord=0 and endrecord=float('inf')")
    if (first, stop) == DEFAULT_RECORDS:
        text = f"as in TDSpy, the default is to read only records 50 to 59 of {header.n_records}"
        warn(path, f"{text}. For all, give startrecord=0 and endrecord=float('inf')")
    return read_recording(path), header


def _stored(channel: Channel, header: Header, first: int, stop: float) -> Array:
    per_record = channel.rate * header.record_seconds
    end = None if math.isinf(stop) else round(stop * per_record)
    return channel.as_stored().read(round(first * per_record), end)


def _whole_if_possible(number: float) -> float:
    """An int where that is exact, since scripts use rates and times as indices."""
    return round(number) if math.isclose(number, round(number), rel_tol=1e-9) else number


def read_all_CSV_channels(filepath_data: PathLike, filepath_keys: PathLike) -> Channels:
    """The values and the rate of each channel of a table whose first column is the time.

    The file of keys has a header, and then a row for each channel with its name in column 2.
    """
    repairs: list[str] = []
    with reading(filepath_data):
        table = read_numbers(readable(filepath_data), repairs)
    values = table.values[~table.empty]
    keys = [row.cells[1] for row in _rows(filepath_keys) if any(row.cells[1:2])][1:]
    if len(keys) != values.shape[1] - 1:
        cause = f"it names {len(keys)} channels, and {filepath_data} has {values.shape[1] - 1}"
        remedy = "Give it a header, and then a row for each channel with the name in column 2"
        raise InputError(filepath_keys, cause, remedy)
    time = table.names[0] if table.names and seconds_per_unit(table.names[0]) else "time"
    if 0 in table.clocks:
        time, values[:, 0] = "time", elapsed(values[:, 0])
    # A key such as 'index' is a channel here, so the columns get their names afterwards.
    names = [time, *["signal"] * len(keys)]
    recording = from_columns(str(filepath_data), names, values, Reading())
    labels = unique_labels(keys, repairs)
    rate = _whole_if_possible(recording.channels[0].rate)
    if recording.channels[0].n_samples > len(values):
        repairs.append("rows that its times skip are NaN, where TDSpy closes the gap")
    if not values[1, 0] or int(1 / values[1, 0]) != rate:
        repairs.append(f"its times give {rate:g} Hz. TDSpy goes by the second time, and differs")
    for repair in repairs:
        warn(filepath_data, repair)
    signals = {name: one.read() for name, one in zip(labels, recording.channels, strict=True)}
    return signals, dict.fromkeys(labels, rate)


def read_stages(stages_file: PathLike) -> dict[float | str, list[tuple[float, float]]]:
    """For each stage, the times of the first and last row of each of its stretches.

    The file has the time in seconds in column 1, and the stage in column 3.
    """
    remedy = "Give rising seconds in column 1 and the stage in column 3, or use read_hypnogram"
    rows = [(row.line, _words(row)) for row in _rows(stages_file)]
    first = next((i for i, (_, cells) in enumerate(rows) if _number(cells[0]) is not None), None)
    if first is None:
        raise InputError(stages_file, "no line starts with a number", remedy)
    head, rows = rows[:first], rows[first:]
    labels = {cells[2] for _, cells in rows if len(cells) > 2}
    for line, cells in head:
        if len(cells) > 2 and cells[2] in labels:
            raise InputError(stages_file, f"line {line} has a stage but no time", remedy)
    if head:
        warn(stages_file, f"the text before line {rows[0][0]} is taken for a header")
    epochs: list[tuple[float, float | str]] = []
    for line, cells in rows:
        time = _number(cells[0])
        if len(cells) < 3 or not cells[2] or any(cells[len(rows[0][1]) :]):
            raise InputError(stages_file, f"line {line} has too few or too many columns", remedy)
        if time is None or (epochs and time <= epochs[-1][0]):
            raise InputError(stages_file, f"line {line} does not start with a later time", remedy)
        code = _number(cells[2])
        epochs.append((time, cells[2] if code is None else code))
    stages: dict[float | str, list[tuple[float, float]]] = {}
    for stage, stretch in itertools.groupby(epochs, lambda epoch: epoch[1]):
        times = [time for time, _ in stretch]
        stages.setdefault(stage, []).append((times[0], times[-1]))
    warn(stages_file, f"the last stretch, of stage {epochs[-1][1]}, is kept. TDSpy loses it")
    return stages


def _rows(path: PathLike) -> list[Row]:
    repairs: list[str] = []
    with reading(path):
        rows = list(read_rows(readable(Path(path)), repairs))
    for repair in repairs:
        warn(path, repair)
    return [row for row in rows if row.filled and not row.comment]


def _words(row: Row) -> list[str]:
    return row.cells if len(row.cells) > 2 else " ".join(row.cells).split()


def _number(cell: str) -> float | None:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return _whole_if_possible(number) if math.isfinite(number) else None
