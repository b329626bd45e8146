"""What the target `study` costs beside release 0.2.0. It needs the tests' real recordings."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.calibration.scenes import DATA
from benchmarks.clinical import write_clinical_night
from benchmarks.measure import Row
from benchmarks.pages import pages
from benchmarks.release import ROOT, Cost, compared, cost, versions

_CONTRAST = "contrasts:\n  severity: {model: ahi + age + bmi, term: ahi}\n"


def _study(root: Path, folder: Path, sheet: pd.DataFrame, config: str = "") -> Cost:
    """Of a first run in a new study folder, on two cores."""
    (folder / "config").mkdir(parents=True)
    sheet.to_csv(folder / "config/recordings.tsv", sep="\t", index=False)
    if config:
        (folder / "config/config.yaml").write_text(config)
    return cost(root, folder, "-m", "snakemake", "study", "-c2", "-s", root / "Snakefile")


def _in_turns(
    folder: Path, sheet: pd.DataFrame, config: str, turns: int, warm_up: pd.DataFrame
) -> dict[str, Cost]:
    """Each version's cheapest run. They take turns, since a machine's speed drifts.

    A study of the sheet `warm_up` first has each compile its kernels and its bytecode.
    """
    roots = versions(folder)
    for name, root in roots.items():
        _study(root, folder / f"{name}-warm-up", warm_up, config)
    runs: dict[str, list[Cost]] = {name: [] for name in roots}
    for turn in range(turns):
        for name, root in roots.items():
            runs[name].append(_study(root, folder / f"{name}-{turn}", sheet, config))
    return {name: min(own) for name, own in runs.items()}


def _real_sheet() -> pd.DataFrame:
    """The nights of ucddb, each with one EEG channel, its beats, stages and respiratory events."""
    subjects = pd.read_csv(DATA / "ucddb-cohort/subjects.tsv", sep="\t", dtype=str)
    ids = subjects["id"]
    return subjects[["id", "age", "sex", "bmi", "ahi", "epworth"]].assign(
        recording=[DATA / f"ucddb-cohort/{key}_eeg.edf" for key in ids],
        beats=[DATA / f"ucddb-cohort/{key}_beats.txt" for key in ids],
        hypnogram=[DATA / f"ucddb/{key}_stage.txt" for key in ids],
        events=[DATA / f"ucddb/{key}_respevt.txt" for key in ids],
        coding="ucddb",
    )


def _clinical_sheet(folder: Path) -> pd.DataFrame:
    night = folder / "clinical.edf"
    write_clinical_night(night)
    row = {"id": "night", "recording": night, "hypnogram": night.with_suffix(".txt")}
    return pd.DataFrame([row]).assign(coding="ucddb")


def real_study(folder: Path) -> Iterator[Row]:
    """The 25 real nights with one contrast. Eight of them are enough to run all of its code."""
    sheet = _real_sheet()
    found = _in_turns(folder, sheet, _CONTRAST, turns=1, warm_up=sheet[:8])
    seconds = {name: own.seconds for name, own in found.items()}
    yield compared(f"`study` on {len(sheet)} real nights (CPU s)", seconds, 1.7)


def clinical_study(folder: Path) -> Iterator[Row]:
    """One night of 38 nodes, with the default settings."""
    sheet = _clinical_sheet(folder)
    found = _in_turns(folder, sheet, "", turns=2, warm_up=sheet)
    seconds = {name: own.seconds for name, own in found.items()}
    megabytes = {name: own.megabytes for name, own in found.items()}
    yield compared("`study` on the clinical night (CPU s)", seconds, 1.4)
    yield compared("Its largest process (MB)", megabytes, 1)


def clinical_pages(folder: Path) -> Iterator[Row]:
    """The report of the clinical night, which needs Chromium."""
    _study(ROOT, folder / "study", _clinical_sheet(folder))
    yield from pages(folder / "study/results/study")
