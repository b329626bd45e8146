"""Single rows of a contrast, fitted again under a check.

Only the rows that passed are fitted, which for a large montage is a small part of the whole test.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tdsflow.core.arrays import Array
from tdsflow.inference.checks.survival import TOO_FEW, Refit
from tdsflow.inference.link_model import system_pairs, towards_later_system
from tdsflow.inference.models.design import design_of
from tdsflow.inference.models.family import Family, orders_for
from tdsflow.inference.models.night_rows import nights_of
from tdsflow.inference.models.stage_rows import Stage, group_means, stages_of
from tdsflow.inference.models.tested_links import links_in
from tdsflow.timedelay.link_measures import Measure


class Refitter:
    """A contrast's model on one table of links. The arguments are those of `link_model`."""

    def __init__(
        self,
        links: pd.DataFrame,
        subjects: pd.DataFrame,
        measure: Measure,
        *,
        formula: str,
        term: str,
        n_permutations: int,
        reference: Mapping[str, str],
        compare: str,
        seed: int,
        min_windows: int,
    ) -> None:
        nights = nights_of(links, subjects, formula, "links")
        self._measure = measure
        self._design = design = design_of(nights, term, reference, compare)
        self._orders = orders_for(design, n_permutations, seed)
        link, first, _, values = links_in(links, nights, measure)
        named = links.iloc[first]
        self._numbers = {
            ends: number
            for number, ends in enumerate(zip(named["source"], named["target"], strict=True))
        }
        self._systems, self._towards = system_pairs(named), towards_later_system(named)
        table = links.assign(**{measure.name: values})
        pooling = (nights.of_row, link, design, min_windows, "links", measure.while_stable)
        self._stages = {own.name: own for own in stages_of(table, measure.name, *pooling)}

    def refit(self, row: Mapping[Any, Any], tests: pd.DataFrame, without_subjects: int) -> Refit:
        """One row of the contrast's `tests`, which name a component's links."""
        columns = {effect: column for column, effect in self._design.effects.items()}
        links, directions = self._links_of(row, tests)
        if row["stage"] not in self._stages or row["effect"] not in columns or not len(links):
            return TOO_FEW
        stage = self._stages[row["stage"]]
        values = stage.values[:, links]
        if self._measure.directed:
            values = values * directions
        own = stage._replace(values=values, windows=stage.windows[:, links])
        gone = [row[f"influential_{rank + 1}"] for rank in range(without_subjects)]
        own = self._without(group_means(own, [np.arange(len(links))]), gone)
        tested = Family(self._design, self._orders).test(own, columns[row["effect"]], [{}])
        if not tested.rows:
            return TOO_FEW
        result: dict[str, Any] = tested.rows[0]
        return Refit(
            **{name: result[name] for name in ("n_subjects", "estimate", "low", "high", "p")},
            level=np.nan if self._measure.while_stable else float(np.nanmean(own.values)),
            note=f"without {' and '.join(gone)}" if gone else "",
        )

    def _links_of(self, row: Mapping[Any, Any], tests: pd.DataFrame) -> tuple[Array, Array]:
        """The links whose mean the row tests, and -1 for each that runs against the row."""
        if row["level"] == "network":
            return np.arange(len(self._numbers)), np.ones(len(self._numbers))
        if row["level"] == "systems":
            links = self._systems.get((row["source"], row["target"]), np.array([], int))
            return links, self._towards[links]
        pairs = [(row["source"], row["target"])]
        if row["level"] == "component":
            members = tests[(tests["level"] == "link") & (tests["component"] == row["component"])]
            pairs = list(zip(members["source"], members["target"], strict=True))
        forth = [self._numbers[pair] for pair in pairs if pair in self._numbers]
        back = [self._numbers[b, a] for a, b in pairs if (b, a) in self._numbers]
        return np.array(forth + back, int), np.repeat([1, -1], [len(forth), len(back)])

    def _without(self, stage: Stage, subjects: list[str]) -> Stage:
        """Within subjects, all their nights go."""
        design = self._design
        gone = np.array([name in subjects for name in design.names])
        rows = gone[design.subject] if design.within else gone
        return stage._replace(values=np.where(rows[:, None], np.nan, stage.values))
