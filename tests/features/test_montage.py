from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.features.montage.channel_labels import classify
from tdsflow.features.montage.guessing import guess_channels, infer_montage, missing_systems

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

FOREIGN = {
    ("eeg", "brain"): "PSG_C3|PSG_O1|CZ2-A1|EEG3|C3_M2|Fz_Cz|POL F3",
    ("eog", "eye"): "EEG LOC-M2|ROC-LOC|PSG_EOGL|E1_M2|Auge links|Œil gauche|Eye movement",
    ("emg", "chin"): "L Chin|EMG/L|Kinn|Menton|Mentón|MILO|EMG1-EMG2|Submentalis",
    ("emg", "leg"): "DX1-DX2|SX1-SX2|lleg_r|LAT1-LAT2|Bein re|Jambe G|Gamba dx|Pierna izq",
    ("emg", "muscle"): "larm|intercos",
    ("resp", "respiration"): "NAF1|NAF2P-A1|VTH|VAB|TORACE|ADDOME|Flusso|PSG_THER|nas_pres|"
    "TERMISTORE|Atemfluss|Bauch|Débit|Tórax|Flujo|Cánula|NEWAIR",
    (None, "other"): "Movement|EEG A2-CLE|M1M2|VTOT|PCPAP|resprate|plethstat|CFLOW|pap_flow|DHR|"
    "Left Leg Impedan|Atemfrequenz|EEG1_Off|Segment|Microphone",
}


def recording(labels, rng):
    return tdsflow.read_recording(rng.standard_normal((len(labels), 3000)), rate=100, labels=labels)


@pytest.mark.parametrize(("expected", "labels"), [*LABELS.items(), *FOREIGN.items()])
def test_labels_that_laboratories_use(expected, labels):
    found = {label: (classify(label).kind, classify(label).system) for label in labels.split("|")}
    assert found == dict.fromkeys(found, expected)


def test_referenced_derivations_are_preferred(rng):
    montage = infer_montage(recording(["C3", "C3-M2", "C4", "M2", "E1", "E1-M2", "C3 Imp"], rng))
    assert [entry.channel for entry in montage] == ["E1-M2", "C3-M2", "C4"]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (
            "1|1-2|1-F|2-F|Abdomen|Abdomen Fast|Inductance Abdom|Chest|Inductance Thora|RIP Flow|"
            "Airflow|Nasal Pressure",
            "Abdomen|Chest|Nasal Pressure|1-F",
        ),
        ("Airflow|Nasal Pressure|Flow|Therm|XFlow|Thor", "Airflow|Flow|Nasal Pressure|Therm|Thor"),
        (
            "C3|A2|ECG L|ECG R|L Chin|R Chin|Leg L|Leg R",
            "ECG L - ECG R|L Chin - R Chin|Leg L|Leg R|C3",
        ),
        (
            "M1|ECG1|ECG2|ECG3|LLeg1|LLeg2|RLeg1|RLeg2",
            "ECG1 - ECG2|LLeg1 - LLeg2|RLeg1 - RLeg2",
        ),
        ("ECG1|ECG2|EMG1|EMG2", "ECG1|ECG2|EMG1|EMG2"),
        ("ECG1|ECG2|ECG2-ECG1|cchin_l|rchin_c|lchin", "ECG2-ECG1|cchin_l"),
    ],
)
def test_one_sensor_gives_one_node(rng, labels, expected):
    montage = infer_montage(recording(labels.split("|"), rng))
    assert "|".join(" - ".join([e.channel, *e.reference]) for e in montage) == expected


@pytest.mark.parametrize(
    ("declared", "expected"),
    [
        (
            {"E1": "eeg", "E36": "eeg", "X1": "emg", "X2": "eeg", "FFC5h": "eeg", "C3": "other"},
            {"E1": "eeg", "E36": "eeg", "X1": "emg", "FFC5h": "eeg"},
        ),
        (dict.fromkeys(["E1", "ECG", "SpO2", "DC1"], "eeg"), {"E1": "eog", "ECG": "ecg"}),
    ],
)
def test_declared_types_count_but_eeg_overrules_no_label(rng, declared, expected):
    source = recording(list(declared), rng)
    channels = tuple(replace(c, declared_kind=declared[c.label]) for c in source.channels)
    montage = infer_montage(replace(source, channels=channels))
    assert {entry.channel: entry.kind for entry in montage} == expected


def test_a_missing_system_is_named_only_beside_unknown_labels(rng):
    known = ["C3", "LOC", "Chin", "SpO2"]
    assert missing_systems(guess_channels(recording(known, rng))) == []
    (text,) = missing_systems(guess_channels(recording([*known, "X7"], rng)), have_beats=True)
    assert "no node for the breathing, while these channels were not recognised: 'X7'" in text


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
