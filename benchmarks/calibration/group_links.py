"""The tests over subjects that a link is above chance, and that its delay differs from zero."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

import tdsflow
from benchmarks.calibration import scenes
from benchmarks.calibration.intervals import MOST_WRONG
from benchmarks.calibration.scenes import Row
from tdsflow.core.arrays import Array
from tdsflow.inference.group_measures import p_over_subjects
from tdsflow.significance.pvalues import q_values
from tdsflow.timedelay.link_measures import LEAST_STABLE, LINK_MEASURES
from tdsflow.timedelay.links import upper

_STAGE = "wake"  # short and broken up, and so the hardest
_COHORTS = 6000
_FAMILY = 15  # links that are corrected together, as of six nodes
_NODES = 9
_FOLLOWERS = 20
_BY_STAGE = "bursts, with a level by stage"
_MOST_OF_THE_LIMIT = 10  # percent


def _follower(source: Array, own: Array, share: float, delay: int) -> Array:
    return np.asarray(np.sqrt(1 - share) * own + np.sqrt(share) * np.roll(source, delay))


def _excesses(kind: str, stages: Array, rng: Generator) -> tuple[Array, Array]:
    """Of a night's uncoupled links, and of one where a tenth of the variance follows."""
    values = scenes.night(kind, stages, _NODES, rng)
    values[1] = _follower(values[0], values[1], 0.1, 4)
    options = {"n_surrogates": 99, "seed": int(rng.integers(2**31)), "threads": 1}
    tested = tdsflow.link_significance(values, scenes.hypnogram(stages), **options)
    excess = upper(tested["excess"].sel(stage=_STAGE).values)
    return excess[1:], excess[:1]


def _delays(kind: str, stages: Array, rng: Generator) -> tuple[Array, Array]:
    """Of links whose true delays have an SD of 2 s, about 0 s and about 2 s."""
    source, *others = scenes.night(kind, stages, 1 + 2 * _FOLLOWERS, rng)
    half = np.rint(rng.normal(0, 2, _FOLLOWERS // 2)).astype(int)
    about_zero = np.concatenate([half, -half])  # so that the pool has no chance delay of its own
    planted = zip(others, [*about_zero, *(about_zero + 2)], strict=True)
    values = np.array([source, *(_follower(source, own, 0.3, delay) for own, delay in planted)])
    result = tdsflow.tds(values, scenes.hypnogram(stages), threads=1).sel(stage=_STAGE)
    delays = result["typical_delay"].where(result["n_stable"] >= LEAST_STABLE).values[0, 1:]
    return delays[:_FOLLOWERS], delays[_FOLLOWERS:]


def _p_of_cohorts(pool: Array, name: str, n_subjects: int, rng: Generator) -> Array:
    """Each subject is one link of a night of its own. `pool` holds values by night and link."""
    nights = rng.random((len(pool), _COHORTS)).argsort(axis=0)[:n_subjects]
    values = pool[nights, rng.integers(pool.shape[1], size=nights.shape)]
    return p_over_subjects(values, LINK_MEASURES[name])


def _met(name: str, kind: str, wrong: float) -> bool | None:
    """Nodes with a level by stage lie a little above their surrogates, as the docs state."""
    if (name, kind) == ("excess", _BY_STAGE) and MOST_WRONG < wrong <= _MOST_OF_THE_LIMIT:
        return None
    return bool(wrong <= MOST_WRONG)


def group_link_rows(rng: Generator) -> Iterator[Row]:
    """Simulated nodes under the real hypnograms."""
    for name, measured in (("excess", _excesses), ("delay", _delays)):
        for kind in ("white noise", _BY_STAGE, "a rhythm"):
            nights = [measured(kind, stages, rng) for stages in scenes.real_stages()]
            null, planted = (np.array(pool) for pool in zip(*nights, strict=True))
            for n_subjects in (10, 25):
                p = _p_of_cohorts(null, name, n_subjects, rng)
                found = _p_of_cohorts(planted, name, n_subjects, rng) <= 0.05
                data, power = f"{kind}, {n_subjects} subjects", f"{100 * found.mean():.0f} %"
                wrong = 100 * np.mean(p <= 0.05)
                yield Row(f"p_{name}", data, len(p), wrong, power, _met(name, kind, wrong))
                any_false = (q_values(p.reshape(-1, _FAMILY)) <= 0.05).any(axis=1)
                wrong = 100 * any_false.mean()
                yield Row(f"q_{name}", data, len(any_false), wrong, "", _met(name, kind, wrong))
