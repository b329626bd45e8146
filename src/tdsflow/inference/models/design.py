"""The design matrix of a formula, and whether its term lies between or within subjects."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, lookup, suggest, warn
from tdsflow.inference.models.changes import Changes, changes_of
from tdsflow.inference.models.fit import LEAST_FREEDOM, TOLERANCE, basis, centred
from tdsflow.inference.models.formula import Term, find_term
from tdsflow.inference.models.night_rows import Nights
from tdsflow.text.typed_labels import some

_CHECK = "Check those nights for a typing error"


class Design(NamedTuple):
    """One row for each night. The intercept, or the subject effects, are implied."""

    matrix: Array
    effects: dict[int, str]  # the tested columns, and what each estimates
    subject: Array
    within: bool
    names: list[str]  # of the subjects, by their numbers

    def stated_in(self, result: pd.DataFrame) -> pd.DataFrame:
        """A result with the kind of comparison, and the number of subjects who are compared."""
        kind = "within" if self.within else "between"
        count = self.subject[-1] + 1
        if self.within:
            tested = pd.DataFrame(self.matrix[:, list(self.effects)])
            count = (tested.groupby(self.subject).nunique() > 1).any(axis=1).sum()
        result = result.assign(design=kind, design_subjects=int(count))
        result.attrs["compare"] = kind
        return result


def design_of(nights: Nights, term: str, reference: Mapping[str, str], compare: str) -> Design:
    """Treatment coding of the formula; refuses a term that the subjects cannot tell apart."""
    within = lookup({"auto": None, "between": False, "within": True}, compare, "comparison")
    terms, tested = nights.formula.terms, find_term(term, nights.formula)
    levels = _levels(nights.covariates, reference)
    source = f"term '{term}'"
    for name in tested:
        if nights.covariates[name].nunique() < 2:
            cause = f"every subject has the same {name}"
            raise InputError(source, cause, "Test a column that varies")
    _check_margins(terms, levels)
    columns: list[Array] = []
    owners, effects = [], {}
    for own in terms:
        for parts in itertools.product(*(_coded(nights.covariates[n], levels) for n in own)):
            if own == tested:
                words = " × ".join(label for label, _ in parts)
                effects[len(columns)] = words + _held_at(tested, terms, levels)
            columns.append(np.prod([values for _, values in parts], axis=0))
            owners.append(":".join(own))
    who = nights.who.tolist()
    changes = {n: changes_of(n, nights.covariates[n].tolist(), who) for n in nights.formula.columns}
    if within is None:
        within = _is_within([changes[name] for name in tested], levels, source)
    for name, found in changes.items():
        if name in tested and found.changed:
            _note_tested(found, name in levels, within, source)
        elif found.is_stray:
            warn(source, f"{found}. {_CHECK}")
    design = Design(
        np.column_stack(columns), effects, nights.subject, within, list(dict.fromkeys(who))
    )
    _check_estimable(design, owners, source)
    return design


def _levels(covariates: pd.DataFrame, reference: Mapping[str, str]) -> dict[str, list[str]]:
    """The levels that each factor has, the reference first."""
    levels = {
        str(name): list(column.cat.remove_unused_categories().cat.categories)
        for name, column in covariates.items()
        if isinstance(column.dtype, pd.CategoricalDtype)
    }
    for name, level in reference.items():
        own = lookup(levels, name, "factor", "reference")
        if str(level) not in own:
            raise InputError("reference", f"{name} has no level '{level}'", suggest(level, own))
        own.insert(0, own.pop(own.index(str(level))))
    return levels


def _coded(column: pd.Series, levels: dict[str, list[str]]) -> list[tuple[str, Array]]:
    name = str(column.name)
    if name not in levels:
        return [(f"{name}: per unit", column.to_numpy(float))]
    first, *others = levels[name]
    return [(f"{name}: {level} - {first}", (column == level).to_numpy(float)) for level in others]


def _held_at(tested: Term, terms: list[Term], levels: dict[str, list[str]]) -> str:
    """Beside its interaction, a term's effect holds only where the other columns are zero."""
    others = [n for own in terms if set(tested) < set(own) for n in own if n not in tested]
    places = [f"{n} = {levels[n][0] if n in levels else 0}" for n in dict.fromkeys(others)]
    return f", at {' and '.join(places)}" if places else ""


def _check_margins(terms: list[Term], levels: dict[str, list[str]]) -> None:
    """Without its lower terms, an interaction would depend on which level is the reference."""
    present = [set(), *map(set, terms)]
    for own in terms:
        for name in own:
            if name in levels and set(own) - {name} not in present:
                cause = "the formula lacks the terms that it is made of"
                raise InputError(f"term '{':'.join(own)}'", cause, f"Write {' * '.join(own)}")


def _is_within(tested: list[Changes], levels: dict[str, list[str]], source: str) -> bool:
    """One mistyped night must not turn a comparison of groups into one within that subject."""
    factors = [own for own in tested if own.column in levels]
    for own in factors:
        if own.is_stray:
            remedy = "Correct those nights. If they are right, set `compare` to between or within"
            raise InputError(source, f"{own}, which looks like a typing error", remedy)
    if any(own.changed for own in factors):
        return True
    # A few second nights, a year older, must not turn a study of age into one of those few.
    changed = {who for own in tested for who in own.changed}
    return 2 * len(changed) >= tested[0].n_subjects


def _note_tested(changes: Changes, is_factor: bool, within: bool, source: str) -> None:
    """Name the subjects who do not fit the design."""
    if not within:
        if not changes.in_most:
            warn(source, f"{changes}, so subjects are compared by their means")
    elif changes.is_stray or 2 * len(changes.changed) < changes.n_subjects:
        warn(source, f"{changes}, and the test is within subjects. {_CHECK}")
    elif is_factor and changes.steady:
        text = f"the test is within subjects, but all nights of {some(changes.steady)}"
        warn(source, f"{text} have the same {changes.column}. {_CHECK}")


def _check_estimable(design: Design, owners: list[str], source: str) -> None:
    n_subjects = design.subject[-1] + 1
    if design.within:
        matrix = centred(design.matrix, design.subject)
        spare = len(matrix) - n_subjects
    else:
        means = pd.DataFrame(design.matrix).groupby(design.subject).mean().to_numpy()
        matrix, spare = centred(means, np.zeros(n_subjects, int)), n_subjects - 1
    sizes = np.linalg.norm(matrix, axis=0)
    where = "within" if design.within else "between"
    if not sizes[list(design.effects)].all():
        cause = f"it does not vary {where} subjects, or a combination of its levels is absent"
        raise InputError(source, cause, "Test another term, or merge levels")
    if spare - basis(matrix).shape[1] < LEAST_FREEDOM:
        cause = f"{n_subjects} subjects are too few for {np.count_nonzero(sizes)} coefficients"
        raise InputError(source, cause, "Add subjects, or take terms out of the formula")
    matrix = matrix / np.where(sizes > 0, sizes, 1)
    for column in design.effects:
        others = np.delete(matrix, column, axis=1)
        shares = np.linalg.lstsq(others, matrix[:, column], rcond=TOLERANCE)[0]
        if np.linalg.norm(matrix[:, column] - others @ shares) < TOLERANCE:
            culprits = some(np.delete(owners, column)[np.abs(shares) > 1e-6])
            cause = f"it is confounded with {culprits}, so their effects cannot be told apart"
            raise InputError(source, cause, "Take one of them out of the formula")
