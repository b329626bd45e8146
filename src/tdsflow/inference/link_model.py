"""Does a group, a covariate or a treatment go with the strength of links?"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, lookup
from tdsflow.inference.models.components import components
from tdsflow.inference.models.design import design_of
from tdsflow.inference.models.family import RESULTS, Family, Row, Tested, orders_for, result_table
from tdsflow.inference.models.influence import influence
from tdsflow.inference.models.night_rows import nights_of, require
from tdsflow.inference.models.permutation import p_values
from tdsflow.inference.models.stage_rows import group_means, stages_of
from tdsflow.inference.models.tested_links import links_in
from tdsflow.timedelay.link_measures import LINK_MEASURES

COLUMNS = ["level", "stage", "source", "target", *RESULTS, "component"]
_SYSTEMS = ["source_system", "target_system"]


def link_model(
    links: pd.DataFrame,
    subjects: pd.DataFrame | None,
    formula: str,
    term: str,
    *,
    n_permutations: int = 5000,
    seed: int = 0,
    min_windows: int = 10,
    cluster_p: float = 0.01,
    reference: Mapping[str, str] | None = None,
    compare: str = "auto",
    measure: str = "strength",
) -> pd.DataFrame:
    """Test one term of a linear model on links, pairs of systems, the network and components.

    `links` is like a cohort's `links.csv`; the level `systems` needs the columns `source_system`
    and `target_system`. `subjects` has a row for each `subject`, or for each night's `id`. The
    `formula`, such as `"group + age + sex"`, names columns of either. Each level of a factor is
    compared with the first in the alphabet, or with its `reference`, as `{"group": "healthy"}`.
    `compare` is `"between"` or `"within"` subjects; `"auto"` sees where the term varies, and
    refuses a factor that varies within only a few. The column `design` says which was used.
    Whole matrices will do: self-links are left out, and A-B is B-A unless their values differ.

    `measure` is the column to test: `strength`, `strength_without_lag_zero`, `chance`, `excess`,
    `delay` or `sign`. The last two rest on the `n_stable` stable windows. A delay changes its sign
    with the link's direction, so it has rows only for links and for pairs of different systems.

    Estimates and 95 % intervals are those of ordinary least squares. `p` is two-sided, by Freedman
    and Lane's (1983) permutation of residuals, which are first scaled for unequal variances. The
    family of `q` and `p_family` is all rows of one `level`, over all stages and effects. Links with
    a parametric p below `cluster_p` form the components. A row is `fragile` if it clearly loses
    two thirds of its estimate without the subjects `influential_1` and `influential_2`. See
    `docs/link-model.md`.
    """
    chosen = lookup(LINK_MEASURES, measure, "measure", "link_model")
    require(links, ["subject", "stage", "source", "target"], "links")
    if chosen.name not in links and chosen.name != "strength":
        raise chosen.absent_from("links")
    require(links, [chosen.name], "links")
    if not 0 < cluster_p < 1:
        raise InputError("cluster_p", f"it is {cluster_p}", "Give a number between 0 and 1")
    nights = nights_of(links, subjects, formula, "links")
    design = design_of(nights, term, reference or {}, compare)
    orders = orders_for(design, n_permutations, seed)
    link, first, ends, values = links_in(links, nights, chosen)
    links = links.assign(**{chosen.name: values})
    named = links.iloc[first]
    labels = [_label("link", *pair) for pair in zip(named["source"], named["target"], strict=True)]
    groups = {"systems": system_pairs(named), "network": {("all", "all"): np.arange(len(ends))}}
    towards = np.ones(len(ends))
    if chosen.directed:
        between = {pair: own for pair, own in groups["systems"].items() if pair[0] != pair[1]}
        groups, towards = {"systems": between}, towards_later_system(named)
    families = {level: Family(design, orders) for level in ("link", *groups, "component")}
    for stage in stages_of(
        links, chosen.name, nights.of_row, link, design, min_windows, "links", chosen.while_stable
    ):
        turned = stage._replace(values=stage.values * towards)
        means = {level: group_means(turned, list(own.values())) for level, own in groups.items()}
        for column in design.effects:
            tested = families["link"].test(stage, column, labels)
            if not tested.rows:
                continue
            if not chosen.directed:
                _add_components(families["component"], tested, ends, cluster_p)
            for level, own in groups.items():
                families[level].test(means[level], column, [_label(level, *pair) for pair in own])
    families["link"].report_gaps("links", "links")
    rows = [row for family in families.values() for row in family.corrected()]
    for row in rows:
        if row["level"] == "component":  # the data chose them, which Benjamini-Hochberg forbids
            row["q"] = row["p_family"]
    return result_table(rows, COLUMNS, design).astype({"component": "Int64"})


def _label(level: str, source: object, target: object) -> Row:
    return {"level": level, "source": source, "target": target}


def system_pairs(named: pd.DataFrame) -> dict[tuple[str, str], Array]:
    """The links of each pair of systems, whose names are in alphabetical order."""
    if not any(name in named for name in _SYSTEMS):
        return {}
    require(named, _SYSTEMS, "links")
    pairs: dict[tuple[str, str], list[int]] = {}
    for index, systems in enumerate(named[_SYSTEMS].fillna("other").astype(str).to_numpy()):
        pairs.setdefault((min(systems), max(systems)), []).append(index)
    return {pair: np.array(links) for pair, links in pairs.items()}


def towards_later_system(named: pd.DataFrame) -> Array:
    """1 for a link that runs as its pair of systems is named, and -1 for one that runs back."""
    if _SYSTEMS[0] not in named:
        return np.ones(len(named))
    sources, targets = named[_SYSTEMS].fillna("other").astype(str).to_numpy().T
    return np.where(sources > targets, -1.0, 1.0)


def _add_components(family: Family, tested: Tested, ends: Array, cluster_p: float) -> None:
    """Add one stage's components, and write their numbers into their links' rows."""
    freedom = np.array([fit.freedom for fit in tested.fits])
    found, largest = components(tested.scores, freedom, ends[tested.outcomes], cluster_p)
    family.widen(largest)
    for mass, members in found:
        number = len(family.rows) + 1
        for member in members:
            tested.rows[member]["component"] = number
        fits = [tested.fits[member] for member in members]
        rows = np.unique(np.concatenate([fit.rows for fit in fits]))
        who = family.design.subject[rows] if family.design.within else rows
        row = {
            "stage": tested.rows[0]["stage"],
            "n_subjects": len(np.unique(who)),
            "estimate": np.mean([fit.estimate for fit in fits]),
            "p": float(p_values(np.array(mass), largest)),
            "effect": tested.rows[0]["effect"],
            "component": number,
            **influence(fits, family.design)._asdict(),
        }
        family.add(_label("component", "", "") | row, mass, largest)
