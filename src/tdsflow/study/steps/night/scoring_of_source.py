"""The hypnogram of a source, on the time axis of its recording."""

from pathlib import Path

from tdsflow.errors import already_warned
from tdsflow.recordings.recording_reader import clock_and_duration
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.scoring_reader import read_hypnogram
from tdsflow.study.source import Source


def hypnogram_of(source: Source) -> Hypnogram | None:
    """None if the source has none."""
    if source.hypnogram is None:
        return None
    hypnogram = read_hypnogram(
        source.hypnogram,
        source.coding,
        source.epoch,
        offset=source.offset,
        timezone=source.timezone,
        onset_unit=source.onset_unit,
        column=source.stage_column,
        events=source.events,
        event_kinds=source.event_kinds,
    )
    if not (hypnogram.clock or any(events.clock for events in hypnogram.events)):
        return hypnogram
    start, duration = None, None
    if source.recording:
        with already_warned():
            start, duration = clock_and_duration(Path(source.recording))
    return hypnogram.aligned(start, duration)
