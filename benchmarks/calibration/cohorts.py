"""The intervals of a group's mean, the tests between stages, and that of changes of stage."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from numpy.random import Generator

import tdsflow
from benchmarks.calibration.group_links import group_link_rows
from benchmarks.calibration.intervals import MOST_WRONG, coupled, delays_of, episodes
from benchmarks.calibration.scenes import (
    DATA,
    STAGES,
    Row,
    real_features,
    real_stages,
)
from tdsflow.core.arrays import Array
from tdsflow.inference.mean_interval import mean_interval
from tdsflow.inference.stages.stage_tests import Tally, compare, tally
from tdsflow.network.transitions import reorganisation
from tdsflow.parameters import Parameters, least_verdicts
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.stability import verdicts

_GROUP_SIZES = (3, 5, 10, 25)
_GROUPS = 2000
_COHORTS = 800
_NIGHTS = 3000  # to draw cohorts from; a smaller pool has a chance difference of its own
_PAIRS = list(itertools.combinations(STAGES.tolist(), 2))
_DEPENDENCE = Parameters().stability_window
_LEAST = least_verdicts(_DEPENDENCE)
_THRESHOLD = 7
_NODES = 5
# Gains of the coupling: the usual one, and that of deep sleep where a difference is planted.
_LINKS: dict[str, Callable[[Generator], tuple[float | Array, float | Array]]] = {
    "links at chance": lambda rng: (0, 0.42),
    "links below the threshold": lambda rng: (0.42, 0.47),
    "links near the threshold": lambda rng: (0.5, 0.45),
    "links above the threshold": lambda rng: (0.6, 0.55),
    "links in rare episodes": lambda rng: (episodes(rng, 300, 1), episodes(rng, 300, 2)),
}


def rows() -> Iterator[Row]:
    """Every statistic that is made over subjects."""
    yield from _interval_rows(np.random.default_rng(0))
    for seed, name in enumerate(_LINKS):
        yield from _stage_rows(name, np.random.default_rng(seed))
    yield from _transition_rows(np.random.default_rng(0))
    yield from group_link_rows(np.random.default_rng(0))


def _real_populations() -> list[Array]:
    """The subjects' strengths of each real link in wake and in deep sleep, if they count."""
    nights = []
    files = sorted(DATA.glob("ucddb-cohort/*_eeg.edf"))
    for file, features in zip(files, real_features(), strict=True):
        scoring = DATA / "ucddb" / file.name.replace("_eeg.edf", "_stage.txt")
        result = tdsflow.tds(features, tdsflow.read_hypnogram(scoring, "ucddb"), threads=1)
        strength = result["strength"].where(result["n_windows"] >= _LEAST)
        nights.append(upper(strength.sel(stage=["wake", "deep"]).values).ravel())
    return [link[~np.isnan(link)] for link in np.transpose(nights)]


def _interval_rows(rng: Generator) -> Iterator[Row]:
    """Groups are drawn from populations of known mean. The misses are those of the worst one."""
    size = 20_000
    kinds = {
        "30 real links": _real_populations(),
        "skewed, means of 2 to 90 %": [
            100 * rng.beta(5 * mean, 5 * (1 - mean), size) for mean in (0.02, 0.1, 0.3, 0.9)
        ],
        "zero in 50 or 80 % of subjects": [
            rng.exponential(10, size).clip(max=100) * (rng.random(size) > zero)
            for zero in (0.5, 0.8)
        ],
        "normal, 30 % with an SD of 5": [rng.normal(30, 5, size)],
    }
    for (name, populations), n_subjects in itertools.product(kinds.items(), _GROUP_SIZES):
        misses, widths = [], []
        for population in populations:
            low, high = mean_interval(rng.choice(population, (n_subjects, _GROUPS)))
            misses.append(100 * np.mean((population.mean() < low) | (population.mean() > high)))
            widths.append(np.mean(high - low))
        data, width = f"{name}, {n_subjects} subjects", f"width {np.mean(widths):.0f}"
        worst = max(misses)
        yield Row("interval of a mean", data, _GROUPS, worst, width, worst <= MOST_WRONG)


def _nights(usual: Array, deep: Array, count: int, rng: Generator) -> list[Tally]:
    """Stretches of two long runs of verdicts, joined under the real hypnograms."""
    hypnograms, nights = real_stages(), []
    for number in range(count):
        labels = STAGES[hypnograms[number % len(hypnograms)]]
        windows = rng.integers(usual.shape[1] - len(labels)) + np.arange(len(labels))
        stable = np.where(labels == "N3", deep[:, windows], usual[:, windows])
        nights.append(tally(stable, stable, labels, _PAIRS, _DEPENDENCE))
    return nights


def _cohorts(nights: list[Tally], n_subjects: int, count: int, rng: Generator) -> pd.DataFrame:
    tables = []
    for number in range(count):
        subjects = [nights[i] for i in rng.choice(len(nights), n_subjects, replace=False)]
        tables.append(compare(subjects, _PAIRS, {}, _THRESHOLD, _LEAST).assign(cohort=number))
    return pd.concat(tables)


def _stage_rows(name: str, rng: Generator) -> Iterator[Row]:
    """False positives of the worst pair of stages, and of any pair after Holm's correction."""
    usual, deep = (
        verdicts(delays_of(coupled(rng, gain, _NODES)), Parameters()) for gain in _LINKS[name](rng)
    )
    alike, planted = _nights(usual, usual, _NIGHTS, rng), _nights(usual, deep, _NIGHTS // 10, rng)
    for n_subjects in (10, 25):
        null = _cohorts(alike, n_subjects, _COHORTS, rng)
        effect = _cohorts(planted, n_subjects, _COHORTS // 8, rng)
        effect = effect.query("first == 'N2' and second == 'N3'")
        data = f"{name} ({100 * usual.mean():.0f} %), {n_subjects} subjects"
        for measure, own in null.groupby("measure", sort=False):
            by_pair = (own["p"] <= 0.05).groupby([own["first"], own["second"]]).mean()
            in_family = (own["p_holm"] <= 0.05).groupby(own["cohort"]).any()
            for column, wrong in (("p", by_pair.max()), ("p_holm", in_family.mean())):
                found = (effect.loc[effect["measure"] == measure, column] <= 0.05).mean()
                power = f"{100 * found:.0f} % (deep sleep at {100 * deep.mean():.0f} %)"
                met = 100 * wrong <= MOST_WRONG
                yield Row(f"{measure}, {column}", data, _COHORTS, 100 * wrong, power, met)


def changes_of_stage(rng: Generator, n_subjects: int, spread: float, rise: float) -> pd.DataFrame:
    """Simulated counts of 15 links around 1 to 12 changes in each subject.

    A link's chance of 0.3 rises by `rise` on average, with an SD of `spread` between subjects.
    """
    subjects = np.repeat(np.arange(n_subjects), rng.integers(1, 13, n_subjects))
    after = np.clip(0.3 + rng.normal(rise, spread, n_subjects), 0, 1)[subjects]
    chances = np.where(np.arange(4) < 2, 0.3, after[:, None])
    counts = np.repeat(rng.binomial(15, chances), 4, axis=1)  # verdicts hold for some windows
    levels = {"first": "wake", "second": "light", "subject": subjects}
    index = pd.MultiIndex.from_frame(pd.DataFrame(levels))
    return pd.DataFrame(counts, index, 30.0 * np.arange(-8, 8))


def _transition_rows(rng: Generator) -> Iterator[Row]:
    def percent_found(count: int, n_subjects: int, spread: float, rise: float) -> float:
        cohorts = (changes_of_stage(rng, n_subjects, spread, rise) for _ in range(count))
        return 100 * float(np.mean([reorganisation(own)["p"][0] <= 0.05 for own in cohorts]))

    scenes = {"subjects alike": 0, "subjects differ": 0.1}
    for (name, spread), n_subjects in itertools.product(scenes.items(), (3, 10, 25)):
        wrong = percent_found(_COHORTS, n_subjects, spread, 0)
        power = f"{percent_found(_COHORTS // 8, n_subjects, spread, 0.1):.0f} %"
        data = f"{name}, {n_subjects} subjects"
        yield Row("change of stage, p", data, _COHORTS, wrong, power, wrong <= MOST_WRONG)
