"""A night's own page. It needs no notebook, since a cohort has hundreds of them."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xarray as xr

from tdsflow.core.arrays import runs
from tdsflow.figures.parts.words import stage_words
from tdsflow.records.record import Record
from tdsflow.report.captions import CAPTIONS
from tdsflow.report.explorer import explorer
from tdsflow.report.explorer_data import of_night
from tdsflow.report.html import Html, bullets, element, folded, joined, paragraph, picture, table
from tdsflow.report.link_wording import worded_links
from tdsflow.report.prose import counted, listed
from tdsflow.report.results import SIMULATED
from tdsflow.report.sections import direct_summary, findings
from tdsflow.report.sections.methods.methods_paragraph import methods_paragraph
from tdsflow.report.sections.night_list import notes_of, sleep_headings
from tdsflow.scoring.staging import ALL
from tdsflow.significance.significance_rows import significance_table
from tdsflow.timedelay.link_summary import lag_zero_note, stage_summary

_MOST_STRETCHES = 3


@dataclass(frozen=True)
class Shown:
    """What a page shows. `result` is that of `tds`, and `links` the strengths with any tests."""

    record: Record
    features: xr.Dataset
    result: xr.Dataset
    links: xr.Dataset
    threshold: float
    alpha: float
    folder: Path
    figures: Path

    def table(self, frame: pd.DataFrame, caption: str) -> Html:
        """A table that says if its data are simulated."""
        return table(frame, caption, self.record.simulated)

    def pictures(self, *stems: str) -> list[Html]:
        """Those of the figures that exist."""
        simulated = self.record.simulated
        return [picture(self.figures / f"{stem}.png", CAPTIONS[stem], simulated) for stem in stems]


def body(night: Shown) -> Html:
    """In the order of a cohort's report."""
    record = night.record
    rate = night.features.attrs["rate"]
    data = of_night(night.links, night.result, rate, night.threshold, night.alpha)
    facts = f"{record.hours:.1f} hours, {counted(len(record.valid_share), 'node')}."
    return joined(
        [
            element("h1", record.id),
            paragraph(f"Time Delay Stability networks of one recording: {facts}", css="lead"),
            SIMULATED if record.simulated else "",
            element("h2", "What was found"),
            findings.of_night(night.links, night.alpha, record.simulated),
            element("h2", "Can the data be trusted?"),
            _warnings(record),
            *night.pictures("features"),
            element("h3", "What was understood of the files"),
            *_understood(night),
            element("h2", "Networks by stage"),
            explorer(data),
            *night.pictures("systems", "graph", "matrix", "scalp", "delays"),
            element("h2", "Which links exceed chance"),
            *_tests(night),
            *night.pictures("graph_significant", "null"),
            *direct_summary.of_night(night.links, night.alpha, record.simulated),
            element("h2", "Methods"),
            methods_paragraph([record], night.folder, night.threshold),
        ]
    )


def refusal(name: str, reason: str) -> Html:
    """For a recording that has no links."""
    notice = paragraph(element("strong", "This recording has no links. "), reason, css="notice")
    return joined([element("h1", name), notice])


def _warnings(record: Record) -> Html:
    if notes := notes_of(record):
        return element(
            "div", element("strong", "Repairs and warnings"), bullets(notes), css="notice"
        )
    return paragraph("The recording gave no warning, and needed no repair.")


def _understood(night: Shown) -> list[Html]:
    record = night.record
    caption = "Each channel that is used, and what became of it. Times count from the start."
    scoring = [f"The scoring was {text}." for text in record.scoring]
    parts = [night.table(_channels(night.features), caption)]
    parts += map(paragraph, scoring or ["There is no scoring, so all windows count as one stage."])
    headings = sleep_headings(record.sleep)
    sleep = {words: record.sleep[key] for key, words in headings.items() if key in record.sleep}
    if sleep:
        parts.append(night.table(pd.DataFrame([sleep]), "The night's sleep, from its scoring."))
    files = [element("span", name, ": ", element("code", s)) for name, s in record.sources.items()]
    return [*parts, folded("The files, with their SHA-256", bullets(files))]


def _channels(features: xr.Dataset) -> pd.DataFrame:
    rows = []
    channels, quantities = features["channel"].values, features["quantity"].values
    for channel, quantity in dict.fromkeys(zip(channels, quantities, strict=True)):
        own = features.isel(node=(channels == channel) & (quantities == quantity))
        missing = own["value"].isnull().any("node").values
        rows.append(
            {
                "Channel": str(channel),
                "Measured": str(quantity),
                "Nodes": listed(own["node"].values, most=6),
                "System": listed(own["system"].values),
                "Valid (%)": min(100 - 0.1 * missing.any(), 100 * (1 - missing.mean())),
                "Masked or missing": _stretches(list(runs(missing)), features.attrs["rate"]),
            }
        )
    return pd.DataFrame(rows)


def _stretches(found: list[tuple[int, int]], rate: float) -> str:
    """The longest, in the order of time."""

    def clock(sample: int) -> str:
        minutes, seconds = divmod(round(sample / rate), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"

    longest = sorted(sorted(found, key=lambda run: run[0] - run[1])[:_MOST_STRETCHES])
    text = ", ".join(f"{clock(first)}–{clock(last)}" for first, last in longest)
    shorter = len(found) - len(longest)
    return f"{text}, and {shorter} more" if shorter else text or "nothing"


def _tests(night: Shown) -> list[Html]:
    """The links in numbers and, if they were tested, the strongest that passed."""
    summary = stage_summary(night.links, night.threshold, night.alpha)
    summary["Stage"] = summary["Stage"].map(stage_words)
    caption = f"Mean strengths, and counts of links. {lag_zero_note(night.links, night.threshold)}"
    counts = night.table(summary, caption)
    if "q" not in night.links:
        return [paragraph("The links were not tested, since no surrogates were drawn."), counts]
    opening = paragraph(
        "The surrogate test asks how often a link is as strong once its two series have been "
        "parted in time, within the same stage. Where it disagrees with the threshold, prefer the "
        "test: it allows for the length of the stage and the dynamics of the series. Some of its "
        "links will still be chance, by the share that q allows."
    )
    links = significance_table(night.links, night.alpha)
    scored = (links["stage"] != ALL) | (links["stage"].nunique() == 1)
    passed = links[(links["q"] < night.alpha) & scored]
    top = passed.sort_values("strength", kind="stable").groupby("scope").tail(5).sort_index()
    if top.empty:
        return [opening, counts]
    caption = (
        "The strongest significant links, within and between systems. A node is said to lead only "
        "beyond lag zero, and with enough stable windows. The sign is that of the correlation, "
        "from 1 if it is always positive to -1 if it is always negative."
    )
    return [opening, counts, night.table(worded_links(top), caption)]
