"""Single recordings: their links, their figures and the quality of their signals."""

import pandas as pd

from tdsflow.artefacts import read_artefact
from tdsflow.report.html import Html, bullets, folded, joined, paragraph
from tdsflow.report.results import Results
from tdsflow.significance.table import significance_table

_MOST_SHOWN = 8
_CAPTIONS = {
    "graph": "Links above the threshold.",
    "graph_significant": "Links that pass the surrogate test, after correction within each stage.",
    "null": "Strengths of surrogate links, pooled, with the real links along the top.",
    "matrix": "Percent of each stage's windows in which the delay is stable. Grey: no data.",
    "delays": "The delays of one link. Shaded stretches are stable.",
    "features": "The series that are correlated. Grey stretches are masked or missing.",
}


def nights(results: Results) -> Html:
    """The first few recordings, each in a section of its own."""
    parts = []
    for number, row in enumerate(results.analysed[:_MOST_SHOWN]):
        folder = f"recordings/{row['id']}"
        figures = [results.picture(f"{folder}/figures/{n}.png", c) for n, c in _CAPTIONS.items()]
        tests = _tests(results, folder) if results.settings["surrogates"] else ""
        parts.append(folded(row["id"], tests, *figures, shown=number == 0))
    if (more := len(results.analysed) - _MOST_SHOWN) > 0:
        parts.append(paragraph(f"The figures of the other {more} are in the folder recordings/."))
    return joined(parts)


def _tests(results: Results, folder: str) -> Html:
    links = significance_table(read_artefact(results.folder / folder / "significance.nc"))
    threshold, alpha = results.settings["threshold"], results.settings["alpha"]
    rows = []
    for stage, own in links.groupby("stage", sort=False):
        tested = own["q"].notna().any()
        rows.append(
            {
                "Stage": stage,
                "Windows": own["n_windows"].max(),
                "Mean strength (%)": own["strength"].mean(),
                "By chance (%)": own["null_mean"].mean(),
                f"Links above {threshold:g} %": (own["strength"] > threshold).sum(),
                f"Links with q < {alpha:g}": int((own["q"] < alpha).sum())
                if tested
                else "too short to test",
            }
        )
    caption = f"Links by threshold, and against {results.settings['surrogates']} surrogates."
    top = links[(links["q"] < alpha) & (links["stage"] != "all")].nlargest(10, "strength")
    columns = ["stage", "source", "target", "strength", "strength_low", "strength_high"]
    top = top.sort_index()[[*columns, "typical_delay", "leader"]]
    top.columns = pd.Index(
        ["Stage", "Source", "Target", "Strength (%)", "From", "To", "Delay (s)", "Leads"]
    )
    strongest = "The strongest significant links, with 95 % block-bootstrap intervals."
    tables = [results.table(pd.DataFrame(rows), caption)]
    return joined(tables + [results.table(top, strongest)] * (not top.empty))


def quality(results: Results) -> Html:
    """Each node's valid share, and every repair and warning."""
    rows = []
    for row in results.analysed:
        by_share: dict[str, list[str]] = {}
        for node, share in sorted(row["valid_share"].items(), key=lambda item: item[1]):
            by_share.setdefault(
                "100" if share == 1 else f"{min(99.9, 100 * share):.1f}", []
            ).append(node)
        notes = [
            *row["repairs"],
            *row["warnings"],
            *(f"the ECG of {n} was turned over" for n in row["turned"]),
        ]
        rows.append(
            {
                "Recording": row["id"],
                "Hours": row["hours"],
                "Valid share of each node": bullets(
                    f"{s} %: {', '.join(n)}" for s, n in by_share.items()
                ),
                "Repairs and warnings": bullets(notes) if notes else "none",
            }
        )
    frame = pd.DataFrame(rows, dtype=object)
    return results.table(frame, "A missing value costs the verdicts of all windows near it.")
