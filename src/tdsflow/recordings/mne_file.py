"""BrainVision, FIF and EEGLAB files, through MNE."""

import re
import warnings
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from tdsflow.core.arrays import Array
from tdsflow.core.files import parsing, readable
from tdsflow.core.limits import MAX_CHANNELS, check_limit, check_span
from tdsflow.errors import InputError
from tdsflow.recordings.companions import mne_format
from tdsflow.recordings.mne_raw import MNE_LOCK, from_raw
from tdsflow.recordings.recording import Channel, Recording, checked_rate
from tdsflow.text.decoding import decode_label, document

if TYPE_CHECKING:
    from mne.io import BaseRaw

_VOLT = 107  # FIFF_UNIT_V
_REMEDY = "Check that all its files are there under their own names, or export it again"


def read_mne_file(path: Path) -> Recording:
    """Open a file without reading its samples. Voltages are in µV."""
    raw = _open(readable(path))
    check_limit(path, "signals", len(raw.ch_names), MAX_CHANNELS, _REMEDY)
    if raw.n_times < 1:
        raise InputError(path, "it has no samples", _REMEDY)
    seconds = raw.n_times / checked_rate(raw.info["sfreq"], path)
    check_span(path, seconds, seconds)
    files = [path, *(Path(name) for name in raw.filenames if name)]
    stated_units = [""] * len(raw.ch_names)
    if mne_format(path) == "BrainVision":
        fields = _header_fields(path)
        _check_vectorized(path, raw, fields)
        stated_units = [_stated_unit(fields, index) for index in range(len(raw.ch_names))]
        files.append(path.parent / fields.get("markerfile", ""))
    repairs = []
    if joins := _joins(raw):
        repairs.append(
            f"it was paused or cut {len(joins)} times, first at {joins[0]:g} s, and its pieces are "
            "joined; stages must count the joined time, and not the clock's"
        )

    recording = from_raw(raw)
    channels = []
    for channel, details, stated in zip(
        recording.channels, raw.info["chs"], stated_units, strict=True
    ):
        scale, unit = _scale_and_unit(channel, details["unit"] == _VOLT, stated)
        channels.append(replace(channel, load=partial(_load, path, channel, scale), unit=unit))
    distinct = {file.resolve(): file for file in files if file.is_file()}
    return replace(
        recording,
        name=str(path),
        channels=tuple(channels),
        files=tuple(distinct.values()),
        repairs=tuple(repairs),
        simulated="simulated" in (raw.info["description"] or "").lower(),
    )


def _mne_errors(path: Path) -> AbstractContextManager[None]:
    def cause(error: Exception) -> str:
        reason = " ".join(str(error).split()).rstrip(".") or type(error).__name__
        return f"MNE cannot read it as a continuous {mne_format(path)} recording ({reason:.300})"

    return parsing(path, cause, _REMEDY)


def _open(path: Path) -> "BaseRaw":
    if find_spec("mne") is None:
        cause = f"{mne_format(path)} files are read through MNE, which is not installed"
        raise InputError(path, cause, "Install tdsflow with its extra `mne`, or export it as EDF")
    import mne

    readers = {
        # By default, MNE calls three labels EOG, which would pass for a choice of types.
        "BrainVision": partial(mne.io.read_raw_brainvision, eog=()),
        "FIF": mne.io.read_raw_fif,
        "EEGLAB": mne.io.read_raw_eeglab,
    }
    with MNE_LOCK, _mne_errors(path), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = readers[str(mne_format(path))](path, verbose="warning")
    if any("Invalid tag" in str(warning.message) for warning in caught):
        raise InputError(path, "it is cut short", "Copy or export the recording again")
    return raw


def _header_fields(path: Path) -> dict[str, str]:
    """The entries of a BrainVision header, some of which MNE does not pass on."""
    lines = map(decode_label, document(path).read_bytes().splitlines())
    entries = [line.partition("=") for line in lines if "=" in line]
    return {key.strip().lower(): value.strip() for key, _, value in reversed(entries)}


def _stated_unit(fields: dict[str, str], index: int) -> str:
    parts = fields.get(f"ch{index + 1}", "").split(",")
    return parts[3].strip() if len(parts) > 3 else ""


def _check_vectorized(path: Path, raw: "BaseRaw", fields: dict[str, str]) -> None:
    """MNE finds each channel by the file's size, so a cut would mix the channels."""
    stated = fields.get("datapoints", "")
    vectorized = fields.get("dataorientation", "").upper() == "VECTORIZED"
    if vectorized and stated.isdecimal() and int(stated) != raw.n_times:
        cause = f"the header gives {stated} samples, but its data file holds {raw.n_times}"
        raise InputError(path, cause, "Copy or export the recording again")


def _joins(raw: "BaseRaw") -> list[float]:
    """The times at which a marker says that the recording does not run on."""
    marks = zip(raw.annotations.onset - raw.first_time, raw.annotations.description, strict=True)
    return [
        float(onset)
        for onset, text in marks
        if re.match(r"New Segment|boundary|EDGE boundary", text)
        and 1 < onset * raw.info["sfreq"] < raw.n_times - 1
    ]


def _scale_and_unit(channel: Channel, in_volts: bool, stated: str) -> tuple[float, str]:
    """What undoes MNE's conversion to SI units, which it makes only for those that it knows."""
    if stated in ("µS", "uS"):
        return 1e6, "µS"
    if in_volts and channel.declared_kind != "other":
        return 1e6, "µV"
    return 1, "V" if in_volts and not stated else stated.replace("n/a", "")


def _load(path: Path, channel: Channel, scale: float, start: int, stop: int) -> Array:
    with _mne_errors(path):
        return channel.load(start, stop) * scale
