"""A cohort with one row for each subject, and the dictionary of that table's columns."""

from pathlib import Path

from tdsflow.core.files import write_csv
from tdsflow.records.record import read_records
from tdsflow.study.analysed import Analysed
from tdsflow.study.pooled.cohort_links import measured_nights
from tdsflow.study.subject_export import subject_tables


def run(folder: Path, min_windows: int) -> None:
    """Write subjects.csv and subjects_columns.csv."""
    records = read_records(folder)
    nights = measured_nights(Analysed(folder, [record for record in records if record.analysed]))
    table, dictionary = subject_tables(records, nights, min_windows)
    write_csv(table, folder / "subjects.csv")
    if (table["data"] == "simulated").any():
        dictionary = dictionary.assign(data="simulated")
    write_csv(dictionary, folder / "subjects_columns.csv")
