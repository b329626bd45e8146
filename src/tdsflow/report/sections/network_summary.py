"""The first and the last section of the report of `network`: what was found, and how."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from tdsflow.core.artefacts import read_attributes
from tdsflow.core.provenance import recall
from tdsflow.figures.parts.words import stage_words, words
from tdsflow.inference.pooling import stage_means
from tdsflow.report.html import Html, bullets
from tdsflow.report.prose import counted, listed, rounded
from tdsflow.report.results import Results
from tdsflow.report.sections import common_states, contrast_results, forest_results
from tdsflow.report.sections.comparison_summary import options_in_words
from tdsflow.report.sections.methods import cohort_methods
from tdsflow.report.sections.methods.citations import with_references

_ALPHA = 0.05  # of `network.transitions`, which gives a time only below it


def found(results: Results) -> Html:
    """A few sentences, each from one of the tables below."""
    said = []
    if results.linked:
        table = results.read("network/measures.csv")
        said += [*_of_graphs(table), *_of_changes(results), *_of_states(table)]
        said += common_states.findings(results)
    said += _of_beats(results.read("network/descriptors.csv"))
    said += forest_results.findings(results)
    said += contrast_results.findings(results, "network/")
    return bullets(said or ["The recordings are too short for a summary by stage."])


def _by_stage(rows: pd.DataFrame, key: str) -> pd.Series:
    """One measure's mean over subjects in each scored stage, or else over the whole recording."""
    if rows["value"].isna().all():
        return pd.Series(dtype=float)
    means = stage_means(rows, [key]).iloc[0].dropna()
    return means.drop("all", errors="ignore") if len(means) > 1 else means


def _in_stages(means: pd.Series, form: str) -> str:
    places = ["the whole recording" if s == "all" else stage_words(s) for s in means.index]
    return listed(f"{value:{form}} in {place}" for place, value in zip(places, means, strict=True))


def _of_graphs(table: pd.DataFrame) -> list[str]:
    counts = table[table["measure"] == "link_count"]
    if counts.empty:
        return []
    rule = counts["threshold"].iloc[0]
    own = table[table["threshold"] == rule]
    several = table["id"].nunique() > 1
    form = ",.1f" if several else ",.0f"
    on_average = " on average" if several else ""
    said = []
    openings = {
        "link_count": f"With links chosen by {words('threshold', rule)}, their number was",
        "link_count_between_systems": "The number of those between organ systems was",
    }
    for measure, opening in openings.items():
        if len(means := _by_stage(own[own["measure"] == measure], "measure")):
            said.append(f"{opening}{on_average} {_in_stages(means, form)}.")
    if said and several:
        said[-1] += " Each mean is over the subjects who have that stage; no test is behind it."
    return said


def _of_changes(results: Results) -> list[str]:
    changes = results.read("network/transitions.csv")
    if changes.empty or (tested := changes.dropna(subset="p")).empty:
        return []
    moved = [
        f"from {stage_words(c.first)} to {stage_words(c.second)} "
        f"({rounded(c.links_before)} to {rounded(c.links_after)})"
        for c in tested[tested["p"] < _ALPHA].itertuples()
    ]
    text = (
        f"The number of links changed at {len(moved)} of {counted(len(tested), 'tested kind')} of "
        f"change of stage (p < {_ALPHA:g}, not corrected)"
    )
    return [f"{text}: {listed(moved, 5)}." if moved else f"{text}."]


def _of_states(table: pd.DataFrame) -> list[str]:
    match = table["value"][table["measure"] == "stage_rand_index"].dropna()
    if match.empty:
        return []
    return [
        "Each night's own states matched the scored stages with "
        f"{'a median' if len(match) > 1 else 'an'} adjusted Rand index of {match.median():z.2f}, "
        "where 0 is chance and 1 is a full match."
    ]


def _of_beats(table: pd.DataFrame) -> list[str]:
    rows = table[(table["node"] == "beat intervals") & (table["descriptor"] == "mean_nn")]
    means = _by_stage(rows, "descriptor")
    return [f"The mean beat interval in ms was {_in_stages(means, ',.0f')}."] if len(means) else []


def methods(results: Results) -> Html:
    """What this target adds to the methods in report.html."""
    return with_references(
        _graph_methods(results) if results.linked else [],
        common_states.methods(results),
        _descriptor_methods(results),
        forest_results.methods(results),
        cohort_methods.contrasts(results.folder / "network"),
    )


def _graph_methods(results: Results) -> list[str]:
    path = results.folder / "recordings" / results.linked[0].id / "network.nc"
    used = recall(read_attributes(path), "parameters")
    options, method = used["network"], results.settings["method"]
    table = results.read("network/measures.csv")
    name = words("estimator", method)
    if method == "tds":
        name += " (Bashan et al., 2012)"
    elif own := options_in_words(_estimator_options(used)):
        name += f" ({own})"
    rules = [_rule(rule, options, method) for rule in table["threshold"].dropna().unique()]
    of_graphs = table["measure"][table["threshold"].notna()].unique()
    measures = [words("measure", name) for name in of_graphs]
    said = [
        "The data were simulated." if results.simulated else "",
        f"For each recording and stage we built an undirected graph, weighted by {name}.",
        f"Links were chosen by {listed(rules)}." if rules else "",
        f"Of these graphs we computed: {'; '.join(measures)}." if measures else "",
    ]
    if method != "tds":
        said.append("A signed link counted by size, and a directed one by its larger direction.")
        if window := results.settings.get("window"):
            said.append(f"Through the night, networks were estimated in windows of {window:g} s.")
    changes = results.read("network/transitions.csv")
    if len(changes):
        test = ", and compared before and after by paired t-tests over subjects, not corrected"
        said.append(
            "The number of links was averaged around changes between stages that both lasted "
            f"{options['span']:g} s{test if changes['p'].notna().any() else ''}."
        )
    if any(results.folder.glob("recordings/*/network/states.png")):
        counts = [str(count) for count in options["states"]]
        said.append(
            f"In each recording, the networks were averaged over "
            f"{counted(options['smoothing'], 'window')} and clustered into states by "
            f"{words('states', options['clustering'])} (seed {options['seed']})."
        )
        index = words("states", options["validity"])
        chosen = f"was chosen among {listed(counts)} by the {index}"
        said.append(f"Their number {chosen if len(counts) > 1 else f'was {counts[0]}'}.")
    if results.read("network/icc.csv")["icc"].notna().any():
        said.append("Repeatability between nights was measured by ICC(3,1).")
    return said


def _estimator_options(used: Mapping[str, Any]) -> dict[str, object]:
    """The transform is stored beside the estimator's own options."""
    transform = used.get("transform", "none")
    return {**used.get("options", {}), "transform": None if transform == "none" else transform}


def _rule(name: str, options: Mapping[str, Any], method: str) -> str:
    level = f"{options['level'] or 0:g}{' %' if method == 'tds' else ''}"
    details = {
        "absolute": f"above {level}",
        "significance": f"q < {options['alpha']:g}",
        "mean_degree": f"{options['mean_degree']:g}",
        "spanning_tree": f"filled up to a mean degree of {options['mean_degree']:g}",
        "k_core": f"k = {options['core']}, of links above {level}",
    }
    return words("threshold", name) + (f" ({details[name]})" if name in details else "")


def _descriptor_methods(results: Results) -> list[str]:
    table = results.read("network/descriptors.csv").dropna(subset="value")
    if table.empty:
        return []
    names, options = set(table["descriptor"]), results.settings.get("descriptors")
    said = [
        f"We computed {counted(len(names), 'descriptor')} of single nodes in each stage, with no "
        "interval or template across a gap or a change of stage."
    ]
    if not options:
        return said
    if (table["node"] == "beat intervals").any():
        said.append(
            f"A beat interval was left out if it was over {100 * options['max_deviation']:g} % off "
            "the median of the 11 around it."
        )
    template = f"m = {options['dimension']} and r ="
    if single := [name for name in ("sample", "approximate") if f"{name}_entropy" in names]:
        said.append(f"For {listed(single)} entropy, {template} {options['tolerance']:g} SD.")
    if "mse_1" in names:
        said.append(
            f"For multiscale entropy, {template} {options['multiscale_tolerance']:g} SD, at scales "
            f"up to {options['scales']}."
        )
    return said
