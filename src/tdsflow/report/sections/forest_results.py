"""What the report of `network` says of the links and descriptors that tell the stages apart."""

import pandas as pd

from tdsflow.figures.parts.words import capital, stage_words, words
from tdsflow.report.html import Html, element, folded, joined, paragraph
from tdsflow.report.prose import counted, listed, rounded
from tdsflow.report.results import Results

_MOST_GROUPS = 5
_MOST_NAMED = 3
_FEATURES = {"links": "links", "descriptors": "descriptors", "amounts": "amount of data alone"}
_OPENING = (
    "A random forest is shown how two stages differ in a subject whom it has not seen, and must "
    "say which stage is which. That is easier than scoring one stage by itself, so these are not "
    "the accuracies of a sleep stager. Links are compared over equally many windows of both "
    "stages. Descriptors cannot be, so those seen to follow the amount of data are left out. "
    "Where that amount alone tells the stages apart, the others may still owe something to it."
)


def _accuracy(results: Results) -> pd.DataFrame | None:
    """By the settings, since the files of an earlier run may still be there."""
    if not results.settings.get("forests"):
        return None
    return results.read("network/forest_accuracy.csv")


def _pair(first: str, second: str) -> str:
    return f"{stage_words(first)} against {stage_words(second)}"


def section(results: Results) -> Html:
    """Accuracies, and the features behind those above chance; nothing unless asked for."""
    if (table := _accuracy(results)) is None:
        return Html("")
    parts = [element("h2", "What tells the stages apart")]
    if table["balanced_accuracy"].isna().all():
        reasons = listed(table["note"]) or "needs nights with two or more scored stages"
        return joined(
            [*parts, paragraph(f"No forest was grown on links or descriptors: {reasons}.")]
        )
    notes = table["note"].astype(object).fillna("")
    shown = pd.DataFrame(
        {
            "Stages": [capital(_pair(row.first, row.second)) for row in table.itertuples()],
            "From": table["features"].map(_FEATURES),
            "Subjects": table["n_subjects"],
            "Features": table["n_features"],
            "Balanced accuracy (%)": table["balanced_accuracy"],
            "Chance (%)": table["chance"],
            "Chance reaches (%)": table["chance_high"],
            "Note": [
                f"{count} more follow the amount of data" if count and not note else note
                for note, count in zip(notes, table["n_following_amount"], strict=True)
            ],
        }
    )
    shown["Stages"] = shown["Stages"].mask(shown["Stages"].duplicated(), "")
    caption = (
        "Accuracy in held-out subjects. What chance reaches is the upper end of a coin's 95 % "
        "range in so many tosses: a guide, and no test."
    )
    parts += [paragraph(_OPENING), results.table(shown, caption, 0)]
    features = results.read("network/forest_importance.csv")
    keys = ["first", "second", "features"]
    for (first, second, kind), own in features.merge(_above_chance(table)[keys]).groupby(
        keys, sort=False
    ):
        heading = f"{capital(_pair(first, second))}: the {kind} that matter most"
        parts.append(folded(heading, _groups(results, own, first)))
    return joined(parts)


def _above_chance(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["balanced_accuracy"] > table["chance_high"]]


def _groups(results: Results, features: pd.DataFrame, first: str) -> Html:
    rows = []
    for _, own in features[features["cluster"] <= _MOST_GROUPS].groupby("cluster"):
        names = [
            f"{row.node} – {row.other}"
            if row.features == "links"
            else f"{row.node}: {words('descriptor', row.descriptor)}"
            for row in own.itertuples()
        ]
        lead = own.iloc[0]
        rows.append(
            {
                "Feature": names[0],
                f"Higher in {stage_words(first)} (% of subjects)": lead["percent_higher"],
                "Importance": rounded(lead["importance"]),
                "Standard error": rounded(lead["standard_error"]),
                "Together with": listed(names[1:], _MOST_NAMED),
            }
        )
    caption = (
        "Importance is the loss of votes for the right stage, in percentage points, when a group "
        "of correlated features is shuffled in held-out subjects. It is the whole group's. All "
        "are in network/forest_importance.csv."
    )
    return results.table(pd.DataFrame(rows), caption, 0)


def findings(results: Results) -> list[str]:
    """A sentence for links and one for descriptors, as far as they had forests."""
    if (table := _accuracy(results)) is None:
        return []
    grown, said = table.dropna(subset="balanced_accuracy"), []
    for kind, own in grown[grown["features"] != "amounts"].groupby("features", sort=False):
        better = [
            f"{_pair(row.first, row.second)} ({row.balanced_accuracy:.0f} %)"
            for row in _above_chance(own).itertuples()
        ]
        text = (
            f"In held-out subjects, {kind} told {len(better)} of {counted(len(own), 'pair')} of "
            "stages apart beyond the range of chance"
        )
        said.append(f"{text}: {listed(better, 6)}." if better else f"{text}.")
        if kind == "descriptors" and (_above_chance(table)["features"] == "amounts").any():
            said[-1] += " The stages' amounts of data differ too, which can bias descriptors."
    return said


def methods(results: Results) -> list[str]:
    """How the forests were grown and judged."""
    table = _accuracy(results)
    if table is None or table["balanced_accuracy"].isna().all():
        return []
    return [
        "For each two stages, scikit-learn's random forests of 200 trees were trained on the "
        "subjects' differences between those stages and on their negatives, and validated in 5 "
        "folds of subjects. Links were averaged over equally many windows of both stages. "
        "Descriptors whose difference followed that of the amount of data (Spearman's p < 0.05) "
        "were left out. Importance was measured in held-out subjects, by permuting groups of "
        "features (average linkage at a rank correlation of 0.7) between the two stages."
    ]
