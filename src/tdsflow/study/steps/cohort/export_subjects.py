"""A cohort with one row for each subject, and the dictionary of that table's columns."""

from pathlib import Path

import xarray as xr

from tdsflow.core.files import write_csv
from tdsflow.records.record import read_records
from tdsflow.study.analysed import with_descriptors
from tdsflow.study.subject_export import subject_tables


def run(folder: Path, min_windows: int) -> None:
    """Write subjects.csv and subjects_columns.csv."""
    nights = with_descriptors(folder)

    def load(key: str) -> tuple[xr.DataArray, xr.DataArray]:
        night = nights.read("strength", key)
        return night["strength"], night["n_windows"]

    table, dictionary = subject_tables(read_records(folder), load, min_windows)
    write_csv(table, folder / "subjects.csv")
    if (table["data"] == "simulated").any():
        dictionary = dictionary.assign(data="simulated")
    write_csv(dictionary, folder / "subjects_columns.csv")
