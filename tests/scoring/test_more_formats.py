"""Luna, JSON, WFDB and times to the minute, each written here with a known answer."""

import json
import re
from datetime import datetime

import numpy as np
import pytest
import wfdb

from tdsflow import InputError, read_hypnogram

START = datetime(2021, 8, 3, 23, 10)


@pytest.fixture
def read(tmp_path):
    def read(name, text, **options):
        (tmp_path / name).write_text(text)
        return read_hypnogram(tmp_path / name, **options)

    return read


def bouts(hypnogram):
    hypnogram = hypnogram.aligned(START, 7200)
    return list(zip(hypnogram.labels, hypnogram.onsets, hypnogram.ends, strict=True))


def test_luna_rows_about_the_recording_are_no_stages(read):
    text = "start_hms\t23.10.00\t.\t.\t.\t.\nduration_sec\t150\t.\t.\t.\t.\n"
    text += "N1\t.\t.\t0\t90\t.\nR\t.\t.\t90\t150\t.\n"
    assert bouts(read("a.annot", text)) == [("N1", 0, 90), ("rem", 90, 150)]


@pytest.mark.parametrize("stop", ["-", "..."])
def test_a_luna_stage_without_a_stop_lasts_to_the_next_stage(read, stop):
    found = read("a.annot", f"N1\t0\t{stop}\narousal\t40\t45\nR\t90\t150\n")
    assert bouts(found) == [("N1", 0, 90), ("rem", 90, 150)]


def test_luna_epochs_with_two_numbers_are_refused_and_the_remedy_works(read):
    with pytest.raises(InputError, match="manual and its code"):
        read("a.annot", "W\te:20:1\t.\nR\te:20:2\t.\n")
    assert bouts(read("a.annot", "W\te:1\t.\nR\te:2\t.\n")) == [("wake", 0, 30), ("rem", 30, 60)]


def test_lights_on_is_unscored_among_luna_epochs(read):
    labels = read("a.eannot", "L\nL\nW\nN3\nL\n").labels.tolist()
    assert labels == ["unscored", "unscored", "wake", "N3", "unscored"]


def test_nsrr_code_10_is_an_artefact(read):
    stages = "".join(f"<SleepStage>{code}</SleepStage>" for code in (3, 10, 0))
    found = read("a.xml", f"<CMPStudyConfig><SleepStages>{stages}</SleepStages></CMPStudyConfig>")
    assert found.labels.tolist() == ["N3", "artefact", "wake"]


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "content",
    [
        [-2, 0, 4],
        ["?", "W", "R"],
        {"hypnogram": [None, 0, 4]},
        {"onset": [0, 30, 60], "stage": ["?", "W", "R"]},
        [{"onset": 30 * i, "duration": 30, "stage": stage} for i, stage in enumerate("?WR")],
    ],
)
def test_json(read, content, indent):
    found = read("a.json", json.dumps(content, indent=indent), coding="yasa")
    assert bouts(found) == [("unscored", 0, 30), ("wake", 30, 60), ("rem", 60, 90)]


def test_a_json_field_that_could_move_the_stages_is_refused(read):
    with pytest.raises(InputError, match="field 'epoch'"):
        read("a.json", '{"epoch": 20, "stages": ["W", "R"]}')


@pytest.mark.parametrize(
    "times",
    [
        ("23:15", "23:55", "0:20"),
        ("11:15 PM", "11:55 PM", "12:20 AM"),
        ("03.08.2021 23:15", "03.08.2021 23:55", "04.08.2021 00:20"),
    ],
)
def test_times_to_the_minute(read, times):
    found = read("a.csv", "time,stage\n{},W\n{},N3\n{},?\n".format(*times))
    assert bouts(found)[:2] == [("wake", 300, 2700), ("N3", 2700, 4200)]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (("00:00", "00:30", "01:00", "01:30"), "minutes and seconds"),
        (("05:10", "20:40", "41:00", "55:30"), "minutes and seconds"),
        (("23:10", "23:10", "23:11", "23:11"), "lost their seconds"),
    ],
)
def test_times_to_the_minute_that_say_too_little(read, times, cause):
    with pytest.raises(InputError, match=cause):
        read("a.csv", "time,stage\n{},W\n{},W\n{},N1\n{},N2\n".format(*times))


@pytest.mark.parametrize(
    "times",
    [
        ("[23:10:00.000 03/08/2021]", "[00:15:00.000 04/08/2021]"),
        ("[23:10:00.000]", "[00:15:00.000]"),
        ("    0:00.000", " 1:05:00.000"),
    ],
)
def test_rdann_text(read, times):
    text = f'{times[0]}        0     "    0    0    0\tSleep_stage_1 duration: 3900\n'
    text += f'{times[1]}   390000     "    0    0    0\tSleep_stage_R duration: 60\n'
    assert bouts(read("a.txt", text)) == [("N1", 0, 3900), ("rem", 3900, 3960)]


@pytest.mark.parametrize(
    ("suffix", "notes", "expected"),
    [
        ("atr", ["Sit", "Cold water", "Sit"], [("Sit", 0, 50), ("Cold water", 50, 70)]),
        ("marks", ["(N", "(AFIB", "(N"], [("N", 0, 50), ("AFIB", 50, 70)]),
        ("hyp", ["Sleep stage W", "Sleep stage 2", "R"], [("wake", 0, 50), ("N2", 50, 70)]),
    ],
)
def test_wfdb_notes_are_conditions_or_stages(tmp_path, suffix, notes, expected):
    (tmp_path / "r.hea").write_text("r 1 4 800\nr.dat 16\n")
    wfdb.wrann("r", suffix, np.array([1, 200, 280]), ['"'] * 3, aux_note=notes, write_dir=tmp_path)
    found = bouts(read_hypnogram(tmp_path / f"r.{suffix}"))
    assert found[:2] == expected
    assert found[2][2] == (100 if suffix == "hyp" else 200)  # an epoch, or the record's end


def test_times_of_day_never_become_conditions(read):
    with pytest.raises(InputError, match="times where stages should be"):
        read("a.csv", "time\n23:15\n23:40\n00:10\n")


def test_wfdb_beats_are_no_stages(tmp_path):
    wfdb.wrann("r", "qrs", np.array([9, 200]), ["N", "N"], fs=250, write_dir=tmp_path)
    with pytest.raises(InputError, match="as `beats`"):
        read_hypnogram(tmp_path / "r.qrs")


@pytest.mark.parametrize(
    ("text", "remedy", "mended", "options"),
    [
        ("epoch,stage\n1,W\n3,R\n", "stage \\?", "epoch,stage\n1,W\n2,?\n3,R\n", {}),
        (
            "end,stage\n23:11:00,W\n23:11:30,R\n",
            "column `onset`",
            "onset,end,stage\n23:10:00,23:11:00,W\n23:11:00,23:11:30,R\n",
            {},
        ),
        ("duration,stage\n,W\n30,R\n", "its length", "duration,stage\n60,W\n30,R\n", {}),
        ("ticktime,stage\n0,W\n6e4,R\n", "ms", "onset [ms],stage\n0,W\n3e4,W\n6e4,R\n", {}),
        ("onset,stage\n0,W\n0.5,W\n1,R\n", "onset unit", None, {"onset_unit": "min"}),
    ],
)
def test_remedies_work_when_followed(read, text, remedy, mended, options):
    with pytest.raises(InputError) as refusal:
        read("a.csv", text)
    assert re.search(remedy, refusal.value.remedy)
    assert bouts(read("a.csv", mended or text, **options))[-1] == ("rem", 60, 90)
