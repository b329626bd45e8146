"""Whether the stages are long enough for link strengths to tell subjects apart."""

import pandas as pd

from tdsflow.figures.parts.words import stage_words
from tdsflow.report.html import Html, folded, paragraph
from tdsflow.report.prose import listed
from tdsflow.report.results import Results

_POOR = 0.5  # below this, most of the variance between subjects is noise
_KEYS = ["stage", "source_system", "target_system"]
_LIKE_STRENGTH = ("strength", "strength_without_lag_zero", "excess")


def section(results: Results) -> Html:
    """A folded table; nothing if no ICC could be estimated."""
    rows = _estimated(results)
    if rows.empty:
        return Html("")
    shown = pd.DataFrame(
        {
            "Systems": rows["source_system"] + " – " + rows["target_system"],
            "Stage": rows["stage"].map(stage_words),
            "Subjects": rows["n_subjects"],
            "ICC of halves": [f"{r.icc:z.2f} ({r.low:z.2f} to {r.high:z.2f})" for r in _each(rows)],
            "Median link": rows["link_icc"],
            "Whole stage": rows["reliability"],
            "Minutes": rows["minutes"].round().astype(int),
            "Minutes for 0.7": [_needed(row) for row in _each(rows)],
        }
    ).sort_values("Systems", kind="stable")
    caption = (
        "ICC(3,1) over subjects, with its 95 % interval, between the early and the late half of "
        "each stage. It is of the mean strength of the systems' links, beside that of their median "
        "link. The value for the whole stage and the minutes for 0.7 follow by Spearman and "
        "Brown's formula. Where the interval includes 0, no length may be enough. Reliability is "
        f"in doubt there, and where it is below {_POOR:g}. All are in reliability.csv."
    )
    poor = len(_in_doubt(rows))
    title = f"Reliability: in doubt for {poor} of {len(rows)} stages and pairs of systems"
    return folded(title, results.table(shown, caption, digits=2))


def beside_contrast(results: Results, contrast: pd.DataFrame) -> Html:
    """A note if a comparison of subjects tests stages and systems whose strength is unreliable."""
    rows = _estimated(results)
    tested = contrast[contrast["level"] == "systems"]
    if "design" in tested:  # a change within subjects needs no stable differences between them
        tested = tested[tested["design"] == "between"]
    if "measure" in tested:
        tested = tested[tested["measure"].isin(_LIKE_STRENGTH)]
    if rows.empty or tested.empty:
        return Html("")
    names = {"source": "source_system", "target": "target_system"}
    tested = tested.rename(columns=names).sort_values("p", kind="stable")[_KEYS].drop_duplicates()
    poor = tested.merge(_in_doubt(rows))  # those with the least p are named first
    if poor.empty:
        return Html("")
    places = listed(
        (
            f"{row.source_system} – {row.target_system} in {stage_words(row.stage)} "
            f"(ICC {row.icc:z.2f}, from {row.low:z.2f} to {row.high:z.2f})"
            for row in _each(poor)
        ),
        most=4,
    )
    text = (
        f"The two halves of a stage do not show link strength to be reliable for {places}. "
        "Subjects may differ there mostly by noise. A real effect is then easily missed, and one "
        "that passes is likely to be overstated. The table is under Reliability."
    )
    return paragraph(text, css="notice")


def _estimated(results: Results) -> pd.DataFrame:
    """Results of 0.2.0 have no such table."""
    if not (results.folder / "reliability.csv").is_file():
        return pd.DataFrame()
    return results.read("reliability.csv").dropna(subset="icc")


def _in_doubt(rows: pd.DataFrame) -> pd.DataFrame:
    """One or two extreme subjects give a high ICC, but also an interval that includes 0."""
    return rows[(rows["reliability"] < _POOR) | (rows["low"] <= 0)]


def _each(rows: pd.DataFrame) -> list[pd.Series]:
    return [row for _, row in rows.iterrows()]


def _needed(row: pd.Series) -> str:
    if pd.isna(row["minutes_needed"]):
        return "cannot be estimated"
    low, high = row["minutes_needed_low"], row["minutes_needed_high"]
    reach = "or more, without limit" if pd.isna(high) else f"to {high:,.0f}"
    return f"{row['minutes_needed']:,.0f} ({low:,.0f} {reach})"
