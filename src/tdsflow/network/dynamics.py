"""The network through the night: its number of links, and the states that it visits."""

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, runs
from tdsflow.core.provenance import described, provenance, source_name
from tdsflow.errors import InputError, lookup, pick, warn
from tdsflow.network.clustering import CLUSTERINGS, VALIDITY, centres, cluster
from tdsflow.network.options import NetworkOptions
from tdsflow.network.sequence import SEQUENCE_MEASURES, States
from tdsflow.network.transitions import around_transitions, event_table, reorganisation
from tdsflow.network.weights import level_of, units_of, window_weights
from tdsflow.timedelay.accepted import WINDOWS, ResultLike, accepted
from tdsflow.timedelay.links import to_matrix, upper

_USUAL_QUANTILE = 0.75
_COORDINATES = ("window", "source", "target", "system", "sensor")


def network_dynamics(result: ResultLike, *, seed: int = 0, **options: object) -> xr.Dataset:
    """Links and states window by window.

    Links that are missing in over half of the windows are left out. A window that lacks any other
    link has no count and no state, since either would mistake the gap for a weaker network.

    Args:
        result: Of `tds`, or of `estimate_coupling` with `sliding`; or a `stability.nc`.
        seed: For the clustering.
        **options: Such as `clustering`, `states`, `validity` and `span`. Without a `level`, a
            method other than TDS counts the strongest quarter of the night's weights as links.

    Returns:
        `window_weight`, `link_count` and `window_state` by window; each state's mean network
        `prototype`; the `validity` of each number of states; the measures of the sequence;
        `around(event, offset)` for each change of stage; and `reorganisation_time` for each kind
        of change.
    """
    result = accepted(result, WINDOWS, "network_dynamics")
    chosen = NetworkOptions.parse(options, "network")
    source = source_name(result)
    lookup(CLUSTERINGS, chosen.clustering, "clustering", "network")
    matrices = window_weights(result)
    weights = upper(matrices)
    times = result["window"].values
    usable = np.isfinite(weights).mean(axis=0) >= 0.5
    if len(times) < 2:
        raise InputError(source, "it has only one window", "Give a longer recording")
    if not usable.any():
        usable[:] = True  # and so hardly a window is complete
    values = weights[:, usable]
    stages = result["window_stage"].values.astype(str)
    level = level_of(result, chosen)
    step = float(np.diff(times).mean().round(6))
    if level is None:
        level = float(pd.Series(values.ravel()).quantile(_USUAL_QUANTILE))
    counts = np.where(np.isnan(values).any(axis=1), np.nan, (values > level).sum(axis=1))
    dynamics = xr.Dataset(
        {
            "link_count": (
                "window",
                counts,
                described(f"links of {usable.sum()} above {level:.3g}"),
            ),
            "window_weight": (
                ("window", "source", "target"),
                matrices.astype(np.float32),
                described("weight", units_of(result)),
            ),
            "window_stage": ("window", stages, described("stage at the window's start")),
        }
        | around_transitions(counts, stages, step, chosen.span),
        {name: result[name].variable for name in _COORDINATES if name in result.coords},
    )
    changes = reorganisation(event_table(dynamics))
    names = np.array(
        [f"{a} to {b}" for a, b in zip(changes["first"], changes["second"], strict=True)], str
    )
    dynamics["transition"] = ("transition", names, described("change of stage"))
    seconds = changes["seconds"].to_numpy(float)
    dynamics["reorganisation_time"] = ("transition", seconds, described("time between levels", "s"))

    notes = []
    labels, means, scores = find_states(smoothed(values, chosen.smoothing), chosen, seed)
    if scores:
        prototypes = np.full((len(means), len(usable)), np.nan)
        prototypes[:, usable] = means
        sequence = States(labels, stages, step)
        dynamics = dynamics.assign(
            _state_variables(sequence, prototypes, scores, chosen, units_of(result))
        )
    else:
        notes.append(warn(source, "too few of its windows differ, or are complete, to find states"))
    used = {"network": chosen.model_dump() | {"level": level, "seed": seed}}
    return dynamics.assign_attrs(
        provenance([result], recording=source, parameters=used, warnings=notes)
    )


def smoothed(values: Array, size: int) -> Array:
    """A centred moving mean within each stretch of complete windows; NaN outside those."""
    from scipy.ndimage import convolve1d

    found = np.full(values.shape, np.nan)
    for start, stop in runs(np.isfinite(values.sum(axis=1))):
        found[start:stop] = convolve1d(values[start:stop], np.ones(size), 0, mode="reflect") / size
    return found


def find_states(
    values: Array, options: NetworkOptions, seed: int
) -> tuple[Array, Array, dict[int, float]]:
    """Each window's state or -1, each state's mean, and the validity of each number tried."""
    score = lookup(VALIDITY, options.validity, "validity", "network")
    whole = np.isfinite(values[:, 0])
    data = values[whole]
    follows = np.diff(np.flatnonzero(whole), prepend=-2) == 1
    distinct = len(np.unique(data, axis=0))
    tried = [k for k in sorted(set(options.states)) if k <= min(distinct, len(data) // 5)]
    found = {k: cluster(data, k, options.clustering, seed, follows) for k in tried}
    scores = {k: float(score(data, own)) for k, own in found.items() if own.max() == k - 1}
    labels = np.full(len(values), -1)
    if not scores:
        return labels, np.empty(0), {}
    labels[whole] = found[min(scores, key=lambda count: scores[count])]
    return labels, centres(data, labels[whole]), scores


def _state_variables(
    states: States, prototypes: Array, scores: dict[int, float], options: NetworkOptions, units: str
) -> dict[str, xr.Variable]:
    """States count from 1 here."""
    numbers = np.arange(len(prototypes)) + 1
    shown = np.where(states.labels < 0, np.nan, states.labels + 1)
    found = {
        "state": xr.Variable("state", numbers, described("state, from the weakest network")),
        "next_state": xr.Variable("next_state", numbers, described("state of the next window")),
        "window_state": xr.Variable("window", shown, described("state")),
        "prototype": xr.Variable(
            ("state", "source", "target"),
            to_matrix(prototypes),
            described("mean weight", units),
        ),
        "n_states": xr.Variable("n_states", list(scores), described("number of states tried")),
        "validity": xr.Variable("n_states", list(scores.values()), described(options.validity)),
    }
    for name, measure in pick(SEQUENCE_MEASURES, options.sequence, "measure").items():
        value = np.asarray(measure.compute(states), float)
        dims = ("state", "next_state")[: value.ndim]
        found[name] = xr.Variable(dims, value, described(measure.long_name, measure.units))
    return found
