"""A cohort's single recordings: the way to each, what is left out, and how they were slept."""

from collections.abc import Iterable

import pandas as pd

from tdsflow.records.quality_tables import excluded_table, sleep_table
from tdsflow.records.record import Record
from tdsflow.report.html import Html, bullets, element, folded, joined, paragraph
from tdsflow.report.link_wording import link_to
from tdsflow.report.results import Results
from tdsflow.report.sections import glance
from tdsflow.report.sections.scored_events import other_events
from tdsflow.scoring.statistics import event_rate_names

_MOST_UNFOLDED = 12
_OF_SLEEP = {
    "time_in_bed_min": "In bed (min)",
    "total_sleep_min": "Asleep (min)",
    "sleep_efficiency_pct": "Efficiency (%)",
    "sleep_latency_min": "Latency (min)",
    "rem_latency_min": "REM latency (min)",
    "waso_min": "WASO (min)",
    "awakenings": "Awakenings",
    "light_pct": "Light (%)",
    "deep_pct": "Deep (%)",
    "rem_pct": "REM (%)",
}


def nights(results: Results) -> Html:
    """A row for each recording, which leads to its page."""
    means = glance.mean_strengths(results)
    rows = [
        {"Recording": link_to(record.id), "Group": record.group, "Hours": record.hours}
        | {"Nodes": len(record.valid_share), "Warnings": len(notes_of(record))}
        | {f"Strength {scope} (%)": own.get(record.id) for scope, own in means.items()}
        for record in results.linked
    ]
    caption = (
        "Mean link strength over the whole recording. A recording's own page has its hypnogram, "
        "features, warnings and networks, and the test of each link."
    )
    shown = results.table(pd.DataFrame(rows, dtype=object).infer_objects(), caption)
    return shown if len(rows) <= _MOST_UNFOLDED else folded(f"All {len(rows)} recordings", shown)


def quality(results: Results) -> Html:
    """The quality of the signals, what is left out, and how the nights were slept."""
    parts = [glance.picture(results), _warnings(results), *_exclusions(results), *_sleep(results)]
    return joined(parts)


def sleep_headings(names: Iterable[str]) -> dict[str, str]:
    """Of the usual statistics, and of those among `names` that count events."""
    kinds = {name: name.partition("_")[0] for name in event_rate_names(names)}
    return _OF_SLEEP | {
        name: f"{'RERA' if kind == 'rera' else kind.capitalize()} (per h)"
        for name, kind in kinds.items()
    }


def _exclusions(results: Results) -> list[Html]:
    table = excluded_table(results.records).fillna({"node": "all"})
    if table.empty:
        return []
    alike = table.groupby(["kind", "node", "reason"], sort=False)["id"].agg(", ".join).reset_index()
    names = {"id": "Recordings", "node": "Node", "kind": "What", "reason": "Why"}
    caption = "As in excluded.csv. quality.csv has each night's nodes, with those left out."
    shown = results.table(alike[list(names)].rename(columns=names), caption)
    return [element("h3", "What is left out"), shown]


def _sleep(results: Results) -> list[Html]:
    table = sleep_table(results.records).dropna(subset="time_in_bed_min")
    table = table[table["included"]]
    if table.empty:
        return []
    names = sleep_headings(table.columns)
    subjects = table.groupby(["group", "subject"], sort=False)[list(names)].mean()
    means = pd.DataFrame(
        {
            f"{group or 'No group'} (n = {len(own)})": own.apply(_mean_and_sd)
            for group, own in subjects.groupby("group", sort=False)
        }
    )
    means = means.rename(index=names).reset_index(names="Statistic")
    caption = (
        "Mean (SD) over subjects. Time in bed runs from the first scored epoch to the last. "
        "Stages are shares of sleep, and events are counted per hour of it."
    )
    each = table[["id", *names]].rename(columns={"id": "Recording"} | names)
    nights = folded("Each night", results.table(each, "sleep.csv has these and more."))
    return [element("h3", "Sleep"), results.table(means, caption), *other_events(results), nights]


def _mean_and_sd(values: pd.Series) -> str:
    if values.count() > 1:
        return f"{values.mean():.1f} ({values.std():.1f})"
    return f"{values.mean():.1f}" if values.count() else "–"


def notes_of(record: Record) -> list[str]:
    """What was repaired in a recording, or warned of."""
    turned = [f"the ECG of {node} was turned over" for node in record.turned]
    return [*record.repairs, *record.warnings, *turned]


def _warnings(results: Results) -> Html:
    rows = [
        {"Recording": link_to(record.id), "Repairs and warnings": bullets(notes)}
        for record in results.linked
        if (notes := notes_of(record))
    ]
    if not rows:
        return paragraph("No recording gave a warning, or needed a repair.")
    shown = results.table(
        pd.DataFrame(rows, dtype=object), "As each recording's own page has them."
    )
    return folded("Repairs and warnings", shown, shown=len(rows) <= 3)
