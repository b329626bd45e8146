"""A study's tables as a notebook wants them, and the study at a glance."""

from collections.abc import Collection, Iterable, Sequence
from html import escape

import pandas as pd

from tdsflow.core.files import in_released_order
from tdsflow.records.record import Record

_SHOWN_ROWS = 10
_SHOWN_COLUMNS = 16


def recording_table(records: Sequence[Record]) -> pd.DataFrame:
    """A row for each recording: who it is, its covariates, its quality and its fate."""
    whose = pd.DataFrame([{"id": r.id, "subject": r.who, "group": r.group} for r in records])
    found = pd.DataFrame(map(_quality_and_fate, records))
    covariates = pd.DataFrame([dict(record.covariates) for record in records])
    covariates.columns = pd.Index([f"{c} (sheet)" if c in found else c for c in covariates])
    return _typed(pd.concat([whose, covariates, found], axis=1), covariates.columns)


def joined_links(tables: Iterable[pd.DataFrame], records: Sequence[Record]) -> pd.DataFrame:
    """The recordings' tables as one, as links.csv is when it is read."""
    links = in_released_order(pd.concat(tables, ignore_index=True))
    names = {name for record in records for name in record.covariates}
    covariates = [f"{name} (sheet)" if f"{name} (sheet)" in links else name for name in names]
    return _typed(links, covariates)


def counts(records: Sequence[Record]) -> str:
    """How many recordings are analysed and how many are not, and whether any is simulated."""
    analysed = [record for record in records if record.analysed]
    n_subjects = len({record.who for record in analysed})
    parts = [f"{_counted(len(analysed), 'recording')} of {_counted(n_subjects, 'subject')}"]
    if n_simulated := sum(record.simulated for record in analysed):
        parts.append("simulated" if n_simulated == len(analysed) else f"{n_simulated} simulated")
    if len(records) > len(analysed):
        parts.append(f"{len(records) - len(analysed)} left out")
    return ", ".join(parts)


def as_html(heading: str, note: str | None, table: pd.DataFrame | None) -> str:
    """All text is escaped, and the classes keep MathJax from reading a $ in it."""
    parts = [f"<p><strong>{escape(heading)}</strong></p>"]
    if note:
        parts.append(f"<p><em>{escape(note)}</em></p>")
    if table is not None:
        limits = {"max_rows": _SHOWN_ROWS, "max_cols": _SHOWN_COLUMNS}
        parts.append(table.round(2).to_html(index=False, na_rep="", border=0, **limits))
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _quality_and_fate(record: Record) -> dict[str, object]:
    shares = [own for node, own in record.valid_share.items() if node not in record.excluded_nodes]
    nan, was_read = float("nan"), bool(record.valid_share)
    return {
        "hours": record.hours if was_read else nan,
        "total_sleep_min": record.sleep.get("total_sleep_min", nan),
        "sleep_efficiency_pct": record.sleep.get("sleep_efficiency_pct", nan),
        "n_nodes": len(shares),
        "min_valid_share": min(shares, default=nan),
        "excluded_nodes": ", ".join(record.excluded_nodes),
        "included": record.analysed,
        "reason": record.refused or nan,
        "data": ("simulated" if record.simulated else "recorded") if was_read else nan,
    }


def _typed(table: pd.DataFrame, covariates: Collection[str]) -> pd.DataFrame:
    """An empty cell of the sheet is missing, and a covariate with only numbers is numeric."""
    for name in ("group", *covariates):
        table[name] = table[name].mask(table[name] == "")
    for name in covariates:
        levels = pd.Series(table[name].dropna().unique())
        if pd.to_numeric(levels, errors="coerce").notna().all():
            table[name] = pd.to_numeric(table[name])
    return table


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
