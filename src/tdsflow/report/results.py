"""A cohort's folder of results, as a report sees it."""

import json
from functools import cached_property
from pathlib import Path
from typing import TypedDict

import pandas as pd

from tdsflow.core.files import read_csv
from tdsflow.features.taper import taper_doubt
from tdsflow.parameters import BASHAN_CAVEAT
from tdsflow.records.facts import is_used
from tdsflow.records.slips import doubts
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


class Results:
    """Files under `folder`, with the `settings` of the run."""

    def __init__(self, folder: str, settings: Settings) -> None:
        self.folder = Path(folder)
        self.settings = settings
        self.rows = json.loads((self.folder / "recordings.json").read_text("utf-8"))
        self.analysed = [row for row in self.rows if not row["refused"]]
        self.simulated = any(row["simulated"] for row in self.analysed)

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
        hours = sum(row["hours"] for row in self.analysed)
        count = len(self.analysed)
        facts = f"{topic}. {count} recording{'s' if count > 1 else ''}, {hours:.1f} hours in all."
        parts = [element("h1", _SUBJECTS[self.folder.name]), paragraph(facts, css="lead")]
        if self.simulated:
            parts.append(SIMULATED)
        parts += self._nights_left_out() + self._nodes_left_out()
        for text in doubts(list(filter(is_used, self.rows))):
            parts.append(paragraph(f"{text[0].upper()}{text[1:]}.", css="notice"))
        if warned := sum(bool(row["warnings"] or row["repairs"]) for row in self.analysed):
            text = f"{warned} of {count} recordings gave warnings, which are on their own pages."
            parts.append(paragraph(text))
        if doubt := taper_doubt({row["id"]: row.get("taper") for row in self.analysed}):
            parts.append(paragraph(f"{doubt}.", css="notice"))
        if self.settings.get("preset") == "bashan":
            parts.append(paragraph(BASHAN_CAVEAT, css="notice"))
        return joined(parts)

    def _nights_left_out(self) -> list[Html]:
        reasons = [
            element("span", link_to(row["id"]), f": {row['refused']}")
            for row in self.rows
            if row["refused"]
        ]
        if not reasons:
            return []
        text = f"{len(reasons)} of {len(self.rows)} recordings are left out"
        if on_purpose := sum(bool(row.get("excluded")) for row in self.rows):
            text += f", {on_purpose} of them by the rules under exclude"
        listed = (
            bullets(reasons) if len(reasons) <= _MOST_NAMED else folded("Why", bullets(reasons))
        )
        return [element("div", element("strong", f"{text}."), listed, css="notice")]

    def _nodes_left_out(self) -> list[Html]:
        nights: dict[str, list[str]] = {}
        for row in self.analysed:
            for node in row.get("excluded_nodes", ()):
                nights.setdefault(node, []).append(row["id"])
        if not nights:
            return []
        places = [
            f"{node}: in {', '.join(ids) if len(ids) <= _MOST_NAMED else f'{len(ids)} recordings'}"
            for node, ids in nights.items()
        ]
        strong = element("strong", "Some nodes are left out by the rules under exclude. ")
        text = "Only what is shown of single recordings still has them. excluded.csv says why."
        return [element("div", strong, text, bullets(places), css="notice")]
