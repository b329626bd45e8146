"""Tests that share their permutations, and are corrected together."""

from collections import Counter
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, warn
from tdsflow.inference.models.design import Design
from tdsflow.inference.models.fit import LEAST_FREEDOM, Fit, fit
from tdsflow.inference.models.influence import Influence, influence
from tdsflow.inference.models.permutation import p_values, permutations, scores
from tdsflow.inference.models.spread import spreads
from tdsflow.inference.models.stage_rows import Stage
from tdsflow.significance.pvalues import q_values
from tdsflow.text.typed_labels import some

RESULTS = ["n_subjects", "estimate", "low", "high", "p", "q", "p_family", "effect"]
Row = dict[str, object]


class Tested(NamedTuple):
    """The outcomes of one stage that could be tested for one effect."""

    outcomes: list[int]
    fits: list[Fit]
    rows: list[Row]
    scores: Array  # by permutation and outcome


def orders_for(design: Design, n_permutations: int, seed: int) -> Array:
    """Permutations of the subjects, or of each subject's nights."""
    for name, number, least in (("n_permutations", n_permutations, 1), ("seed", seed, 0)):
        if not isinstance(number, Integral) or number < least:
            raise InputError(name, f"it is {number!r}", f"Give a whole number from {least} up")
    block = design.subject if design.within else np.zeros(design.subject[-1] + 1, int)
    return permutations(block, n_permutations, seed)


def result_table(rows: list[Row], columns: list[str], design: Design) -> pd.DataFrame:
    """The rows' own columns, then the design, then what their most influential subjects do."""
    result = design.stated_in(pd.DataFrame(rows, columns=columns))
    for name in Influence._fields:
        result[name] = [row[name] for row in rows]
    return result


class Family:
    """Collects rows stage by stage, and the largest statistic of each permutation."""

    def __init__(self, design: Design, orders: Array) -> None:
        self.design, self.orders = design, orders
        self.rows: list[Row] = []
        self.observed: list[float] = []
        self.largest = np.zeros(len(orders))
        self.untested: Counter[str] = Counter()
        self.empty: list[str] = []

    def test(self, stage: Stage, column: int, labels: list[Row]) -> Tested:
        """Test one column of the design on each outcome; `labels` start the outcomes' rows."""
        design = self.design
        block = design.subject if design.within else None
        tried = [fit(values, stage.matrix, column, block) for values in stage.values.T]
        outcomes = [index for index, own in enumerate(tried) if own]
        fits = [own for own in tried if own]
        self._note_gaps(stage, column, outcomes)
        if design.within:  # swapping a subject's own nights needs no common scale
            spread = [np.ones(len(own.rows)) for own in fits]
        else:
            windows = [stage.windows[own.rows, i] for i, own in zip(outcomes, fits, strict=True)]
            spread = spreads(fits, windows, stage.matrix[:, list(design.effects)])
        signed = np.empty((len(fits), len(self.orders)))
        rows = []
        for index, own in enumerate(fits):
            signed[index] = scores(own, spread[index], self.orders)
            size = np.abs(signed[index])
            margin = stdtrit(own.freedom, 0.975) * own.error
            row = {
                "stage": stage.name,
                "n_subjects": own.n_subjects,
                "estimate": own.estimate,
                "low": own.estimate - margin,
                "high": own.estimate + margin,
                "p": float(p_values(size[0], size)),
                "effect": design.effects[column],
            }
            rows.append(labels[outcomes[index]] | row | influence([own], design)._asdict())
            self.add(rows[-1], size[0], size)
        return Tested(outcomes, fits, rows, signed.T)

    def add(self, row: Row, observed: float, null: Array) -> None:
        """Take in a row with its statistic, and that statistic under each permutation."""
        self.rows.append(row)
        self.observed.append(observed)
        self.widen(null)

    def widen(self, null: Array) -> None:
        """Count a statistic in the maximum."""
        np.maximum(self.largest, null, out=self.largest)

    def corrected(self) -> list[Row]:
        """All rows, with q and the family-wise p."""
        q = q_values(np.array([[row["p"] for row in self.rows]], float))[0]
        family = p_values(np.array(self.observed), self.largest)
        return [
            row | {"q": a, "p_family": b} for row, a, b in zip(self.rows, q, family, strict=True)
        ]

    def report_gaps(self, source: str, what: str) -> None:
        """Say what could not be tested, and refuse if that is everything."""
        if not self.rows:
            cause = f"too few subjects have values to test {some(self.design.effects.values())}"
            remedy = (
                f"A test needs two subjects in each group, {LEAST_FREEDOM} more subjects than "
                "coefficients, and enough windows in each"
            )
            raise InputError(source, cause, remedy)
        reason = "too few subjects have them to tell the term's effect"
        if self.empty:
            warn(source, f"stages left out, since {reason}: {some(self.empty)}")
        if self.untested:
            counts = some(f"{count} in {name}" for name, count in self.untested.items())
            warn(source, f"{what} left out, since {reason}: {counts}")

    def _note_gaps(self, stage: Stage, column: int, outcomes: list[int]) -> None:
        name = str(stage.name)
        if len(self.design.effects) > 1:
            name += f" ({self.design.effects[column]})"
        if not outcomes:
            self.empty.append(name)
        elif lost := int((~np.isnan(stage.values)).any(axis=0).sum()) - len(outcomes):
            self.untested[name] += lost
