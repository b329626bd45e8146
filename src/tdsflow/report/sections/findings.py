"""What was found, in a few sentences that are computed from the results."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.artefacts import read_artefact
from tdsflow.figures.parts.words import stage_words
from tdsflow.report.html import Html, bullets, element, joined, paragraph
from tdsflow.report.link_wording import link_to
from tdsflow.report.prose import counted, listed, p_value
from tdsflow.report.results import Results
from tdsflow.report.sections import check_results, contrast_results, direct_summary
from tdsflow.scoring.staging import ALL
from tdsflow.text.typed_labels import EVERYONE
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import matrix_rows
from tdsflow.timedelay.scopes import BETWEEN, WITHIN

_SCOPES = {BETWEEN: "between organ systems", WITHIN: "within organ systems"}
_MEANING = (
    "A link's strength is the percentage of time in which the delay between its two nodes is "
    "stable."
)


def of_cohort(results: Results) -> Html:
    """For everyone together, and then each contrast."""
    group = read_artefact(results.folder / "group.nc").sel(group=EVERYONE)
    links = matrix_rows(group, ["strength", "n_subjects"]).dropna(subset="strength")
    tests = results.read("stage_tests.csv").dropna(subset="p")
    tests = tests[tests["group"] == EVERYONE]
    checks, alpha = check_results.checks_of(results), results.settings["alpha"]
    sentences = [
        f"{_by_stage(own, scope)} {_paired(own, tests, checks, scope, alpha)}".strip()
        for scope, own in links.groupby("scope")
    ]
    sentences += [_strongest(links), _lag_zero(links), _tested(results)]
    sentences.append(direct_summary.of_cohort(results))
    sentences += contrast_results.findings(results)
    sentences.append(check_results.of_the_others(checks))
    return joined([_shown(sentences, results.simulated), check_results.figure(results)])


def of_night(result: xr.Dataset, alpha: float, simulated: bool) -> Html:
    """From a night's strengths, and its tests if it has any."""
    variables = [name for name in ("strength", "q") if name in result]
    links = matrix_rows(countable(result), variables).dropna(subset="strength")
    sentences = [_by_stage(own, scope) for scope, own in links.groupby("scope")]
    sentences += [_strongest(links), _lag_zero(links)]
    if "q" in links and (q := links.loc[links["stage"] == ALL, "q"].dropna()).size:
        sentences.append(
            f"Over the whole recording, {(q < alpha).sum():,} of {counted(len(q), 'link')} are "
            f"stronger than chance (q < {alpha:g})."
        )
    return _shown(sentences, simulated)


def of_paper(results: Results) -> Html:
    """The verdicts in a sentence, and the way to the paper's recordings."""
    verdicts = results.read("claims.csv")["verdict"]
    tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.value_counts().items())
    sentences: list[object] = [f"Of the paper's {len(verdicts)} claims: {tally}."]
    for record in results.linked:
        text = f": {record.hours:.1f} h of {len(record.valid_share)} nodes."
        if hours := re.findall(r"_0*(\d+)_EEG\.hea", " ".join(sorted(record.sources))):
            text += f" They are from the hours {listed(hours, most=30)} after the arrest."
        text += "".join(f" Warning: {note}." for note in record.repairs if "out of reach" in note)
        sentences.append(element("span", link_to(record.id), text))
    return _shown(sentences, results.simulated)


def _shown(sentences: list[str] | list[object], simulated: bool) -> Html:
    said = [sentence for sentence in sentences if sentence] or ["No link has enough data."]
    opening = f"The data are simulated. {_MEANING}" if simulated else _MEANING
    return joined([paragraph(opening), element("div", bullets(said), css="findings")])


def _stage_means(links: pd.DataFrame) -> pd.Series:
    """Of the scored stages, over the links that all of them have, from the strongest down."""
    scored = links[links["stage"] != ALL]
    by_stage = scored.pivot(index=["source", "target"], columns="stage", values="strength")
    return by_stage.dropna().mean().dropna().sort_values(ascending=False, kind="stable")


def _by_stage(links: pd.DataFrame, scope: str) -> str:
    means = _stage_means(links)
    if len(means) < 2:
        whole = links.loc[links["stage"] == ALL, "strength"].mean()
        return f"Links {_SCOPES[scope]} have a mean strength of {whole:.1f} %."
    each = listed(f"{value:.1f} % in {stage_words(stage)}" for stage, value in means.items())
    if links.loc[links["stage"] != ALL, "stage"].value_counts().nunique() > 1:
        each += ", counting those that all these stages have"
    return f"Links {_SCOPES[scope]} have a mean strength of {each}."


def _paired(
    links: pd.DataFrame, tests: pd.DataFrame, checks: pd.DataFrame | None, scope: str, alpha: float
) -> str:
    """The test's own direction, which need not be that of means over different subjects."""
    own = tests[tests["measure"] == f"mean strength {scope}"]
    if len(_stage_means(links)) < 2:
        return ""
    if own.empty:
        return "There are too few subjects to test that."
    best = own.loc[own["p_holm"].idxmin()]
    p = p_value(best["p_holm"], alpha)
    p = f"p {p}" if p.startswith("<") else f"p = {p}"
    if best["p_holm"] >= alpha:
        return f"Within subjects, no two stages differ significantly (least corrected {p})."
    fragile, survival = check_results.of_stage_test(checks, best)
    caveat = " is fragile and so no finding. It" if fragile else ""
    return (
        f"Within subjects, the clearest difference{caveat} is {stage_words(best['first'])} minus "
        f"{stage_words(best['second'])}: a median of {best['median_difference']:+.1f} points in "
        f"{counted(best['n_subjects'], 'subject')} (corrected {p}). {survival}"
    )


def _strongest(links: pd.DataFrame) -> str:
    between = links[(links["scope"] == BETWEEN) & (links["stage"] == ALL)]
    if "n_subjects" in between:  # the mean of a few would win by chance
        between = between[2 * between["n_subjects"] >= between["n_subjects"].max()]
    if between.empty:
        return ""
    best = between.loc[between["strength"].idxmax()]
    return (
        f"The strongest link between two systems joins {best['source']} and {best['target']}: "
        f"{best['strength']:.1f} % over all stages."
    )


def _lag_zero(links: pd.DataFrame) -> str:
    if "strength_without_lag_zero" not in links:
        return ""
    whole = links[links["stage"] == ALL].dropna(subset="strength_without_lag_zero")
    sums = whole.groupby("scope")[["strength", "strength_without_lag_zero"]].sum()
    shares = [
        f"{100 * (1 - own['strength_without_lag_zero'] / own['strength']):z.0f} % {_SCOPES[scope]}"
        for scope, own in sums[sums["strength"] > 0].iterrows()
    ]
    if not shares:
        return ""
    return (
        f"Of all stable time, {' and '.join(shares)} lies at lag zero, where shared artefacts and "
        "volume conduction also give links."
    )


def _tested(results: Results) -> str:
    if "q" not in results.links:
        return ""
    alpha = results.settings["alpha"]
    whole = results.links[results.links["stage"] == ALL].dropna(subset="q")
    if whole.empty:
        return ""
    shares = 100 * (whole["q"] < alpha).groupby(whole["id"]).mean()
    night = "the recording" if len(shares) == 1 else "the median recording"
    return (
        f"In {night}, {np.median(shares):.0f} % of the links are stronger than chance over all "
        f"stages (q < {alpha:g})."
    )
