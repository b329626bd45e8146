"""The test of `link_model`, for network measures and node descriptors."""

from collections.abc import Mapping

import pandas as pd

from tdsflow.inference.models.design import design_of
from tdsflow.inference.models.family import RESULTS, Family, orders_for, result_table
from tdsflow.inference.models.night_rows import nights_of, require, row_codes
from tdsflow.inference.models.stage_rows import stages_of


def measure_model(
    table: pd.DataFrame,
    subjects: pd.DataFrame | None,
    formula: str,
    term: str,
    *,
    keys: list[str],
    value: str = "value",
    n_permutations: int = 5000,
    seed: int = 0,
    reference: Mapping[str, str] | None = None,
    compare: str = "auto",
) -> pd.DataFrame:
    """Test a term on each measure of a long table, as `link_model` does on each link.

    `table` has `subject`, `stage`, the `keys` that name a measure, and `value`; `id` and
    `n_windows` are optional. The family of `q` and `p_family` is the whole result.
    """
    require(table, ["subject", "stage", *keys, value], "measures")
    nights = nights_of(table, subjects, formula, "measures")
    design = design_of(nights, term, reference or {}, compare)
    family = Family(design, orders_for(design, n_permutations, seed))
    outcome, first = row_codes(table, keys or ["stage"])
    labels = [{key: table[key].iloc[row] for key in keys} for row in first]
    for stage in stages_of(table, value, nights.of_row, outcome, design, 0, "measures"):
        for column in design.effects:
            family.test(stage, column, labels)
    family.report_gaps("measures", "measures")
    return result_table(family.corrected(), ["stage", *keys, *RESULTS], design)
