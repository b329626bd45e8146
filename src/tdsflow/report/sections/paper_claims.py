"""The claims, and the comparisons with published numbers."""

import pandas as pd

from tdsflow.core.artefacts import read_attributes
from tdsflow.core.provenance import is_simulated
from tdsflow.figures.parts.words import capital, stage_words
from tdsflow.report.html import Html, bullets, element, joined, paragraph, picture, table
from tdsflow.report.results import Results
from tdsflow.validation.published_names import BY_NODE, BY_STAGE, BY_SYSTEM
from tdsflow.validation.reference import LeftOut, left_out_of, level_of

_TABLE_4 = {"bashan": "1.59 ± 1.63", "krefting": "0.07 ± 0.13"}
_MOST_NAMES = 40
_LEVELS = {  # what is counted, and the figure's caption
    BY_NODE: (
        "links",
        "The published matrix, ours, and the difference, which is near zero where they agree.",
    ),
    BY_SYSTEM: (
        "pairs of systems",
        "The published table by organ system, ours, and the difference. Ours is the mean over our "
        "links between two systems, or on the diagonal within one. The paper's nodes may differ.",
    ),
    BY_STAGE: (
        "stage means",
        "The published mean of each stage, and the mean over all our links. Such a mean depends "
        "much on the nodes, above all on how many are EEG bands, and the paper's may differ.",
    ),
}


def claims(results: Results) -> Html:
    """The table of claims, with a count of its verdicts."""
    frame = results.read("claims.csv").astype(object).fillna("")
    tally = ", ".join(f"{n} {verdict}" for verdict, n in frame["verdict"].value_counts().items())
    rows = [
        {
            "The paper's statement": _noted(claim["statement"], claim["criterion"]),
            "Published": claim["published"],
            "Ours": _outcome(claim["criterion_met"], claim["ours"]),
            "Verdict": _verdict(claim["verdict"], claim["note"]),
            "With a taper": _outcome(claim["met_with_taper"], claim["with_taper"]),
            "Without one": _outcome(claim["met_without_taper"], claim["without_taper"]),
            "By chance": _chance(claim),
        }
        for _, claim in frame.iterrows()
    ]
    caption = (
        f"Of {len(frame)} claims: {tally}. Also in claims.csv. The paper has no taper, so that "
        "slow waves leak into all EEG bands and link them. For chance, the same strengths are "
        "dealt out at random to the pairs of nodes, or for an order of stages to the stages. A "
        "criterion that chance often meets says little."
    )
    return results.table(pd.DataFrame(rows, dtype=object), caption)


def _noted(text: str, note: str) -> Html:
    return joined([text, element("small", note)])


def _verdict(verdict: str, note: str) -> Html:
    return _noted(element("span", verdict, css=f"verdict {verdict.replace(' ', '-')}"), note)


def _outcome(met: str, found: str) -> Html:
    return _noted({"yes": "met", "no": "not met", "": "–"}[met], found)


def _chance(claim: pd.Series) -> Html:
    if claim["by_chance"] == "":
        return _noted("–", "")
    measures = f"measure {claim['by_chance']:z.2f} on average; ours is {claim['measure']:z.2f}"
    return _noted(f"met in {claim['percent_met_by_chance']:.0f} %", measures)


def _error(row: pd.Series) -> str:
    return f"{row['mean_abs_error']:.2f} ± {row['sd_abs_error']:.2f}" if row["n_links"] else "–"


def analogue(results: Results) -> Html:
    """Table 4's statistic between our presets, beside the published values."""
    frame = results.read("preset_errors.csv")
    shown = pd.DataFrame(
        {"Presets": f"TDSpy against {capital(preset)}", "Published, on SIESTA": _TABLE_4[preset]}
        | {capital(stage_words(row["stage"])): _error(row) for _, row in own.iterrows()}
        for preset, own in frame.groupby("preset")
    )
    caption = (
        "An analogue of Table 4, not a reproduction: mean ± SD of the absolute difference in link "
        f"strength, in points, between presets on {frame['recording'].iloc[0]}. The published "
        "values are for means over many nights, and so are less noisy. Bashan's preset is "
        "second-hand."
    )
    return results.table(shown, caption)


def references(results: Results) -> Html:
    """Each comparison with a published table, and what it leaves out."""
    parts = []
    for name in results.settings["references"]:
        path = results.folder / "references" / f"{name}.nc"
        compared = read_attributes(path)
        simulated = is_simulated(compared)
        unit, shown = _LEVELS[level_of(compared)]
        headings = {
            "stage": "Stage",
            "n_links": unit.capitalize(),
            "mean_abs_error": "Mean absolute error",
            "sd_abs_error": "SD",
        }
        errors = results.read(f"references/{name}.csv")[list(headings)].rename(columns=headings)
        errors["Stage"] = errors["Stage"].map(stage_words)
        parts += [
            element("h3", name),
            _left_out(left_out_of(compared)),
            picture(path.with_suffix(".png"), shown, simulated),
            table(errors, f"Absolute error over {unit}, in percentage points.", simulated, 2),
        ]
    return joined(parts or [paragraph("No published matrix was supplied for comparison.")])


def _left_out(rows: list[LeftOut]) -> Html:
    if not rows:
        return Html("")
    lines = []
    for what, why, names in rows:
        listed = ", ".join(names[:_MOST_NAMES])
        if len(names) > _MOST_NAMES:
            listed += f", and {len(names) - _MOST_NAMES} more"
        lines.append(f"{what.capitalize()}, {why}: {listed}")
    lead = element("strong", "Left out of this comparison")
    hint = paragraph("If two names mean the same, pair them under the config key names.")
    return element("div", lead, bullets(lines), hint, css="notice")
