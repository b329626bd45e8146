"""The last stage: a recording's figures, and its page."""

from pathlib import Path

from tdsflow.core.provenance import source_name
from tdsflow.figures.recording_set import save_recording_figures
from tdsflow.records.facts import facts_of_links, facts_of_signals, facts_of_sleep
from tdsflow.report.night_page import Shown, body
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
    row = {"id": choices.name or Path(source_name(features)).name} | facts_of_links(links)
    row |= facts_of_signals(features) | facts_of_sleep(night["stability"])
    return body(Shown(row, features, result, links, *levels, night.folder, folder))
