"""The table of checks.csv: every result that passes, under each check."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import xarray as xr

from tdsflow.core.files import in_released_order
from tdsflow.core.provenance import marked
from tdsflow.inference.checks.check_registry import AS_FOUND, CHECKS
from tdsflow.inference.checks.survival import FAILS, outcome_of
from tdsflow.study.analysed import Analysed
from tdsflow.study.config.questions import Contrast

_OF_CONTRAST = ["contrast", "effect", "level", "stage", "source", "target", "component"]
_OF_STAGE_TEST = ["group", "first", "second"]
_OF_FINDING = [*_OF_CONTRAST, *_OF_STAGE_TEST, "measure", "p_corrected", "fragile"]
_OF_CHECK = ["n_subjects", "estimate", "low", "high", "p", "scale", "kept", "verdict", "note"]
COLUMNS = ["finding", *_OF_FINDING, "check", *_OF_CHECK]
_WIDEST_FIRST = ["network", "systems", "component", "link"]


@dataclass(frozen=True)
class Findings:
    """A cohort's tests, with the settings that they were made with."""

    contrasts: Mapping[str, Contrast]
    contrast_tests: pd.DataFrame  # as contrasts.csv
    stage_tests: pd.DataFrame  # as stage_tests.csv
    group: xr.Dataset  # as group.nc
    threshold: float
    alpha: float
    seed: int

    @cached_property
    def passing(self) -> pd.DataFrame:
        """The rows of both tables whose corrected p is below alpha, numbered from 1."""
        parts = []
        if len(self.contrast_tests):
            for _, tests in self.contrast_tests.groupby("contrast", sort=False):
                width = tests["level"].map(_WIDEST_FIRST.index)
                tests = tests.assign(width=width, p_corrected=tests["p_family"])
                order = ["fragile", "width", "p_family", "p"]
                parts.append(tests.sort_values(order, kind="stable"))
        if len(self.stage_tests):
            tests = self.stage_tests.assign(p_corrected=self.stage_tests["p_holm"])
            parts.append(tests.sort_values("p_holm", kind="stable"))
        parts = [own for part in parts if len(own := part[part["p_corrected"] < self.alpha])]
        rows = [row for part in parts for row in part.to_dict("records")]
        table = pd.DataFrame(rows, range(1, len(rows) + 1))
        return table.reindex(columns=list(dict.fromkeys([*table, *_OF_FINDING])))


def checked(findings: Findings, nights: Analysed, threads: int | None = None) -> pd.DataFrame:
    """A row for each finding and check. Without a finding, no recording is read."""
    if findings.passing.empty:
        return in_released_order(pd.DataFrame(columns=COLUMNS))
    from tdsflow.study.pooled.check_runs import refits_by_check  # slow to import

    refits = refits_by_check(findings, nights, threads)
    rows = []
    for number, finding in findings.passing[_OF_FINDING].to_dict("index").items():
        found = refits[AS_FOUND][number]
        outcomes = {
            name: outcome_of(found, refits[name][number], check, findings.alpha)
            for name, check in CHECKS.items()
        }
        outcomes[AS_FOUND] = outcomes[AS_FOUND]._replace(verdict="")
        if pd.isna(finding["contrast"]):  # `link_model` says so itself of a contrast's rows
            finding["fragile"] = outcomes["without_two_subjects"].verdict == FAILS
        for name, outcome in outcomes.items():
            results = refits[name][number]._asdict() | outcome._asdict()
            rows.append({**results, **finding, "finding": number, "check": name})
    table = pd.DataFrame(rows)[COLUMNS].replace("", None)
    table = table.astype({"component": "Int64", "n_subjects": "Int64", "fragile": bool})
    return in_released_order(marked(table, findings.group))
