"""The study's questions and their answers."""

import json

import pandas as pd

from tdsflow.figures.parts.finding_names import is_fragile
from tdsflow.figures.parts.words import stage_words, words
from tdsflow.report.html import Html, bullets, element, joined, paragraph
from tdsflow.report.prose import counted, listed, p_value, rounded, span
from tdsflow.report.results import Results
from tdsflow.report.sections import check_results, stage_reliability
from tdsflow.timedelay.link_measures import LINK_MEASURES

_MOST_ROWS = 10
_MOST_NODES = 6
_HEADINGS = {
    "level": "Kind",
    "stage": "Stage",
    "what": "Of",
    "effect": "Effect",
    "n_subjects": "Subjects",
    "estimate": "Estimate",
    "interval": "95 % interval",
    "p": "p",
    "q": "q",
    "p_family": "Family-wise p",
    "caveat": "Note",
}
_LEVELS = {
    "link": "links",
    "systems": "pairs of organ systems",
    "network": "stage means",
    "component": "components",
    "measures": "graph measures",
    "descriptors": "node descriptors",
}
_ONE_OF_LEVEL = {
    "systems": "organ systems",
    "measures": "graph measure",
    "descriptors": "node descriptor",
}
_CAPTIONS = {
    "effects": "Each cell is the estimate for one link: red is a rise, and blue a fall. A dot "
    "marks one that passes the family-wise test and is not fragile.",
    "differences": "Links that pass by q, by their family-wise p, or as part of a component that "
    "does, and are not fragile. Red is a rise, and blue a fall.",
    "points": "Each point is a subject's value, not adjusted; look whether a few carry the "
    "effect. The link below is the one with the least p in its stage, and so overstates it.",
}


def of_links(results: Results) -> Html:
    """Each contrast with its tests and figures; nothing if there are none."""
    alpha, parts = results.settings["alpha"], []
    for number, (opening, table) in enumerate(questions(results, "")):
        parts.append(opening)
        if table.empty:
            continue
        parts.append(paragraph(f"In this contrast, {_passed(table, alpha)}"))
        parts.append(stage_reliability.beside_contrast(results, table))
        table = _with_components_named(table)
        whole, rest = table[table["level"] == "network"], table[table["level"] != "network"]
        unit = _unit_of(table)
        if not whole.empty:  # a delay has a direction, which the whole network lacks
            parts.append(result_table(results, whole, [], f"The whole network. {unit}"))
        caption = f"The results with the least family-wise p. {unit} All are in contrasts.csv."
        parts.append(result_table(results, most_significant(rest), ["source", "target"], caption))
        for part in range(table["effect"].nunique()):
            for kind, caption in _CAPTIONS.items():
                parts.append(results.picture(f"contrasts/{kind}_{number}_{part}.png", caption))
    return _section(parts)


def _unit_of(table: pd.DataFrame) -> str:
    """The contrasts of earlier releases do not name their measure, which was strength."""
    measure = LINK_MEASURES[table["measure"].iloc[0] if "measure" in table else "strength"]
    unit = "" if measure.unit == "1" else f", in {measure.unit_of_difference}"
    return f"Estimates are of the {measure.words}{unit}."


def of_measures(results: Results) -> Html:
    """The same for network measures and node descriptors."""
    parts = []
    for opening, table in questions(results, "network/"):
        parts.append(opening)
        if not table.empty:
            keys = [key for key in ("measure", "threshold", "node", "other") if key in table]
            caption = "The results with the least family-wise p. All are in network/contrasts.csv."
            parts.append(result_table(results, most_significant(table), keys, caption))
    return _section(parts)


def findings(results: Results, folder: str = "") -> list[str]:
    """A sentence for each contrast that was tested: of links, or of measures in `network/`."""
    if not (results.folder / f"{folder}contrasts.json").is_file():
        return []
    alpha = results.settings.get("alpha", 0.05)
    checks = None if folder else check_results.checks_of(results)
    sentences = []
    for name, own in results.read(f"{folder}contrasts.csv").groupby("contrast", sort=False):
        which = f"“{name}” ({design})" if (design := design_words(own)) else f"“{name}”"
        said = [f"In the contrast {which}, {_passed(own, alpha)}"]
        said += check_results.of_contrast(checks, str(name))
        if not folder and checks is None and (own["p_family"] < alpha).any():
            said.append("What passes was not checked.")
        sentences.append(" ".join(said))
    return sentences


def design_words(rows: pd.DataFrame) -> str:
    """Such as "between 24 subjects". Nothing for a table of 0.2.0, which does not say."""
    if "design" not in rows:
        return ""
    counts = rows.groupby("design", sort=False)["design_subjects"]
    return listed(f"{kind} {span(own.astype(int))} subjects" for kind, own in counts)


def _passed(table: pd.DataFrame, alpha: float) -> str:
    """Each stage's test counts as one. A fragile result is counted apart from the findings."""
    passes = table["p_family"] < alpha
    sound = passes & ~is_fragile(table)
    rows = {name: table["level"] == level for level, name in _LEVELS.items()}
    levels = {name: own for name, own in rows.items() if own.any()}
    limit = f"a family-wise p below {alpha:g}"
    if sound.any():
        counts = (
            f"{sound[own].sum():,} of {own.sum():,} tests of {n}" for n, own in levels.items()
        )
        text = f"{listed(counts)} have {limit}."
    else:
        tests = f"{counted(len(table), 'test')} of {listed(levels)}"
        if not passes.any():
            return f"none of the {tests} has {limit}."
        text = f"the {tests} give no finding."
    if count := (passes & ~sound).sum():
        if count == 1:
            text += f" We do not count one fragile result with {limit}, since it rests"
        else:
            text += f" We do not count {count:,} fragile results with {limit}, since each rests"
        text += " on two subjects."
    return text


def _section(parts: list[Html]) -> Html:
    return joined([element("h2", "Contrasts"), *parts]) if parts else Html("")


def questions(results: Results, folder: str) -> list[tuple[Html, pd.DataFrame]]:
    """Each one's question in words, and its rows."""
    index = results.folder / f"{folder}contrasts.json"
    if not index.is_file():
        return []
    table, found = results.read(f"{folder}contrasts.csv"), []
    for entry in json.loads(index.read_text("utf-8")):
        own = table[table["contrast"] == entry["name"]]
        text = f"The test of “{entry['term']}” in the model “{entry['model']}”."
        if not own.empty:
            effects, count = "; ".join(own["effect"].unique()), entry["permutations"]
            text += f" Estimates are of “{effects}”, with p from {count:,} permutations."
        if design := design_words(own):
            text += f" The comparison is {design}."
        opening = joined([element("h3", entry["name"]), paragraph(text), bullets(entry["notes"])])
        found.append((opening, own))
    return found


def _with_components_named(table: pd.DataFrame) -> pd.DataFrame:
    """A component has no two ends, so it is named by its nodes."""
    names = {}
    for number, links in table[table["level"] == "link"].groupby("component"):
        nodes = list(dict.fromkeys([*links["source"], *links["target"]]))
        more = f" and {len(nodes) - _MOST_NODES} more" if len(nodes) > _MOST_NODES else ""
        names[number] = ", ".join(nodes[:_MOST_NODES]) + more
    return table.assign(source=table["source"].fillna(table["component"].map(names).astype(object)))


def most_significant(table: pd.DataFrame) -> pd.DataFrame:
    """The few rows that a page shows. Fragile ones take at most half of the places."""
    ordered = table.sort_values(["p_family", "p"], kind="stable")
    fragile = is_fragile(ordered)
    return ordered[~fragile | (fragile.cumsum() <= _MOST_ROWS // 2)].head(_MOST_ROWS)


def _subject_of(row: pd.Series, keys: list[str]) -> str:
    """What a row is about: two nodes or systems, or a measure with its nodes and its threshold."""
    named = row[keys].dropna()
    ends = " – ".join(map(str, named.drop(["measure", "threshold"], errors="ignore")))
    if "measure" not in named:
        return ends
    text = words("descriptor" if row["level"] == "descriptors" else "measure", named["measure"])
    if ends:
        text += f": {ends}"
    if "threshold" in named:
        text += f", by {words('threshold', named['threshold'])}"
    return text


def result_table(results: Results, rows: pd.DataFrame, keys: list[str], caption: str) -> Html:
    """Rows of a table of contrasts, in words. `keys` are the columns that say what is tested."""
    alpha = results.settings.get("alpha", 0.05)
    shown = rows.assign(
        level=rows["level"].replace(_ONE_OF_LEVEL),
        stage=rows["stage"].map(stage_words),
        estimate=rows["estimate"].map(rounded),
        interval=[
            "–" if pd.isna(low) else f"{rounded(low)} to {rounded(high)}"
            for low, high in zip(rows["low"], rows["high"], strict=True)
        ],
        **{name: [p_value(p, alpha) for p in rows[name]] for name in ("p", "q", "p_family")},
    )
    if keys:
        shown["what"] = [_subject_of(row, keys) for _, row in rows.iterrows()]
    else:
        shown = shown.drop(columns="level")
    if (fragile := is_fragile(rows) & (rows[["q", "p_family"]].min(axis=1) < alpha)).any():
        subjects = rows[["influential_1", "influential_2"]].itertuples(index=False)
        notes = [f"fragile: rests on {listed(filter(pd.notna, own))}" for own in subjects]
        shown["caveat"] = pd.Series(notes, rows.index).where(fragile, "")
    if rows["effect"].nunique() == 1:
        shown = shown.drop(columns="effect")
    shown = shown[[name for name in _HEADINGS if name in shown]].rename(columns=_HEADINGS)
    return results.table(shown, caption, digits=0)
