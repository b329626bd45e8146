"""The report of the target `network`."""

import pandas as pd

from tdsflow.core.artefacts import opened
from tdsflow.core.provenance import recall
from tdsflow.figures.parts.words import capital, stage_words, title, words
from tdsflow.inference.pooling import stage_means
from tdsflow.report.gallery import Gallery, file_link
from tdsflow.report.html import Html, element, folded, joined, paragraph
from tdsflow.report.link_wording import link_to
from tdsflow.report.prose import p_value, rounded
from tdsflow.report.results import Results

_MOST_SHOWN = 3
_MOST_UNFOLDED = 30
_MEGABYTES = 4
_NO_LINKS = "Beats alone give one node, and so no links."
_OF_STATES = ("flexibility", "entropy_rate", "complexity", "stage_rand_index", "stage_information")
_OF_BEATS = ("mean_nn", "sdnn", "rmssd", "pnn50", "lf", "hf", "lf_hf", "sd1", "sd2")
_OF_TRANSITIONS = {
    "first": "From",
    "second": "To",
    "n_transitions": "Changes",
    "n_subjects": "Subjects",
    "links_before": "Links before",
    "links_after": "Links after",
    "p": "p",
    "seconds": "Time to change (s)",
}
_FIGURES = {
    "night": (
        "Through the night",
        "Time runs to the right, over the hypnogram. Each row at the top is a link, dark while it "
        "is strong; below are the number of links and its own state. Grey stretches lack data.",
    ),
    "states": (
        "Own states",
        "The mean network of each of the night's own states: the brighter a cell, the stronger "
        "that link. The index that chose the number of states is best where lowest.",
    ),
}
_KEPT = (
    "The links that this rule keeps in each stage: the darker, the stronger. In a graph, a pale "
    "band marks two nodes of one sensor."
)


def _means(results: Results, table: pd.DataFrame, keys: dict[str, str], caption: str) -> Html:
    """Means over subjects with a column for each stage, or nothing if there are no values.

    `keys` gives the heading of each column that names the rows.
    """
    if table["value"].isna().all():
        return Html("")
    means = stage_means(table, list(keys))
    shown = means.map(rounded)
    shown.columns = pd.Index([capital(stage_words(stage)) for stage in means.columns])
    names = means.index.to_frame(index=False).rename(columns=keys)
    for kind in {"measure", "descriptor"} & set(keys):
        names[keys[kind]] = [title(kind, name) for name in names[keys[kind]]]
    return results.table(pd.concat([names, shown.reset_index(drop=True)], axis=1), caption)


def structure(results: Results) -> Html:
    """Under each threshold: whole-graph measures, then distances, then measures of nodes."""
    if not results.linked:
        return paragraph(_NO_LINKS)
    table = results.read("network/measures.csv").fillna({"node": "", "other": ""})
    parts = [paragraph(f"Links are weighted by {words('estimator', results.settings['method'])}.")]
    for number, (name, own) in enumerate(table.groupby("threshold", sort=False)):
        heading = f"Links chosen by {words('threshold', name)}"
        parts.append(folded(heading, *_under_threshold(results, own), shown=number == 0))
    return joined(parts)


def _under_threshold(results: Results, table: pd.DataFrame) -> list[Html]:
    whole, single = table["node"] == "", table["other"] == ""
    measure = {"measure": "Measure"}
    distances = table[whole & ~single]
    pairs = distances["stage"].map(stage_words) + " – " + distances["other"].map(stage_words)
    parts = [
        _means(results, table[whole & single], measure, "Whole graphs; mean over subjects."),
        _means(
            results,
            table[table["measure"] == "system_means"],
            {"node": "Organ system", "other": "With"},
            "Mean weight of the links within and between organ systems, before the threshold.",
        ),
    ]
    if len(distances):
        caption = "How two stages' graphs differ. A distance is 0 if they are alike, a likeness 1."
        shown = _means(results, distances.assign(stage=pairs), measure, caption)
        parts.append(folded("Distances between stages", shown))
    for name, rows in table[~whole & single].groupby("measure", sort=False):
        caption = f"{title('measure', name)}; mean over subjects."
        if shown := _means(results, rows, {"node": "Node"}, caption):
            parts.append(folded(f"Each node: {words('measure', name)}", shown))
    return parts


def transitions(results: Results) -> Html:
    """The number of links around changes of stage."""
    if not results.linked:
        return paragraph(_NO_LINKS)
    changes = results.read("network/transitions.csv")
    if changes.empty:
        return paragraph("No recording has a change between two stages that both last long enough.")
    changes["p"] = changes["p"].map(p_value)
    changes[["first", "second"]] = changes[["first", "second"]].map(stage_words)
    shown = changes.reindex(columns=list(_OF_TRANSITIONS)).rename(columns=_OF_TRANSITIONS)
    caption = (
        "Each subject counts once, with the mean of their changes. A time needs three subjects, "
        "and p < 0.05 in a paired t-test over them. No p is corrected for the others."
    )
    legend = (
        "The stage changes at 0, and a step in the line means that the network changes with it. "
        "Line and band are the mean and standard error over the n subjects who have that change."
    )
    return joined(
        [
            results.picture("network/figures/transitions.png", legend),
            results.table(shown, caption),
        ]
    )


def repeatability(results: Results) -> Html:
    """ICC(3,1) between nights."""
    if not results.linked:
        return paragraph(_NO_LINKS)
    found = results.read("network/icc.csv").dropna(subset="icc")
    if "measure" in found:  # a median over unlike measures would say nothing
        found = found[found["measure"].isna() | (found["measure"] == "shared_occupancy")]
    if found.empty:
        return paragraph("This needs subjects with two or more nights.")
    kinds = {
        "subject": "a subject's pattern of links",
        "link": "a link's differences between subjects",
        "measure": "subjects' shares of time in the shared states",
    }
    shown = found.pivot_table("icc", "kind", "stage", "median")
    shown = shown.rename(index=kinds, columns=lambda stage: capital(stage_words(stage)))
    caption = (
        "Median intraclass correlation, ICC(3,1): 1 if the nights agree fully, and 0 if they do "
        "not at all. Every subject and link is in network/icc.csv."
    )
    return results.table(shown.rename_axis("What repeats").reset_index(), caption, 2)


def nights(results: Results) -> Html:
    """A row for every recording with links to its figures, and the figures of the first few."""
    if not results.linked:
        return paragraph(_NO_LINKS)
    table = results.read("network/measures.csv")
    states = table[table["measure"].isin(_OF_STATES)].pivot_table(
        "value", "id", "measure", sort=False
    )
    states = states.reindex([record.id for record in results.linked])
    gallery, rows, shown = Gallery(results, _MEGABYTES), [], []
    for number, night in enumerate(results.linked):
        key, folder = night.id, f"recordings/{night.id}/network"
        with opened(results.folder / f"{folder}.nc") as network:
            notes = [text for text in recall(network, "warnings") if text not in night.warnings]
            rules, n_states = network["threshold"].values.tolist(), network.sizes.get("state")
        figures = {n: texts for n, texts in _FIGURES.items() if n != "states" or n_states}
        figures |= {name: (f"Links by {words('threshold', name)}", _KEPT) for name in rules}
        links = [file_link(f"{folder}/{name}.png", text) for name, (text, _) in figures.items()]
        rows.append(
            {"Recording": link_to(key), "Own states": n_states}
            | {title("measure", name): value for name, value in states.loc[key].items()}
            | {"Figures": joined(element("small", item) for item in [*links, *notes])}
        )
        if number < _MOST_SHOWN:
            pictures = [gallery.picture(f"{folder}/{n}.png", t) for n, (_, t) in figures.items()]
            shown.append(folded(f"Figures of {key}", *pictures, shown=number == 0))
    caption = (
        "Each recording's sequence of its own states. A match is 1 if they are the scored stages. "
        "A recording's name leads to its own page, which is made together with report.html."
    )
    whole = {"Own states", title("measure", "complexity")}
    counts = dict.fromkeys(whole & set(rows[0]), "Int64")
    every = results.table(pd.DataFrame(rows).astype(counts), caption, 2)
    if len(rows) > _MOST_UNFOLDED:
        every = folded(f"All {len(rows)} recordings", every)
    return joined([every, *shown])


def descriptors(results: Results) -> Html:
    """Heart rate variability in a table, some descriptors in a figure, and all in folds."""
    table = results.read("network/descriptors.csv")
    beats = table[(table["node"] == "beat intervals") & table["descriptor"].isin(_OF_BEATS)]
    caption = "Heart rate variability; mean over subjects."
    if "share" in beats and (thin := beats[beats["share"] < 0.5]).size:
        n_thin = len(thin.drop_duplicates(["id", "stage"]))
        n_stages = len(beats.drop_duplicates(["id", "stage"]))
        caption += (
            f" In {n_thin} of {n_stages} stages of single nights, some values rest on under "
            "half of the beats: see the column share of network/descriptors.csv."
        )
    legend = (
        "Some of the descriptors by node and stage, as means over subjects. Brighter is higher, "
        "and each panel has its own scale. All are in network/descriptors.csv."
    )
    return joined(
        [
            _means(results, beats, {"descriptor": "Measure"}, caption),
            Gallery(results, 2).picture("network/figures/descriptors.png", legend),
            _each_node(results, table),
        ]
    )


def _each_node(results: Results, table: pd.DataFrame) -> Html:
    """Descriptors and nodes are both many, so each node has its own fold within one."""
    if table["value"].isna().all():
        return Html("")
    caption, folds = "Mean over subjects.", []
    for node, own in stage_means(table, ["node", "descriptor"]).groupby("node", sort=False):
        shown = own.droplevel("node").map(rounded).rename_axis("Descriptor")
        shown = shown.rename(
            index=lambda name: title("descriptor", name),
            columns=lambda stage: capital(stage_words(stage)),
        )
        folds.append(folded(str(node), results.table(shown.reset_index(), caption)))
    return folded("All descriptors, node by node", *folds)
