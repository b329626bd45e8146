"""The methods paragraph says what the artefacts record, and nothing else."""

import json
import shutil
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tdsflow
from tdsflow.core.artefacts import write_artefact
from tdsflow.parameters import Parameters
from tdsflow.records.facts import with_files
from tdsflow.records.record import Record
from tdsflow.report.sections.methods.methods_paragraph import methods_paragraph
from tdsflow.study.exclusions import Exclusions

OLD = Path(__file__).parents[1] / "format1"


def night(key="a", facts=None, **changes):
    parameters = Parameters().model_dump(mode="json") | changes
    usual = {
        "parameters": parameters,
        "software": {"numpy": "9.8.7"},
        "windows": {"all": 900, "light": 500, "deep": 400},
        "system": {"HR": "heart", "delta": "brain", "theta": "brain"},
        "valid_share": {"HR": 0.5, "delta": 1, "theta": 1},
        "taper": parameters["taper"],
        "simulated": False,
        "refused": None,
        "hours": 7.5,
        "sleep": {},
    }
    return Record(id=key, **(usual | (facts or {})))


def text(rows, folder=None):
    return unescape(methods_paragraph(rows, folder))


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        ({"duration": 600}, "first 600 s"),
        ({"feature_window": 4}, "4 s windows under"),
        ({"feature_step": 0.5}, "every 0.5 s"),
        ({"bands": {"slow": [1, 2]}}, "slow (1–2 Hz)"),
        ({"taper": "none"}, "without a taper"),
        ({"band_scale": "amplitude"}, "square root of the power"),
        ({"mask": False}, "No artefacts were masked"),
        ({"window": 90, "step": 45}, "windows of 90 s, 45 s apart"),
        ({"correlation": "circular"}, "circularly"),
        ({"max_lag": 15}, "within ±15 s"),
        ({"invalid": "counted"}, "kept in the count"),
        ({"stability_window": 25, "min_fraction": 0.28}, "at least 7 of 25"),
        ({"stability_window": 7}, "needed 28 windows"),
        ({"stability_step": 2}, "steps of 2 windows"),
        ({"tolerance": 3}, "at most 3 s"),
        ({"marking": "agreeing"}, "each of those that agreed"),
        ({"lag_zero": 2}, "±2 s of zero"),
        ({"stages": "s2_only"}, "N2 alone"),
        ({"drop_transitions": True}, "spanned a change of stage"),
        ({"drop_last_epoch": True}, "last epoch"),
        ({"leave_out_events": ["apnoea", "arousal"]}, "(apnoea and arousal) were left out"),
        ({"n_surrogates": 199, "null": "phase", "seed": 3}, "199 phase-randomised surrogates"),
    ],
)
def test_a_setting_changes_its_sentence(change, sentence):
    assert sentence not in text([night()])
    assert sentence in text([night(**change)])


def test_steps_that_did_not_run_are_neither_named_nor_cited():
    plain = text([night(facts={"windows": {"all": 900}})])
    for absent in ("surrogate", "Benjamini", "Wilcoxon", "Freedman", "sleep", "simulated", "Neuro"):
        assert absent not in plain
    assert "NumPy 9.8.7" in plain
    assert "Benjamini Y" in text([night(n_surrogates=99, null="shift", seed=0)])
    assert "data were simulated" in text([night(facts={"simulated": True})])


def test_a_sentence_that_differs_names_its_recordings_and_300_stay_short():
    both = text([night("<b>"), night("c", window=120)])
    assert both.count("counted as stable") == 1
    assert "windows of 60 s" in both[: both.index("(in <b>)")]
    assert "windows of 120 s" in both[both.index("(in <b>)") : both.index("(in c)")]
    assert "<b>" not in methods_paragraph([night("<b>"), night("c", window=120)])
    assert len(text([night(f"n{i}", window=60 + i) for i in range(300)])) < 4000


def test_exclusions_are_counted_by_the_rule_that_made_them():
    rules = Exclusions(nights={"b": "withdrew"}, min_hours=6, min_valid_share=0.8)
    rows = [night("a"), night("b"), night("c", {"hours": 2})]
    said = text([rules.applied(row) for row in rows])
    assert "Of 3 recordings, we left out 2, for “withdrew” (1) and a length under 6 h (1)" in said
    assert "HR (in 1 recording) for under 80 % of valid values" in said
    assert "2 nodes: brain (2)" in said


def test_nodes_are_described_by_the_montage_that_made_them(tmp_path, rng):
    signals = {name: rng.standard_normal(6400) for name in ("C3", "M2", "Chin")}
    recording = tdsflow.read_recording(signals, rate=64)
    montage = {"C3": {"kind": "eeg", "reference": "M2", "bands": {"low": [1, 4]}}, "Chin": "emg"}
    write_artefact(tdsflow.extract_features(recording, montage), tmp_path / "features.nc")
    said = text([night()], tmp_path)
    assert "bands low (1–4 Hz), both" in said
    assert "(M2) was subtracted from C3" in said
    assert "Each EMG channel gave its variance" in said
    assert "beat" not in said


@pytest.mark.filterwarnings("ignore::tdsflow.TdsflowWarning")
def test_kinds_with_options_are_described_by_them(tmp_path, rng):
    recording = tdsflow.read_recording({"x": rng.standard_normal(3000)}, rate=100)
    entries = [
        "edr",
        "ppg_shape",
        {"kind": "ecg_shape", "measures": ["qt_interval", "qrs_area"]},
        {"kind": "ptt_foot", "ecg": "x"},
        {"kind": "amplitude", "measures": "peak"},
        {"kind": "trend", "seconds": 6},
    ]
    write_artefact(tdsflow.extract_features(recording, {"x": entries}), tmp_path / "features.nc")
    said = text([night()], tmp_path)
    for words in (
        "height of the QRS complexes",
        "we measured the amplitude,",
        "we measured the QT interval and QRS area,",
        "intersecting tangents",
        "the maximum of the absolute deviations",
        "slope over 6 s",
    ):
        assert words in said


def test_finished_features_are_not_said_to_be_extracted(tmp_path, rng):
    features = tdsflow.load_features({name: rng.random(400) for name in ("delta", "HR")}, rate=2)
    write_artefact(features, tmp_path / "features.nc")
    used = Parameters().used_by("delays", "stability")
    said = text([night(facts={"parameters": used, "taper": "unknown"})], tmp_path)
    assert "finished features at 2 Hz" in said
    assert "Fourier" not in said
    assert "masked" not in said


def test_results_of_the_first_release_are_not_credited_with_later_steps(tmp_path):
    for name in ("features.nc", "strength.nc"):
        shutil.copy(OLD / name, tmp_path)
    row = with_files(
        Record(id="old"), OLD / "features.nc", OLD / "stability.nc", OLD / "significance.nc"
    )
    said = text([row], tmp_path)
    assert "tdsflow 0.1.0," in said
    assert "surrogates" in said
    for later in ("Hann", "waveform", "unreliable", "of zero", "same stages"):
        assert later not in said


def test_only_contrasts_that_were_tested_are_described(tmp_path):
    asked = [
        {"name": name, "model": f"{name} + sex", "term": name, "permutations": 2000}
        for name in ("age", "bmi")
    ]
    (tmp_path / "contrasts.json").write_text(json.dumps(asked))
    table = pd.DataFrame({"contrast": "age", "level": ["link", "network"], "p": np.ones(2)})
    table.to_csv(tmp_path / "contrasts.csv", index=False)
    said = text([night()], tmp_path)
    assert "“age” in the model “age + sex” (2,000 permutations)" in said
    assert "Freedman D" in said
    assert "bmi" not in said
    assert "Zalesky" not in said


@pytest.mark.parametrize("chosen", [True, False])
def test_the_placement_of_rates_and_the_preparation_of_series_are_told(tmp_path, chosen):
    options = dict.fromkeys(("centre_features", "prewhiten", "bridge_bursts"), chosen)
    features = tdsflow.extract_features(None, beats=list(range(400)), **options)
    write_artefact(features, tmp_path / "features.nc")
    used = Parameters(**options).used_by("features", "delays", "stability")
    said = text([night(facts={"parameters": used})], tmp_path)
    assert f"placed at the {'middle' if chosen else 'end'} of its interval" in said
    assert ("prewhitened" in said) == ("were bridged" in said) == chosen
