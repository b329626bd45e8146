"""The section of the report of `compare` on raw channels. It is empty unless bands were named."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import mean_of_valid
from tdsflow.core.artefacts import read_artefact
from tdsflow.core.provenance import recall
from tdsflow.figures.parts.words import capital, stage_words, title, words
from tdsflow.report.gallery import Gallery
from tdsflow.report.html import Html, bullets, element, folded, joined, paragraph
from tdsflow.report.link_wording import link_to
from tdsflow.report.prose import counted, listed, rounded
from tdsflow.report.results import Results
from tdsflow.report.sections.contrast_results import most_significant, questions, result_table

_FOLDER = "compare/signals/"
_MEGABYTES = 2
_MOST_NOTES = 5


def _folder(results: Results) -> Path | None:
    """Files of an earlier configuration may still be there."""
    return results.folder / _FOLDER if results.settings.get("signals") else None


def section(results: Results) -> Html:
    """Means by stage, contrasts and matrices, and what any night lacks."""
    if not (folder := _folder(results)):
        return Html("")
    index = json.loads((folder / "nights.json").read_text("utf-8"))
    parts = [element("h2", "Raw channels in bands")]
    among = counted(len(results.records), "recording")
    parts.append(paragraph(f"These results rest on {len(index['nights'])} of {among}."))
    if notes := [element("span", link_to(n["id"]), f": {n['note']}") for n in index["notes"]]:
        parts.append(folded("What some lack", bullets(notes), shown=len(notes) <= _MOST_NOTES))
    if index["nights"]:
        mean = read_artefact(folder / "mean.nc")
        parts += [_by_stage(results, mean), *_tests(results), *_matrices(results, mean)]
    return joined(parts)


def _by_stage(results: Results, mean: xr.Dataset) -> Html:
    between = ~np.eye(mean.sizes["source"], dtype=bool)
    excess = mean_of_valid(mean["excess"].values[..., between])
    shown = {"Method": [title("estimator", name) for name in mean["estimator"].values]}
    shown["Band"] = mean["band"].values.tolist()
    for stage, own in zip(mean["stage"].values, excess.T, strict=True):
        if not np.isnan(own).all():
            shown[capital(stage_words(stage))] = [rounded(value) for value in own]
    caption = (
        "Mean over subjects and pairs of channels of the coupling above chance, in each method's "
        "unit or its square. Compare along a row. A shared reference or source raises the methods "
        f"that count zero lag. Each night's values are in {_FOLDER}links.csv."
    )
    return results.table(pd.DataFrame(shown), caption)


def _tests(results: Results) -> list[Html]:
    captions = {
        "network": "The mean over pairs of channels. The family is all methods, bands and stages.",
        "link": "Single links. The family is all bands, links and stages of one method.",
    }
    parts = []
    for opening, table in _questions(results):
        parts.append(opening)
        if table.empty:
            continue
        for level, caption in captions.items():
            rows = most_significant(table[table["level"] == level])
            names = [
                f"{words('estimator', row.method)}, {row.band}"
                + (f": {row.source} – {row.target}" if level == "link" else "")
                for row in rows.itertuples()
            ]
            caption += f" Those with the least p are shown; all are in {_FOLDER}contrasts.csv."
            shown = rows.assign(named=names, level="mean" if level == "network" else level)
            parts.append(result_table(results, shown, ["named"], caption))
    return parts


def _matrices(results: Results, mean: xr.Dataset) -> list[Html]:
    gallery = Gallery(results, _MEGABYTES)
    by_method: dict[str, list[Html]] = {}
    names = zip(mean["estimator"].values, mean["band"].values, strict=True)
    for number, (method, band) in enumerate(names):
        caption = f"{band}: the mean over subjects, from the channel of a row to that of a column."
        if not np.isnan(np.diagonal(mean["value"].values[number], axis1=1, axis2=2)).all():
            caption += " The row has the first band, and the diagonal is within one channel."
        figure = gallery.picture(f"{_FOLDER}figures/{number}_{method}.png", caption)
        by_method.setdefault(method, []).append(figure)
    parts = [folded(title("estimator", name), *own) for name, own in by_method.items() if any(own)]
    return [element("h3", "Matrices of raw channels"), *parts]


def methods(results: Results) -> list[str]:
    """Sentences for the paragraph of methods."""
    if not (folder := _folder(results)):
        return []
    mean = read_artefact(folder / "mean.nc")
    if "value" not in mean:
        return []
    used = recall(mean, "parameters")
    names = [words("estimator", name) for name in dict.fromkeys(mean["estimator"].values)]
    bands = [f"{name} ({a:g}–{b:g} Hz)" for name, (a, b) in used["signals"]["bands"].items()]
    said = [
        f"Between {mean.sizes['source']} raw channels we estimated {listed(names, len(names))} in "
        f"{listed(bands, len(bands))}, within unbroken stretches of one stage.",
        f"Chance was the mean of {counted(used['n_surrogates'], 'surrogate')}, in which the "
        "targets were rotated within the stage.",
    ]
    if _questions(results):
        said.append(
            "Contrasts of the coupling above chance were tested in each stage by permuting the "
            "residuals of a linear model (Freedman and Lane, 1983)."
        )
    return said


def _questions(results: Results) -> list[tuple[Html, pd.DataFrame]]:
    return questions(results, _FOLDER) if results.settings.get("contrasts") else []
