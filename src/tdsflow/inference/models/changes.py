"""In whom a column changes from night to night, which tells a crossover from a typing error."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from tdsflow.inference.models.fit import LEAST_FREEDOM
from tdsflow.text.typed_labels import some


class Changes(NamedTuple):
    """The subjects with several nights, by whether a column differs between those."""

    column: str
    changed: list[str]
    steady: list[str]
    n_subjects: int  # with those who have one night

    @property
    def in_most(self) -> bool:
        """Whether the column changes in more than half of all subjects."""
        return 2 * len(self.changed) > self.n_subjects

    @property
    def is_stray(self) -> bool:
        """Whether it changes in too few to be the study's design.

        They are too few if they cannot carry a test alone, or are under a quarter of the subjects
        with several nights.
        """
        count = len(self.changed)
        if not count or self.in_most:
            return False
        return count <= LEAST_FREEDOM or 3 * count < len(self.steady)

    def __str__(self) -> str:
        count = f"only {len(self.changed)} of {self.n_subjects} subjects"
        return f"{self.column} varies within {count} ({some(self.changed)})"


def changes_of(column: str, values: Sequence[object], subjects: Sequence[str]) -> Changes:
    """`values` and `subjects` have an entry for each night."""
    nights = pd.Series(values).groupby(pd.Series(subjects), sort=False)
    varies = nights.nunique() > 1
    steady = ~varies & (nights.size() > 1)
    return Changes(column, list(varies.index[varies]), list(varies.index[steady]), len(varies))
