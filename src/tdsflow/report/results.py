"""A cohort's folder of results, as a report sees it."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict

import pandas as pd

from tdsflow.core.files import read_csv
from tdsflow.features.centring import placement_doubt
from tdsflow.features.taper import taper_doubt
from tdsflow.inference.slips import doubts
from tdsflow.parameters import BASHAN_CAVEAT
from tdsflow.records.record import SUMMARY, read_records
from tdsflow.report.html import Html, bullets, element, folded, joined, paragraph, picture, table
from tdsflow.report.link_wording import link_to

_MOST_NAMED = 5
_OF_A_LINK = ("id", "stage", "source", "target", "strength", "n_windows", "p", "q", "scope")
_SUBJECTS = {
    "paper": "Reproduction of Steinbrinker et al. (2024)",
    "demo": "Demonstration on a simulated cohort",
    "cohort": "The ucddb cohort",
    "study": "Study",
}
SIMULATED = paragraph(
    element("strong", "These results rest on simulated data. "),
    "They show that the software works, and say nothing about patients or the paper.",
    css="notice",
)


class Settings(TypedDict, total=False):
    """What a rule tells its notebooks. Each report is given those that it uses."""

    threshold: float
    alpha: float
    surrogates: int
    references: list[str]
    preset: str
    method: str
    window: float
    trials: int
    signals: bool
    contrasts: bool
    forests: bool
    states_over: str
    descriptors: dict[str, Any]  # that section of the config


class Results:
    """Files under `folder`, with the `settings` of the run. `linked` are the analysed `records`."""

    def __init__(self, folder: str, settings: Settings) -> None:
        self.folder = Path(folder)
        self.settings = settings
        self.records = read_records(self.folder)
        self.linked = [record for record in self.records if record.analysed]
        self.simulated = any(record.simulated for record in self.linked)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """The records as they are stored, for notebooks that users wrote with earlier releases."""
        return list(json.loads((self.folder / SUMMARY).read_text("utf-8")))

    @property
    def analysed(self) -> list[dict[str, Any]]:
        """Those of `rows` that have links."""
        return [row for row in self.rows if not row["refused"]]

    def read(self, name: str) -> pd.DataFrame:
        """A CSV file, with users' labels as the text that they were."""
        return read_csv(self.folder / name).drop(columns="data", errors="ignore")

    @cached_property
    def links(self) -> pd.DataFrame:
        """Of links.csv, which can be large, only what the report uses."""
        return read_csv(self.folder / "links.csv", _OF_A_LINK)

    def table(self, frame: pd.DataFrame, caption: str, digits: int = 1) -> Html:
        """A table that says if its data are simulated."""
        return table(frame, caption, self.simulated, digits)

    def picture(self, name: str, caption: str) -> Html:
        """A figure that says if its data are simulated."""
        return picture(self.folder / name, caption, self.simulated)

    def heading(self, topic: str) -> Html:
        """The title, and what a reader must know before any number."""
        hours = sum(record.hours for record in self.linked)
        count = len(self.linked)
        facts = f"{topic}. {count} recording{'s' if count > 1 else ''}, {hours:.1f} hours in all."
        parts = [element("h1", _SUBJECTS[self.folder.name]), paragraph(facts, css="lead")]
        if self.simulated:
            parts.append(SIMULATED)
        parts += self._nights_left_out() + self._nodes_left_out()
        for text in doubts(self.records):
            parts.append(paragraph(f"{text[0].upper()}{text[1:]}.", css="notice"))
        if warned := sum(bool(record.warnings or record.repairs) for record in self.linked):
            text = f"{warned} of {count} recordings gave warnings, which are on their own pages."
            parts.append(paragraph(text))
        if doubt := taper_doubt({record.id: record.taper for record in self.linked}):
            parts.append(paragraph(f"{doubt}.", css="notice"))
        if doubt := placement_doubt({record.id: record.placement for record in self.linked}):
            parts.append(paragraph(f"{doubt}.", css="notice"))
        if self.settings.get("preset") == "bashan":
            parts.append(paragraph(BASHAN_CAVEAT, css="notice"))
        return joined(parts)

    def _nights_left_out(self) -> list[Html]:
        reasons = [
            element("span", link_to(record.id), f": {record.refused}")
            for record in self.records
            if record.refused
        ]
        if not reasons:
            return []
        text = f"{len(reasons)} of {len(self.records)} recordings are left out"
        if on_purpose := sum(record.excluded for record in self.records):
            text += f", {on_purpose} of them by the rules under exclude"
        listed = (
            bullets(reasons) if len(reasons) <= _MOST_NAMED else folded("Why", bullets(reasons))
        )
        return [element("div", element("strong", f"{text}."), listed, css="notice")]

    def _nodes_left_out(self) -> list[Html]:
        nights: dict[str, list[str]] = {}
        for record in self.linked:
            for node in record.excluded_nodes:
                nights.setdefault(node, []).append(record.id)
        if not nights:
            return []
        places = [
            f"{node}: in {', '.join(ids) if len(ids) <= _MOST_NAMED else f'{len(ids)} recordings'}"
            for node, ids in nights.items()
        ]
        strong = element("strong", "Some nodes are left out by the rules under exclude. ")
        text = "Only what is shown of single recordings still has them. excluded.csv says why."
        return [element("div", strong, text, bullets(places), css="notice")]
