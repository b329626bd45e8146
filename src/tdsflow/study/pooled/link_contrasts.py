"""A contrast of a cohort's links."""

from dataclasses import dataclass

import pandas as pd

from tdsflow.inference.link_model import link_model
from tdsflow.inference.models.formula import formula_columns
from tdsflow.study.analysed import Analysed
from tdsflow.study.answers import night_table
from tdsflow.study.config.questions import Contrast
from tdsflow.study.pooled.cohort_links import link_tables
from tdsflow.timedelay.link_measures import LEAST_STABLE, LINK_MEASURES

COLUMNS = [
    *("id", "subject", "stage", "source", "target", *LINK_MEASURES, "n_windows", "n_stable"),
    *("source_system", "target_system"),
]


@dataclass(frozen=True)
class ModelData:
    """What a model is fitted to: the `COLUMNS` of links.csv, and the `night_table`."""

    links: pd.DataFrame
    nights: pd.DataFrame
    min_windows: int

    @classmethod
    def of(cls, nights: Analysed, min_windows: int, measure: str = "strength") -> "ModelData":
        """From the nights, stored or recomputed. Only a `measure` that needs surrogates has any."""
        with_tests = LINK_MEASURES[measure].needs_surrogates
        tables = (table.filter(COLUMNS) for table in link_tables(nights, with_tests))
        return cls(pd.concat(tables, ignore_index=True), night_table(nights.records), min_windows)

    def test(self, contrast: Contrast, seed: int) -> pd.DataFrame:
        """The contrast's rows of contrasts.csv."""
        measure = LINK_MEASURES[contrast.measure]
        table = link_model(
            self.links,
            self.nights,
            measure=measure.name,
            seed=seed,
            min_windows=self.min_windows,
            **contrast.options,
        )
        return table.assign(measure=measure.name, unit=measure.unit_of_difference)

    def points(self, contrast: Contrast) -> tuple[pd.DataFrame, pd.Series]:
        """For a figure: the links with enough windows, and the tested column by night."""
        used = formula_columns(contrast.model, list(self.nights))
        column = formula_columns(contrast.term, list(self.nights))[0]
        values = self.nights.set_index("id", drop=False).dropna(subset=used)[column]
        # The nights behind one point are pooled before their windows are counted.
        link = [self.links[name] for name in ("subject", "stage", "source", "target")]
        pooled = self.links["n_windows"].groupby([*link, self.links["id"].map(values)])
        enough = pooled.transform("sum") >= self.min_windows
        if LINK_MEASURES[contrast.measure].while_stable:
            enough &= self.links["n_stable"] >= LEAST_STABLE
        return self.links[enough], values
