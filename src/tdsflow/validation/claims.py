"""The paper's claims, and the verdict on each."""

from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import model_validator

from tdsflow.core.files import PathLike
from tdsflow.core.provenance import is_simulated
from tdsflow.core.schema import Closed
from tdsflow.errors import InputError, lookup
from tdsflow.text.yaml_file import read_yaml
from tdsflow.timedelay.enough import countable
from tdsflow.validation.claim_measures import MEASURES, NotMeasurableError
from tdsflow.validation.dealt_links import by_chance
from tdsflow.validation.reference import left_out_of

REPRODUCED = "reproduced"
NOT_REPRODUCED = "not reproduced"
NOT_PUBLIC = "data not public"
NOT_RUN = "not run"


class Claim(Closed):
    """A statement of the paper, and a bound on a measure that decides it."""

    statement: str
    published: str
    data: Literal["sleep", "coma", "siesta_bashan", "siesta_krefting", "software"]
    measure: str
    criterion: str
    above: float | None = None
    at_most: float | None = None
    cited: bool = False  # another paper's finding, on recordings that are not the paper's

    @model_validator(mode="after")
    def _decidable(self) -> Self:
        lookup(MEASURES, self.measure, "measure")
        if (self.above is None) == (self.at_most is None):
            raise InputError("", "a claim needs exactly one bound", "Give 'above' or 'at_most'")
        return self

    def holds(self, value: float) -> bool:
        """Whether a measured value meets the bound."""
        return value > self.above if self.above is not None else value <= (self.at_most or 0)

    def met(self, value: float) -> str:
        """`holds`, as the tables word it."""
        return "yes" if self.holds(value) else "no"

    @property
    def full_criterion(self) -> str:
        """The criterion with its bound."""
        bound = f"above {self.above:g}" if self.above is not None else f"at most {self.at_most:g}"
        return f"{self.criterion}: {bound}"


class Claims(Closed):
    """The content of `config/claims.yaml`."""

    threshold: float
    claims: dict[str, Claim]


class _Row(NamedTuple):
    claim: str
    statement: str
    published: str
    ours: str
    criterion: str
    criterion_met: str
    verdict: str
    note: str


def read_claims(path: PathLike) -> Claims:
    """Validate a file of claims."""
    return Claims.parse(read_yaml(path), path)


def judge(claims: Claims, evidence: Mapping[str, xr.Dataset], own: Collection[str]) -> pd.DataFrame:
    """A row for each claim. `own` names the evidence that is what the paper itself used.

    Other data, and simulated data above all, can meet a criterion but cannot reproduce a claim.
    """
    evidence = _countable(evidence)
    rows = []
    for name, claim in claims.claims.items():
        dataset = evidence.get(claim.data)
        ours = ""
        met = ""
        verdict = NOT_RUN
        note = "not part of this run"
        if dataset is None and claim.data.startswith("siesta"):
            verdict = NOT_PUBLIC
            note = "SIESTA is restricted"
        elif dataset is not None:
            try:
                value, ours = MEASURES[claim.measure].compute(dataset, claims.threshold)
            except NotMeasurableError as reason:
                note = str(reason)
            else:
                met = claim.met(value)
                if is_simulated(dataset):
                    note = "simulated data, which cannot reproduce a claim"
                elif claim.cited:
                    note = "another study's finding, on other recordings"
                elif claim.data not in own:
                    note = "not the paper's recording"
                elif left_out_of(dataset):
                    note = (
                        "a partial comparison: the table and the results differ in what they have"
                    )
                else:
                    verdict = REPRODUCED if claim.holds(value) else NOT_REPRODUCED
                    note = ""
        rows.append(
            _Row(
                claim=name,
                statement=claim.statement,
                published=claim.published,
                ours=ours,
                criterion=claim.full_criterion,
                criterion_met=met,
                verdict=verdict,
                note=note,
            )
        )
    return pd.DataFrame(rows, columns=_Row._fields)


def method_and_chance(
    claims: Claims,
    evidence: Mapping[str, xr.Dataset],
    by_taper: Mapping[str, Mapping[str, xr.Dataset]],
) -> pd.DataFrame:
    """Columns to set beside the verdicts: each claim under both tapers, and under chance."""
    evidence = _countable(evidence)
    rows = []
    by_taper = {taper: _countable(own) for taper, own in by_taper.items()}
    for claim in claims.claims.values():
        row: dict[str, object] = {}
        for taper, column in (("hann", "with_taper"), ("none", "without_taper")):
            found = _measured(claim, by_taper[taper].get(claim.data), claims.threshold)
            if found:
                value, text = found
                row[column] = text
                row[f"met_{column}"] = claim.met(value)
        if _measured(claim, evidence.get(claim.data), claims.threshold):
            row |= _chance(claim, evidence[claim.data], claims.threshold)
        rows.append(row)
    columns = ["with_taper", "met_with_taper", "without_taper", "met_without_taper"]
    return pd.DataFrame(rows, columns=[*columns, "measure", "by_chance", "percent_met_by_chance"])


def _countable(evidence: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    return {kind: countable(data) for kind, data in evidence.items()}


def _measured(claim: Claim, data: xr.Dataset | None, threshold: float) -> tuple[float, str] | None:
    try:
        return None if data is None else MEASURES[claim.measure].compute(data, threshold)
    except NotMeasurableError:  # `judge` gives the reason
        return None


def _chance(claim: Claim, data: xr.Dataset, threshold: float) -> dict[str, object]:
    compute, shuffle = MEASURES[claim.measure]
    row: dict[str, object] = {"measure": compute(data, threshold)[0]}
    if shuffle:

        def measure(shuffled: xr.Dataset) -> float:
            found = _measured(claim, shuffled, threshold)
            return found[0] if found else np.nan

        values = pd.Series(by_chance(data, measure, shuffle)).dropna()
        row["by_chance"] = values.mean()
        row["percent_met_by_chance"] = 100 * values.map(claim.holds).mean()
    return row
