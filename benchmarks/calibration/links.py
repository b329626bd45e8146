"""p and q of `link_significance`, and the cohort's own threshold."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import xarray as xr

import tdsflow
from benchmarks.calibration import scenes
from benchmarks.calibration.scenes import Row
from tdsflow.core.arrays import Array
from tdsflow.parameters import Parameters
from tdsflow.significance.cohort_threshold import cohort_threshold
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.stability import compute_stability
from tdsflow.timedelay.strength import compute_strength

_NODES = 10
_SURROGATES = 999
_PLANTED = 0.2  # the share of a node's variance that follows another's, 4 s later


def _test(values: Array, stages: Array, seed: int, **options: object) -> xr.Dataset:
    settings = {"n_surrogates": _SURROGATES, "seed": seed, "threads": 1} | options
    return tdsflow.link_significance(values, scenes.hypnogram(stages), **settings)


def _with_planted_links(values: Array) -> Array:
    """The first two pairs of nodes are coupled."""
    coupled = values.copy()
    for source in (0, 2):
        coupled[source + 1] *= np.sqrt(1 - _PLANTED)
        coupled[source + 1] += np.sqrt(_PLANTED) * np.roll(values[source], 4)
    return coupled


def _rows(name: str, nights: Iterable[tuple[Array, Array]], **options: object) -> Iterator[Row]:
    """False positives and power of p, and the false discovery rate of q, over all stages."""
    null, planted, false_shares, declined = [], [], [], []
    for seed, (values, stages) in enumerate(nights):
        result = _test(_with_planted_links(values), stages, seed, **options)
        true = np.zeros((len(values),) * 2, bool)
        true[0, 1] = true[2, 3] = True
        true, p, q = upper(true), upper(result["p"].values), upper(result["q"].values)
        null.append(p[:, ~true].ravel())
        planted.append(p[:, true].ravel())
        found = (q <= 0.05)[~np.isnan(q).all(axis=1)]
        false_shares += list(found[:, ~true].sum(axis=1) / np.maximum(found.sum(axis=1), 1))
        declined += list(np.isnan(p[upper(result["n_windows"].values) >= 20]))
    false, hits = (p[~np.isnan(p)] <= 0.05 for p in map(np.concatenate, (null, planted)))
    power = f"{hits.mean():.0%}; untested {np.mean(declined):.0%}"
    label = ", ".join(["p", *(f"{key} {value}" for key, value in options.items())])
    yield Row(label, name, len(false), 100 * false.mean(), power, false.mean() <= 0.08)
    rate = float(np.mean(false_shares))
    yield Row(f"q{label[1:]}", name, len(false_shares), 100 * rate, "", rate <= 0.08)


def _real_nodes(rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
    """Each node from a night of its own: five heart rates, and one of each EEG band."""
    nights = [night["value"].values for night in scenes.real_features()]
    nights = [night for night in nights if night.shape[1] > 20_000]
    for stages in scenes.real_stages():
        chosen = rng.permutation(len(nights))[:_NODES]
        rows = [nights[n][max(0, place - 4), :20_000] for place, n in enumerate(chosen)]
        yield np.array(rows), stages[: 20_000 // scenes.EPOCH]


def _threshold(kind: str, rng: np.random.Generator) -> Row:
    """How many uncoupled links within the nights exceed the threshold from between them."""
    nights, strengths = [], []
    for stages in scenes.real_stages():
        features = tdsflow.load_features(scenes.night(kind, stages, _NODES, rng))
        delays = compute_delays(features, Parameters())
        nights.append((features, compute_stability(delays, scenes.hypnogram(stages), Parameters())))
        strengths.append(countable(compute_strength(nights[-1][1]))["strength"])
    subjects = [str(number) for number in range(len(nights))]
    level = cohort_threshold(subjects, nights.__getitem__, Parameters(), 0)["threshold"]
    excess = np.concatenate([upper((own - level).values).ravel() for own in strengths])
    above = excess[~np.isnan(excess)] > 0
    return Row("cohort's threshold", kind, len(above), 100 * above.mean(), "", above.mean() <= 0.08)


def _all_struck(stages: Array, rng: np.random.Generator) -> Array:
    """White noise, with 30 bursts an hour in all nodes at once."""
    seconds = len(stages) * scenes.EPOCH
    onsets = rng.random(seconds) < 30 / 3600
    bursts = np.convolve(onsets, np.hanning(10))[:seconds]
    return rng.standard_normal((_NODES, seconds)) + 5 * bursts


def prepared_rows() -> Iterator[Row]:
    """With `prewhiten` and with `bridge_bursts`, in six nights."""
    rng, real = np.random.default_rng(1), scenes.real_stages()[:6]
    for option in ("prewhiten", "bridge_bursts"):
        for kind in ("drift", "a rhythm"):
            nights = ((scenes.night(kind, stages, _NODES, rng), stages) for stages in real)
            yield from _rows(kind, nights, **{option: True})
        nights_apart = islice(_real_nodes(rng), len(real))
        yield from _rows("real nodes from different nights", nights_apart, **{option: True})
    struck = ((_all_struck(stages, rng), stages) for stages in real)
    for row in _rows("bursts that strike all nodes", struck, bridge_bursts=True):
        yield row._replace(met=row.met or None)  # the bridges themselves are shared


def rows() -> Iterator[Row]:
    """Simulated nodes under the real hypnograms, unless the row says otherwise."""
    rng, real = np.random.default_rng(0), scenes.real_stages()

    def nights(kind: str, hypnograms: Iterable[Array]) -> Iterator[tuple[Array, Array]]:
        return ((scenes.night(kind, stages, _NODES, rng), stages) for stages in hypnograms)

    for kind in scenes.NODES:
        yield from _rows(kind, nights(kind, real))
    short = [np.repeat([0, 1, 2, 3], [30, 24, 40, 26])] * 60
    for kind in ("white noise", "a rhythm"):
        yield from _rows(f"{kind}, in stages of 12 to 20 min", nights(kind, short))
    yield from _rows("real nodes from different nights", _real_nodes(rng))
    yield from _rows("a rhythm", nights("a rhythm", real), preset="bashan")
    for null in ("phase", "aaft"):
        yield from _rows("a rhythm", nights("a rhythm", real[:6]), null=null, n_surrogates=99)
    for kind in ("drift", "a rhythm in light sleep alone"):
        yield _threshold(kind, rng)
    yield from prepared_rows()
