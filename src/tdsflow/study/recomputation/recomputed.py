"""A cohort under other parameters, made in memory from its stored features and stages."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import opened
from tdsflow.core.provenance import provenance, recall
from tdsflow.errors import InputError, already_warned, lookup, warn
from tdsflow.features.taper import OTHER_TAPER, under_taper
from tdsflow.records.record import Record
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.stored import stored_hypnogram, with_hypnogram
from tdsflow.study.analysed import Analysed
from tdsflow.study.node_removal import without_nodes
from tdsflow.study.recomputation.old_scoring import hypnogram_of_windows, is_scoring_of
from tdsflow.study.recomputation.parameter_changes import RUN_AGAIN, Changes, parameters_of
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.stability import compute_stability
from tdsflow.timedelay.strength import compute_strength

_STAGES = dict.fromkeys(("features", "delays", "stability", "strength", "significance"))
_KEPT_STAGES = ("strength", "significance")  # whose size does not grow with a night's length
_KEPT_BYTES = 256_000_000


@dataclass
class Recomputation:
    """Makes artefacts on demand. It holds one night's series, and a limited store of matrices."""

    changes: Changes
    threads: int | None = None
    find_hypnogram: Callable[[str], Hypnogram | None] = lambda key: None  # for results of 0.1.0
    _last: "_Night | None" = None
    _kept: dict[tuple[str, str], xr.Dataset] = field(default_factory=dict)
    _kept_bytes: int = 0
    _said: set[tuple[str, str]] = field(default_factory=set)

    def artefact(self, stage: str, record: Record, folder: Path) -> xr.Dataset:
        """As a run with the changed parameters would store it in the recording's `folder`."""
        lookup(_STAGES, stage, "artefact", "recompute")
        if (stage, record.id) in self._kept:
            return self._kept[stage, record.id]
        if self._last is None or self._last.record.id != record.id:
            self._last = _Night(self, record, folder)
        with already_warned():
            artefact: xr.Dataset = getattr(self._last, stage)
        self._warn_of_what_is_new(artefact, record)
        if stage in _KEPT_STAGES and self._kept_bytes + artefact.nbytes <= _KEPT_BYTES:
            self._kept[stage, record.id] = artefact
            self._kept_bytes += artefact.nbytes
        return artefact

    def _warn_of_what_is_new(self, artefact: xr.Dataset, record: Record) -> None:
        for text in recall(artefact, "warnings"):
            if text not in record.warnings and (record.id, text) not in self._said:
                self._said.add((record.id, text))
                warn(record.id, text)


@dataclass(frozen=True, kw_only=True)
class Recomputed(Analysed):
    """Stands in for the stored recordings wherever a step or a Study reads their artefacts."""

    recomputation: Recomputation

    def read(self, stage: str, key: str) -> xr.Dataset:
        """One new artefact of one recording, without the nodes that are excluded from it."""
        record = self._by_id[key]
        artefact = self.recomputation.artefact(stage, record, self.path(key, ""))
        return without_nodes(artefact, record.excluded_nodes)

    def origin(self, stage: str) -> xr.Dataset:
        """As that of the stored recordings, with the new parameters."""
        stored = super().origin(stage)
        used = recall(self.read(stage, self.records[0].id), "parameters")
        return stored.assign_attrs(provenance([stored], parameters=used))

    @cached_property
    def _by_id(self) -> dict[str, Record]:
        return {record.id: record for record in self.records}


class _Night:
    """The stages of the workflow for one recording, each made when it is first needed."""

    def __init__(self, whole: Recomputation, record: Record, folder: Path) -> None:
        self.record, self._folder = record, folder
        self._threads, self._find_hypnogram = whole.threads, whole.find_hypnogram
        self._old, self._new = parameters_of(record), whole.changes.applied(record)

    @cached_property
    def features(self) -> xr.Dataset:
        with opened(self._folder / "features.nc") as file:
            if self._new.taper == self._old.taper or "mask" not in self.record.parameters:
                return file.drop_vars(OTHER_TAPER, errors="ignore").load()
            tapered = under_taper(file.load(), self._new.taper)
        if tapered is None:
            cause = f"taper '{self._new.taper}' would change its features, which lack that taper"
            raise InputError(self.record.id, cause, RUN_AGAIN)
        return tapered

    @cached_property
    def delays(self) -> xr.Dataset:
        return compute_delays(self.features, self._new, self._threads)

    @cached_property
    def stability(self) -> xr.Dataset:
        with opened(self._folder / "stability.nc") as file:
            stored = file.drop_dims("link").load()
        hypnogram = self._hypnogram(stored)
        if hypnogram is None and stored.sizes["stage_name"] > 1:
            result = self._in_stages_of_old_windows(stored)
        else:
            result = compute_stability(self.delays, hypnogram, self._new, self._threads)
            result = with_hypnogram(result, hypnogram)
        return result.assign_attrs(provenance([result], sources=recall(stored, "sources")))

    @cached_property
    def strength(self) -> xr.Dataset:
        return compute_strength(self.stability, self.delays)

    @cached_property
    def significance(self) -> xr.Dataset:
        from tdsflow.significance.link_tests import compute_significance  # slow to import
        from tdsflow.significance.pvalues import Draws

        used = self.record.parameters
        draws = Draws(n_surrogates=used["n_surrogates"], seed=used["seed"])
        earlier = self.features, self.delays, self.stability
        null, given = used["null"], used.get("given")
        return compute_significance(*earlier, self._new, draws, null, self._threads, given)

    def _hypnogram(self, stored: xr.Dataset) -> Hypnogram | None:
        if hypnogram := stored_hypnogram(stored):
            return replace(hypnogram, name=self.record.id)
        if stored.sizes["stage_name"] > 1 and (hypnogram := self._find_hypnogram(self.record.id)):
            return hypnogram if is_scoring_of(hypnogram, stored, self.features, self._old) else None
        return None

    def _in_stages_of_old_windows(self, stored: xr.Dataset) -> xr.Dataset:
        hypnogram = hypnogram_of_windows(stored, self._old, self._new, self.record.id)
        nothing_dropped = {"drop_transitions": False, "drop_last_epoch": False}
        parameters = self._new.model_copy(update=nothing_dropped)
        result = compute_stability(self.delays, hypnogram, parameters, self._threads)
        notes = []
        if not set(result["window"].values) <= set(stored["window"].values):
            notes.append(
                "tdsflow 0.1.0 stored only the stage of each window, so its stages are known to "
                f"{self._old.step:g} s, and not after its last window. For exact ones, put its "
                "hypnogram where the sheet says, or run the study again"
            )
        used = self._new.used_by("stability")
        result = result.drop_vars("stage_name").assign_coords(stage_name=stored["stage_name"])
        return result.assign_attrs(provenance([result], parameters=used, warnings=notes))
