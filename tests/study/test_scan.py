import gzip
from pathlib import Path

import numpy as np
import pytest
import wfdb
from click.testing import CliRunner
from helpers import QUIET, edf_bytes
from scipy.io import savemat

import tdsflow
from tdsflow.cli.main import main
from tdsflow.features.kinds import KINDS
from tdsflow.features.montage.assignment import load_montage
from tdsflow.study.sheet import read_sheet
from tdsflow.workflow.scaffold import make_study

SHEET = Path("config/recordings.tsv")
MONTAGE = Path("config/montages/scanned.yaml")
STAGES = "W\nN1\nN2\nN2\n"
EVENTS = "onset\tduration\ttrial_type\n10\t15\tObstructive apnea\n50\t12\tHypopnea\n"
BEATS = "".join(f"{0.9 * i:.1f}\n" for i in range(1, 130))
NSRR = (
    "<PSGAnnotation><ScoredEvents><ScoredEvent><EventType>Stages|Stages</EventType>"
    "<EventConcept>Wake|0</EventConcept><Start>0</Start><Duration>120</Duration></ScoredEvent>"
    "</ScoredEvents></PSGAnnotation>"
)
PROFUSION = (
    "<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>"
    + "<SleepStage>0</SleepStage>" * 4
    + "</SleepStages></CMPStudyConfig>"
)
SCORED = [b"+0\x14\x14\0+0\x15120\x14Sleep stage 2\x14\0"]


def edf(labels="C3-M2|Chin", **fields):
    rng = np.random.default_rng(0)
    signals = {label: rng.integers(-999, 999, (1, 12_000)) for label in labels.split("|")}
    return edf_bytes(signals, record=120, patient="Roe_Jane", **fields)


def put(files):
    for name, content in files.items():
        path = Path("data", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


def scan(*arguments, code=0):
    result = CliRunner().invoke(main, ["scan", *(arguments or ["data"])], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def column(name):
    values = {sample.id: getattr(sample, name) for sample in read_sheet(SHEET)}
    return {key: v.removeprefix("data/") if isinstance(v, str) else v for key, v in values.items()}


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    make_study(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "nights",
    [
        {"s1": ("s1.edf", "s1.txt"), "s10": ("s10.edf", "HypnogramAASM_s10.txt")},
        {"a": ("a/psg.edf", "a/scoring/hypnogram.txt"), "b": ("b/psg.edf", "b/Auswertung.txt")},
        {"a_night1": ("a/night1.edf", "a/night1.txt"), "a_night2": ("a/night2.edf", None)},
        {"p1": ("edfs/p1/psg.edf", "scores/p1.txt"), "p2": ("edfs/p2/psg.edf", "scores/p2.txt")},
        {"v1_x7": ("v1/x7.edf", "scores/v1/x7.txt"), "v2_x7": ("v2/x7.edf", "scores/v2/x7.txt")},
        {"x9": ("p1/x9.edf", "p1/stages.txt"), "x8": ("p2/x8.edf", "p2/stages.txt")},
        {"Zoë_1": ('Zoë "#1".edf', 'Zoë "#1" stages.txt'), "007": ("007.EDF", "007.csv")},
    ],
)
def test_usual_layouts_are_paired(nights):
    put({recording: edf() for recording, _ in nights.values()})
    put({stages: STAGES for _, stages in nights.values() if stages})
    scan()
    assert column("recording") == {key: files[0] for key, files in nights.items()}
    assert column("hypnogram") == {key: files[1] for key, files in nights.items()}


@pytest.mark.parametrize(
    ("recording", "stages"),
    [
        ("s1.edf", "s10.txt"),
        ("s1.edf", "s1b.txt"),
        ("s1.edf", "s1_night2.txt"),
        ("s1.edf", "s1_followup.txt"),
        ("s1_baseline.edf", "s1_followup.txt"),
        ("ann.edf", "bob.txt"),
        ("ann/night1.edf", "bob/night1.txt"),
        ("p1/psg.edf", "p1/p2_stages.txt"),
        ("visit1/s1.edf", "visit2/s1.txt"),
        ("baseline/s1.edf", "followup/s1.txt"),
    ],
)
def test_another_nights_stages_are_not_taken(recording, stages):
    put({recording: edf(), stages: STAGES})
    assert f"fits no recording (1):\n  data/{stages}" in scan()
    assert list(column("hypnogram").values()) == [None]


def test_the_archives_names_and_stages_inside_a_recording():
    put({f"SC400{n}E0-PSG.edf": edf() for n in (1, 2)})
    put({f"SC400{n}-Hypnogram.edf": edf_bytes({}, 0, annotations=SCORED) for n in ("1EC", "2EH")})
    put({"edfs/shhs1-200001.edf": edf(), "own.edf": edf(annotations=SCORED)})
    put({"annotations-events-nsrr/shhs1-200001-nsrr.xml": NSRR})
    put({"annotations-events-profusion/shhs1-200001-profusion.xml": PROFUSION})
    scan()
    assert column("hypnogram") == {
        "SC4001E0": "SC4001EC-Hypnogram.edf",
        "SC4002E0": "SC4002EH-Hypnogram.edf",
        "shhs1-200001": "annotations-events-nsrr/shhs1-200001-nsrr.xml",
        "own": "own.edf",
    }
    assert set(column("subject").values()) == {"SC400", "shhs-200001", "own"}


@pytest.mark.parametrize(
    "name", ["s1_night{}.edf", "night{}/s1.edf", "s1/night{}/psg.edf", "s1/s1_{}.edf"]
)
def test_a_subjects_nights_are_told_to_be_one_persons(name):
    put({name.format(night): edf() for night in (1, 2)})
    assert "nights of one subject; check (1)" in scan()
    assert list(column("subject").values()) == ["s1", "s1"]


def test_bids_with_its_participants():
    for subject, session in ("01", "a"), ("01", "b"), ("02", "a"):
        stem = f"sub-{subject}/ses-{session}/eeg/sub-{subject}_ses-{session}_task-sleep"
        put(
            {f"{stem}_eeg.edf": edf(), f"{stem}_events.tsv": "onset\tduration\tstage\n0\t120\tN2\n"}
        )
    put(dict.fromkeys(["derivatives/x.edf", "sourcedata/y.edf", ".z.edf"], edf()))
    Path("data/sub-01/loop").symlink_to("..")
    Path("data/up").symlink_to("../..")
    table = (
        "participant_id\tAge\tgroup\trate\tname\nsub-02\tn/a\till\t=1+1\tRoe\nsub-01\t30\twell\n"
    )
    put({"participants.tsv": table})
    scan()
    rows = read_sheet(SHEET)
    assert [(row.id, row.subject, row.group, row.covariates) for row in rows] == [
        ("sub-01_ses-a", "sub-01", "well", {"Age": "30"}),
        ("sub-01_ses-b", "sub-01", "well", {"Age": "30"}),
        ("sub-02_ses-a", "sub-02", "ill", {"participant rate": "=1+1"}),
    ]
    assert all(row.hypnogram == row.recording.replace("eeg.edf", "events.tsv") for row in rows)
    written = "".join(path.read_text() for path in Path("config").rglob("*.*"))
    assert "Roe" not in written
    assert "\t=" not in written


def test_events_and_beats_in_other_folders_and_a_coding_said_later():
    put({"a/n1_eeg.edf": edf(), "a/n1_beats.txt": BEATS, "a/n2_beats.txt": BEATS})
    put({"b/n1_stage.txt": "0\n2\n3\n1\n", "b/n1_respevt.txt": EVENTS, "b/n2_stage.txt": STAGES})
    assert "Still to say" in scan("data/a", "data/b")
    assert "Still to say" not in scan("data/a", "data/b", "--coding", "ucddb")
    assert "Still to say" not in scan("data/a", "data/b")
    assert column("recording") == {"n1": "a/n1_eeg.edf", "n2": None}
    assert column("beats") == {"n1": "a/n1_beats.txt", "n2": "a/n2_beats.txt"}
    assert column("events") == {"n1": "b/n1_respevt.txt", "n2": None}
    assert column("coding")["n1"] == "ucddb"


def test_of_two_scorings_the_user_chooses():
    put({"s1.edf": edf(), "s1.txt": STAGES, "s1_scorer2.txt": STAGES, "s1_notes.txt": "fine\n"})
    assert "data/s1.txt or data/s1_scorer2.txt\n" in scan()
    assert column("hypnogram") == {"s1": None}
    scan("data", "--hypnograms", "*scorer2*")
    assert column("hypnogram") == {"s1": "s1_scorer2.txt"}


@pytest.mark.filterwarnings(QUIET)
def test_nights_get_the_same_nodes_whatever_their_labels():
    labels = ["C3-M2|Chin|LOC|Leg", "EEG C3-A2|EMG|E1", "C3|A2|LChin|RChin|EOG(L)"]
    put({f"s{i}.edf": edf(text) for i, text in enumerate(labels)})
    assert "Leg is in 1 of 3 nights: left out" in scan()
    rows = read_sheet(SHEET)
    names = {
        " ".join(tdsflow.extract_features(row.recording, row.montage)["node"].values)
        for row in rows
    }
    assert names == {"Chin Eye delta theta alpha sigma beta"}
    assert rows[0].montage == rows[1].montage
    assert "\n# Leg:" in MONTAGE.read_text()
    references = {e.channel: e.reference for e in load_montage(rows[2].montage, KINDS)}
    assert references == {"LChin": ("RChin",), "EOG(L)": (), "C3": ("A2",)}


def test_labels_stay_text_in_the_montage():
    labels = ["EEG: #1", "EEG [a], b", "'EEG' {2}"]
    put({"s1.edf": edf("|".join(labels))})
    scan()
    assert {entry.channel for entry in load_montage(MONTAGE, KINDS)} == set(labels)


def test_a_second_scan_adds_nights_and_leaves_edits_alone():
    put({f"s{i}.edf": edf() for i in (1, 2, 3)} | {f"s{i}.txt": STAGES for i in (1, 2, 3)})
    scan()
    lines = [line for line in SHEET.read_text().splitlines() if not line.startswith("s2")]
    edited = "\n".join([*lines, "# s2 woke early\n"])
    edited = edited.replace("\ns1\t", "\nfirst\t").replace("data/s3.txt", "")
    SHEET.write_text(edited)
    MONTAGE.write_text("C3-M2: eeg\n")
    scan()
    assert SHEET.read_text() == edited
    put({"s4.edf": edf("C3-A2|Chin")})
    printed = scan(str(Path("data").absolute()))
    assert column("hypnogram") == {"first": "s1.txt", "s3": None, "s4": None}
    assert SHEET.read_text().startswith(edited)
    assert MONTAGE.read_text() == "C3-M2: eeg\n"
    assert "C3-A2" in MONTAGE.with_suffix(".proposed.yaml").read_text()
    assert "needs 'C3-M2', which these lack (1)" in printed


def test_a_sheet_and_a_montage_of_the_users_own_stay():
    put({"s1.edf": edf(), "s1.txt": STAGES, "s2.edf": edf(), "s3.edf": b"broken"})
    SHEET.write_text("ID;Recording;note\nmine;data/s1.edf;a, b\n")
    Path("config/config.yaml").write_text("montage: config/montages/mine.yaml\n")
    assert "cannot be read (1)" in scan()
    assert [(row.id, row.hypnogram, row.montage, row.covariates) for row in read_sheet(SHEET)] == [
        ("mine", None, None, {"note": "a, b"}),
        ("s2", None, None, {}),
    ]


def test_many_nights_get_a_short_account():
    put({f"s{i}.edf": edf("C3") for i in range(60)} | {f"s{i}.txt": "0\n1\n" for i in range(30)})
    printed = scan()
    assert "60 nights" in printed
    assert len(printed.splitlines()) < 30


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "no such folder"),
        (["results"], "no recording was found"),
        (["data", "--coding", "ucdb"], "Did you mean 'ucddb'"),
        (["data", "--participants", "data/list.csv"], "no column of ids"),
    ],
)
def test_bad_input_changes_nothing(arguments, message):
    put({"s1.edf": edf(), "list.csv": "who,age\ns1,3\n"})
    before = SHEET.read_text()
    assert message in scan(*arguments, code=2)
    assert SHEET.read_text() == before
    assert not MONTAGE.exists()


def test_matlab_features_are_listed_once_they_are_said_to_be_such():
    put({"a.txt": STAGES})
    savemat("data/a.mat", {"HR": np.ones(120), "delta": np.ones(120)})
    assert "--features if it holds finished features" in scan(code=2)
    scan("data", "--features")
    assert (column("hypnogram"), column("features")) == ({"a": "a.txt"}, {"a": True})
    assert column("montage") == {"a": None}


def test_matlab_signals_physio_and_wfdb_beats_are_found_but_yield_to_an_edf():
    physio = "sub-01/func/sub-01_task-rest_physio"
    described = '{"SamplingFrequency": 10, "StartTime": 0, "Columns": ["Chin"]}'
    put({f"{physio}.tsv.gz": gzip.compress(b"1\n2\n" * 600), f"{physio}.json": described})
    put({"a.edf": edf(), "a.txt": STAGES, "b.txt": STAGES})
    for name in "ab":
        savemat(f"data/{name}.mat", {"Chin": np.ones(12_000), "fs": 100})
    wfdb.wrann("b", "atr", np.arange(1, 120) * 90, ["N"] * 119, fs=100, write_dir="data")
    assert "its night has another recording" in scan()
    assert column("recording") == {
        "a": "a.edf",
        "b": "b.mat",
        "sub-01_task-rest": f"{physio}.tsv.gz",
    }
    assert (column("hypnogram")["a"], column("beats")["b"]) == ("a.txt", "b.atr")


def test_the_zone_and_the_unit_of_onsets_go_to_the_rows_that_have_a_scoring():
    in_ms = "onset,duration,stage\n0,30000,W\n30000,30000,N2\n"
    put({"s1.edf": edf(), "s1.csv": in_ms, "s2.edf": edf()})
    scan("data", "--timezone", "Europe/Berlin", "--onset-unit", "ms")
    assert column("timezone") == {"s1": "Europe/Berlin", "s2": None}
    assert column("onset_unit") == {"s1": "ms", "s2": None}
