"""Each contrast of a cohort's coupling of raw channels, above chance."""

from pathlib import Path

import pandas as pd

from tdsflow.core.files import labelled
from tdsflow.inference.measure_model import measure_model
from tdsflow.study.analysed import analysed
from tdsflow.study.answers import answers, night_table
from tdsflow.study.config.questions import Contrast
from tdsflow.study.steps.answer_files import write_answers
from tdsflow.study.steps.compare.signal_nights import SignalNights

OF_A_MEAN = ["method", "band"]
OF_A_LINK = [*OF_A_MEAN, "source", "target"]


def run(folder: Path, contrasts: dict[str, Contrast], seed: int) -> None:
    """Write contrasts.csv and contrasts.json into compare/signals/."""
    everyone = analysed(folder).sleepers
    nights = SignalNights(everyone)
    records = nights.kept.records

    def test(contrast: Contrast) -> pd.DataFrame:
        def model(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
            table = table[["id", "subject", "stage", *keys, "excess", "seconds"]]
            table = table.rename(columns={"excess": "value", "seconds": "n_windows"})
            subjects = night_table(records)
            return measure_model(table, subjects, keys=keys, seed=seed, **contrast.options)

        links, means = [], []
        # One method at a time, since all of a large cohort's values would not fit in memory.
        for method in dict.fromkeys(nights.read(records[0].id)["estimator"].values.tolist()):
            table = pd.concat([nights.table(record, method) for record in records])
            if len(table := table.dropna(subset="excess").reset_index(drop=True)):
                links.append(labelled(model(table, OF_A_LINK), level="link"))
                between = table[table["source"] != table["target"]]
                grouped = between.groupby(["id", "subject", "stage", *OF_A_MEAN], sort=False)
                means.append(grouped[["excess", "seconds"]].mean().reset_index())
        whole = labelled(model(pd.concat(means, ignore_index=True), OF_A_MEAN), level="network")
        return pd.concat([whole, *links], ignore_index=True)[links[0].columns]

    has_values = any(nights.read(record.id)["excess"].notnull().any() for record in records)
    found = answers(contrasts, folder.name, test) if has_values else []
    write_answers(found, everyone.origin("signals"), folder / "compare/signals")
