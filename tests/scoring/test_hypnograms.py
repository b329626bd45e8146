import contextlib
import re

import edfio
import numpy as np
import pytest
import wfdb
from helpers import QUIET, edf_bytes
from hypothesis import given, settings
from hypothesis import strategies as st

import tdsflow
from tdsflow import InputError, TdsflowWarning, read_hypnogram
from tdsflow.study.source import Source
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of

STAGES = ["wake", "wake", "N1", "N2", "N3", "rem"]
LETTERS = ["W", "W", "N1", "N2", "N3", "R"]
NSRR = [0, 0, 1, 2, 3, 5]


def rows(header, line, labels=LETTERS):
    return header + "".join(
        line.format(s, i=i + 1, t=30 * i, e=30 * i + 30) for i, s in enumerate(labels)
    )


EVENT = (
    "<ScoredEvent><EventType>{}</EventType><EventConcept>{}</EventConcept>"
    "<Start>{}</Start><Duration>30</Duration></ScoredEvent>"
)
FORMATS = {
    "letters": rows("", "{}\r\n") + "\r\n\r\n",
    "double spaced": rows("# scored by hand\n", "{}\n\n"),
    "words": rows("", "{}\n", ["Wake", "AWAKE", "Stage 1", "NREM 2", "Sleep stage 3", "REM"]),
    "header": rows("Stage\n", "{}\n"),
    "numbered": rows("Epoch;Stage\n", "{i};{}\n"),
    "numbered, no header": rows("", "{i} {}\n"),
    "bids": rows("onset\tduration\ttrial_type\n", "{t}\t30\t{}\n")
    + "40\t5\tarousal\n70\tn/a\tbeep\n",
    "onsets only": rows("time (s),stage\n", "{t},{}\n"),
    "changes only": "onset,stage\n0,W\n60,N1\n90,N2\n120,N3\n150,R\n",
    "spans": rows("", "{t} {e} Sleep stage {}\n"),
    "durations": rows("", "{t},30,{}\n"),
    "hmc": rows(
        "Date, Time, Recording onset, Duration, Annotation, Linked channel\n",
        "01.01.01, 23.00.00, {t}, 30, Sleep stage {}, \n",
    )
    + "01.01.01, 23.00.33, 33.4, 0, Lights off, EEG F4-A1\n",
    "compumedics": rows(
        "<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>",
        "<SleepStage>{}</SleepStage>",
        NSRR,
    )
    + "</SleepStages></CMPStudyConfig>",
    "nsrr": rows(
        "<?xml version='1.0'?><PSGAnnotation>", EVENT.format("Stages|Stages", "Any|{}", "{t}"), NSRR
    )
    + EVENT.format("Respiratory", "Hypopnea|4", 10)
    + "</PSGAnnotation>",
}


def epochs(hypnogram, count=6):
    return hypnogram.at(np.arange(count) * 30.0).tolist()


def annotation_file(clock):
    text = (
        b"+0\x14\x14\0+3\x14Lights off\x14\0"
        + rows("", "+{t}\x1530\x14Sleep stage {}\x14\0").encode()
    )
    return edf_bytes(
        {},
        record=0,
        reserved="EDF+C",
        clock=clock,
        annotations=[text + b"+40\x152\x14Movement\x14\0"],
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_stages(write, name, encoding):
    assert epochs(read_hypnogram(write(FORMATS[name], encoding=encoding)), 7) == [
        *STAGES,
        "unscored",
    ]


@pytest.mark.parametrize(
    ("coding", "codes"),
    [
        ("ucddb", "0 0 2 3 4 1"),
        ("nsrr", "0 0 1 2 3 5"),
        ("YASA", "0.0 0.0 1.0 2.0 3.0 4.0"),
        ("dreams", "5 5 3 2 1 4"),
        ({7: "W", 1: "N1", "2": "n2", "d": "S3", 9: "REM"}, "7 7 1 2 D 9"),
        ("7=W, 1=N1,2=N2,3=N3,9=R", "7 7 1 2 3 9"),
    ],
)
def test_codings(write, coding, codes):
    assert epochs(read_hypnogram(write(codes.replace(" ", "\n")), coding)) == STAGES


def test_epoch_length_offset_and_a_late_first_onset(write):
    assert epochs(read_hypnogram(np.repeat(LETTERS, 6), epoch=5)) == STAGES
    assert epochs(read_hypnogram(LETTERS, offset=60), 8) == ["unscored"] * 2 + STAGES
    late = read_hypnogram(write("onset,duration,stage\n60,30,N2\n120,30,R\n"))
    assert epochs(late) == ["unscored", "unscored", "N2", "unscored", "rem", "unscored"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Subject 12, night 1\n" + rows("", "{}\n"), "title"),
        ("W\nW\n\nN1\nN2\nN3\nR", "empty lines"),
    ],
)
def test_skipped_lines_that_might_be_epochs_are_pointed_out(write, text, warning):
    with pytest.warns(TdsflowWarning, match=warning):
        assert epochs(read_hypnogram(write(text))) == STAGES


def test_times_of_day_need_a_clock_or_an_offset(write):
    path = write("time,stage\n23:59:30,W\n00:00:00,N1\n00:00:30,R\n")
    with pytest.raises(InputError, match="times of day"):
        read_hypnogram(path).aligned(None)
    assert epochs(read_hypnogram(path, offset=30), 4) == ["unscored", "wake", "N1", "rem"]


def test_annotations_inside_a_recording(tmp_path, rng):
    notes = [edfio.EdfAnnotation(30 * i, 30, f"Sleep stage {s}") for i, s in enumerate(LETTERS)]
    signal = edfio.EdfSignal(rng.normal(size=1800), 10, label="EMG")
    edfio.Edf([signal], annotations=[*notes, edfio.EdfAnnotation(5, 3, "Arousal")]).write(
        tmp_path / "a.edf"
    )
    assert epochs(read_hypnogram(tmp_path / "a.edf")) == STAGES


def test_annotations_beside_a_recording_are_aligned_by_the_clock(write, rng):
    recording = write(edf_bytes({"C3": rng.integers(-99, 99, (270, 50))}), "a.edf")
    beside = write(annotation_file("01.01.0023.01.00"), "b.edf")
    expected = ["unscored"] * 2 + STAGES
    assert (
        epochs(hypnogram_of(Source(recording=str(recording), hypnogram=str(beside))), 8) == expected
    )
    result = tdsflow.tds(
        tdsflow.extract_features(recording), read_hypnogram(beside), stages="unmerged"
    )
    assert result["window_stage"].values.tolist() == expected

    broken = write(annotation_file("01.01.0023.01.61"), "b.edf")
    with pytest.raises(InputError, match="Give the offset"):
        hypnogram_of(Source(recording=str(recording), hypnogram=str(broken)))
    assert (
        epochs(hypnogram_of(Source(recording=str(recording), hypnogram=str(broken), offset=0)))
        == STAGES
    )


def test_wfdb_stage_annotations(tmp_path):
    samples, notes = (
        np.array([1, 7500, 15000, 22500, 30000, 37500]),
        ["W", "W", "1 LA", "2 H", "3", "R"],
    )
    wfdb.wrann("r", "st", samples, ['"'] * 6, aux_note=notes, fs=250, write_dir=str(tmp_path))
    assert epochs(read_hypnogram(tmp_path / "r.st"), 7) == [*STAGES, "unscored"]


def test_real_hypnograms(data):
    folder = data / "hypnograms"
    sleep_edf = read_hypnogram(folder / "SC4001EC-Hypnogram.edf")
    theirs = edfio.read_edf(folder / "SC4001EC-Hypnogram.edf").annotations
    assert sleep_edf.onsets.tolist() == [note.onset for note in theirs]
    assert (sleep_edf.labels == "rem").tolist() == [note.text.endswith("R") for note in theirs]
    assert sleep_edf.labels[-1] == "unscored"
    for path in folder.glob("*.xml"):
        codes = re.findall(r"<SleepStage>(\d)", path.read_text())
        assert (read_hypnogram(path).labels == "rem").tolist() == [code == "5" for code in codes]
    yasa = read_hypnogram(folder / "yasa_30s.txt", "yasa")
    assert ((yasa.labels == "rem") == (np.loadtxt(folder / "yasa_30s.txt") == 4)).all()


BOMB = "<!DOCTYPE a [<!ENTITY e0 'x'>" + "".join(
    f"<!ENTITY e{i + 1} '{f'&e{i};' * 9}'>" for i in range(12)
)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0\n1\n4\n", {}, "Give the coding"),
        ("0\n1\n14\n", {"coding": "ucddb"}, "line 3 has the stage code 14"),
        ("0\n1.5\n", {"coding": "ucddb"}, "line 2 has the stage code 1.5"),
        ("0\n1\n", {"coding": "ucdb"}, "Did you mean 'ucddb'"),
        ("W\nN2\nN22\nR\n", {}, "line 3 has 'N22'"),
        ("WW\nN2\nN2\nR\n", {}, "line 1 has 'WW'"),
        ("onset,duration,stage\n0,30,W\n30,30,Nx\n60,30,R\n", {}, "line 3 has 'Nx'"),
        ("onset,duration,stage\n0,60,W\n30,30,N2\n", {}, "line 2 overlaps"),
        ("onset,duration,stage\nsoon,30,W\n", {}, "'soon' as its onset"),
        ("onset (ticks),stage\n0,W\n9,N2\n", {}, "unit of 'onset"),
        ("epoch,stage\n1,W\n3,N2\n", {}, "do not count up"),
        ("onset,duration,stage\n0,1e12,W\n", {}, "days"),
        ("W\n", {"epoch": 0}, "impossible"),
        ("all\nsome\n", {}, "whole recording"),
        ("# nothing\n", {}, "no stages"),
        (FORMATS["compumedics"], {"epoch": 20}, "states epochs of 30 s"),
        (FORMATS["compumedics"][:-9], {}, "not well-formed"),
        (BOMB + "]><a>&e12;</a>", {}, "entities"),
    ],
)
def test_bad_hypnograms_name_the_cause(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_hypnogram(write(text), **options)


@pytest.mark.filterwarnings(QUIET)
@settings(max_examples=600)
@given(
    st.sampled_from(
        [*(text.encode() for text in FORMATS.values()), annotation_file("01.01.0023.00.00")]
    ),
    st.lists(
        st.tuples(st.floats(0, 1), st.sampled_from([*b',;\t\n"#-e.:09 x<\0\xff\x14\x15'])),
        max_size=4,
    ),
    st.floats(0, 2),
)
def test_mutated_hypnograms_raise_only_our_error(write, original, changes, share):
    content = bytearray(original)
    for position, byte in changes:
        content[int(position * (len(content) - 1))] = byte
    with contextlib.suppress(InputError):
        hypnogram = read_hypnogram(write(bytes(content[: int(share * len(content))])))
        assert (hypnogram.ends[:-1] <= hypnogram.onsets[1:]).all()
