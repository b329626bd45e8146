"""Any method of the registry, by stage and in sliding windows, with surrogates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from pydantic import Field, PositiveFloat

from tdsflow.core.arrays import Array
from tdsflow.core.axes import rate_of
from tdsflow.core.limits import MAX_LINK_WINDOWS, MAX_NODES, check_limit
from tdsflow.core.provenance import described, provenance, source_name
from tdsflow.core.schema import Closed
from tdsflow.coupling.declaration import Estimator, Plan, Spans, Task
from tdsflow.coupling.declaration import link_sizes as link_sizes
from tdsflow.coupling.declaration import matrices as matrices
from tdsflow.coupling.estimator_null import tested
from tdsflow.coupling.raw_signals import load_signals, only
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.coupling.transforms import TRANSFORMS
from tdsflow.errors import InputError, already_warned, lookup, warn
from tdsflow.features.finished import FeaturesLike, load_features
from tdsflow.parameters import Parameters, resolve
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.staging import LEFT_OUT, Staging, assign_stages, stages_of_samples
from tdsflow.timedelay.links import MATRIX, matrix_coordinates
from tdsflow.timedelay.windows import lay_out


class _Settings(Closed):
    sliding: PositiveFloat | None = None
    sliding_step: PositiveFloat | None = None
    n_surrogates: int = Field(0, ge=0, le=1_000_000)
    seed: int = Field(0, ge=0)


@dataclass(frozen=True)
class Analysis:
    """A method with its checked options, and the staged series to run it on."""

    method: str
    estimator: Estimator
    features: xr.Dataset
    staging: Staging
    task: Task
    choices: dict[str, object]  # for the provenance

    def plan(self, null: str, count: int, seed: int) -> Plan:
        """Surrogates for these series."""
        return Plan(null, count, seed, np.unique(self.staging.labels, return_inverse=True)[1])


def estimate_coupling(
    data: FeaturesLike,
    method: str,
    hypnogram: Hypnogram | None = None,
    *,
    rate: float | None = None,
    channels: Sequence[str] | None = None,
    stages: str = "merged",
    leave_out_events: Sequence[str] = (),
    transform: str = "none",
    sliding: float | None = None,
    sliding_step: float | None = None,
    n_surrogates: int = 0,
    seed: int = 0,
    null: str = "shift",
    threads: int | None = None,
    **options: object,
) -> xr.Dataset:
    """The coupling of every pair of nodes in each stage, by any method of `docs/coupling.md`.

    Args:
        data: Features, as for `tds`. A method that takes signals also takes a recording.
        method: Such as `granger`, `plv` or `transfer_entropy`.
        hypnogram: Without it there is only the stage `all`.
        rate: Values a second, for data without a time axis; 1 by default.
        channels: The nodes or channels to use; by default all.
        stages: `merged`, `s2_only` or `unmerged`.
        leave_out_events: Kinds of scored event, such as `apnoea`, whose samples count nowhere.
        transform: `rank` (normal scores) or `log` tames each node's bursts first.
        sliding: Also estimate in windows of so many seconds.
        sliding_step: Seconds between those windows; by default their length.
        n_surrogates: Test each link against so many surrogates of its target.
        seed: As for `link_significance`, like `null` and `threads`.
        **options: The method's own, such as `band` or `order`.

    Returns:
        `value` and `n_samples` by stage, source and target; NaN on the diagonal and where there is
        too little data. Methods that find a delay add `lag`, positive if the target follows.
        Surrogates add `p`, `q` and `null_mean`; windows add `sliding_value` and `window_stage`.
    """
    given = {"sliding": sliding, "sliding_step": sliding_step, "n_surrogates": n_surrogates}
    settings = _Settings.parse(given | {"seed": seed}, "parameters")
    analysis = prepared(
        data,
        method,
        hypnogram,
        rate=rate,
        channels=channels,
        stages=stages,
        leave_out_events=leave_out_events,
        transform=transform,
        threads=threads,
        **options,
    )
    result = estimated(analysis, settings, null)
    notes = warn_of_empty(result, {stage: [method] for stage in empty_stages(analysis, result)})
    return result.assign_attrs(provenance([result], warnings=notes))


def prepared(
    data: FeaturesLike,
    method: str,
    hypnogram: Hypnogram | None,
    *,
    rate: float | None = None,
    channels: Sequence[str] | None = None,
    stages: str = "merged",
    leave_out_events: Sequence[str] = (),
    transform: str = "none",
    threads: int | None = None,
    **options: object,
) -> Analysis:
    """Load, check and stage what `estimate_coupling` is given."""
    estimator = lookup(ESTIMATORS, method, "method")
    if estimator.takes == "signals":
        features = load_signals(data, rate, channels, threads)
    else:
        features = only(load_features(data, rate=rate), channels)
    source = source_name(features)
    rate = rate_of(features)
    count = features.sizes["node"]
    check_limit(source, "nodes", count, MAX_NODES, "Name fewer with channels=")
    if count < 2:
        raise InputError(source, "it gives only one node", "A link needs two; add a channel")
    chosen = estimator.options(options, rate)
    if estimator.adapt:
        features = estimator.adapt(features, chosen)
    by_stage = resolve("robust", {"stages": stages, "leave_out_events": leave_out_events})
    staging, left_out = _staged(hypnogram, features, by_stage, chosen)
    tame = lookup(TRANSFORMS, transform, "transform")
    values = np.array([tame(series) for series in features["value"].values], float)
    nodes = features["node"].values.tolist()
    task = Task(values, values, staging.bouts, rate, nodes, chosen, threads)
    task = replace(task, windows_left_out=left_out)
    choices: dict[str, object] = {
        "method": method,
        "stages": stages,
        "leave_out_events": by_stage.leave_out_events,
        "transform": transform,
        "options": chosen.model_dump(),
    }
    return Analysis(method, estimator, features, staging, task, choices)


def _staged(
    hypnogram: Hypnogram | None, features: xr.Dataset, by_stage: Parameters, chosen: Closed
) -> tuple[Staging, tuple[int, ...]]:
    """The samples' stages. TDS leaves out windows and not samples, and so gets their numbers."""
    kinds = by_stage.leave_out_events
    if not (kinds and isinstance(chosen, Parameters)):
        return stages_of_samples(hypnogram, features, by_stage), ()
    with already_warned():
        staging = stages_of_samples(
            hypnogram, features, resolve("robust", {"stages": by_stage.stages})
        )
    windows = lay_out(features.sizes["time"], rate_of(features), chosen, source_name(features))
    starts = features["time"].values[windows.starts]
    both = chosen.model_copy(update={"stages": by_stage.stages, "leave_out_events": kinds})
    by_window = assign_stages(hypnogram, features, starts, chosen.window, both)
    left_out = np.flatnonzero(by_window.labels == LEFT_OUT)
    return replace(staging, warnings=by_window.warnings), tuple(left_out.tolist())


def estimated(
    analysis: Analysis, settings: _Settings | None = None, null: str = "shift"
) -> xr.Dataset:
    """The result of `estimate_coupling`; by default without surrogates or windows."""
    settings = settings or _Settings()
    method = analysis.method
    estimator = analysis.estimator
    task = analysis.task
    features = analysis.features
    staging = analysis.staging
    source = source_name(features)
    values, n_samples, lags = matrices(estimator, task)
    result = xr.Dataset(
        {
            "value": (MATRIX, values, described(method, estimator.units)),
            "n_samples": (MATRIX, np.nan_to_num(n_samples).astype(int), described("samples used")),
        },
        matrix_coordinates(staging.stages, features),
    )
    if isinstance(task.options, Parameters):  # TDS, whose links count only with enough windows
        windows = result["n_samples"].values // round(task.options.step * task.rate)
        result["n_windows"] = (MATRIX, windows, described("windows with a verdict"))
    if estimator.has_lag:
        result["lag"] = (MATRIX, lags, described("delay of the target", "s"))
    if settings.n_surrogates:
        plan = analysis.plan(null, settings.n_surrogates, settings.seed)
        verdict = tested(estimator, task, values, plan)
        result["p"] = (MATRIX, verdict.p, described("p-value against surrogates"))
        result["q"] = (MATRIX, verdict.q, described("p after FDR"))
        result["null_mean"] = (
            MATRIX,
            verdict.null_mean,
            described("surrogates' mean", estimator.units),
        )
    if settings.sliding:
        result = result.assign(_sliding(estimator, task, features, staging, settings))
    notes = []
    if settings.n_surrogates and not estimator.testable:
        text = f"{method} ignores how two series are aligned, so it has no test and gives no p"
        notes.append(warn(source, text))
    return result.assign_attrs(
        provenance(
            [features],
            recording=source,
            parameters=analysis.choices | {"null": null} | settings.model_dump(),
            warnings=[*staging.warnings, *notes],
            method=method,
            directed=int(estimator.is_directed(task.options)),
            signed=int(estimator.signed),
            centre=estimator.centre,
        )
    )


def empty_stages(analysis: Analysis, result: xr.Dataset) -> list[str]:
    """Those that occur in the night, and for which the method found no value."""
    occurs = np.array([bool(bouts) for bouts in analysis.task.selections])
    empty = result["value"].isnull().all(["source", "target"]).values
    return result["stage"].values[occurs & empty].tolist()


def warn_of_empty(night: xr.Dataset, methods: Mapping[str, Sequence[str]]) -> list[str]:
    """Once for each stage, with all the methods that found no value in it."""
    return [
        warn(
            source_name(night),
            f"stage '{stage}' has too little unbroken, varying data for {', '.join(names)}",
        )
        for stage, names in methods.items()
    ]


def _sliding(
    estimator: Estimator,
    task: Task,
    features: xr.Dataset,
    staging: Staging,
    settings: _Settings,
) -> dict[str, xr.Variable]:
    """A window that spans a change of stage is cut there, like the stage `all`."""
    seconds = settings.sliding or 0
    total = task.sources.shape[1]
    length = round(seconds * task.rate)
    step = (settings.sliding_step or seconds) * task.rate
    if not 1 <= length <= total or step < 1:
        cause = f"sliding windows of {length} samples, {step:g} apart, do not fit its {total}"
        raise InputError(source_name(features), cause, "Change sliding or sliding_step")
    starts = np.rint(np.arange(int((total - length) / step) + 1) * step).astype(int)
    held = 3 * len(starts) * len(task.nodes) ** 2
    check_limit(source_name(features), "window values", held, MAX_LINK_WINDOWS, "Raise the step")
    bouts = np.array(task.selections[0], int).reshape(-1, 2)

    def spans(start: int) -> Spans:
        cut = bouts.clip(start, start + length)
        return [(first, stop) for first, stop in cut[cut[:, 0] < cut[:, 1]].tolist()]

    windows = [spans(start) for start in starts]
    values = matrices(estimator, replace(task, selections=windows))[0]
    return {
        "window": xr.Variable(
            "window", features["time"].values[starts], described("window start", "s")
        ),
        "window_stage": xr.Variable(
            "window", staging.labels[starts], described("stage at its start")
        ),
        "sliding_value": xr.Variable(
            ("window", "source", "target"), values, described("value", estimator.units)
        ),
    }


def either_way(sizes: Array) -> Array:
    """Matrices made symmetric by taking the larger direction."""
    return np.asarray(np.fmax(sizes, np.swapaxes(sizes, -1, -2)))
