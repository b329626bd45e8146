"""The last stage: a recording's figures, and its page."""

from pathlib import Path

from tdsflow.core.provenance import source_name
from tdsflow.figures.recording_set import save_recording_figures
from tdsflow.records.facts import with_links, with_signals, with_sleep
from tdsflow.records.record import Record
from tdsflow.report.night_page import Shown, body
from tdsflow.scoring.stored import stored_hypnogram
from tdsflow.study.steps.night.night_folder import Night
from tdsflow.timedelay.result import combine


def run(night: Night, folder: Path) -> str:
    """Write the figures into `folder`, and return the body of the page that shows them."""
    choices, features = night.choices, night["features"]
    result = combine(night["delays"], night["stability"], night["strength"])
    tested = night["significance"] if choices.surrogates else None
    levels = choices.threshold, choices.alpha
    save_recording_figures(features, result, tested, *levels, folder, choices.formats)

    links = night["strength"] if tested is None else tested
    record = Record(id=choices.name or Path(source_name(features)).name)
    record = with_signals(with_links(record, links), features)
    record = with_sleep(record, stored_hypnogram(night["stability"]))
    return body(Shown(record, features, result, links, *levels, night.folder, folder))
