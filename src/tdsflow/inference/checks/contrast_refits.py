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
        groups, directions = self._outcomes_beside(row, tests)
        name = (row["source"], row["target"]) if row["level"] == "systems" else None
        if row["stage"] not in self._stages or row["effect"] not in columns or name not in groups:
            return TOO_FEW
        stage = self._stages[row["stage"]]
        if self._measure.directed:
            stage = stage._replace(values=stage.values * directions)
        gone = [row[f"influential_{rank + 1}"] for rank in range(without_subjects)]
        means = self._without(group_means(stage, list(groups.values())), gone)
        family, outcome = Family(self._design, self._orders), list(groups).index(name)
        tested = family.test(means, columns[row["effect"]], [{}] * len(groups))
        if outcome not in tested.outcomes:
            return TOO_FEW
        result: dict[str, Any] = tested.rows[tested.outcomes.index(outcome)]
        level = np.nan if self._measure.while_stable else np.nanmean(means.values[:, outcome])
        return Refit(
            **{key: result[key] for key in ("n_subjects", "estimate", "low", "high", "p")},
            level=float(level),
            note=f"without {' and '.join(gone)}" if gone else "",
        )

    def _outcomes_beside(
        self, row: Mapping[Any, Any], tests: pd.DataFrame
    ) -> tuple[dict[Any, Array], Array]:
        """The links of each mean to fit, and -1 for each link that runs against its mean.

        Pairs of systems are few and share their model of variances, so all of them are fitted.
        Any other row is fitted alone, under the name None.
        """
        if row["level"] == "systems":
            pairs = self._systems.items()
            directed = self._measure.directed
            return {(a, b): own for (a, b), own in pairs if a != b or not directed}, self._towards
        directions = np.ones(len(self._numbers))
        if row["level"] == "network":
            return {None: np.arange(len(self._numbers))}, directions
        ends = [(row["source"], row["target"])]
        if row["level"] == "component":
            members = tests[(tests["level"] == "link") & (tests["component"] == row["component"])]
            ends = list(zip(members["source"], members["target"], strict=True))
        forth = [self._numbers[own] for own in ends if own in self._numbers]
        back = [self._numbers[b, a] for a, b in ends if (b, a) in self._numbers]
        directions[back] = -1
        return {None: np.array(forth + back)} if forth or back else {}, directions

    def _without(self, stage: Stage, subjects: list[str]) -> Stage:
        """Within subjects, all their nights go."""
        design = self._design
        gone = np.array([name in subjects for name in design.names])
        rows = gone[design.subject] if design.within else gone
        return stage._replace(values=np.where(rows[:, None], np.nan, stage.values))
