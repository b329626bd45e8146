"""The rows of a cohort's links.csv."""

from collections.abc import Iterator

import pandas as pd

from tdsflow.records.facts import of_night
from tdsflow.records.record import Record
from tdsflow.study.analysed import Analysed
from tdsflow.timedelay.link_rows import link_table


def last_stage(record: Record) -> str:
    """The artefact that holds a recording's strengths, and their p and q if they were tested."""
    return "significance" if record.parameters.get("n_surrogates") else "strength"


def link_tables(nights: Analysed, with_tests: bool = True) -> Iterator[pd.DataFrame]:
    """One table for each recording, so that the caller need not hold them all."""
    for record in nights.records:
        result = nights.read(last_stage(record) if with_tests else "strength", record.id)
        yield of_night(link_table(result), record, result)
