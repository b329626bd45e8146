"""The class `Study`. Its methods import what they need, so that opening a study costs little."""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd
import xarray as xr

from tdsflow.core.files import PathLike
from tdsflow.errors import InputError, lookup
from tdsflow.records.record import Record, refusals
from tdsflow.study.analysed import Analysed
from tdsflow.study.interactive.overview import as_html, counts, joined_links, recording_table
from tdsflow.study.interactive.snapshot import Folder, Snapshot, record_of
from tdsflow.study.recomputation.parameter_changes import Changes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tdsflow.study.recomputation.recomputed import Recomputation


class Study:
    """The results of a study folder, also of one that an earlier release made.

    `len(study)`, iteration and `in` are about the ids of the recordings that have links.
    `study[id]` is one Dataset, as from `tds` and `link_significance` together. Results are read
    when they are asked for, without excluded nodes. If they are out of date, the first answer
    warns of it. See `docs/study.md`.

    Args:
        folder: The one that holds `config/` and `results/`. It need not have been run yet.
        cohort: `study` for the rows of the sheet, or `demo`, `cohort` or `paper`.
    """

    def __init__(self, folder: PathLike = ".", cohort: str = "study") -> None:
        self._folder = Folder(Path(folder).expanduser().resolve(), cohort)
        self._ids: tuple[str, ...] | None = None  # if it is a selection
        self._changes: Changes | None = None  # if it is recomputed
        self._recomputations: dict[Snapshot, Recomputation] = {}  # of the latest snapshot only

    def run(self, cores: int | None = None, target: str | None = None) -> Self:
        """Bring the results up to date through Snakemake, and return the study.

        By default it uses all cores, and the target is the study's cohort.
        """
        from tdsflow.study.interactive.launch import run_snakemake

        if self._ids is not None or self._changes:
            cause = "a selected or recomputed Study exists only in memory, and cannot be run"
            remedy = "Run the Study that it came from, with `exclude` or `parameters` in its config"
            raise InputError(self._folder.path, cause, remedy)
        cohort = self._folder.cohort
        usual = "paper" if cohort.startswith("siesta") else cohort
        run_snakemake(self._folder.path, target or usual, cores)
        return self

    @property
    def recordings(self) -> pd.DataFrame:
        """A row for each recording: its covariates, its quality, and why it is left out, if so."""
        with self._folder.answering(self._ids) as snapshot:
            return recording_table(list(self._records(snapshot).values()))

    def links(self) -> pd.DataFrame:
        """The table of `links.csv`. A recomputed study tests its links anew for `p` and `q`."""
        from tdsflow.study.pooled.cohort_links import link_tables

        with self._reading() as (_, nights):
            return joined_links(link_tables(nights), nights.records)

    def group_means(self) -> xr.Dataset:
        """The Dataset of `group.nc`, which `plot_matrix` and `plot_graph` take.

        A recomputed study tests its links anew for `chance` and `excess`.
        """
        from tdsflow.study.pooled.group_results import group_measures

        with self._reading(pooled=True) as (snapshot, nights):
            least = nights.least_windows(snapshot.config.cohort.min_windows)
            return group_measures(nights, least, snapshot.config.significance.alpha)

    def compare_stages(self) -> pd.DataFrame:
        """The table of `stage_tests.csv`: paired tests between stages, in each group."""
        from tdsflow.study.pooled.group_results import compared_stages, group_means

        with self._reading(pooled=True) as (snapshot, nights):
            group = group_means(nights, nights.least_windows(snapshot.config.cohort.min_windows))
            return compared_stages(nights, group, snapshot.config.figures.threshold)

    def contrast(
        self,
        model: str,
        term: str,
        *,
        measure: str = "strength",
        permutations: int = 5000,
        reference: Mapping[str, str] | None = None,
        compare: str = "auto",
        seed: int | None = None,
        min_windows: int | None = None,
    ) -> pd.DataFrame:
        """Test one term of a model of the sheet's columns, and give its rows of `contrasts.csv`.

        The options are those of a contrast in the config, and `link_model` explains the result.
        `seed` and `min_windows` are the study's by default.
        """
        from tdsflow.study.interactive.fitted import fit

        options = {"permutations": permutations, "reference": reference, "compare": compare}
        with self._reading(pooled=True) as (snapshot, nights):
            return fit(
                nights, snapshot.config, model, term, measure, seed, min_windows, **options
            ).table

    def plot_contrast(
        self,
        model: str,
        term: str,
        kind: str = "effects",
        *,
        effect: str | None = None,
        **options: Any,
    ) -> "Figure":
        """Test a contrast, with the `options` of `contrast`, and draw it as the report does.

        `kind` is `effects` for the estimate of each link, `differences` for the links that pass,
        or `points` for the subjects. If a factor has three levels or more, name one `effect`.
        """
        from tdsflow.study.interactive.fitted import fit
        from tdsflow.study.pooled.contrast_figures import KINDS

        lookup(dict.fromkeys(KINDS), kind, "kind of figure", "plot_contrast")
        with self._reading(pooled=True) as (snapshot, nights):
            fitted = fit(nights, snapshot.config, model, term, **options)
            return fitted.figure(kind, effect, str(self._changes or ""))

    def check_findings(self) -> pd.DataFrame:
        """The table of `checks.csv`: each result that passes, fitted again under each check.

        The results are those of `compare_stages` and of the contrasts in the config.
        """
        from tdsflow.study.interactive.fitted import findings_of
        from tdsflow.study.pooled.checked_findings import checked

        with self._reading(pooled=True) as (snapshot, nights):
            return checked(findings_of(nights, snapshot.config), nights)

    def select(self, ids: str | Iterable[str]) -> Self:
        """Another Study with only these recordings, in the order of the sheet."""
        wanted = [ids] if isinstance(ids, str) or not isinstance(ids, Iterable) else list(ids)
        records = self._records(self._folder.snapshot())
        chosen = [record_of(key, records, self._folder.path).id for key in wanted]
        if not chosen:
            raise InputError("select", "no id is given", "Give the id of at least one recording")
        if twice := [key for key, count in Counter(chosen).items() if count > 1]:
            raise InputError("select", f"the id '{twice[0]}' is given twice", "Give each id once")
        selected = copy.copy(self)
        selected._ids = tuple(chosen)
        return selected

    def recompute(self, *, preset: str | None = None, **parameters: object) -> Self:
        """Another Study, as a run with these parameters would give it. Nothing is written.

        Each recording is computed when it is needed, from its stored features and stages. An
        option that needs other features is refused, except for `taper` and `band_scale`.
        """
        with self._reading() as (snapshot, nights):
            changes = (self._changes or Changes()).with_options(parameters)
            if preset is not None:
                changes = changes.with_preset(preset, snapshot.config.parameters)
            for record in nights.records:
                changes.applied(record)  # refuses now what would be refused at the first answer
        recomputed = copy.copy(self)
        recomputed._changes, recomputed._recomputations = changes, {}
        return recomputed

    def __getitem__(self, key: str) -> xr.Dataset:
        from tdsflow.study.pooled.cohort_links import last_stage
        from tdsflow.timedelay.result import combine

        with self._folder.answering([str(key)]) as snapshot:
            record = record_of(key, self._records(snapshot), self._folder.path)
            if not record.analysed:
                cause = f"it is left out of the study: {record.refused}".rstrip(".")
                raise InputError(record.id, cause, "Choose one that `recordings` has as included")
            night = self._nights(snapshot, [record])
            stages = ("delays", "stability", last_stage(record))
            return combine(*(night.read(stage, record.id) for stage in stages)).copy(deep=True)

    def __iter__(self) -> Iterator[str]:
        records = self._records(self._folder.snapshot())
        return iter([key for key, record in records.items() if record.analysed])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, key: object) -> bool:
        record = self._records(self._folder.snapshot()).get(str(key))
        return record is not None and record.analysed

    def __repr__(self) -> str:
        return f"<{self._heading()}>"

    def _repr_html_(self) -> str:
        try:
            snapshot = self._folder.snapshot(self._ids)
            table = recording_table(list(self._records(snapshot).values()))
        except InputError as error:
            return as_html(self._heading(), str(error), None)
        snapshot.watch()
        note = snapshot.staleness and f"Warning: {snapshot.staleness}."
        return as_html(self._heading(), note, table)

    def _heading(self) -> str:
        name, cohort = self._folder.path.name, self._folder.cohort
        try:
            parts = [counts(list(self._records(self._folder.snapshot()).values()))]
        except InputError as error:
            parts = [error.cause if self._folder.has_results else "not run yet"]
        if self._ids is not None:
            parts.append("selected")
        if self._changes:
            parts.append(f"recomputed({self._changes})")
        return f"Study {name}{'' if cohort == 'study' else f' ({cohort})'}: {', '.join(parts)}"

    def _records(self, snapshot: Snapshot) -> dict[str, Record]:
        """By id, with those that are left out."""
        if self._ids is None:
            return snapshot.records
        chosen = {record_of(key, snapshot.records, self._folder.path).id for key in self._ids}
        return {key: record for key, record in snapshot.records.items() if key in chosen}

    @contextmanager
    def _reading(self, pooled: bool = False) -> Iterator[tuple[Snapshot, Analysed]]:
        """The recordings that have links. The paper's coma patient is not `pooled` with others."""
        with self._folder.answering(self._ids) as snapshot:
            records = self._records(snapshot).values()
            nights = self._nights(snapshot, [record for record in records if record.analysed])
            if not nights.records:
                cause = f"none of its recordings has links:{refusals(records)}"
                raise InputError(self._folder.path, cause, "\nCorrect them, or select others")
            yield snapshot, (nights.sleepers if pooled and nights.sleepers.records else nights)

    def _nights(self, snapshot: Snapshot, records: list[Record]) -> Analysed:
        if self._changes is None:
            return Analysed(self._folder.results, records)
        from tdsflow.study.recomputation.recomputed import Recomputation, Recomputed

        if snapshot not in self._recomputations:
            self._recomputations.clear()
            self._recomputations[snapshot] = Recomputation(
                self._changes, find_hypnogram=snapshot.hypnogram_in_sheet
            )
        return Recomputed(
            self._folder.results, records, recomputation=self._recomputations[snapshot]
        )
