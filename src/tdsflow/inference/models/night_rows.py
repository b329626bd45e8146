"""Joining a long table with the subjects' table: one row of covariates for each night."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, suggest, warn
from tdsflow.inference.models.formula import Formula, parse
from tdsflow.text.typed_labels import EVERYONE, NO_LEVEL, some, two_spellings


class Nights(NamedTuple):
    """The nights that have every covariate, in the order of their subjects."""

    formula: Formula
    covariates: pd.DataFrame
    subject: Array  # a number for each night's subject
    who: Array  # and that subject's name
    of_row: Array  # the night of each row of the long table, or -1 if it is left out


def require(table: pd.DataFrame, columns: Iterable[str], source: str) -> None:
    """Refuse a table that lacks a column, or any rows."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(source, "it is not a table", "Give a pandas DataFrame")
    for name in columns:
        if name not in table:
            remedy = suggest(name, map(str, table.columns))
            raise InputError(source, f"it has no column '{name}'", remedy)
    if table.empty:
        raise InputError(source, "it has no rows", "Give a table with data")


def row_codes(table: pd.DataFrame, columns: list[str]) -> tuple[Array, Array]:
    """A number for each distinct row of the columns, and where each first appears."""
    codes = table.groupby(columns, sort=False, dropna=False, observed=True).ngroup().to_numpy()
    return codes, np.unique(codes, return_index=True)[1]


def check_spelling(labels: pd.Series, source: str) -> None:
    """Refuse `s01` beside `S01`, which would count as two."""
    if spellings := two_spellings(map(str, labels.dropna().unique())):
        cause = f"the {labels.name} '{spellings[1]}' is also written '{spellings[0]}'"
        raise InputError(source, cause, "Write it in one way")


def nights_of(table: pd.DataFrame, subjects: pd.DataFrame | None, text: str, source: str) -> Nights:
    """Find each column of the formula in `subjects`, or else in the long table."""
    if subjects is not None:
        require(subjects, ["subject"], "subjects")
    given = [] if subjects is None else list(subjects.columns)
    formula = parse(text, [name for name in [*given, *table.columns] if isinstance(name, str)])
    if "subject" in formula.columns:
        remedy = "Leave it out: subject effects are added where the term varies within subjects"
        raise InputError(f"formula '{text}'", "'subject' cannot be a term", remedy)
    names = ["subject", "id"] if "id" in table else ["subject"]
    own = [name for name in formula.columns if name not in given and name not in names]
    if table["subject"].isna().any():
        raise InputError(source, "some rows have no subject", "Name the subject of each row")
    codes, first = row_codes(table, names + own)
    nights = table.iloc[first][names + own].reset_index(drop=True)
    nights[names] = nights[names].astype(str)
    check_spelling(nights["subject"], source)
    if "id" in table and (twice := nights.duplicated(names)).any():
        cause = f"{some(own)} changes within the night {some(nights['id'][twice])}"
        raise InputError(source, cause, "A term needs one value for each night")
    if subjects is not None:
        check_spelling(pd.concat([nights["subject"], subjects["subject"]]), "subjects")
        nights = _joined(nights, subjects, [c for c in formula.columns if c not in nights])
    covariates = pd.DataFrame({name: _typed(nights[name], formula) for name in formula.columns})
    for name in covariates.select_dtypes("category"):
        _check_levels(covariates[name], nights["subject"], formula)
    complete = covariates.notna().all(axis=1)
    if not complete.all():
        lacking = some(covariates.columns[covariates.isna().any()])
        if not complete.any():
            cause = f"no subject has a value for all of {lacking}"
            raise InputError("subjects", cause, "Fill them in, and name subjects alike everywhere")
        warn("subjects", f"left out for want of {lacking}: {some(nights[names[-1]][~complete])}")
    kept = nights[complete].sort_values(names + own, key=lambda column: column.astype(str))
    position = np.full(len(nights), -1)
    position[kept.index] = np.arange(len(kept))
    who = kept["subject"].to_numpy()
    return Nights(formula, covariates.loc[kept.index], pd.factorize(who)[0], who, position[codes])


def _joined(nights: pd.DataFrame, subjects: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    on = ["subject", "id"] if "id" in nights and "id" in subjects else ["subject"]
    rows = subjects[list(dict.fromkeys(on + columns))].astype(dict.fromkeys(on, str))
    rows = rows.drop_duplicates()
    if (twice := rows.duplicated(on)).any():
        cause = f"{some(rows[on[-1]][twice])} has several rows that differ"
        remedy = "Give one row for each subject, or name each night by `id` in both tables"
        raise InputError("subjects", cause, remedy)
    return nights.merge(rows, how="left", on=on)


def _check_levels(column: pd.Series, subjects: pd.Series, formula: Formula) -> None:
    """`M` and `m` are mostly one level, but `AA` and `Aa` are two genotypes, so none is merged."""
    counts = column.value_counts()
    if spellings := two_spellings(counts.index[counts > 0]):
        usual, rare = spellings
        source = f"column '{column.name}'"
        cause = f"'{usual}' is also written '{rare}', for {some(subjects[column == rare])}"
        if column.name not in formula.factors:
            remedy = f"Write it in one way, or C({column.name}) in the model if they are two levels"
            raise InputError(source, cause, remedy)
        warn(source, f"{cause}. They count as two levels")


def _is_blank(column: pd.Series) -> pd.Series:
    text = column.astype(str).str.strip()
    blank = column.isna() | text.str.lower().isin(NO_LEVEL)
    if column.name == "group" and (text[~blank] != EVERYONE).any():
        blank |= text == EVERYONE  # the tables of 0.2.0 say so of a night without a group
    return blank


def _typed(column: pd.Series, formula: Formula) -> pd.Series:
    """Numbers, or a Categorical whose first level is the reference."""
    blank = _is_blank(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.mask(blank).cat.rename_categories(str)
    text = column.astype(str).str.strip()
    text = text.mask(blank)
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    # "None" may well be a level, as of a treatment, so it is missing only among numbers.
    words = text[numbers.isna() & ~blank & (text.str.lower() != "none")]
    if column.name in formula.factors:
        if words.empty and numbers.count() == text.count():
            return numbers.astype("category").cat.rename_categories(lambda x: f"{x:.15g}")
        return text.astype("category")
    source = f"column '{column.name}'"
    if np.isinf(numbers).any():
        raise InputError(source, "it has an infinite value", "Correct it, or leave it empty")
    if words.empty:
        return numbers
    if numbers.notna().any() or words.str.fullmatch(r"-?\d+,\d+").all():
        remedy = f"Write numbers with a decimal point, or C({column.name}) if it is a factor"
        raise InputError(source, f"it has numbers, but also {some(words)}", remedy)
    return text.astype("category")
