"""The report of the target `compare`."""

import re

import pandas as pd

from tdsflow.core.artefacts import read_attributes
from tdsflow.core.provenance import recall
from tdsflow.figures.parts.words import title, value_words, words
from tdsflow.report.gallery import Gallery
from tdsflow.report.html import Html, folded, joined, paragraph, picture, table
from tdsflow.report.prose import listed, rounded
from tdsflow.report.results import Results
from tdsflow.report.sections.comparison_summary import options_in_words
from tdsflow.validation.truth_scores import with_transforms_named

_MEGABYTES = 3
_ORDER_HEADINGS = {
    "method": "Method",
    "wake": "Wake",
    "light": "Light sleep",
    "deep": "Deep sleep",
    "rem": "REM",
    "published_order": "Wake > light > deep",
    "bashan_order": "Wake, light > REM, deep",
}


def claims(results: Results) -> Html:
    """How often each claim holds, and its specification curve."""
    shares = results.read("compare/claim_shares.csv").fillna({"most_decisive": "", "note": ""})
    shown = pd.DataFrame(
        {
            "The paper's statement": shares["statement"],
            "Specifications": shares["specifications"],
            "Holds in (%)": shares["percent_holding"],
            "At each variant's own threshold (%)": shares["percent_holding_at_own"],
            "The choice that matters most": shares["most_decisive"].map(_choice) + shares["note"],
        }
    )
    caption = (
        "On the cohort's mean network. A variant's own threshold is what 5 % of its links exceed "
        "by chance in one night's stage, so that it favours no variant. Every specification, with "
        "that level, is in compare/specifications.csv."
    )
    legend = (
        "Each column is one specification, with its choices marked below, and is blue if the claim "
        "holds. A choice matters if its marks gather at one end. The shares in the legend count "
        "the variants' own thresholds too."
    )
    parts, gallery = [results.table(shown, caption, 0)], Gallery(results, 2)
    for name in shares["claim"]:
        if curve := gallery.picture(f"compare/sweep_figures/{name}.png", legend):
            heading = f"Every specification, for the claim of {words('claim', name)}"
            parts.append(folded(heading, curve, shown=len(parts) == 1))
    return joined(parts)


def _choice(text: str) -> str:
    """From such as "stages: 50 % at merged, 0 % at s2_only"."""
    key, _, shares = text.partition(": ")
    shares = re.sub(r"(?<= at )[^,]+", lambda value: value_words(key, value[0]), shares)
    return f"{title('option', key)}: {shares}" if text else ""


def stage_order(results: Results) -> Html:
    """Which methods find less coupling as sleep deepens."""
    orders = results.read("compare/stage_order.csv")
    judged = orders[orders["published_order"] != "no data"]
    if judged.empty:
        return paragraph("The stage order needs wake, light and deep sleep.")
    agree = [words("estimator", n) for n in judged["method"][judged["published_order"] == "yes"]]
    text = f"{len(agree)} of {len(judged)} methods give wake > light > deep"
    bashan = (orders["bashan_order"] == "yes").sum()
    parts = [
        paragraph(f"{text}: {listed(agree, len(agree)) or 'none'}."),
        paragraph(f"{bashan} put wake and light sleep above REM and deep sleep, as Bashan et al."),
        _orders(results, orders),
    ]
    for scope, own in results.read("compare/stage_order_by_scope.csv").groupby("scope"):
        heading = f"Links {scope}: {(own['published_order'] == 'yes').sum()} of {len(own)} methods"
        parts.append(folded(heading, _orders(results, own)))
    return joined(parts)


def _orders(results: Results, orders: pd.DataFrame) -> Html:
    shown = orders.assign(
        method=[title("estimator", name) for name in orders["method"]],
        **{stage: orders[stage].map(rounded) for stage in ("wake", "light", "deep", "rem")},
    )
    caption = (
        "Mean over links of the coupling above chance, in each method's unit or its square. "
        "Compare along a row, and not between rows."
    )
    return results.table(shown[list(_ORDER_HEADINGS)].rename(columns=_ORDER_HEADINGS), caption)


def matrices(results: Results) -> Html:
    """Each method's matrices, with the options that it ran under."""
    used = recall(read_attributes(results.folder / "compare/methods.nc"), "parameters")
    gallery, parts = Gallery(results, _MEGABYTES), []
    for number, (method, own) in enumerate(used["options"].items()):
        caption = (
            "Each cell is the link from the node of its row to that of its column, as a mean over "
            "subjects. All stages share one scale, and grey cells have no value."
        )
        if options := options_in_words(own):
            caption += f" Its settings were {options}."
        figure = gallery.picture(f"compare/method_figures/{method}.png", caption)
        parts.append(folded(title("estimator", method), figure, shown=number == 0))
    return joined(parts)


def known_truth(results: Results) -> Html:
    """Scores on simulated systems, and where TDS stands among them."""
    folder = results.folder.parent / "known_truth"
    scores = with_transforms_named(pd.read_csv(folder / "scores.csv"))
    areas = scores.pivot_table("roc_area", "system", "method", sort=False)
    standing = pd.DataFrame(
        {"System": [title("system", name) for name in areas.index]}, areas.index
    )
    if "tds" in areas:
        standing["ROC area of TDS"] = areas["tds"]
        standing["Methods ahead of it"] = areas.gt(areas["tds"], axis=0).sum(axis=1)
    standing["Best method"] = [title("estimator", name) for name in areas.idxmax(axis=1)]
    standing["Its ROC area"] = areas.max(axis=1)
    times = 1000 * scores.pivot_table("seconds", "method", "length", sort=False)
    times = times.rename(index=lambda name: title("estimator", name), columns="{} s".format)
    times = times.rename_axis("Method").reset_index()
    caption = (
        f"Mean ROC area over noises and lengths, among {areas.shape[1]} methods. It is 1 if true "
        "links always score above false ones, and 0.5 by chance."
    )
    scores_legend = (
        "The best method is at the top of each panel, and 1 is a perfect score. A method that is "
        "not listed gives no such answer."
    )
    difficulty_legend = (
        "A line that stays high withstands noise, or needs little data. Each panel averages over "
        "the other factor."
    )
    run_time = table(times, "Milliseconds for three nodes, by length.", simulated=True)
    return joined(
        [
            table(standing, caption, simulated=True, digits=2),
            picture(folder / "scores.png", scores_legend, simulated=True),
            picture(folder / "difficulty.png", difficulty_legend, simulated=True),
            folded("Run time", run_time),
        ]
    )


def paced(results: Results) -> Html:
    """The planted shifts of paced breathing, and those found."""
    folder = results.folder.parent / "known_truth"
    found = pd.read_csv(folder / "paced.csv").drop(columns="data")
    within = ((found["mean_ms"] - found["planted_ms"]).abs() <= 40).sum()
    found["kernel"] = found["kernel"].str.capitalize()
    found.columns = pd.Index(
        ["Breaths a minute", "Kernel", "Planted (ms)", "Found (ms)", "SD (ms)"]
    )
    caption = f"{within} of {len(found)} means lie within one sample (40 ms) of the planted shift."
    legend = (
        "The darker a shift, the better the two series fit at that time, by the Manhattan kernel. "
        "The dots follow the best shift, which is positive if the tachogram is ahead."
    )
    figure = picture(folder / "paced.png", legend, simulated=True)
    return joined([table(found, caption, simulated=True, digits=0), figure])
