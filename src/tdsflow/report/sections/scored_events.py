"""The report's section on scored events."""

from collections import Counter

import pandas as pd

from tdsflow.figures.parts.words import stage_words
from tdsflow.report.html import Html, element, folded, joined, paragraph
from tdsflow.report.results import Results
from tdsflow.scoring.events.tally import HOW_TO_ASSIGN, commonest
from tdsflow.timedelay.around_events import ANY

_OVERVIEW = "events/overview.csv"


def section(results: Results) -> Html:
    """Strength inside and outside events; nothing if no recording has any."""
    if not (results.folder / _OVERVIEW).is_file():
        return Html("")
    rows = results.read(_OVERVIEW)
    scopes, links = rows[rows["source"].isna()], rows[rows["source"].notna()]
    parts = [
        element("h2", "Scored events"),
        paragraph(
            "A verdict, which says whether the delay is stable in one window, is inside if an "
            "event lies in that window, and outside if none lies in "
            "any window that it rests on. A link that is only the events falls to chance outside. "
            "A subject counts only with enough verdicts of both sorts, so those with the most "
            "events may be missing. Compare within a stage: over all stages, inside and outside "
            "also differ in their stages. events.csv has every night, group and link."
        ),
    ]
    parts += other_events(results)
    if left_out := results.linked[0].parameters.get("leave_out_events"):
        text = f"This section keeps the events that the others leave out: {', '.join(left_out)}."
        parts.append(paragraph(text, css="notice"))
    caption = (
        "Strength inside and outside events, and around their onsets. Coupling that comes with the "
        "events is higher inside, and rises around time 0. n counts subjects."
    )
    parts.append(results.picture("events/events.png", caption))
    if scopes.empty:
        text = "No subject has enough verdicts both inside and outside events."
        return joined([*parts, paragraph(text, css="notice")])

    together, single = scopes[scopes["kind"] == ANY], scopes[scopes["kind"] != ANY]
    caption = "Mean strength (%) inside and outside events, and the verdicts behind it."
    parts.append(results.table(_worded(together, Links=together["scope"]), caption))
    by_kind = _worded(single, Kind=single["kind"], Links=single["scope"])
    parts.append(folded("By kind of event", results.table(by_kind, caption)))
    if len(links):
        caption = (
            "The links that rise most surely inside events. They are picked from all links, and "
            "their intervals do not allow for that."
        )
        names = links["source"] + " – " + links["target"]
        parts.append(results.table(_worded(links, Link=names), caption))
    return joined(parts)


def other_events(results: Results) -> list[Html]:
    """A paragraph that names the cohort's commonest labels of the kind `other`, if it has any."""
    counts: Counter[str] = Counter()
    for record in results.records:
        if record.used:
            counts.update(record.other_events)
    if not counts:
        return []
    return [paragraph(f"These events have the kind other: {commonest(counts)}. {HOW_TO_ASSIGN}.")]


def _worded(rows: pd.DataFrame, **first: pd.Series) -> pd.DataFrame:
    intervals = [
        "–" if pd.isna(low) else f"{low:z.1f} to {high:z.1f}"
        for low, high in zip(rows["difference_low"], rows["difference_high"], strict=True)
    ]
    columns = {
        "Stage": rows["stage"].map(stage_words),
        "Inside (%)": rows["inside"],
        "Outside (%)": rows["outside"],
        "Difference": rows["difference"],
        "95 % interval": intervals,
        "Subjects": rows["n_subjects"],
        "Verdicts inside": rows["n_inside"],
        "Verdicts outside": rows["n_outside"],
    }
    return pd.DataFrame(first | columns)
