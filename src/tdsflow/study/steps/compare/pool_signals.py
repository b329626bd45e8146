"""A cohort's coupling of raw channels: one tidy table, the mean matrices and their figures."""

import json
from pathlib import Path

import pandas as pd

from tdsflow.core.artefacts import write_artefact
from tdsflow.core.files import write_csv, write_text
from tdsflow.core.provenance import marked
from tdsflow.coupling.own import Entries, register_own
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.figures.method_comparison import plot_method
from tdsflow.figures.parts.style import save
from tdsflow.study.analysed import analysed
from tdsflow.study.steps.compare.signal_nights import SignalNights
from tdsflow.validation.signal_methods import COLUMNS


def run(folder: Path, least: float, options: Entries, formats: list[str]) -> None:
    """Write mean.nc, links.csv, nights.json and figures/ into compare/signals/."""
    everyone = analysed(folder).sleepers
    nights, out = SignalNights(everyone), folder / "compare/signals"
    records = nights.kept.records
    index = {"nights": [record.id for record in records], "notes": nights.notes}
    write_text(json.dumps(index, indent=1, ensure_ascii=False), out / "nights.json")
    (out / "figures").mkdir(exist_ok=True)
    if not records:
        write_csv(pd.DataFrame(columns=["id", "subject", "group", *COLUMNS]), out / "links.csv")
        write_artefact(everyone.origin("signals"), out / "mean.nc")
        return
    mean = nights.mean(least)
    write_artefact(mean, out / "mean.nc")
    write_csv((marked(nights.table(record), mean) for record in records), out / "links.csv")
    register_own(options)
    for number in range(mean.sizes["measure"]):
        own = mean.isel(measure=number)
        if own["value"].notnull().any():
            method = own["estimator"].item()
            figure = plot_method(own, method, ESTIMATORS[method].units, own["band"].item())
            save(figure, out / f"figures/{number}_{method}", formats)
