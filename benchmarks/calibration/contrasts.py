"""`link_model` on simulated cohorts with a confounder, skew, missing links and repeated nights."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

import tdsflow
from benchmarks.calibration.scenes import Row

MOST_WRONG = 6
LEVELS = ("link", "systems", "network", "component")
_SYSTEMS = np.array(["brain", "heart", "muscle"])
_PERMUTATIONS = 199
_PLANTED_COHORTS = 50
_LEAST_POWER = 80
MOST_FRAGILE = 10  # percent of real effects that all subjects share
_FRAGILE_COHORTS = 40
_GAINS = (0.5, 1)


class Scene(NamedTuple):
    """A simulated study. Patients are older, and strength rises with age."""

    controls: int = 20
    patients: int = 20
    formula: str = "group + age + sex"
    term: str = "group"
    windows: float = 1  # of patients or treated nights, against the others
    spread: float = 1  # between patients, against that between controls
    paired: bool = False
    nodes: int = 6
    stages: int = 1


SCENES = {
    "20 + 20 subjects, two stages": Scene(stages=2),
    "30 + 10 with a sixth of the windows": Scene(30, 10, windows=1 / 6),
    "a continuous term, 25 subjects": Scene(13, 12, "ahi + age + sex", "ahi"),
    "16 pairs of nights": Scene(8, 8, "condition + age", "condition", 0.5, paired=True),
}
LIMITS = {"30 + 10 who differ twice as much": Scene(30, 10, spread=2)}


def cohort(scene: Scene, rng: Generator, gain: float = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Links and subjects. `gain` multiplies the links among four nodes by exp(gain * term)."""
    patient = np.repeat([0, 1], [scene.controls, scene.patients])
    n = len(patient)
    age = 48 + 10 * patient + 8 * rng.standard_normal(n)
    ahi = 15 * np.exp((age - 53) / 25 + 0.5 * rng.standard_normal(n))
    subjects = pd.DataFrame(
        {
            "subject": np.arange(n),
            "group": np.array(["control", "patient"])[patient],
            "age": age,
            "sex": rng.choice(["f", "m"], n),
            "ahi": ahi,
        }
    )
    who = np.repeat(np.arange(n), 2 if scene.paired else rng.choice([1, 1, 2, 3], n))
    exposed = np.arange(len(who)) % 2 if scene.paired else patient[who]
    dose = ahi[who] / 25 if scene.term == "ahi" else exposed
    if scene.term == "dose":
        dose = exposed * rng.lognormal(-0.1, 0.5, len(who))
    source, target = np.triu_indices(scene.nodes, 1)
    shape = (scene.stages, len(who), len(source))

    # Lognormal, with mean 1: one factor for the subject, and one for each of their links.
    trait = np.exp(0.25 * rng.standard_normal((n, 1)) + 0.4 * rng.standard_normal((n, len(source))))
    trait = 1 + (trait / np.exp(0.25**2 / 2 + 0.4**2 / 2) - 1) * scene.spread ** patient[:, None]
    usual = rng.uniform(0.04, 0.2, len(source))
    share = usual * (trait + 0.015 * (age[:, None] - 20) + 0.2)[who] / 1.7
    share = share * np.exp(gain * dose[:, None] * (target < 4))
    # Stable windows come in runs, here of five.
    runs = 40 * rng.lognormal(0, 0.5, (*shape[:2], 1)) * scene.windows ** exposed[:, None]
    runs = np.broadcast_to(np.ceil(runs).astype(int), shape)
    strength = 100 * rng.binomial(runs, np.clip(share, 0, 1)) / runs
    lost = rng.random((len(who), scene.nodes)) < 0.03 + 0.04 * exposed[:, None]
    stage, night, link = np.nonzero(
        ~(lost[:, source] | lost[:, target]) & (rng.random(shape) > 0.03)
    )
    links = pd.DataFrame(
        {
            "subject": who[night],
            "id": night,
            "condition": np.array(["before", "treated"])[exposed[night]],
            "dose": dose[night],
            "stage": stage,
            "source": source[link],
            "target": target[link],
            "source_system": _SYSTEMS[source[link] * 3 // scene.nodes],
            "target_system": _SYSTEMS[target[link] * 3 // scene.nodes],
            "strength": strength[stage, night, link],
            "n_windows": 5 * runs[stage, night, link],
        }
    )
    return links, subjects


def rejections(scene: Scene, cohorts: int, seed: int, gain: float = 0) -> dict[str, float]:
    """The percentage of cohorts with any family-wise p of 0.05 or less, at each level."""
    rng = np.random.default_rng(seed)
    counts = dict.fromkeys(LEVELS, 0)
    for trial in range(cohorts):
        result = tdsflow.link_model(
            *cohort(scene, rng, gain),
            scene.formula,
            scene.term,
            n_permutations=_PERMUTATIONS,
            seed=trial,
        )
        for level in set(result["level"][result["p_family"] <= 0.05]):
            counts[level] += 1
    return {level: 100 * count / cohorts for level, count in counts.items()}


def shared_effects() -> Iterator[tuple[str, Scene]]:
    """Both designs and both kinds of term, in small to large cohorts."""
    for n in (12, 24, 100):
        scene = Scene(n // 2, n // 2, nodes=5)
        yield f"two groups, {n} subjects", scene._replace(formula="group + age")
        yield f"a skewed AHI, {n} subjects", scene._replace(formula="ahi + age", term="ahi")
        paired = scene._replace(paired=True)
        yield f"two nights, {n} subjects", paired._replace(formula="condition", term="condition")
        yield f"a dose by night, {n} subjects", paired._replace(formula="dose", term="dose")


def fragile_shares(scene: Scene, cohorts: int, seed: int) -> tuple[int, float, float]:
    """How many rows have a real effect, and the % marked of them and of the significant ones."""
    rng, found = np.random.default_rng(seed), []
    for trial in range(cohorts):
        tables = cohort(scene, rng, _GAINS[trial % len(_GAINS)])
        result = tdsflow.link_model(*tables, scene.formula, scene.term, n_permutations=99)
        is_planted = (result["level"] == "link") & result["target"].isin(range(4))
        found.append(result[is_planted | (result["level"] == "network")])
    real = pd.concat(found)
    marked = 100 * real["fragile"]
    return len(real), marked.mean(), marked[real["p"] <= 0.05].mean()


def carried_by_two(scene: Scene, cohorts: int, seed: int) -> float:
    """The % of links marked if nothing has an effect, but two subjects have 50 points more.

    They are two patients, or have the highest AHI, or gain with the treatment or the dose.
    """
    rng, marks = np.random.default_rng(seed), []
    for _ in range(cohorts):
        links, subjects = cohort(scene, rng)
        two = subjects.nlargest(2, "ahi" if scene.term == "ahi" else "subject")["subject"]
        raised = 50.0 * links["subject"].isin(two)
        if scene.paired:
            raised *= links["dose"] if scene.term == "dose" else links["condition"] == "treated"
        links["strength"] = (links["strength"] + raised).clip(upper=100)
        result = tdsflow.link_model(links, subjects, scene.formula, scene.term, n_permutations=1)
        marks += result["fragile"][result["level"] == "link"].tolist()
    return 100 * float(np.mean(marks))


def fragile_rows() -> Iterator[Row]:
    """How often a real effect is marked as fragile, and how often the work of two subjects is."""
    for seed, (name, scene) in enumerate(shared_effects()):
        trials, of_all, of_significant = fragile_shares(scene, _FRAGILE_COHORTS, 200 + seed)
        caught = carried_by_two(scene, _FRAGILE_COHORTS // 4, 300 + seed)
        power = f"{caught:.0f}; wrong if p <= 0.05: {of_significant:.1f}"
        met = max(of_all, of_significant) < MOST_FRAGILE
        yield Row("link_model, fragile", name, trials, of_all, power, met)


def rows(cohorts: int = 1000) -> Iterator[Row]:
    """The family-wise error of each level, and how often a planted effect is found."""
    for seed, (name, scene) in enumerate((SCENES | LIMITS).items()):
        wrong = rejections(scene, cohorts, seed)
        found = rejections(scene, _PLANTED_COHORTS, 100 + seed, gain=1)
        for level in LEVELS:
            met = wrong[level] <= MOST_WRONG and found[level] >= _LEAST_POWER
            verdict = None if name in LIMITS and not met else met
            statistic = f"link_model, p_family of {level}"
            yield Row(statistic, name, cohorts, wrong[level], f"{found[level]:.0f}", verdict)
    yield from fragile_rows()
