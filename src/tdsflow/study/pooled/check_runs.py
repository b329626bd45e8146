"""Running the checks: each version of the cohort is read once, and serves all findings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from tdsflow.core.provenance import recall
from tdsflow.errors import InputError, already_warned
from tdsflow.inference.checks.check_registry import CHECKS, Check, Options
from tdsflow.inference.checks.stage_refits import as_measure, stage_refits
from tdsflow.inference.checks.survival import ONLY_OF_STRENGTH, TOO_FEW, Refit
from tdsflow.inference.stages.stage_tests import Tally, least_windows, night_tally
from tdsflow.parameters import Parameters
from tdsflow.study.analysed import Analysed
from tdsflow.study.answers import night_table
from tdsflow.study.pooled.cohort_links import measured
from tdsflow.study.pooled.link_contrasts import COLUMNS
from tdsflow.study.recomputation.parameter_changes import Changes
from tdsflow.study.recomputation.recomputed import Recomputation, Recomputed
from tdsflow.timedelay.link_measures import LINK_MEASURES, measures_in
from tdsflow.timedelay.link_rows import link_table

if TYPE_CHECKING:
    from tdsflow.study.pooled.checked_findings import Findings

Refits = dict[int, Refit]  # by the number of the finding


@dataclass
class _Version:
    """What the tests need of the cohort under one set of parameters. Mappings are by id."""

    links: list[pd.DataFrame] = field(default_factory=list)
    tallies: dict[str | None, dict[str, Tally]] = field(default_factory=dict)  # by check's measure
    measures: set[str] = field(default_factory=set)
    refused: dict[str, InputError] = field(default_factory=dict)


def refits_by_check(
    findings: "Findings", nights: Analysed, threads: int | None
) -> dict[str, Refits]:
    """Every finding has an entry under every check, if only one that says why it was not made."""
    refits = {}
    with already_warned():
        own = _read(nights, findings, {check.measure for check in CHECKS.values()})
        if own.refused:  # a recording may be too short for a check, but not for the study itself
            raise next(iter(own.refused.values()))
        for name, check in CHECKS.items():
            try:
                version = own
                if check.options:
                    changed = _recomputed(nights, check.options, threads)
                    version = _read(changed, findings, {check.measure})
                refits[name] = _refits(findings, check, version, nights)
            except InputError as error:
                refits[name] = dict.fromkeys(findings.passing.index, Refit(note=error.cause))
    return refits


def _recomputed(
    nights: Analysed, options: Callable[[Parameters], Options], threads: int | None
) -> Recomputed:
    """A cohort that is already recomputed keeps its changes beneath those of the check."""
    before = nights.recomputation if isinstance(nights, Recomputed) else Recomputation(Changes())
    parameters = before.changes.applied(nights.records[0])
    changes = before.changes.with_options(options(parameters))
    if changes.applied(nights.records[0]) == parameters:
        raise InputError("checks", "the study does so already", "Compare a run without it")
    recomputation = Recomputation(changes, threads, before.find_hypnogram)
    return Recomputed(nights.folder, nights.records, recomputation=recomputation)


def _read(nights: Analysed, findings: "Findings", measures: set[str | None]) -> _Version:
    """One night at a time. Surrogates are read, or made, only if a measure needs them."""
    of_contrast = findings.passing["contrast"].notna()
    tested = {*findings.passing.loc[of_contrast, "measure"], *filter(None, measures)}
    with_tests = any(LINK_MEASURES[name].needs_surrogates for name in tested)
    version = _Version(tallies={measure: {} for measure in measures})
    for record in nights.records:
        try:
            result = measured(nights, record, with_tests)
            stability = None if of_contrast.all() else nights.read("stability", record.id)
        except InputError as error:
            version.refused[record.id] = error
            continue
        present = set(measures_in(result))
        version.measures |= present
        if of_contrast.any():
            rows = link_table(result).assign(id=record.id, subject=record.who)
            version.links.append(rows.filter(COLUMNS))
        if stability is not None:
            night = night_tally(stability, findings.group)
            for measure in measures & {None, *present}:
                own = as_measure(night, measure, result, findings.group)
                version.tallies[measure][record.id] = own
    return version


def _refits(findings: "Findings", check: Check, version: _Version, nights: Analysed) -> Refits:
    if len(version.refused) == len(nights.records):
        key, error = next(iter(version.refused.items()))
        raise InputError(key, f"no recording allows it ({key}: {error.cause})", error.remedy)
    if check.measure and check.measure not in version.measures:
        raise LINK_MEASURES[check.measure].absent_from("checks")
    passing = findings.passing
    of_stages, tallies = passing[passing["contrast"].isna()], version.tallies[check.measure]
    refits = dict.fromkeys(passing.index, TOO_FEW)
    refits |= stage_refits(
        of_stages, check, tallies, nights.records, findings.group, findings.threshold
    )
    for name, rows in passing.groupby("contrast", sort=False):
        refits |= _of_contrast(str(name), rows, findings, check, version, nights)
    if version.refused:
        lost = f"it cannot be made for {', '.join(version.refused)}"
        refits = {
            number: own._replace(note=f"{own.note}, as {lost}" if own.note else lost)
            for number, own in refits.items()
        }
    return refits


def _of_contrast(
    name: str,
    rows: pd.DataFrame,
    findings: "Findings",
    check: Check,
    version: _Version,
    nights: Analysed,
) -> Refits:
    from tdsflow.inference.checks.contrast_refits import Refitter  # slow to import

    contrast = findings.contrasts[name]
    if check.measure and contrast.measure != "strength":
        return dict.fromkeys(rows.index, ONLY_OF_STRENGTH)
    least = recall(findings.group, "parameters")["min_windows"]
    if check.windows_factor > 1:  # a config may ask for so few that twice as many are no check
        least = check.windows_factor * least_windows(findings.group)
    try:
        refitter = Refitter(
            pd.concat(version.links, ignore_index=True),
            night_table(nights.records),
            LINK_MEASURES[check.measure or contrast.measure],
            seed=findings.seed,
            min_windows=least,
            **contrast.options,
        )
    except InputError as error:
        return dict.fromkeys(rows.index, Refit(note=error.cause))
    tests = findings.contrast_tests[findings.contrast_tests["contrast"] == name]
    return {
        number: refitter.refit(row, tests, check.without_subjects)
        for number, row in zip(rows.index, rows.to_dict("records"), strict=True)
    }
