"""Each night's coupling of raw channels, after the exclusions."""

from dataclasses import replace

import pandas as pd
import xarray as xr

from tdsflow.core.artefacts import opened, read_artefact
from tdsflow.core.files import labelled
from tdsflow.core.provenance import recall
from tdsflow.inference.pooling import subject_mean
from tdsflow.records.record import Record
from tdsflow.study.analysed import Analysed
from tdsflow.validation.signal_methods import signal_table


class SignalNights:
    """Those with two channels or more, and `notes` on what any night lacks."""

    def __init__(self, nights: Analysed) -> None:
        self._all = nights
        self.notes: list[dict[str, str]] = []
        records, nodes = [], []
        for record in nights.records:
            night = self.read(record.id)
            texts = recall(night, "warnings")
            if night.sizes.get("source", 0) >= 2:
                records.append(record)
                nodes += night["source"].values.tolist()
            elif "source" in night.dims:
                texts.append("the exclusions leave it under two channels")
            self.notes += [{"id": record.id, "note": text} for text in texts]
        self.kept = replace(nights, records=records)
        self._nodes = list(dict.fromkeys(nodes))

    def read(self, key: str) -> xr.Dataset:
        """Without each channel that an excluded node was made from."""
        night = read_artefact(self._all.path(key, "signals.nc"))
        if key not in self._all.excluded_nodes or "source" not in night.dims:
            return night
        with opened(self._all.path(key, "features.nc")) as features:
            excluded = features["node"].isin(self._all.excluded_nodes[key]).values
            kept = ~night["sensor"].isin(features["channel"].values[excluded]).values
        return night.isel(source=kept, target=kept)

    def table(self, record: Record, method: str | None = None) -> pd.DataFrame:
        """A night's rows of the cohort's table: all, or those of one method."""
        night = self.read(record.id)
        if method:
            night = night.isel(measure=night["estimator"].values == method)
        table = signal_table(night, self._nodes)
        return labelled(table, id=record.id, subject=record.who, group=record.group)

    def mean(self, least: float) -> xr.Dataset:
        """Over the subjects who have so many seconds behind a link."""

        def of(name: str) -> xr.DataArray:
            def load(key: str) -> tuple[xr.DataArray, xr.DataArray]:
                night = self.read(key)
                return night[name], night["seconds"]

            return subject_mean(self.kept.records, load, least).assign_attrs(like[name].attrs)

        like = self.read(self.kept.records[0].id)
        result = self.kept.origin("signals").assign(value=of("value"), excess=of("excess"))
        return result.assign_coords(
            {n: like[n].variable for n in ("estimator", "band", "directed")}
        )
