"""Whatever the header can tell is refused before a sample is read."""

from dataclasses import replace

import pytest

import tdsflow
from tdsflow import InputError
from tdsflow.parameters import Parameters
from tdsflow.recordings.recording import Channel, Recording
from tdsflow.study.source import Source
from tdsflow.study.steps.night import find_features
from tdsflow.study.steps.night.foresight import check_all_stages
from tdsflow.study.steps.night.night_folder import Choices, Night


class SampleReadError(Exception):
    pass


def load(start, stop):
    raise SampleReadError


EEG = {f"E{number}": "eeg" for number in range(200)}
CHANNELS = [Channel(label, 100, 100 * 12 * 3600, load) for label in EEG]
RECORDING = Recording("big.edf", (*CHANNELS, replace(CHANNELS[0], label="slow", rate=10)))
SOURCE = Source(recording="big.edf")
FIRST = {"E0": "eeg"}


@pytest.fixture
def night_with(tmp_path, monkeypatch):
    monkeypatch.setattr(find_features, "recording_of", lambda *_: RECORDING)
    return lambda **given: Night(tmp_path, Choices(**{"source": SOURCE} | given), 1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"montage": EEG}, "big.edf: it has 718,780,500 link windows"),
        ({"montage": {"E0": "emg"}}, "only one node"),
        ({"parameters": Parameters(duration=100)}, "one verdict takes 180 s"),
        ({"parameters": Parameters(window=2)}, "A window needs 4 values"),
        ({"parameters": Parameters(tolerance=200)}, "any delays would agree"),
        ({"montage": dict(list(EEG.items())[:20]), "surrogates": 10**6, "null": "aaft"}, "null st"),
        ({"montage": FIRST | {"slow": "ecg"}}, "channel 'slow'.*beat detection"),
        ({"montage": FIRST | {"slow": "eeg"}}, "channel 'slow'.*band"),
        ({"montage": FIRST | {"E1": "ptt"}}, "needs an ECG"),
        ({"montage": FIRST | {"E1": {"kind": "eeg", "reference": "A1"}}}, "no channel 'A1'"),
        ({"montage": FIRST | {"E1": [{"kind": "emg", "name": "x"}] * 2}}, "are called 'x'"),
        ({"source": Source(recording="big.edf", beats="absent.txt")}, "absent.txt: no such"),
    ],
)
def test_a_run_is_refused_from_the_header(night_with, given, message):
    with pytest.raises(InputError, match=message):
        find_features.run(night_with(**{"montage": FIRST} | given), check_all_stages)


@pytest.mark.filterwarnings("ignore::tdsflow.TdsflowWarning")
def test_a_hypnogram_that_misses_the_recording(night_with, write):
    source = Source(recording="big.edf", hypnogram=str(write("W\nN2\n", "h.txt")), offset=50_000)
    with pytest.raises(InputError, match="scores no part"):
        find_features.run(night_with(source=source, montage=FIRST), check_all_stages)


def test_a_job_is_refused_only_by_the_windows_that_it_is_told(night_with):
    with pytest.raises(InputError, match="718,780,500 link windows"):
        find_features.run(night_with(montage=EEG, windows=(60, 30)))
    for windows in ((120, 60), None):
        with pytest.raises(SampleReadError):
            find_features.run(night_with(montage=EEG, windows=windows))


def test_features_alone_know_no_limit_on_links():
    with pytest.raises(SampleReadError):
        tdsflow.extract_features(RECORDING, EEG, threads=1)
