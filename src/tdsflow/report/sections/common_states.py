"""What the report of `network` says of the states that a cohort's nights share."""

import pandas as pd
import xarray as xr

from tdsflow.core.artefacts import read_artefact
from tdsflow.core.provenance import recall
from tdsflow.figures.parts.words import capital, stage_words, title, words
from tdsflow.inference.pooling import stage_means
from tdsflow.report.gallery import Gallery
from tdsflow.report.html import Html, bullets, element, folded, joined, paragraph
from tdsflow.report.link_wording import link_to
from tdsflow.report.prose import counted, listed, rounded
from tdsflow.report.results import Results

_MOST_NOTES = 5


def _fitted(results: Results) -> xr.Dataset | None:
    """By the settings, since the files of an earlier run may still be there."""
    if results.settings.get("states_over") != "cohort" or not results.linked:
        return None
    return read_artefact(results.folder / "network/shared_states.nc")


def section(results: Results) -> Html:
    """The states, the time spent in them, and each night; nothing unless they were asked for."""
    if (shared := _fitted(results)) is None:
        return Html("")
    heading = element("h2", "States shared by all nights")
    notes = [f"{note}." for note in recall(shared, "warnings")]
    if "state" not in shared.dims:
        return joined([heading, *(paragraph(capital(note)) for note in notes)])
    opening = paragraph(
        f"These were fitted once, to {_n_links(shared)} of "
        f"{counted(int(shared['in_fit'].sum()), 'recording')}, so that a shared state means the "
        "same in every night. They are not a night's own states, whatever their numbers. "
        "Clustering finds states in any data, so look at whether the index has a clear minimum."
    )
    parts = [heading, opening]
    if (covered := float(shared["covered"].median())) < 0.8:
        text = (
            f"In the median night only {100 * covered:.0f} % of the windows have a shared state, "
            "since the others lack a link. Shares of time are of those windows alone."
        )
        parts.append(paragraph(text, css="notice"))
    if notes:
        shown = len(notes) <= _MOST_NOTES
        parts.append(folded("Recordings without shared states", bullets(notes), shown=shown))
    table, gallery = results.read("network/shared_states.csv"), Gallery(results, 2)
    of_states = "The mean network of each shared state: the brighter a cell, the stronger the link."
    of_nights = "Each row is a night, and each colour a shared state. Grey stretches have none."
    parts += [
        gallery.picture("network/shared_states/states.png", of_states),
        _by_stage(results, table),
        gallery.picture("network/shared_states/nights.png", of_nights),
        folded("Each night under the shared states", _by_night(results, table, shared)),
    ]
    return joined(parts)


def _n_links(shared: xr.Dataset) -> str:
    return counted(int(shared["prototype"][0].count()) // 2, "link")


def _by_stage(results: Results, table: pd.DataFrame) -> Html:
    shown = {}
    if len(shares := table[table["measure"] == "shared_occupancy"]):
        for stage, own in (100 * stage_means(shares, ["node"])).items():
            shown[f"{capital(stage_words(stage))} (%)"] = own
    if len(visits := table[table["measure"] == "shared_dwell_time"]):
        shown["Mean visit (s)"] = stage_means(visits, ["node"])["all"]
    if not shown:
        return Html("")
    frame = pd.DataFrame(shown).map(rounded).rename(index=capital).rename_axis("State")
    caption = "The share of each stage's time in each shared state; mean over subjects."
    return results.table(frame.reset_index(), caption)


def _by_night(results: Results, table: pd.DataFrame, shared: xr.Dataset) -> Html:
    ids = [record.id for record in results.linked]
    facts = shared[["covered", "in_fit"]].to_dataframe().reindex(ids)
    shown = {
        "Recording": [link_to(key) for key in ids],
        "In the fit": ["yes" if used else "no" for used in facts["in_fit"]],
        "Windows with a state (%)": [rounded(100 * share) for share in facts["covered"]],
    }
    whole = table[table["stage"] == "all"].set_index("id")
    for state, own in whole[whole["measure"] == "shared_occupancy"].groupby("node", sort=False):
        shown[f"{capital(state)} (%)"] = [rounded(100 * v) for v in own["value"].reindex(ids)]
    for name in ("flexibility", "stage_rand_index"):
        if len(own := whole[whole["measure"] == f"shared_{name}"]):
            shown[title("measure", name)] = [rounded(v) for v in own["value"].reindex(ids)]
    caption = "All measures are in network/measures.csv, where their names begin with “shared”."
    return results.table(pd.DataFrame(shown), caption)


def findings(results: Results) -> list[str]:
    """A sentence, if there are shared states."""
    shared = _fitted(results)
    if shared is None or "state" not in shared.dims:
        return []
    table = results.read("network/shared_states.csv")
    text = f"The nights were given {shared.sizes['state']} shared states"
    if len(match := table["value"][table["measure"] == "shared_stage_rand_index"].dropna()):
        text += f", which matched the stages with a median index of {match.median():z.2f}"
    return [f"{text}."]


def methods(results: Results) -> list[str]:
    """How they were fitted."""
    shared = _fitted(results)
    if shared is None or "state" not in shared.dims:
        return []
    options = recall(shared, "parameters")["network"]
    said = [
        f"One set of {shared.sizes['state']} states was fitted over the cohort by "
        f"{words('states', options['clustering'])}, to equally many windows of each subject who "
        f"had {_n_links(shared)} in common, and every complete window was given the nearest."
    ]
    if len(tried := shared["n_states"].values) > 1:
        index = words("states", options["validity"])
        said.append(f"Their number was chosen among {listed(tried)} by the {index}.")
    if not shared["in_fit"].all():
        said.append(
            "A night that lacked some of these links was given states only if its links alone "
            "kept 90 % of each state's windows of the fit in that state."
        )
    return said
