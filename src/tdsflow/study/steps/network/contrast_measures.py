"""Each contrast of a cohort's network measures and node descriptors."""

from pathlib import Path

import pandas as pd

from tdsflow.core.files import labelled, read_csv
from tdsflow.inference.measure_model import measure_model
from tdsflow.records.record import read_records
from tdsflow.study.analysed import with_descriptors
from tdsflow.study.answers import answers, night_table
from tdsflow.study.config.questions import Contrast
from tdsflow.study.steps.answer_files import write_answers

KEYS = {"measures": ["measure", "threshold", "node", "other"], "descriptors": ["measure", "node"]}


def run(folder: Path, contrasts: dict[str, Contrast], seed: int) -> None:
    """Write contrasts.csv and contrasts.json into network/."""
    described = with_descriptors(folder).sleepers
    nights = night_table(described.records)

    def test(contrast: Contrast) -> pd.DataFrame:
        parts = []
        for level, keys in KEYS.items():
            path = folder / f"network/{level}.csv"
            if path.stat().st_size == 0:  # beats alone have no network
                continue
            table = read_csv(path).rename(columns={"descriptor": "measure"})
            table = _with_amounts(table, folder)[
                ["id", "subject", "stage", *keys, "value", "n_windows"]
            ]
            result = measure_model(table, nights, keys=keys, seed=seed, **contrast.options)
            parts.append(labelled(result, level=level))
        return pd.concat(parts, ignore_index=True)

    found = answers(contrasts, folder.name, test)
    write_answers(found, described.origin("features"), folder / "network")


def _with_amounts(table: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """How much data each value rests on, since a value from little varies more."""
    if "n_samples" in table:
        return table.assign(n_windows=table["n_samples"])
    records = read_records(folder)
    windows = [(record.id, *own) for record in records for own in record.windows.items()]
    return table.merge(pd.DataFrame(windows, columns=["id", "stage", "n_windows"]))
