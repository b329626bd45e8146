"""After any sequence of changes and failures, a study's results equal those of a fresh run.

`make test` asks the ledger about each edit alone, and then runs the workflow after all changes at
once. `make test-sequences` runs it after a few at a time, in many orders.
"""

import contextlib
import copy
import json
import os
import random
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import wfdb
from helpers import (
    COHORT_STEPS,
    NIGHT_STEPS,
    ROOT,
    configure,
    coupled,
    run_steps,
    snakemake,
    with_hook,
)
from test_faults import FILL_THE_DISK

from tdsflow.core.artefacts import read_artefact, value_hash
from tdsflow.report.page import link_pages
from tdsflow.study.currency.ledger import Ledger
from tdsflow.study.plan import Plan

SECONDS = 1500
DATA = "data {x} <b>"
NOTES = ["results/study/notes.txt", "results/study/recordings/left/notes.txt"]


class Laboratory:
    """A study folder, and what people do to one."""

    def __init__(self, folder, seed):
        self.folder, self.random = folder, random.Random(seed)
        self.rng = np.random.default_rng(seed)
        self.settings = {
            "significance": {"surrogates": 19},
            "descriptors": {"measures": ["power"]},
            "network": {"states": [2]},
        }
        self.rows = {}
        for key in ("one", "left"):
            self.write(f"{key}.csv", pd.DataFrame(coupled(self.rng, SECONDS)).to_csv(index=False))
            self.rows[key] = {"recording": f"{DATA}/{key}.csv", "features": True}
        signals = self.rng.standard_normal((SECONDS * 50, 2))
        names = {"units": ["uV"] * 2, "sig_name": ["x", "y"], "fmt": ["16"] * 2}
        wfdb.wrsamp("raw", 50, p_signal=signals, write_dir=folder / DATA, **names)
        self.rows["raw"] = {"recording": f"{DATA}/raw.dat", "beats": f"{DATA}/beats.txt"}
        self.rows["raw"] |= {"montage": f"{DATA}/montage.yaml", "events": f"{DATA}/events.csv"}
        self.write("montage.yaml", "x: emg\ny: eog\n")
        for key, row in self.rows.items():
            self.write(f"{key}.txt", "W \n" * 25 + "N2\n" * 25)
            row["hypnogram"] = f"{DATA}/{key}.txt"
        self.left_out = set()
        self.new_events()
        self.new_beats()

    def write(self, name, text):
        """As from a backup: the file has an old time."""
        path = self.folder / DATA / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        os.utime(path, (1e9, 1e9))

    def exchange(self, name, first, second):
        text = (self.folder / DATA / name).read_text()
        other = {first: second, second: first}
        self.write(name, re.sub(f"{first}|{second}", lambda found: other[found[0]], text))

    def save(self):
        rows = [{"id": key} | row for key, row in self.rows.items() if key not in self.left_out]
        configure(self.folder, **self.settings)
        pd.DataFrame(rows).to_csv(self.folder / "config/recordings.tsv", sep="\t", index=False)

    def run(self, target="study", **options):
        self.save()
        return snakemake(self.folder, target, **options)

    def new_hypnogram(self):
        self.exchange("one.txt", "N2", "N3")

    def new_events(self):
        onset = self.random.randrange(100, 900)
        self.write("events.csv", f"onset,duration,event\n{onset},20,Apnea\n")

    def new_beats(self):
        beats = np.cumsum(self.rng.uniform(0.95, 1.05, SECONDS - 10))
        self.write("beats.txt", "".join(f"{time:08.3f}\n" for time in beats))

    def new_montage(self):
        self.exchange("montage.yaml", "emg", "eog")

    def new_header(self):
        self.exchange("raw.hea", " x\n", " y\n")

    def swap_recordings(self):
        one, other, aside = (self.folder / DATA / name for name in ("one.csv", "left.csv", "aside"))
        for old, new in ((one, aside), (other, one), (aside, other)):
            old.rename(new)

    def withdraw_or_return(self):
        self.left_out ^= {"left"}

    def switch_surrogates(self):
        self.settings["significance"]["surrogates"] ^= 19

    def new_window(self):
        self.settings["parameters"] = {"window": self.random.choice([40, 50, 80])}

    def delete_a_result(self):
        results = sorted((self.folder / "results/study").rglob("[!.]*.*"))
        self.random.choice([path for path in results if path.name != "notes.txt"]).unlink()

    def move(self):
        """By a copy that keeps no times, and leaves Snakemake's records behind."""
        new = self.folder.with_name(f"{self.folder.name}+")
        hidden = shutil.ignore_patterns(".snakemake")
        self.folder = shutil.copytree(self.folder, new, copy_function=shutil.copy, ignore=hidden)

    def run_network(self):
        self.run("network")

    def mistype(self):
        self.settings["exclude"] = {"nodes": ["hr"]}
        for _ in range(2):
            assert "has the node 'hr'" in self.run(fails=True)
        del self.settings["exclude"]

    def lose_and_restore(self):
        file = self.folder / DATA / "one.txt"
        file.rename(aside := file.with_name("aside"))
        assert "one.txt: no such file" in self.run(fails=True)
        aside.rename(file)

    def fill_the_disk(self):
        def write(text, name):
            self.write(name, text)
            return self.folder / DATA / name

        self.settings["seed"] = self.settings.get("seed", 0) + 1
        self.run(env=with_hook(write, FILL_THE_DISK.replace("30_000", "9000")), fails=True)


EDITS = [
    *("new_hypnogram", "new_events", "new_beats", "new_montage", "new_header", "swap_recordings"),
    *("withdraw_or_return", "switch_surrogates", "new_window", "delete_a_result", "move"),
]
RUNS = ["run_network", "mistype", "lose_and_restore", "fill_the_disk"]


def results(folder):
    """Each file of the study's results, but for which libraries its process had imported."""
    found = {}
    for path in (folder / "results/study").rglob("[!.]*.*"):
        if path.suffix == ".nc":
            artefact = read_artefact(path)
            content = value_hash(artefact), artefact.attrs | {"software": None}
        elif path.name == "recordings.json":
            content = [row | {"software": None} for row in json.loads(path.read_text())]
        elif path.suffix == ".html":
            libraries = r"(?i)(numpy|scipy|numba|neurokit2|wfdb|xarray) [\d.]*\d(, | and )?"
            content = re.sub(libraries, "", path.read_text())
        else:
            content = path.read_bytes()
        found[path.relative_to(folder).as_posix()] = content
    return found


def check_against_a_fresh_run(lab, fresh):
    shutil.copytree(lab.folder, fresh, ignore=shutil.ignore_patterns("results", ".snakemake"))
    steps = list(NIGHT_STEPS)
    if lab.settings["significance"]["surrogates"]:
        steps.append("significance")
    steps += ["figures", *COHORT_STEPS]
    if (lab.folder / "results/study/network.html").exists():
        steps += ["descriptors", "network_night", "network_summary", "network_report"]
        steps.append("network_manifest")
    run_steps(fresh, *steps, "report", "manifest")
    link_pages(fresh / "results/study")
    ours, right = results(lab.folder), results(fresh)
    for note in NOTES:
        assert ours.pop(note) == b"mine"
    assert not set(right) - set(ours)
    # What is left of `network` beside that must be what a fresh run of it makes for those nights.
    if extra := set(ours) - set(right):
        assert all(re.search(r"recordings/.*(network|descriptors)", name) for name in extra), extra
        run_steps(fresh, "descriptors", "network_night")
        right = results(fresh)
    assert [name for name in ours if ours[name] != right.get(name)] == []

    manifests = (fresh / "results/study").glob("*manifest.tsv")
    listed = {line for path in manifests for line in path.read_text().splitlines()}
    assert set((lab.folder / "results/manifest.tsv").read_text().splitlines()) == listed
    for key in lab.left_out:
        assert [path.name for path in (lab.folder / "results").glob(f"**/{key}/*")] == ["notes.txt"]


def finished_study(tmp_path, seed):
    lab = Laboratory(tmp_path / "study", seed)
    for note in NOTES:
        (lab.folder / note).parent.mkdir(parents=True, exist_ok=True)
        (lab.folder / note).write_text("mine")
    lab.run()
    return lab


def is_current_after(edit, lab, folder):
    """Whether the ledger would let the results stand, in a copy of the study."""
    lab = copy.deepcopy(lab)
    lab.folder = shutil.copytree(lab.folder, folder)
    getattr(lab, edit)()
    lab.save()
    with contextlib.chdir(lab.folder):
        ledger = Ledger(Plan({}, ROOT))
        return all(map(ledger.is_current, list(ledger.receipts)))


def try_sequence(lab, tmp_path, rounds):
    for number, changes in enumerate(rounds):
        print(f"round {number}: {changes}")
        for change in changes:
            getattr(lab, change)()
        lab.run()
        check_against_a_fresh_run(lab, tmp_path / f"fresh{number}")
    assert "Nothing to be done" in lab.run()


def test_a_sequence_of_all_changes(tmp_path):
    lab = finished_study(tmp_path, 0)
    assert [edit for edit in EDITS if is_current_after(edit, lab, tmp_path / edit)] == ["move"]
    chance = random.Random(0)
    edits, runs = chance.sample(EDITS, len(EDITS)), chance.sample(RUNS, len(RUNS))
    try_sequence(lab, tmp_path, [runs + edits])


@pytest.mark.sequences
@pytest.mark.parametrize("seed", range(1, 5))
def test_random_sequences(tmp_path, seed):
    """Few changes at a time, so that one which is noticed does not hide one which is not."""
    chance = random.Random(seed)
    changes = chance.sample(EDITS + RUNS, len(EDITS + RUNS))
    rounds = []
    while changes:
        size = chance.choice([1, 1, 2, 3])
        rounds.append(changes[:size])
        del changes[:size]
    try_sequence(finished_study(tmp_path, seed), tmp_path, rounds)
