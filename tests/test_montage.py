import numpy as np
import pytest
import xarray as xr

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.features.inference import classify, infer_montage

LABELS = {
    ("eeg", "brain"): "C3|C4-M1|C3A2|EEG Fpz-Cz|EEG(sec)|O2:A1|EEG FP1-REF|Cz|T5-LE|F3_M2|EEG 2",
    ("eog", "eye"): "LOC|ROC-A1|E1|E2-M2|EOG(L)|Lefteye|EOG horizontal|REOG|EEG E1-M2",
    ("ecg", "heart"): "ECG|EKG1|ECG II|MLII|V5|II|ecg2-ecg1|aVF",
    ("emg", "chin"): "EMG|Chin1-Chin2|EMG submental|CHIN|cchin_l",
    ("emg", "leg"): "Left leg|LAT|RAT|EMG tibialis|Leg/L|PLMl|EMG LAT",
    ("resp", "respiration"): "Flow|AIRFLOW|Nasal Pressure|THOR RES|abdo|Chest|NEW AIR|Cannula|PTAF",
    ("ppg", "heart"): "Pleth|PPG",
    (None, "other"): "SpO2|Pulse|H.R.|Heart Rate|Resp Rate|C3 Impedance|Sum|Snore|RIP Phase|M1|"
    "Position|Flow Limitation|Thorax Cal|Soud|Temp rectal|Light|OX stat|CPAP Flow|ABP",
}


def recording(labels, rng):
    return tdsflow.read_recording(rng.standard_normal((len(labels), 3000)), rate=100, labels=labels)


@pytest.mark.parametrize(("expected", "labels"), LABELS.items())
def test_labels_that_laboratories_use(expected, labels):
    found = {label: (classify(label).kind, classify(label).system) for label in labels.split("|")}
    assert found == dict.fromkeys(found, expected)


def test_referenced_derivations_are_preferred(rng):
    montage = infer_montage(recording(["C3", "C3-M2", "C4", "M2", "E1", "E1-M2", "C3 Imp"], rng))
    assert [entry.channel for entry in montage] == ["E1-M2", "C3-M2", "C4"]


@pytest.mark.filterwarnings("ignore")
def test_nodes_have_the_papers_names_and_a_label_only_where_needed(rng):
    labels = ["C3", "LOC", "Leg", "Chin", "Flow", "ECG"]
    names = tdsflow.extract_features(recording(labels, rng))["node"].values.tolist()
    assert " ".join(names) == "HR Resp Chin Leg Eye delta theta alpha sigma beta"
    names = tdsflow.extract_features(recording(["C4", "C3", "Chin"], rng))["node"].values.tolist()
    assert (names[0], names[1], names[-1]) == ("Chin", "delta C3", "beta C4")


def test_the_inferred_montage_can_be_given_back(night, write):
    inferred = tdsflow.extract_features(night[0], duration=300)
    again = tdsflow.extract_features(night[0], write(inferred.attrs["montage"]), duration=300)
    xr.testing.assert_identical(inferred, again)


def test_reference_aliases_and_optional_channels(rng, write):
    source = recording(["c3", "A2", "NO"], rng)
    montage = write(
        "C3-raw: {kind: EEG, aliases: [C3], reference: [M2, A2]}\n"
        "NO: raw\nLeg: {kind: emg, optional: yes}\n"
    )
    with pytest.warns(TdsflowWarning, match="'Leg' is absent"):
        found = tdsflow.extract_features(source, montage)
    difference = {"C3": source.channel("c3").read() - source.channel("A2").read()}
    expected = tdsflow.extract_features(tdsflow.read_recording(difference, rate=100))
    np.testing.assert_allclose(found["value"][:5], expected["value"])
    assert found["node"].values.tolist()[4:] == ["beta", "NO"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("C3: eegs", "Did you mean 'eeg'"),
        ("C3: {kind: eeg, refrence: C4}", "Did you mean 'reference'"),
        ("C3: eeg\nC3: emg", "line 2 repeats the key"),
        ("C3: eeg\n\tC4: eeg", "line 2 is not valid YAML"),
        ("- C3", "names no channels"),
        ("C3:", "no kind"),
        ("C3: {kind: emg, band: [1, 2]}", "belongs to the kind envelope"),
        ("C3: {kind: emg, name: x}\nC4: {kind: emg, name: x}", "two nodes are called 'x'"),
        ("C3: &a [*a]", "without end"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)),
            "entries",
        ),
    ],
)
def test_a_bad_montage_gets_a_clear_error(rng, write, text, message):
    with pytest.raises(InputError, match=message):
        tdsflow.extract_features(recording(["C3", "C4"], rng), write(text))
