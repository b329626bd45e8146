"""The claims, and the comparisons with published numbers."""

import pandas as pd

from tdsflow.report.html import Html, element, joined, paragraph, picture, table
from tdsflow.report.results import Results

_TABLE_4 = {"bashan": "1.59 ± 1.63", "krefting": "0.07 ± 0.13"}


def claims(results: Results) -> Html:
    """The table of claims, with a count of its verdicts."""
    frame = results.read("claims.csv").fillna("")
    tally = ", ".join(f"{n} {verdict}" for verdict, n in frame["verdict"].value_counts().items())
    verdicts = [
        joined([element("span", v, css=f"verdict {v.replace(' ', '-')}"), element("small", note)])
        for v, note in zip(frame["verdict"], frame["note"], strict=True)
    ]
    shown = pd.DataFrame(
        {
            "The paper's statement": frame["statement"],
            "Published": frame["published"],
            "Ours": frame["ours"],
            "Criterion": frame["criterion"],
            "Met": frame["criterion_met"],
            "Verdict": pd.Series(verdicts, dtype=object),
        }
    )
    return results.table(shown, f"Of {len(frame)} claims: {tally}. Also in claims.csv.")


def _error(row: pd.Series) -> str:
    return f"{row['mean_abs_error']:.2f} ± {row['sd_abs_error']:.2f}" if row["n_links"] else "–"


def analogue(results: Results) -> Html:
    """Table 4's statistic between our presets, beside the published values."""
    frame = results.read("preset_errors.csv")
    shown = pd.DataFrame(
        {"Comparison": f"tdspy against {preset}", "Published, on SIESTA": _TABLE_4[preset]}
        | {row["stage"]: _error(row) for _, row in own.iterrows()}
        for preset, own in frame.groupby("preset")
    )
    caption = (
        "An analogue of Table 4, not a reproduction: mean ± SD of the absolute difference in link "
        f"strength, in points, between presets on {frame['recording'].iloc[0]}. The published "
        "values are for means over many nights, and so are less noisy. The preset bashan is "
        "second-hand."
    )
    return results.table(shown, caption)


def references(results: Results) -> Html:
    """Each comparison with a published matrix."""
    parts = []
    for name in results.settings["references"]:
        path = results.folder / "references" / f"{name}.csv"
        simulated = "data" in pd.read_csv(path)
        errors = results.read(f"references/{name}.csv")
        errors.columns = pd.Index(["Stage", "Links", "Mean absolute error", "SD"])
        parts += [
            element("h3", name),
            picture(
                path.with_suffix(".png"),
                "The published matrix, ours, and the difference.",
                simulated,
            ),
            table(errors, "Absolute error over links, in percentage points.", simulated, 2),
        ]
    return joined(parts or [paragraph("No published matrix was supplied for comparison.")])
