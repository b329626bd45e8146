"""The first stage: from a recording's files to one series for each node."""

from collections.abc import Callable, Mapping
from pathlib import Path

import xarray as xr

from tdsflow.core.files import reading
from tdsflow.core.provenance import checksums, provenance, with_sources
from tdsflow.errors import InputError
from tdsflow.features.centring import check_placement
from tdsflow.features.extract import compute_features, features_of_beats
from tdsflow.features.finished import load_features
from tdsflow.features.taper import check_taper
from tdsflow.parameters import Parameters
from tdsflow.physionet.icare import read_patient
from tdsflow.recordings.recording import Recording
from tdsflow.recordings.recording_reader import read_recording
from tdsflow.study.source import Source
from tdsflow.study.steps.night.night_folder import Choices, Night
from tdsflow.timedelay.windows import check_link_windows


def check_size(outline: xr.Dataset, choices: Choices) -> None:
    """For a job that makes the features alone, and of later stages knows only `windows`."""
    if choices.windows is None:
        return
    window, step = choices.windows
    seconds = outline.sizes["time"] / outline.attrs["rate"]
    check_link_windows(outline, max(0, int((seconds - window) / step) + 1))


def run(night: Night, check: Callable[[xr.Dataset, Choices], None] = check_size) -> None:
    """Write features.nc. Messages and figures call the recording by its name from here on.

    `check` may refuse raw signals by the outline of their features, before the long work.
    """
    choices = night.choices
    features = features_of(
        choices.source,
        choices.parameters,
        night.threads,
        choices.montage,
        lambda outline: check(outline, choices),
    )
    if choices.name:
        features.attrs["recording"] = choices.name
    night.store("features", features)


def recording_of(path: str, source: Source) -> Recording:
    """The raw signals. A folder is taken for an I-CARE patient's segments."""
    with reading(path):
        if Path(path).is_dir():
            return read_patient(Path(path))
    return read_recording(
        path,
        rate=source.rate,
        labels=source.channel_labels,
        time_unit=source.time_unit,
        variables=source.variables,
    )


def features_of(
    source: Source,
    parameters: Parameters,
    threads: int | None,
    montage: Mapping[str, object] | None = None,
    check: Callable[[xr.Dataset], None] | None = None,
) -> xr.Dataset:
    """Extracted or finished features, with the checksums of their files."""
    if source.recording is None:
        features = features_of_beats(source.beats, montage or source.montage, parameters)
    elif not source.features:
        return _extracted(
            recording_of(source.recording, source), source, parameters, threads, montage, check
        )
    elif source.beats or source.montage:
        cause = "finished features are taken as they are, so beats and a montage have no effect"
        raise InputError(source.recording, cause, "Leave those out, or give raw signals")
    else:
        features = load_features(
            source.recording,
            rate=source.rate,
            duration=parameters.duration,
            labels=source.channel_labels,
            time_unit=source.time_unit,
            variables=source.variables,
        )
        notes = check_taper(features, parameters.taper) + check_placement(features, parameters)
        features = features.assign_attrs(provenance([features], warnings=notes))
    files = features.encoding.get("files", (source.recording,))
    return with_sources(features, [*files, source.beats])


def _extracted(
    recording: Recording,
    source: Source,
    parameters: Parameters,
    threads: int | None,
    montage: Mapping[str, object] | None,
    check: Callable[[xr.Dataset], None] | None,
) -> xr.Dataset:
    sources: dict[str, str] = {}

    def before_work(outline: xr.Dataset) -> None:
        if check:
            check(outline)
        # Here a failing disk gives an error. Later, in a mapped file, it would kill the process.
        sources.update(checksums([*recording.files, source.beats, source.montage]))

    features = compute_features(
        recording,
        montage or source.montage,
        source.beats,
        parameters,
        threads,
        both_tapers=True,
        before_work=before_work,
    )
    return features.assign_attrs(provenance([features], sources=sources))
