"""Found and planted delays of the simulated cohort, by night, stage and link."""

from pathlib import Path

from tdsflow.core.files import write_csv
from tdsflow.simulate.demo_subjects import subject_of_night
from tdsflow.study.analysed import analysed
from tdsflow.timedelay.result import read_result
from tdsflow.validation.recovery import recovery, weakened


def run(folder: Path) -> None:
    """Write recovery.csv."""
    nights, tables = analysed(folder), []
    for record in nights.records:
        result = read_result(nights.path(record.id, "strength.nc"))
        table = recovery(result).assign(id=record.id)
        tables.append(table.assign(weakened=weakened(table, subject_of_night(record.id))))
    write_csv(tables, folder / "recovery.csv")
