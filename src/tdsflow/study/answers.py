"""The answers to a study's questions, as one table."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from tdsflow.core.files import labelled
from tdsflow.errors import InputError, TdsflowWarning, warn
from tdsflow.records.record import Record
from tdsflow.study.config.questions import BUILT_IN, Contrast


class Answer(NamedTuple):
    """A contrast's table, or else why it has none."""

    name: str
    contrast: Contrast
    table: pd.DataFrame | None
    notes: list[str]


def night_table(records: Sequence[Record]) -> pd.DataFrame:
    """What a model can use: a row for each night, with its subject, group and covariates."""
    rows = [{**r.covariates, "id": r.id, "subject": r.who, "group": r.group} for r in records]
    return pd.DataFrame(rows).replace("", None)


def answers(
    asked: Mapping[str, Contrast], cohort: str, test: Callable[[Contrast], pd.DataFrame]
) -> list[Answer]:
    """Those of the config are meant for `study`, and stop it if they cannot be tested."""
    found = []
    for name, contrast in (BUILT_IN.get(cohort, {}) | dict(asked)).items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", TdsflowWarning)
            try:
                table, notes = labelled(test(contrast), contrast=name), []
            except InputError as error:
                if cohort == "study":
                    raise InputError(f"contrast '{name}'", error.cause, error.remedy) from error
                table, notes = None, [f"it was not tested, since {error.cause}"]
        notes += dict.fromkeys(str(warning.message) for warning in caught)
        if name in asked:
            for note in notes:
                warn(f"contrast '{name}'", note)
        found.append(Answer(name, contrast, table, notes))
    return found
