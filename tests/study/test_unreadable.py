"""An input that the system cannot read is bad input of that night, at whichever read it fails."""

import builtins
import errno
import io
import itertools
import os
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import edf_bytes

from tdsflow import InputError
from tdsflow.parameters import Parameters
from tdsflow.study.source import Source
from tdsflow.study.steps.night.find_features import features_of
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of

pytestmark = pytest.mark.filterwarnings("ignore")
CASES = {  # the file at fault, and the row that leads to it
    "a.edf": {"recording": "a.edf"},
    "a.csv": {"recording": "a.csv"},
    "a.xlsx": {"recording": "a.xlsx", "features": True},
    "r_EEG.hea": {"recording": "r_EEG.dat"},
    "r_EEG.dat": {"recording": "."},
    "v.vhdr": {"recording": "v.eeg"},
    "v.eeg": {"recording": "v.vhdr"},
    "beats.txt": {"beats": "beats.txt"},
    "montage.yaml": {"recording": "a.edf", "montage": "montage.yaml"},
    "stages.txt": {"recording": "a.edf", "hypnogram": "stages.txt"},
    "events.csv": {"recording": "a.edf", "hypnogram": "stages.txt", "events": "events.csv"},
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    values = rng.integers(-900, 900, 1000)
    Path("a.edf").write_bytes(edf_bytes({"C3": values.reshape(10, 100)}))
    table = pd.DataFrame({"time": np.arange(1000) / 100, "C3": values})
    table.to_csv("a.csv", index=False)
    table[:20].to_excel("a.xlsx", index=False)
    header = "r_EEG 1 100 1000\nr_EEG.dat 16 1 16 0 0 0 0 C3\n#Start time: 0:00:00\n"
    Path("r_EEG.hea").write_text(header)
    values.astype("<i2").tofile("r_EEG.dat")
    raw = mne.io.RawArray(values[None] * 1e-6, mne.create_info(["C3"], 100, "eeg"), verbose="error")
    raw.export("v.vhdr", verbose="error")
    Path("beats.txt").write_text("\n".join(map(str, range(1, 20))))
    Path("montage.yaml").write_text("C3: eeg")
    Path("stages.txt").write_text("W\nN2\n")
    Path("events.csv").write_text("onset,duration,event\n1,2,arousal\n")


def read(name):
    source = Source(**CASES[name])
    features_of(source, Parameters(), 1)
    hypnogram_of(source)


@pytest.mark.parametrize("name", CASES)
def test_a_failure_at_any_opening(name, monkeypatch):
    real_open = io.open
    for allowed in itertools.count():
        openings = []

        def failing(file, *arguments, allowed=allowed, openings=openings, **options):
            if Path(str(file)).name == name:
                openings.append(file)
                if len(openings) > allowed:
                    number = errno.EIO if allowed % 2 else errno.EACCES
                    raise OSError(number, os.strerror(number), str(file))
            return real_open(file, *arguments, **options)

        monkeypatch.setattr(io, "open", failing)
        monkeypatch.setattr(builtins, "open", failing)
        try:
            read(name)
        except InputError as error:
            assert Path(error.source).name == name
            assert "Input/output error" in error.cause or "permission" in error.cause.lower()
        else:
            assert len(openings) == allowed > 0
            return


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("make", [Path.mkdir, lambda path: path.symlink_to("gone")])
def test_a_folder_or_a_dangling_link_in_its_place(name, make):
    Path(name).unlink()
    make(Path(name))
    with pytest.raises(InputError, match=name):
        read(name)
