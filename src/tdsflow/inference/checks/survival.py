"""The rule by which a finding survives a check."""

import math
from typing import NamedTuple

from tdsflow.inference.checks.check_registry import Check

SURVIVES = "survives"
UNCERTAIN = "uncertain"
FAILS = "fails"
NOT_MADE = "not made"

LEAST_KEPT = 1 / 2
# Subjects are picked for the harm that their loss does, which shrinks a real effect too. This is
# the share below which `link_model` calls a row fragile.
LEAST_KEPT_WITHOUT_SUBJECTS = 1 / 3


class Refit(NamedTuple):
    """A finding's test under one check. Without an estimate, `note` says why there is none."""

    n_subjects: int | None = None
    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan
    level: float = math.nan  # the mean in percent around which the effect lies, if it has one
    note: str = ""


TOO_FEW = Refit(note="too few subjects are left")
ONLY_OF_STRENGTH = Refit(note="that applies only to a finding about strength itself")


class Outcome(NamedTuple):
    """What a check leaves of a finding."""

    scale: float  # how much larger the check makes every effect
    kept: float  # the share of the finding's estimate, after dividing by `scale`
    verdict: str


def outcome_of(found: Refit, refit: Refit, check: Check, alpha: float) -> Outcome:
    """A finding fails by the loss of its estimate. It survives with half of it, and its p."""
    if math.isnan(refit.estimate) or math.isnan(found.estimate) or not found.estimate:
        return Outcome(math.nan, math.nan, NOT_MADE)
    scale = _room(refit.level) / _room(found.level) if check.rescales else 1.0
    kept = refit.estimate / found.estimate / scale
    if kept < (LEAST_KEPT_WITHOUT_SUBJECTS if check.without_subjects else LEAST_KEPT):
        return Outcome(scale, kept, FAILS)
    return Outcome(scale, kept, SURVIVES if kept >= LEAST_KEPT and refit.p < alpha else UNCERTAIN)


def _room(level: float) -> float:
    """Differences between percentages near m grow as the root of m (100 - m), as in Cohen's h.

    The bounds keep a level of 0 or 100 from making a large effect out of nothing.
    """
    if math.isnan(level):
        return 1.0
    bounded = min(max(level, 1.0), 99.0)
    return math.sqrt(bounded * (100 - bounded))
