"""The section on heart and breathing, with the verdict on the claim of Bartsch et al. (2007)."""

import math
from typing import NamedTuple

import pandas as pd

from tdsflow.descriptors.cardio_options import HeartAndBreathing
from tdsflow.figures.parts.words import capital, stage_words
from tdsflow.inference.pooling import stage_means
from tdsflow.report.gallery import Gallery, file_link
from tdsflow.report.html import Html, bullets, element, folded, joined, paragraph
from tdsflow.report.prose import counted, listed, p_value, rounded
from tdsflow.report.results import Results

_LEAST_SUBJECTS = 10
_LEAST_BEATS = 300  # of a night in a stage
_MOST_SHOWN = 3
_MEGABYTES = 1
_STATES = {"wake": "wake", "rem": "REM"} | dict.fromkeys(
    ("light", "deep", "N1", "N2", "N3", "N4"), "non-REM"
)
_CLAIMED = {"non-REM": 1, "REM": -1}  # the sign of the difference from wake
_ROWS = {
    "sync_percent": "Synchronised (% of time)",
    "sync_surrogate_percent": "Synchronised in the surrogates (% of time)",
    "sync_excess": "Excess over the surrogates (points)",
    "rsa_amplitude": "Sinus arrhythmia, fitted (ms)",
    "rsa_peak_to_trough": "Sinus arrhythmia, peak to trough (ms)",
    "causal_vector_mean": "Causal vector, mean (ms)",
    "causal_vector_sd": "Causal vector, SD (ms)",
    "causal_vector_ratio": "Causal vector meets the threshold (% of time)",
    "causal_vector_at_limit": "Causal vector at an end of the shifts (% of time)",
}
_CLAIM = (
    "Bartsch et al. (2007) found, in 112 healthy sleepers, more phase synchronisation of heart and "
    "breathing in non-REM sleep and less in REM sleep. Here each is set against wake. "
)
_LEGEND = (
    "Above, each episode at its ratio; white stretches were not judged. Below, the synchrogram: "
    "the phase of the breathing at each beat. Level lines mean synchronisation."
)


class _Test(NamedTuple):
    """A state against wake, over subjects."""

    state: str
    n_subjects: int
    higher: int
    lower: int
    median: float
    p: float

    def finding(self, alpha: float) -> str:
        if self.n_subjects < _LEAST_SUBJECTS:
            return "too few subjects"
        if self.p >= alpha:
            return "no clear difference"
        as_claimed = (self.higher - self.lower) * _CLAIMED[self.state] > 0
        return "as claimed" if as_claimed else "the opposite"


def heart_and_breathing(results: Results) -> Html:
    """The whole section with its heading; nothing if no night has both signals."""
    table = results.read("network/descriptors.csv")
    table = table[table["descriptor"].isin(list(_ROWS))]
    if table.empty:
        return Html("")
    parts = [element("h2", "Heart and breathing")]
    if (table["descriptor"] == "sync_percent").any():
        parts += _verdict(results, table)
    return joined(
        [*parts, _by_stage(results, table), *_figures(results, table), _methods(results, table)]
    )


def _against_wake(table: pd.DataFrame, descriptor: str) -> list[_Test]:
    """Stages are pooled by their beats within a night, and a subject's nights count alike."""
    own = table[table["descriptor"] == descriptor]
    own = own.assign(state=own["stage"].map(_STATES), total=own["value"] * own["n_samples"])
    sums = own.groupby(["subject", "id", "state"])[["total", "n_samples"]].sum()
    sums = sums[sums["n_samples"] >= _LEAST_BEATS]
    nights = (sums["total"] / sums["n_samples"]).reset_index(name="value")
    nights = nights.pivot_table("value", ["subject", "id"], "state")
    nights = nights.reindex(columns=["wake", *_CLAIMED]).astype(float)
    tests = []
    for state in _CLAIMED:
        changes = (nights[state] - nights["wake"]).dropna().groupby("subject").mean().round(9)
        higher, lower = int((changes > 0).sum()), int((changes < 0).sum())
        p = _sign_p(higher, lower) if len(changes) > 1 else math.nan
        tests.append(_Test(state, len(changes), higher, lower, changes.median(), p))
    return tests


def _sign_p(higher: int, lower: int) -> float:
    """The exact two-sided sign test."""
    count = higher + lower
    tail = sum(math.comb(count, k) for k in range(min(higher, lower) + 1))
    return min(1.0, float(2 * tail / 2**count))


def _verdict(results: Results, table: pd.DataFrame) -> list[Html]:
    alpha = results.settings.get("alpha", 0.05)
    tests = {name: _against_wake(table, name) for name in ("sync_percent", "sync_excess")}
    plain, excess = ([test.finding(alpha) for test in own] for own in tests.values())
    if results.simulated:
        verdict = "No verdict: the data are simulated, and cannot reproduce or refute a claim."
    elif "too few subjects" in plain:
        fewest = counted(min(test.n_subjects for test in tests["sync_percent"]), "subject")
        verdict = (
            f"No verdict: too few subjects. It needs {_LEAST_SUBJECTS} with wake and each kind of "
            f"sleep, and this cohort has {fewest}."
        )
    else:
        verdict = _judged(plain, excess)
    rows = [
        {
            "Measure": _ROWS[name],
            "Against wake": test.state,
            "Subjects": test.n_subjects,
            "Higher": test.higher,
            "Lower": test.lower,
            "Median difference": test.median,
            "p": p_value(test.p, alpha),
            "Finding": "simulated" if results.simulated else test.finding(alpha),
        }
        for name, own in tests.items()
        for test in own
    ]
    caption = (
        "Two-sided sign tests over subjects of all groups together, not corrected for each other. "
        f"A night needs {_LEAST_BEATS} judged beats in both states. Differences are in points."
    )
    return [
        paragraph(_CLAIM, element("strong", verdict)),
        results.table(pd.DataFrame(rows), caption),
    ]


def _judged(plain: list[str], excess: list[str]) -> str:
    """From the findings for each state, as measured and less the surrogates' level."""
    held = [state for state, found in zip(_CLAIMED, plain, strict=True) if found == "as claimed"]
    each = "; ".join(f"in {state}, {found}" for state, found in zip(_CLAIMED, plain, strict=True))
    if not held:
        return f"The claim is not borne out in this cohort: {each}."
    verdict = "The claim holds in this cohort."
    if len(held) < len(_CLAIMED):
        verdict = f"The claim holds only in part in this cohort: {each}."
    beyond = dict(zip(_CLAIMED, excess, strict=True))
    if doubtful := [state for state in held if beyond[state] != "as claimed"]:
        return (
            f"{verdict} In {listed(doubtful)}, however, the excess over the surrogates does not "
            "show it, so it may reflect how steady each rhythm is, and not their coupling."
        )
    return f"{verdict} The excess over the surrogates shows the same."


def _by_stage(results: Results, table: pd.DataFrame) -> Html:
    means = stage_means(table, ["descriptor"])
    shown = means.loc[[name for name in _ROWS if name in means.index]].map(rounded)
    shown = shown.rename(index=_ROWS)
    shown.loc["Subjects with any of these"] = (
        table.groupby("stage")["subject"].nunique().astype(str)
    )
    shown.columns = pd.Index([capital(stage_words(stage)) for stage in shown.columns])
    caption = (
        f"Means over subjects, of {listed(table['node'])} in network/descriptors.csv. A positive "
        "causal vector means that the beat intervals are ahead of the breathing signal; it depends "
        "on the kind of sensor."
    )
    if thin := len(table[table["share"] < 0.5].drop_duplicates(["id", "stage"])):
        caption += (
            f" In {thin} of {len(table.drop_duplicates(['id', 'stage']))} stages of single nights, "
            "some values rest on under half of the beats."
        )
    return results.table(shown.rename_axis("Measure").reset_index(), caption)


def _figures(results: Results, table: pd.DataFrame) -> list[Html]:
    """Only of nights that are in the table, which lacks those whose nodes are excluded."""
    keys = table.loc[table["descriptor"] == "sync_percent", "id"].unique()
    paths = {key: f"recordings/{key}/descriptors/synchrogram.png" for key in keys}
    gallery = Gallery(results, _MEGABYTES)
    parts = [
        folded(f"Synchrogram of {key}", gallery.picture(paths[key], _LEGEND), shown=number == 0)
        for number, key in enumerate(keys[:_MOST_SHOWN])
    ]
    if others := [file_link(paths[key], key) for key in keys[_MOST_SHOWN:]]:
        parts.append(folded("Synchrograms of the other recordings", bullets(others)))
    return parts


def _methods(results: Results, table: pd.DataFrame) -> Html:
    given = results.settings.get("descriptors", {}).get("heart_and_breathing", {})
    own, present = HeartAndBreathing.parse(given, "settings"), set(table["descriptor"])
    sentences = []
    if "sync_percent" in present:
        sentences.append(
            "Synchronisation was screened after Bartsch et al. (Phys. Rev. Lett. 98, 054102, "
            "2007), with details that were not checked against that paper's text: n beats in m ≤ "
            f"{own.most_breaths} breaths were synchronised where the lines of the synchrogram "
            f"(Hilbert phase, {own.band[0]:g} to {own.band[1]:g} Hz) had a mean SD over "
            f"{own.window:g} s below 1/{own.strictness:g} of their spacing, for at least "
            f"{own.shortest_episode:g} s. Chance was the mean of "
            f"{counted(own.surrogates, 'shift')} of the breathing against the beats of the stage."
        )
    if "rsa_amplitude" in present:
        sentences.append(
            "Sinus arrhythmia was the swing of a sinusoid of the breathing's phase that was fitted "
            "to the normal beat intervals, and their mean swing from peak to trough in each breath."
        )
    if "causal_vector_mean" in present:
        sentences.append(
            f"Temporal orders (Młyńczak) used the {own.kernel} kernel, segments of "
            f"{own.segment:g} s, and shifts from {own.shifts[0]:g} to {own.shifts[1]:g} s."
        )
    return paragraph(element("strong", "Methods. "), " ".join(sentences))
