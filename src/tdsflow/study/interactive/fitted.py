"""A contrast that was asked for in Python, with all that its figures need."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
from pydantic import Field

from tdsflow.core.files import in_released_order
from tdsflow.errors import InputError, lookup
from tdsflow.inference.models.formula import formula_columns
from tdsflow.study.analysed import Analysed
from tdsflow.study.answers import answers
from tdsflow.study.config.questions import Contrast
from tdsflow.study.config.settings import Config
from tdsflow.study.pooled.checked_findings import Findings
from tdsflow.study.pooled.group_results import compared_stages, group_means
from tdsflow.study.pooled.link_contrasts import ModelData

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Question(Contrast):
    """A contrast with the two settings that a config has for the whole study."""

    seed: int = Field(ge=0)
    min_windows: int | None = Field(ge=1)


@dataclass(frozen=True)
class Fitted:
    """A contrast's table, and what it was made from."""

    table: pd.DataFrame
    contrast: Contrast
    data: ModelData
    nights: Analysed
    alpha: float

    def figure(self, kind: str, effect: str | None, changes: str) -> "Figure":
        """The title names the `changes` of parameters, so that figures cannot be mixed up."""
        from tdsflow.study.pooled.contrast_figures import contrast_figure

        effects = {str(name): rows for name, rows in self.table.groupby("effect", sort=False)}
        if effect is None and len(effects) > 1:
            cause = f"the term has {len(effects)} effects, and a figure shows one"
            raise InputError("plot_contrast", cause, f"Give one as effect=: {', '.join(effects)}")
        effect = effect or next(iter(effects))
        rows = lookup(effects, effect, "effect", "plot_contrast")
        group = group_means(self.nights, self.data.min_windows)
        name = f"{effect} ({changes})" if changes else effect
        return contrast_figure(kind, rows, self.contrast, self.data, group, name, self.alpha)


def fit(
    nights: Analysed,
    config: Config,
    model: str,
    term: str,
    measure: str = "strength",
    seed: int | None = None,
    min_windows: int | None = None,
    **options: object,
) -> Fitted:
    """The question is checked before the first night is read."""
    usual = {"seed": config.seed, "min_windows": config.cohort.min_windows}
    asked = {"model": model, "term": term, "measure": measure}
    given = asked | {"seed": seed, "min_windows": min_windows} | options
    question = _Question.parse(
        usual | {name: value for name, value in given.items() if value is not None}, "contrast"
    )
    columns = ["group", *dict.fromkeys(name for own in nights.records for name in own.covariates)]
    for formula in (model, term):
        formula_columns(formula, columns)
    data = ModelData.of(nights, nights.least_windows(question.min_windows), question.measure)
    table = data.test(question, question.seed)
    if any(record.simulated for record in nights.records):
        table = table.assign(data="simulated")
    return Fitted(in_released_order(table), question, data, nights, config.significance.alpha)


def findings_of(nights: Analysed, config: Config) -> Findings:
    """The tests that a run would make of these recordings."""
    least, threshold = nights.least_windows(config.cohort.min_windows), config.figures.threshold

    def test(contrast: Contrast) -> pd.DataFrame:
        return ModelData.of(nights, least, contrast.measure).test(contrast, config.seed)

    found = answers(config.contrasts, nights.folder.name, test)
    tables = [answer.table for answer in found if answer.table is not None]
    group = group_means(nights, least)
    return Findings(
        contrasts={answer.name: answer.contrast for answer in found},
        contrast_tests=pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(),
        stage_tests=compared_stages(nights, group, threshold),
        group=group,
        threshold=threshold,
        alpha=config.significance.alpha,
        seed=config.seed,
    )
