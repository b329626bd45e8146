"""Exports of vendors and archives, written here from one night whose answer is known."""

import json
from datetime import datetime, timedelta

import edfio
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import tdsflow
from tdsflow import InputError, TdsflowWarning, read_hypnogram
from tdsflow.cli.main import main

START = datetime(2022, 11, 5, 23, 57)
NIGHT = ["wake"] * 3 + ["N1"] * 2 + ["N2"] * 7 + ["N3"] * 5 + ["rem"] * 3  # 600 s
SHORT = {"wake": "W", "N1": "N1", "N2": "N2", "N3": "N3", "rem": "R"}
EMBLA = {"wake": "SLEEP-S0", "N1": "SLEEP-S1", "N2": "SLEEP-S2", "N3": "SLEEP-S3"}
EMBLA["rem"] = "SLEEP-REM"
CODES = {"wake": 0, "N1": 1, "N2": 2, "N3": 3, "rem": 4}


def lines(pattern, words=SHORT, first=0):
    """`a` and `b` are an epoch's start and end by the clock, `t` and `e` in seconds."""
    return "".join(
        pattern.format(
            words[stage],
            i=i + 1,
            t=30 * i,
            e=30 * i + 30,
            a=START + timedelta(seconds=30 * i),
            b=START + timedelta(seconds=30 * i + 30),
        )
        for i, stage in list(enumerate(NIGHT))[first:]
    )


def epochs(hypnogram):
    return hypnogram.aligned(START, 600).at(np.arange(21) * 30 + 15.0).tolist()


REMLOGIC = "RemLogic Event Export\nPatient:\tX\n\nEvents Included:\nSLEEP-S0\n\n"
REMLOGIC += "Sleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]\n"
DOMINO = "Signal ID: SchlafProfil\\profil\nStart Time: 05.11.2022 23:57:00\nRate: 30 s\n\n"
ALICE = (
    '<PatientStudy xmlns="urn:x"><Session><RecordingStart>2022-11-05T23:57:00</RecordingStart>'
    '<Duration>600</Duration></Session><ScoringData><Events><Event Type="ObstructiveApnea" '
    'Start="200.5" Duration="12"/></Events><StagingData><MachineStaging><A><Stage Type="Wake" '
    'Start="0"/></A></MachineStaging><UserStaging><A><Stage Type="Wake" Start="0"/>'
    '<Stage Type="NonREM1" Start="90"/><Stage Type="NonREM2" Start="150"/>'
    '<Stage Type="NonREM3" Start="360"/><Stage Type="REM" Start="510"/></A></UserStaging>'
    "</StagingData></ScoringData></PatientStudy>"
)
EMBLA_EVENT = "<Event><Type>{}</Type><StartTime>{a:%FT%T.%f}</StartTime>"
EMBLA_EVENT += "<StopTime>{b:%FT%T.%f}</StopTime></Event>"
# Each has an apnoea of 12 s, at 200 s or so.
WITH_EVENTS = {
    "remlogic.txt": REMLOGIC
    + lines("W\t{a:%H.%M.%S}\t{}\t30\n", EMBLA)
    + "S2\t00.00.20\tAPNEA-OBSTRUCTIVE\t12\n",
    "embla.xml": f"<EventExport><Events>{lines(EMBLA_EVENT, EMBLA)}"
    + EMBLA_EVENT.format("APNEA", a=START + timedelta(0, 200), b=START + timedelta(0, 212))
    + "</Events></EventExport>",
    "alice.rml": ALICE,
    "nox.csv": "Start Time,End Time,Event,Duration,\n[],[],[],[s],\n"
    + lines("{a:%d/%m/%Y %T},{b:%d/%m/%Y %T},{},30,\n")
    + "06/11/2022 00:00:20,06/11/2022 00:00:32,A. Obstructive Apnea,12,\n",
    "luna.annot": lines("{}\t.\t.\t{t}\t{e}\t.\n") + "apnea\t.\t.\t200\t+12\t.\n",
    "luna-clock.annot": "apnea\t.\t.\t00:00:20\t00:00:32\t.\n"
    + lines("{}\t.\t.\t{a:%T}\t{b:%T}\t.\n"),
    "bids.tsv": "onset\tduration\ttrial_type\n200\t12\tapnea\n" + lines("{t}\t30\tsleep_{}\n"),
    "changes.csv": "onset,duration,label\n0,,W\n90,,N1\n150,,N2\n200,12,Apnoe\n360,,N3\n510,,R\n"
    "600,,?\n",
}
STAGES_ALONE = {
    "domino.txt": DOMINO + lines("{a:%d.%m.%Y %T},000; {}\n"),
    "domino-undated.txt": DOMINO + lines("{a:%T},000; {}\n"),
    "am-pm.csv": "Epoch,Start Time,Stage\n" + lines("{i},{a:%I:%M:%S %p},{}\n"),
    "month-first.csv": "StartTime,Label\n" + lines("{a:%m/%d/%Y %T},{}\n"),
    "one-line.csv": lines("{},", CODES).rstrip(","),
    "pandas.csv": pd.Series([CODES[stage] for stage in NIGHT]).to_csv(),
    "stage-first.txt": lines("{} {t} 30\n"),
    "start-and-end.txt": lines("{t}\t{e}\t{}\n"),
    "ends.txt": "*Duration_sec\t600.0\n" + lines("{}\t{e}\n"),
    "epochs.annot": lines("{}\t.\t.\te:{i}\t.\t.\n"),
    "milliseconds.csv": "onset (ms),stage\n" + lines("{t}000,{}\n"),
    "channels.tsv": "onset\tduration\tdescription\n" + lines("{t}\t30\tSleep stage {}@@EEG C3\n"),
}


@pytest.mark.parametrize(
    ("name", "text"), (WITH_EVENTS | STAGES_ALONE).items(), ids=lambda x: x[:18]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_format_gives_the_night(write, name, text, encoding):
    hypnogram = read_hypnogram(write(text, name, encoding), "yasa")
    assert epochs(hypnogram) == [*NIGHT, "unscored"]
    events = hypnogram.aligned(START, 600).events[0]
    expected = [(200, 12, "apnoea")] if name in WITH_EVENTS else []
    assert list(zip(events.onsets // 1, events.durations, events.kinds, strict=True)) == expected


@pytest.mark.parametrize(
    "words",
    [
        ("Wach", "Stadium 1", "Stadium 2", "Stadium 3", "REM-Schlaf"),
        ("Éveil", "Stade 1", "Stade 2", "Stade 3", "Sommeil paradoxal"),
        ("Veglia", "Stadio 1", "Stadio 2", "Stadio 3", "Sonno REM"),
        ("Vigilia", "Fase 1", "Etapa 2", "Estadio 3", "Sueño MOR"),
    ],
)
def test_other_languages(write, words):
    text = "onset,duration,stage\n" + lines("{t},30,{}\n", dict(zip(SHORT, words, strict=True)))
    assert epochs(read_hypnogram(write(text)))[:20] == NIGHT


def test_a_bare_n_is_nrem_among_stages_alone():
    assert read_hypnogram(["W", "N", "R"]).labels.tolist() == ["wake", "nrem", "rem"]
    assert read_hypnogram(["N", "task", "N"]).labels.tolist() == ["N", "task", "N"]


@pytest.mark.parametrize("stage", ["wake", "N2", "rem"])
def test_an_unknown_word_is_refused_wherever_it_stands(write, stage):
    path = write("onset,duration,stage\n" + lines("{t},30,{}\n", SHORT | {stage: "Vaken"}))
    with pytest.raises(InputError, match="'Vaken', which is no sleep stage") as error:
        read_hypnogram(path)
    assert "unscored" not in str(error.value)
    assert epochs(read_hypnogram(path, {"Vaken": stage}))[:20] == NIGHT


@pytest.mark.parametrize(
    ("header", "pattern", "column"),
    [
        ("onset,stage_hum,stage_ai\n", "{t},{},2\n", "STAGE_hum"),
        ("Epoch,User-Defined Stage,CAST-Defined Stage\n", "{i},{},2\n", "User-Defined Stage"),
        ("onset,duration,offset,stage_ai,stage_hum\n", "{t},30,{t}1,2,{}\n", 5),
    ],
)
def test_of_two_scorers_one_is_asked_for(write, header, pattern, column):
    path = write(header + lines(pattern, CODES))
    with pytest.raises(InputError, match=r"its stages may be in .* --stage-column"):
        read_hypnogram(path, "yasa")
    assert epochs(read_hypnogram(path, "yasa", column=column)) == [*NIGHT, "unscored"]


def test_alice_gives_the_machine_s_stages_only_when_asked(write):
    assert set(read_hypnogram(write(ALICE), column="machine").labels) == {"wake"}


def test_epoch_numbers_are_not_seconds(write):
    path = write(lines("{i} {}\n", first=4))
    with pytest.raises(InputError, match=r"epoch numbers .* from 5"):
        read_hypnogram(path)
    assert epochs(read_hypnogram(path, offset=120))[:20] == ["unscored"] * 4 + NIGHT[4:]


def test_a_first_row_at_midnight_is_called_ambiguous(write):
    hypnogram = read_hypnogram(write("time,stage\n" + lines("{a:%T},{}\n", first=6)))
    with pytest.warns(TdsflowWarning, match="times of day, give the offset$"):
        hypnogram.aligned(START, 600)


def test_another_night_s_date_is_warned_of(write):
    hypnogram = read_hypnogram(write(STAGES_ALONE["domino.txt"]))
    with pytest.warns(TdsflowWarning, match="time of day alone"):
        assert hypnogram.aligned(datetime(1985, 1, 1, 23, 56), 660).onsets[0] == 60


def test_tables_in_python():
    frame = pd.DataFrame({"onset": [0, 600], "duration": [600, 600], "stage": ["W", "N2"]})
    mne = pytest.importorskip("mne")
    for given in (frame, frame.to_dict("list"), mne.Annotations([0, 600], [600] * 2, ["W", "N2"])):
        hypnogram = read_hypnogram(given)
        assert (hypnogram.labels.tolist(), hypnogram.ends.tolist()) == (["wake", "N2"], [600, 1200])
    with pytest.raises(InputError, match="a dict is no stage"):
        read_hypnogram([{"stage": "W"}])


def test_a_movement_does_not_end_its_stage(tmp_path):
    notes = [(0, None, "Sleep stage W"), (90, None, "Sleep stage N2"), (120, 4, "Movement")]
    notes += [(300, None, "Sleep stage R")]
    edfio.Edf([], annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(tmp_path / "a")
    hypnogram = read_hypnogram(tmp_path / "a", offset=0)
    assert hypnogram.at(np.array([121.0, 125, 299])).tolist() == ["N2"] * 3
    assert hypnogram.events[0].kinds.tolist() == ["movement"]


@pytest.mark.parametrize("root", ["EventExport", "PatientStudy", "PSGAnnotation"])
def test_xml_has_no_entities_and_no_deep_nesting(write, root):
    with pytest.raises(InputError, match="entities"):
        read_hypnogram(write(f'<!DOCTYPE a [<!ENTITY e "W">]><{root}>&e;</{root}>', "a.rml"))
    with pytest.raises(InputError, match="levels of elements"):
        read_hypnogram(write(f"<{root}>{'<a>' * 5000}{'</a>' * 5000}</{root}>", "a.xml"))


@pytest.fixture
def features(rng):
    return tdsflow.load_features(pd.DataFrame(rng.normal(size=(600, 2)), columns=["a", "b"]))


def test_a_last_change_without_an_end_is_named(write, features):
    hypnogram = read_hypnogram(write("onset,stage\n0,W\n90,N2\n300,R\n"))
    with pytest.warns(TdsflowWarning, match="last change of stage, at 300 s, has no end"):
        tdsflow.tds(features, hypnogram)


def test_the_header_of_pandas_is_suspected(write, features):
    path = write(pd.Series([CODES[stage] for stage in NIGHT]).to_csv(index=False))
    with pytest.warns(TdsflowWarning, match="header, as pandas writes one"):
        tdsflow.tds(features, read_hypnogram(path, "yasa"))


RESPIRATORY = """          Respiratory Event List
        Respiratory Event           Desaturation   Snore Arousal     B/T
 Time       Type   PB/CS  Duration  Low    %Drop                 Rate  Change
23:58:10  HYP-O             11       91    3     -     -      60.1   -2.2
00:02:00  APNEA-C    PB     24                   +     -
"""


def test_a_run_says_what_it_read_and_stores_events_with_no_clock(write, tmp_path, rng):
    signals = [edfio.EdfSignal(rng.normal(size=30_000), 50, label=f"EMG {n}") for n in "ab"]
    recording = edfio.Recording(startdate=START.date())
    edfio.Edf(signals, starttime=START.time(), recording=recording).write(tmp_path / "a.edf")
    options = ["--hypnogram", write(WITH_EVENTS["nox.csv"], "nox.csv"), "--out", tmp_path / "out"]
    options += ["--events", write(RESPIRATORY, "events.txt"), "--surrogates", 0]
    done = CliRunner().invoke(main, list(map(str, ["run", tmp_path / "a.edf", *options])))
    assert done.exit_code == 0, done.output
    assert "read as Noxturnal export (stage 'Event'" in done.output
    assert "minutes: wake 1.5, N1 1, N2 3.5, N3 2.5, rem 1.5" in done.output

    stored = xr.load_dataset(tmp_path / "out/stability.nc")
    assert stored["event_onset"].values.tolist() == [70, 200, 300]
    assert stored["event_duration"].values.tolist() == [11, 12, 24]
    assert stored["event_kind"].values.tolist() == ["hypopnoea", "apnoea", "apnoea"]
    assert set(json.loads(stored.attrs["sources"])) == {"a.edf", "nox.csv", "events.txt"}
    for path in (tmp_path / "out").glob("*.nc"):
        text = str(xr.load_dataset(path).to_dict())
        assert not [clock for clock in ("23:57", "2022-", "/2022", "86220.") if clock in text]


def test_a_doubtful_clock_of_events_is_warned_of(write):
    hypnogram = read_hypnogram(NIGHT, events=write(RESPIRATORY))
    with pytest.warns(TdsflowWarning) as caught:
        hypnogram.aligned(datetime(1985, 1, 1), 600)
    assert "anonymised" in str(caught[0].message)
    with pytest.warns(TdsflowWarning, match="2 of its 2 events lie outside"):
        hypnogram.aligned(START - timedelta(hours=1), 600)


def test_a_raw_brings_its_clock_and_its_crop(write, tmp_path, rng):
    mne = pytest.importorskip("mne")
    signals = [edfio.EdfSignal(rng.normal(size=30_000), 50, label=f"EMG {n}") for n in "ab"]
    recording = edfio.Recording(startdate=START.date())
    edfio.Edf(signals, starttime=START.time(), recording=recording).write(tmp_path / "a.edf")
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error").crop(90)
    hypnogram = read_hypnogram(write(STAGES_ALONE["domino.txt"]))
    stages = tdsflow.tds(tdsflow.extract_features(raw), hypnogram)["window_stage"]
    assert stages.values[8:10].tolist() == ["light", "deep"]
