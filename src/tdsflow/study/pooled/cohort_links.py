"""The rows of a cohort's links.csv."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from tdsflow.records.facts import of_night
from tdsflow.records.record import Record
from tdsflow.study.analysed import Analysed
from tdsflow.timedelay.link_rows import link_table
from tdsflow.timedelay.strength import staging_of
from tdsflow.timedelay.while_stable import delay_and_sign

_POOLED = (
    "strength", "strength_without_lag_zero", "null_mean", "typical_delay", "sign",
    "n_windows", "n_stable",
)  # fmt: skip


def last_stage(record: Record) -> str:
    """The artefact that holds a recording's strengths, and their p and q if they were tested."""
    return "significance" if record.parameters.get("n_surrogates") else "strength"


def measured(nights: Analysed, record: Record, with_tests: bool = True) -> xr.Dataset:
    """A recording's matrices. Where an earlier release stored no delay or sign, they are added."""
    result = nights.read(last_stage(record) if with_tests else "strength", record.id)
    if "sign" in result:
        return result
    delays, stability = nights.read("delays", record.id), nights.read("stability", record.id)
    members = staging_of(stability).members
    return result.assign(delay_and_sign(delays, stability["stable"].values, members))


def measured_nights(nights: Analysed) -> dict[str, xr.Dataset]:
    """By id, just the variables of each recording that its measures are pooled from."""
    kept = {}
    for record in nights.records:
        result = measured(nights, record)
        kept[record.id] = result[[name for name in _POOLED if name in result]]
    return kept


def link_tables(nights: Analysed, with_tests: bool = True) -> Iterator[pd.DataFrame]:
    """One table for each recording, so that the caller need not hold them all."""
    for record in nights.records:
        result = measured(nights, record, with_tests)
        yield of_night(link_table(result), record, result)
