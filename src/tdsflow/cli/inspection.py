"""`tdsflow inspect`: what is in a file, with no patient field and no date."""

import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

from tabulate import tabulate

from tdsflow.core.threads import map_threads
from tdsflow.errors import InputError, TdsflowWarning
from tdsflow.features.kinds import KINDS
from tdsflow.features.masks import assess
from tdsflow.features.montage.guessing import check_time_unit, guess_channels
from tdsflow.physionet.icare import read_patient
from tdsflow.recordings.companions import is_wfdb_annotations
from tdsflow.recordings.edf_header import is_edf, read_header
from tdsflow.recordings.recording import Channel, Recording
from tdsflow.recordings.recording_reader import is_recording_file, open_recording
from tdsflow.recordings.wfdb_annotations import BEAT_SYMBOLS, read_wfdb_annotations
from tdsflow.scoring.formats.xml_files import is_xml
from tdsflow.scoring.stage_labels import SLEEP_STAGES

_NO_RATE = 1 + 2**-20  # stands in for the rate of a table that states none


def describe(
    file: str,
    rate: float | None,
    time_unit: str | None = None,
    variables: str | None = None,
    channel_labels: str | None = None,
) -> str:
    """A readable account of a recording, or of a file that can only be a hypnogram."""
    path = Path(file)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TdsflowWarning)  # the repairs are listed below
        if path.is_file() and is_wfdb_annotations(path) and path.suffix.lower() != ".st":
            return _annotations(path)
        if path.is_file() and _only_stages(path):
            return _stages(path)
        if path.is_dir():
            return _channels(read_patient(path))
        try:
            recording = open_recording(
                path, rate, channel_labels, _NO_RATE, time_unit=time_unit, variables=variables
            )
        except InputError:
            if not _is_stage_table(path):
                raise
            return _stages(path)
        # A table of epoch numbers and stages is also one channel beside a column of text.
        lone = len(recording.channels) == 1 and recording.repairs
        return _stages(path) if lone and _is_stage_table(path) else _channels(recording)


def _is_stage_table(path: Path) -> bool:
    """Other text would pass for free labels, and printing those might show patient data."""
    from tdsflow.scoring.scoring_reader import read_hypnogram  # slow to import

    if not is_recording_file(path):
        with suppress(InputError):
            return bool(set(read_hypnogram(path).labels) & set(SLEEP_STAGES))
    return False


def _only_stages(path: Path) -> bool:
    if is_edf(path):
        return all(signal.is_annotations for signal in read_header(path).signals)
    return is_wfdb_annotations(path) or is_xml(path)


def _annotations(path: Path) -> str:
    found = read_wfdb_annotations(path)
    beats = found.times[[symbol in BEAT_SYMBOLS for symbol in found.symbols]]
    if len(beats) < 2 or beats[-1] <= beats[0] or path.suffix.lower() == ".apn":
        return _stages(path)
    per_minute = 60 * (len(beats) - 1) / (beats[-1] - beats[0])
    table = tabulate(Counter(found.symbols).most_common(), ["symbol", "count"])
    span = f"from {beats[0]:g} to {beats[-1]:g} s"
    return f"{path}: {len(beats)} beats {span}, {per_minute:.0f} a minute\n\n{table}"


def _stages(path: Path) -> str:
    from tdsflow.scoring.scoring_reader import read_hypnogram  # slow to import

    hypnogram = read_hypnogram(path)
    minutes: Counter[str] = Counter()
    for label, seconds in zip(hypnogram.labels, hypnogram.ends - hypnogram.onsets, strict=True):
        minutes[label] += seconds / 60
    table = tabulate(minutes.items(), ["stage", "minutes"], floatfmt=".1f")
    return (
        f"{path}: a hypnogram from {hypnogram.onsets[0]:g} to {hypnogram.ends[-1]:g} s\n\n{table}"
    )


def _channels(recording: Recording) -> str:
    guesses = guess_channels(recording)
    rateless = recording.channels[0].rate == _NO_RATE

    def row(channel: Channel) -> list[str]:
        guess = guesses[channel.label]
        shares = ["", "", ""]
        if not channel.problem:
            kind = KINDS[guess.kind or "raw"]
            quality = assess(channel, kind.flat_seconds or 1, clipping=kind.clipping)
            shares = [f"{m.mean():.1%}" for m in (quality.missing, quality.flat, quality.clipped)]
        reason = channel.problem or guess.skipped
        use = f"no: {reason}" if reason else f"yes ({guess.system})"
        speed = f"{channel.rate:g}"
        if rateless:
            use = ""
            speed = "?"
        return [channel.label, speed, channel.unit, guess.kind or "", *shares, use]

    rows = map_threads(row, recording.channels, None, "quality")
    headers = ["channel", "Hz", "unit", "kind", "missing", "flat", "clipped", "used"]
    length = f"{recording.duration:g} s ({recording.duration / 3600:.2f} h)"
    if rateless:
        length = f"{recording.channels[0].n_samples} rows and no time column (give --rate)"
    elif recording.origin:
        length += f", from {recording.origin:g} s"
    simulated = ", SIMULATED" if recording.simulated else ""
    count = "1 channel" if len(rows) == 1 else f"{len(rows)} channels"
    repairs = "".join(f"\n- {repair}" for repair in recording.repairs) or " none"
    try:
        check_time_unit(recording)
    except InputError as error:
        repairs += f"\n\nA run would stop: {error.cause}. {error.remedy}."
    return (
        f"{recording.name}: {count}, {length}{simulated}\n\n"
        f"{tabulate(rows, headers, disable_numparse=True)}\n\nRepairs:{repairs}"
    )
