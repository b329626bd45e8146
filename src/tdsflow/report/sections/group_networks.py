"""A cohort by group and stage."""

import itertools

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import mean_of_valid
from tdsflow.core.artefacts import read_artefact
from tdsflow.figures.parts.words import stage_words
from tdsflow.report.captions import CAPTIONS
from tdsflow.report.explorer import explorer
from tdsflow.report.explorer_data import of_cohort
from tdsflow.report.html import Html, element, folded, joined, paragraph
from tdsflow.report.link_wording import worded_links
from tdsflow.report.page import sibling
from tdsflow.report.prose import counted, p_value
from tdsflow.report.results import Results
from tdsflow.report.sections import check_results, stage_reliability
from tdsflow.simulate.demo_subjects import WEAK_IN_PATIENTS
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.scopes import scopes

_MOST_LEADERS = 10
_LEADERS = (
    "An arrow runs from the node that leads to the one that follows. It is drawn if, over the "
    "subjects, the link is above chance and its delay differs from zero (signed-rank tests, "
    "corrected over the links of a stage), and the median delay lies beyond lag zero. Leading is "
    "not causing: both nodes may follow a third."
)
_DELAYS = (
    "The share of windows that are stable at each delay, as a mean over subjects. One peak is one "
    "way of coupling, and a flat spread is chance. Links with a leader come first, then the "
    "strongest between systems. Longer delays are in figures/delays.csv."
)


def explore(results: Results) -> Html:
    """The explorer, on the groups' mean networks."""
    group = read_artefact(results.folder / "group.nc")
    levels = results.settings["threshold"], results.settings["alpha"]
    return explorer(of_cohort(group, results.links, results.linked, *levels))


def groups(results: Results) -> Html:
    """Means by group and stage, then each group's networks."""
    group = read_artefact(results.folder / "group.nc")
    names = group["group"].values.tolist()
    parts = []
    if len({tuple(sorted(record.valid_share)) for record in results.linked}) > 1:
        text = (
            "The recordings do not all have the same nodes. Each link is averaged over the "
            "subjects who have it, and subjects' means are over different links. If that is not "
            "meant, give a montage with aliases."
        )
        parts.append(paragraph(text, css="notice"))
    parts.append(results.picture("figures/stage_means.png", CAPTIONS["stage_means"]))
    caption = (
        "Mean and SD over subjects of their mean link strength; links of the group's matrix. "
        "Shared artefacts and volume conduction give stable delays at lag zero, and so what is "
        "left without those is the safer sign of an interaction."
    )
    means = results.table(_means(group, results.settings["threshold"]), caption)
    parts.append(folded("The same in numbers", means, shown=len(names) == 1))
    parts.append(stage_reliability.section(results))
    for number, name in enumerate(names):
        figures = [
            results.picture(f"figures/{kind}_{number}.png", CAPTIONS[kind])
            for kind in ("systems", "graph", "matrix", "scalp")
        ]
        title = f"Figures of the group “{name}”"
        strongest = folded("Its strongest links", _strongest(results, name))
        leading = _who_leads(results, number, name)
        parts.append(folded(title, *figures, strongest, leading, shown=number == 0))
    text = (
        "The folder figures/ has the stage profiles, networks of systems, matrices and scalp maps "
        "as vector files for a paper, each with its numbers as CSV."
    )
    return joined([*parts, paragraph(text)])


def _means(group: xr.Dataset, threshold: float) -> pd.DataFrame:
    rows = []
    for name, (scope, mask), stage in itertools.product(
        group["group"].values, scopes(group).items(), group["stage"].values
    ):
        members = (group["member_group"] == name).values
        own = group.isel(member=members, link=mask).sel(group=name, stage=stage)
        means = pd.Series(mean_of_valid(own["member_strength"].values))
        links = upper(own["strength"].values)[mask]
        if means.count():
            row = {"Group": name, "Links": scope, "Stage": stage_words(stage)}
            row["Subjects"] = means.count()
            row |= {"Mean strength (%)": means.mean(), "SD": means.std()}
            if "member_lagged" in own:
                lagged = pd.Series(mean_of_valid(own["member_lagged"].values))
                row["Without lag zero (%)"] = lagged.mean()
            count = f"{(links > threshold).sum()} of {np.isfinite(links).sum()}"
            rows.append(row | {f"Above {threshold:g} %": count})
    return pd.DataFrame(rows)


def _strongest(results: Results, name: str) -> Html:
    links = results.read("group_links.csv").dropna(subset="strength")
    links = links.drop(columns=["delay", "sign", "leader"], errors="ignore")
    top = links[links["group"] == name].sort_values("strength", ascending=False, kind="stable")
    top = top.groupby([key for key in ("stage", "scope") if key in top]).head(2).sort_index()
    caption = (
        "The two strongest links of each stage and scope, with 95 % intervals of the mean over "
        "subjects (given for three or more). All links are in group_links.csv."
    )
    return results.table(worded_links(top), caption)


def _who_leads(results: Results, number: int, name: str) -> Html:
    """Nothing for results that have no delays, as those of earlier releases."""
    links = results.read("group_links.csv")
    parts = []
    count = 0
    if "leader" in links:
        led = links[(links["group"] == name) & links["leader"].notna()]
        count = len(led.drop_duplicates(["source", "target"]))
        if count:
            parts.append(results.picture(f"figures/leaders_{number}.png", _LEADERS))
            parts.append(_leaders_table(results, led))
    if number == 0:
        parts.append(results.picture("figures/delays.png", _DELAYS))
    if not any(parts):
        return Html("")
    found = f"a leader in {counted(count, 'link')}" if count else "no leader is named"
    return folded(f"Delays and signs: {found}", *parts)


def _leaders_table(results: Results, led: pd.DataFrame) -> Html:
    top = led.nlargest(_MOST_LEADERS, "excess").sort_index()
    shown = {
        "Stage": top["stage"].map(stage_words),
        "Leads": top["leader"],
        "Follows": top["target"].where(top["delay"] > 0, top["source"]),
        "By (s)": top["delay"].abs(),
        "Mean sign": top["sign"],
        "Subjects with a delay": top["n_subjects_delay"],
        "q of the delay": top["q_delay"].map(p_value),
        "Excess over chance (points)": top["excess"],
    }
    caption = "The links with a leader that are furthest above chance. All are in group_links.csv."
    return results.table(pd.DataFrame(shown), caption)


def stage_tests(results: Results) -> Html:
    """The paired tests between stages."""
    tests = results.read("stage_tests.csv").dropna(subset="p")
    if tests.empty:
        return paragraph("Paired tests need two or more subjects with enough of the same stages.")
    scoped = tests[tests["measure"].str.contains("systems")]
    tests = tests if scoped.empty else scoped
    higher = tests["n_first_higher"].astype(str) + " of " + tests["n_subjects"].astype(str)
    shown = pd.DataFrame(
        {
            "Group": tests["group"],
            "Measure": tests["measure"],
            "Stages": tests["first"].map(stage_words) + " − " + tests["second"].map(stage_words),
            "First is higher in": higher,
            "Median difference": tests["median_difference"],
            "p": tests["p"].map(p_value),
            "p, corrected (Holm)": tests["p_holm"].map(p_value),
        }
    )
    if any(notes := check_results.stage_test_notes(check_results.checks_of(results), tests)):
        shown["Checks"] = notes
    caption = (
        "Two-sided Wilcoxon signed-rank tests. In each night both stages are measured on equally "
        "many windows, in equally long pieces, so the differences are not those of the means "
        "above. With under six subjects, p cannot reach 0.05. The tests over all links together "
        "are in stage_tests.csv."
    )
    everyone = tests["group"] == tests["group"].iloc[0]
    parts = [results.table(shown[everyone], caption)]
    if not everyone.all():
        parts.append(folded("Within each group", results.table(shown[~everyone], caption)))
    return joined(parts)


def other_pages() -> Html:
    """The way to the cohort's other two pages."""
    return paragraph(
        "Two further pages go on from here. ",
        Html(sibling("compare.html", "Other methods")),
        " sets other measures of coupling, and variants of TDS, beside these results. ",
        Html(sibling("network.html", "Structure")),
        " has graph measures under other thresholds, network states, and what each node does. "
        "Their targets take your study, or else the demo, unless compare.cohort and network.cohort "
        "in the configuration name another.",
    )


def threshold(results: Results) -> Html:
    """The cohort's own threshold beside the customary one."""
    own = read_artefact(results.folder / "threshold.nc")
    if not own["n_links"].any():
        return paragraph("A threshold of its own needs two subjects who share nodes and a stage.")
    customary = results.settings["threshold"]
    beyond = own["null_count"].where(own["null_bin"] >= customary, 0).sum("null_bin")
    share = 100 * beyond / own["n_links"]
    shown = pd.DataFrame(
        {
            "Stage": list(map(stage_words, own["stage"].values)),
            "Links between subjects": own["n_links"].values,
            "The cohort's threshold (%)": own["threshold"].values,
            "Threshold in use (%)": float(customary),
            f"Share that reach {np.ceil(customary):g} % (%)": share.values,
        }
    )
    return results.table(shown, "The cohort's threshold is the 95th percentile of those links.")


def recovery(results: Results) -> Html:
    """For the demo: planted and found delays."""
    if results.folder.name != "demo":
        return Html("")
    links = results.read("recovery.csv").dropna(subset="strength")
    if "weakened" not in links:  # release 0.1.0 had no patients
        links["weakened"] = False
    planted = links.dropna(subset="planted_delay")
    planted = planted.assign(coupling=np.where(planted["weakened"], "weak, in patients", "strong"))
    free = links[links["planted_delay"].isna()]
    shown = (
        planted.groupby(["stage", "source", "target", "coupling"], sort=False)
        .agg(
            planted=("planted_delay", "first"),
            least=("found_delay", "min"),
            most=("found_delay", "max"),
            strength=("strength", "mean"),
        )
        .reset_index()
    )
    shown["stage"] = shown["stage"].map(stage_words)
    shown.columns = pd.Index(
        [
            "Stage",
            "Source",
            "Target",
            "Coupling",
            "Planted (s)",
            "Found, least (s)",
            "Found, most (s)",
            "Strength (%)",
        ]
    )
    within = ((planted["found_delay"] - planted["planted_delay"]).abs() <= 1).sum()
    text = (
        f"From the raw waveforms, {within} of {len(planted)} planted delays were found within 1 s. "
        f"The {len(free)} uncoupled links have a mean strength of {free['strength'].mean():.1f} %."
    )
    if planted["weakened"].any():
        stage, source, target = WEAK_IN_PATIENTS
        text += (
            f" The groups were made to differ in one link: {source}–{target} in {stage} sleep is "
            "much weaker in patients, where its delay may be missed. Age has no planted effect."
        )
    caption = "Planted links over all nights. A positive delay means that the target follows."
    return joined([element("h3", "Known truth"), paragraph(text), results.table(shown, caption)])
