"""BIDS physiological recordings: a table without a header, and JSON files that describe it."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

from tdsflow.core.files import readable, reading
from tdsflow.core.limits import check_span
from tdsflow.errors import InputError
from tdsflow.recordings.companions import own_sidecar, sidecars_of
from tdsflow.recordings.recording import (
    Channel,
    DeclaredKind,
    Recording,
    channel_of,
    checked_rate,
    unique_labels,
)
from tdsflow.recordings.signal_table import resolve_empty_rows
from tdsflow.recordings.time_axis import seconds_per_unit
from tdsflow.text.decoding import document, read_lines
from tdsflow.text.number_table import read_numbers

# Laboratories put either into the column `cardiac`, so only its description can tell.
_CARDIAC: dict[DeclaredKind, str] = {
    "ecg": r"\be[ck]g\b|electrocardio",
    "ppg": r"\bppg\b|pleth|pulse|oximet",
}


def read_physio(path: Path) -> Recording:
    """Its first sample lies at `StartTime`, on the axis on which the run's events count."""
    readable(path)
    sidecars = sidecars_of(path)
    described: dict[str, object] = {}
    for sidecar in sidecars:
        described |= _fields(sidecar)
    where = sidecars[-1].name if sidecars else own_sidecar(path).name
    names = described.get("Columns")
    if not isinstance(names, list) or not names:
        remedy = f"Write Columns, SamplingFrequency and StartTime into {where}"
        raise InputError(path, "no JSON file names its columns", remedy)
    rate = checked_rate(_number(described, "SamplingFrequency", path, where), path)
    start = _number(described, "StartTime", path, where)

    repairs: list[str] = []
    table = read_numbers(path, repairs)
    values = resolve_empty_rows(table, path, repairs) if table.empty.any() else table.values
    if values.shape[1] != len(names):
        cause = f"it has {values.shape[1]} columns, but {where} names {len(names)}"
        raise InputError(path, cause, "Name each column once in Columns")
    check_span(path, len(values) / rate, len(values) / rate)
    channels = tuple(
        _described(channel_of(label, values[:, column], rate), described.get(label))
        for column, label in enumerate(unique_labels(map(str, names), repairs))
        if len(label) < 3 or not seconds_per_unit(label)
    )
    if not channels:
        raise InputError(path, "it has no column of signal values", "Check that it is meant")
    return Recording(str(path), channels, (path, *sidecars), tuple(repairs), origin=start)


def _fields(sidecar: Path) -> dict[str, object]:
    with reading(sidecar):
        text = "\n".join(read_lines(document(sidecar), []))
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(sidecar, f"it is not valid JSON ({error})", "Correct it") from error
    if not isinstance(fields, dict):
        raise InputError(sidecar, "it holds no named fields", "Write it as BIDS prescribes")
    return fields


def _number(described: dict[str, object], key: str, path: Path, where: str) -> float:
    try:
        number = float(str(described.get(key)))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        remedy = f"Write {key} as a number into {where}"
        raise InputError(path, f"no JSON file gives its {key}", remedy)
    return number


def _described(channel: Channel, description: object) -> Channel:
    if not isinstance(description, dict):
        return channel
    channel = replace(channel, unit=str(description.get("Units", "")))
    text = " ".join(map(str, description.values())).casefold()
    kinds = [kind for kind, pattern in _CARDIAC.items() if re.search(pattern, text)]
    if channel.label.casefold() == "cardiac" and len(kinds) == 1:
        return replace(channel, declared_kind=kinds[0])
    return channel
