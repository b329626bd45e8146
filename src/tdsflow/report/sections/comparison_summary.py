"""The first and the last section of the report of `compare`: what was found, and how."""

from collections.abc import Mapping

import pandas as pd

from tdsflow.core.artefacts import read_attributes
from tdsflow.core.provenance import recall
from tdsflow.figures.parts.words import value_words, words
from tdsflow.report.html import Html, bullets
from tdsflow.report.prose import counted, listed, span
from tdsflow.report.results import Results
from tdsflow.report.sections import raw_bands
from tdsflow.report.sections.methods.citations import with_references
from tdsflow.validation.truth_scores import with_transforms_named


def found(results: Results) -> Html:
    """A few sentences, each from one of the tables below."""
    return bullets([*_of_claims(results), *_of_methods(results), *_of_truth(results)])


def _of_claims(results: Results) -> list[str]:
    shares = results.read("compare/claim_shares.csv").dropna(subset="percent_holding")
    if shares.empty:
        return ["None of the paper's claims can be judged on these recordings."]
    percent = shares["percent_holding"]
    always, never = (percent == 100).sum(), (percent == 0).sum()
    said = [
        f"These recordings can judge {len(shares)} of the paper's claims: {always} held under "
        f"every specification of TDS, {never} under none, and {len(shares) - always - never} only "
        "under some."
    ]
    for claim in shares[shares["claim"] == "stage_order"].itertuples():
        said.append(
            "The number of links falls from wake to light to deep sleep under "
            f"{claim.percent_holding:.0f} % of {counted(claim.specifications, 'specification')}."
        )
    return said


def _of_methods(results: Results) -> list[str]:
    said, orders = [], results.read("compare/stage_order.csv")
    judged = orders[orders["published_order"] != "no data"].set_index("method")["published_order"]
    if len(judged):
        text = (
            f"Mean coupling above chance falls from wake to light to deep sleep by "
            f"{(judged == 'yes').sum()} of {counted(len(judged), 'method')}"
        )
        if "tds" in judged:
            text += ", TDS among them" if judged["tds"] == "yes" else ", and not by TDS"
        said.append(f"{text}. No test stands behind that order.")
    agreement = results.read("compare/agreement.csv").set_index("method")
    if "tds" in agreement and len(others := agreement["tds"].drop("tds").dropna()) > 1:
        said.append(
            f"TDS ranks the links most like {words('estimator', others.idxmax())} (Spearman's "
            f"correlation {others.max():z.2f}), and least like "
            f"{words('estimator', others.idxmin())} ({others.min():z.2f})."
        )
    return said


def _of_truth(results: Results) -> list[str]:
    scores = with_transforms_named(_scores(results))
    areas = scores.pivot_table("roc_area", "system", "method")
    if "tds" not in areas:
        return []
    text = (
        "On simulated systems with known links, TDS finds them with a ROC area of "
        f"{span(areas['tds'].dropna(), '.2f')}, where 0.5 is chance"
    )
    if areas.shape[1] > 1:
        best = (areas["tds"] >= areas.max(axis=1)).sum()
        text += f"; it is first or equal first in {best} of {counted(len(areas), 'case')}"
    return [f"{text}."]


def _scores(results: Results) -> pd.DataFrame:
    return pd.read_csv(results.folder.parent / "known_truth/scores.csv")


def options_in_words(options: Mapping[str, object]) -> str:
    """Such as "segment (s): 64; model order: 10"."""
    return "; ".join(
        f"{words('option', key)}: {_value(value)}"
        for key, value in options.items()
        if value is not None
    )


def _value(value: object) -> str:
    if isinstance(value, list | tuple):
        if len(value) == 2 and all(isinstance(item, int | float) for item in value):
            return "{:g}–{:g}".format(*value)
        return listed(value) or "none"
    return f"{value:g}" if isinstance(value, float) else words("value", value)


def methods(results: Results) -> Html:
    """What this target adds to the methods in report.html."""
    used = recall(read_attributes(results.folder / "compare/methods.nc"), "parameters")
    names = [words("estimator", name) for name in used["options"]]
    scores = _scores(results)
    systems = [words("system", name) for name in scores["system"].unique()]
    trials = results.settings.get("trials")
    return with_references(
        ["The recordings were simulated." if results.simulated else "", *_sweep(results)],
        [
            f"On the same features we estimated coupling by {listed(names, len(names))}.",
            f"Each value was taken as its excess over {counted(used['n_surrogates'], 'surrogate')} "
            "of the same stage, and averaged over subjects.",
            "Methods were compared by Spearman's correlation over links." if len(names) > 1 else "",
            *raw_bands.methods(results),
        ],
        [
            f"Each method was scored by its ROC area for finding the links of simulated systems "
            f"({listed(systems, len(systems))}), with noise of "
            f"{listed(f'{n:g}' for n in scores['noise'].unique())} times the input's SD and "
            f"lengths of {listed(f'{n:g}' for n in scores['length'].unique())} s"
            + (f", in {trials} trials each." if trials else ".")
        ],
    )


def _sweep(results: Results) -> list[str]:
    path = results.folder / "compare/specifications.csv"
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    if table.empty:
        return []
    fixed = table[table["threshold"] != "own"]
    choices = {key: fixed[key].unique() for key in fixed.loc[:, "claim":"threshold"].columns[1:]}
    varied = "; ".join(
        f"{words('option', key)}: {', '.join(value_words(key, value) for value in values)}"
        for key, values in choices.items()
    )
    said = [
        "Time Delay Stability (Bashan et al., 2012) was computed under every combination of these "
        f"choices, and the claims of the TDSpy paper (Steinbrinker et al., 2024) were judged on "
        f"the mean network of each: {varied}."
    ]
    if len(fixed) < len(table):
        said.append(
            "Each variant was also judged at its own threshold, the strength that 5 % of its links "
            "exceeded in one night's stage once their targets were rotated within that stage."
        )
    return said
