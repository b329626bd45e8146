"""Network states that are fitted over a cohort, with one night in memory at a time."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial.distance import cdist

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described
from tdsflow.errors import pick
from tdsflow.network.dynamics import find_states, smoothed
from tdsflow.network.options import NetworkOptions
from tdsflow.network.sequence import SEQUENCE_MEASURES, States, occupancy
from tdsflow.network.weights import mostly_there, weights_by_link
from tdsflow.records.record import Record
from tdsflow.scoring.stage_labels import UNSCORED
from tdsflow.scoring.staging import ALL
from tdsflow.timedelay.scopes import sensors_of

Load = Callable[[str], xr.Dataset]  # a night's `network_dynamics`, by its id
Link = tuple[str, str]

_MOST_WINDOWS = 10_000  # in the fit, whatever the size of the cohort
_MOST_OF_A_SUBJECT = 1000
_LEAST_WINDOWS = 20  # of a night
_LEAST_SUBJECTS = 0.8  # the share who must have all the links of the fit
LEAST_AGREEMENT = 0.9
COLUMNS = ["id", "subject", "stage", "measure", "node", "other", "value"]


class Shared(NamedTuple):
    """The states, each night's measures under them, and what a reader must be told."""

    states: xr.Dataset
    measures: pd.DataFrame
    notes: list[str]


class _Fit(NamedTuple):
    links: list[Link]
    data: Array  # windows by links, equally many of each subject
    prototypes: Array
    labels: Array

    def agreement(self, has: Array) -> float:
        """How well some links suffice: the least share of a state's windows that stay in it."""
        if has.all():
            return 1.0
        same = _nearest(self.data[:, has], self.prototypes[:, has]) == self.labels
        return float(min(same[self.labels == state].mean() for state in np.unique(self.labels)))


def shared_states(
    records: Sequence[Record], load: Load, options: NetworkOptions, seed: int
) -> Shared:
    """Fit states to equally many windows of each subject, and give each window the nearest.

    `docs/dynamics.md` says what becomes of nights that lack links.
    """
    records = sorted(records, key=lambda record: (record.who, record.id))
    links_of, nodes, units = _survey(records, load)
    links = _common_links(records, links_of)
    whole = [record for record in records if links and links_of[record.id].issuperset(links)]
    data = _drawn(whole, load, links, options.smoothing)
    _, prototypes, scores = find_states(data, options, seed)
    if not scores:
        note = "too few windows differ, or have the same links, to find shared states"
        return Shared(xr.Dataset(), pd.DataFrame(columns=COLUMNS), [note])
    fit = _Fit(links, data, prototypes, _nearest(data, prototypes))

    rows, sequences, agreements, notes = [], {}, [], []
    for record in records:
        has = np.array([link in links_of[record.id] for link in links])
        agreements.append(fit.agreement(has) if has.any() else 0.0)
        if agreements[-1] < LEAST_AGREEMENT:
            notes.append(
                f"{record.id} has no shared states, as its {has.sum()} of their {len(links)} "
                "links do not tell them apart"
            )
            continue
        night = load(record.id)
        states = _labelled(night, fit, has, options.smoothing)
        sequences[record.id] = pd.Series(states.labels + 1, night["window"].values)
        rows += [(record.id, record.who, *row) for row in _measures(states, options)]

    ids = [record.id for record in records]
    by_night = pd.DataFrame(sequences).sort_index().reindex(columns=ids)
    covered = [(sequences[key] > 0).mean() if key in sequences else 0.0 for key in ids]
    found = _dataset(fit, nodes, units, scores, options).assign(
        id=("id", np.array(ids, str), described("recording")),
        window=("window", by_night.index.to_numpy(float), described("start of the window", "s")),
        window_state=(("id", "window"), by_night.where(by_night > 0).T.values, described("state")),
        covered=("id", covered, described("share of the night's windows that have a state")),
        in_fit=("id", [int(record in whole) for record in records], described("1 if fitted to")),
        agreement=("id", agreements, described("how well the night's links tell the states apart")),
    )
    return Shared(found, pd.DataFrame(rows, columns=COLUMNS), notes)


def _survey(
    records: Sequence[Record], load: Load
) -> tuple[dict[str, set[Link]], dict[str, tuple[str, str]], str]:
    """Each night's usable links, each node's system and sensor, and the weights' unit."""
    links_of: dict[str, set[Link]] = {}
    nodes: dict[str, tuple[str, str]] = {}
    known: dict[Link, Link] = {}  # so that the nights do not each hold their own names
    for record in records:
        night = load(record.id)
        weights = weights_by_link(night)
        usable = weights.loc[:, mostly_there(weights.to_numpy())]
        enough = len(usable.dropna()) >= _LEAST_WINDOWS
        links_of[record.id] = {known.setdefault(link, link) for link in usable if enough}
        facts = zip(night["system"].values.tolist(), sensors_of(night, "source"), strict=True)
        nodes |= dict(zip(night["source"].values.tolist(), facts, strict=True))
    return links_of, nodes, night["window_weight"].attrs["units"]


def _common_links(records: Sequence[Record], links_of: dict[str, set[Link]]) -> list[Link]:
    """The rarest links go, until most subjects have a night with all that are left."""
    subjects: dict[str, list[set[Link]]] = {}
    for record in records:
        if links_of[record.id]:
            subjects.setdefault(record.who, []).append(links_of[record.id])
    counts = Counter(link for nights in subjects.values() for link in set().union(*nights))
    links: set[Link] = set()
    for least in sorted(set(counts.values())):
        links = {link for link, count in counts.items() if count >= least}
        whole = [any(own >= links for own in nights) for nights in subjects.values()]
        if np.mean(whole) >= _LEAST_SUBJECTS:
            break
    return sorted(links)


def _drawn(records: Sequence[Record], load: Load, links: list[Link], smoothing: int) -> Array:
    """Equally many windows of each subject, spread evenly over and within their nights."""
    n_nights = Counter(record.who for record in records)
    if not n_nights:
        return np.empty((0, 1))
    quota = max(1, min(_MOST_OF_A_SUBJECT, _MOST_WINDOWS // len(n_nights)))
    shares = {who: np.array_split(np.arange(quota), count) for who, count in n_nights.items()}
    parts = []
    for record in records:
        values = smoothed(weights_by_link(load(record.id))[links].to_numpy(), smoothing)
        values = values[np.isfinite(values[:, 0])]
        count = len(shares[record.who].pop())
        parts.append(values[((np.arange(count) + 0.5) * len(values) / count).astype(int)])
    return np.concatenate(parts)


def _nearest(values: Array, prototypes: Array) -> Array:
    return np.asarray(cdist(values, prototypes, "sqeuclidean").argmin(axis=1))


def _labelled(night: xr.Dataset, fit: _Fit, has: Array, smoothing: int) -> States:
    links = [link for link, there in zip(fit.links, has, strict=True) if there]
    values = smoothed(weights_by_link(night)[links].to_numpy(), smoothing)
    complete = np.isfinite(values[:, 0])
    labels = np.full(len(values), -1)
    labels[complete] = _nearest(values[complete], fit.prototypes[:, has])
    step = float(np.diff(night["window"].values).mean().round(6))
    return States(labels, night["window_stage"].values.astype(str), step, len(fit.prototypes))


def _measures(states: States, options: NetworkOptions) -> list[tuple[str, str, str, str, float]]:
    """Stage, measure, state, next state and value. Their names keep them from a night's own."""
    measures = pick(SEQUENCE_MEASURES, options.sequence, "measure")
    found = {(ALL, name): measure.compute(states) for name, measure in measures.items()}
    if "occupancy" in measures:
        for stage in dict.fromkeys(states.stages[states.labels >= 0].tolist()):
            if stage not in (UNSCORED, ALL):
                labels = states.labels[states.stages == stage]
                found[stage, "occupancy"] = occupancy(labels, states.n_states)
    rows = []
    for (stage, name), values in found.items():
        for index, value in np.ndenumerate(np.asarray(values, float)):
            named = dict(enumerate(f"shared state {state + 1}" for state in index))
            rows.append((stage, f"shared_{name}", named.get(0, ""), named.get(1, ""), float(value)))
    return rows


def _dataset(
    fit: _Fit,
    nodes: dict[str, tuple[str, str]],
    units: str,
    scores: dict[int, float],
    options: NetworkOptions,
) -> xr.Dataset:
    """The states as `network_dynamics` gives a night's own, on the nodes of the fit."""
    used = {node for link in fit.links for node in link}
    names = [name for name in nodes if name in used]
    count = len(fit.prototypes)
    matrices = np.full((count, len(names), len(names)), np.nan)
    first, second = np.array([[names.index(node) for node in link] for link in fit.links]).T
    matrices[:, first, second] = matrices[:, second, first] = fit.prototypes
    systems, sensors = np.array([nodes[name] for name in names], str).T
    return xr.Dataset(
        {
            "prototype": (("state", "source", "target"), matrices, described("mean weight", units)),
            "share": ("state", occupancy(fit.labels, count), described("share of the fit")),
            "validity": ("n_states", list(scores.values()), described(options.validity)),
        },
        {
            "state": ("state", np.arange(count) + 1, described("state, from the weakest network")),
            "n_states": ("n_states", list(scores), described("number of states tried")),
            "source": ("source", np.array(names, str), described("source node")),
            "target": ("target", np.array(names, str), described("target node")),
            "system": ("source", systems, described("organ system")),
            "sensor": ("source", sensors, described("channel behind the node")),
        },
    )
