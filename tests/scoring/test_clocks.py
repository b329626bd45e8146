"""Time zones, changes of the clocks and units. zoneinfo writes the times from true seconds."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import edfio
import mne
import numpy as np
import pandas as pd
import pytest

import tdsflow
from tdsflow import InputError, TdsflowWarning, read_hypnogram
from tdsflow.study.source import Source
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of

NIGHTS = {
    "Berlin, spring": datetime(2023, 3, 25, 23, 40, tzinfo=ZoneInfo("Europe/Berlin")),
    "Berlin, autumn": datetime(2023, 10, 29, 0, 20, tzinfo=ZoneInfo("Europe/Berlin")),
    "Chicago, spring": datetime(2023, 3, 12, 0, 10, 7, tzinfo=ZoneInfo("America/Chicago")),
    "Chicago, autumn": datetime(2023, 11, 4, 23, 20, 7, tzinfo=ZoneInfo("America/Chicago")),
}
SUMMER = datetime(2023, 7, 1, 22, 0, tzinfo=ZoneInfo("Europe/Berlin"))
BOUTS = [("wake", 0, 3000), ("N2", 3000, 8700), ("N3", 8700, 10200), ("rem", 10200, 18000)]
EPOCHS = [(stage, t, t + 30) for stage, a, b in BOUTS for t in range(a, b, 30)]
TRUTH = [stage for stage, _, _ in EPOCHS]
APNOEAS = [("Apnea", t, t + 20) for t in (600, 7000, 9000, 9590, 10000, 12000, 15000)]
EMBLA = "<Event><Type>{s}</Type><StartTime>{a:%FT%T}</StartTime><StopTime>{b:%FT%T}</StopTime>"
LAYOUTS = {
    "onsets": ("a.csv", "time,stage\n", "{a:%T},{s}\n", ""),
    "unnamed": ("a.csv", "", "{a:%T},{b:%T},{s}\n", ""),
    "durations": ("a.csv", "onset,duration,stage\n", "{a:%D %r},{d},{s}\n", ""),
    "ends": ("a.csv", "start,end,stage\n", "{a:%F %T},{b:%F %T},{s}\n", ""),
    "Domino": ("a.txt", "Signal ID: x\nRate: 30 s\n\n", "{a:%d.%m.%Y %T},000; {s}\n", ""),
    "RemLogic": ("a.txt", "Time [hh:mm:ss]\tEvent\tDuration[s]\n", "{a:%T}\t{s}\t{d}\n", ""),
    "Luna": ("a.annot", "", "{s}\t{a:%T}\t{b:%T}\n", ""),
    "Embla": ("a.xml", "<EventExport>", EMBLA + "</Event>", "</EventExport>"),
}
each_night = pytest.mark.parametrize("start", NIGHTS.values(), ids=NIGHTS)


def shown(start, seconds):
    return (start.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(start.tzinfo)


def written(folder, layout, rows, start):
    name, head, row, foot = LAYOUTS.get(layout, layout)
    body = (row.format(s=s, a=shown(start, a), b=shown(start, b), d=b - a) for s, a, b in rows)
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(head + "".join(body) + foot)
    return folder / name


def placed(hypnogram, start):
    return hypnogram.aligned(start.replace(tzinfo=None), 18000)


def stages(hypnogram):
    return hypnogram.at(np.arange(0, 18000, 30) + 15.0).tolist()


@each_night
@pytest.mark.parametrize("layout", LAYOUTS)
def test_rows_of_epochs_show_a_change_of_the_clocks(tmp_path, start, layout):
    with pytest.warns(TdsflowWarning, match="where the clocks go"):
        found = placed(read_hypnogram(written(tmp_path, layout, EPOCHS, start)), start)
    assert stages(found) == TRUTH
    assert found.ends[-1] == 18000


@each_night
@pytest.mark.parametrize("layout", ["onsets", "durations", "ends", "Luna"])
@pytest.mark.filterwarnings("ignore:.*where the clocks go")
def test_rows_of_bouts_are_placed_by_the_zone(tmp_path, start, layout):
    path = written(tmp_path, layout, [*BOUTS, ("?", 18000, 18030)], start)
    assert stages(placed(read_hypnogram(path, timezone=start.tzinfo.key), start)) == TRUTH


@each_night
@pytest.mark.parametrize("layout", ["durations", "ends"])
@pytest.mark.parametrize("told_by", ["own stages", "other stages", "zone"])
@pytest.mark.filterwarnings("ignore:.*where the clocks go")
def test_events_follow_the_change(tmp_path, start, layout, told_by):
    events = written(tmp_path / "events", layout, APNOEAS, start)
    if told_by == "own stages":
        rows = sorted(EPOCHS + APNOEAS, key=lambda row: row[1])
        found = read_hypnogram(written(tmp_path, layout, rows, start))
    elif told_by == "other stages":
        found = read_hypnogram(written(tmp_path, layout, EPOCHS, start), events=events)
    else:
        found = read_hypnogram(TRUTH, events=events, timezone=start.tzinfo)
    apnoeas = placed(found, start).events[-1]
    assert apnoeas.onsets.tolist() == [onset for _, onset, _ in APNOEAS]
    assert set(apnoeas.durations) == {20}


@each_night
@pytest.mark.parametrize("zone_given", [False, True])
def test_a_recorder_that_ignores_the_change_is_left_alone(tmp_path, start, zone_given):
    steady = start.replace(tzinfo=UTC)
    found = read_hypnogram(
        written(tmp_path, "onsets", EPOCHS, steady),
        events=written(tmp_path / "events", "durations", APNOEAS, steady),
        timezone=start.tzinfo if zone_given else None,
    )
    assert stages(placed(found, start)) == TRUTH
    assert placed(found, start).events[1].onsets[-1] == 15000


@each_night
def test_times_that_cannot_show_the_change_ask_for_the_zone(tmp_path, start):
    rows = [("wake", 0, 0), ("N2", 600, 0), ("?", 14000, 0)]
    path = written(tmp_path, ("a.csv", "time,stage\n", "{a:%F %T},{s}\n", ""), rows, start)
    with pytest.warns(TdsflowWarning, match="change their clocks in this night.*--timezone"):
        placed(read_hypnogram(path), start)
    assert placed(read_hypnogram(path, timezone=start.tzinfo), start).onsets[-1] == 14000
    assert read_hypnogram(path, timezone=start.tzinfo, offset=5).onsets[-1] == 14005


def test_a_lone_time_in_the_repeated_hour_is_doubted(tmp_path):
    start = NIGHTS["Berlin, autumn"]
    events = written(tmp_path, "durations", APNOEAS[:2], start)
    with pytest.warns(TdsflowWarning, match="1 of its times lie in the hour that occurs twice"):
        placed(read_hypnogram(TRUTH, events=events, timezone=start.tzinfo), start)


def test_rows_sorted_by_the_clock_across_the_repeated_hour_are_refused(tmp_path):
    path = written(tmp_path, "onsets", EPOCHS, NIGHTS["Berlin, autumn"])
    head, *rows = path.read_text().splitlines()
    path.write_text("\n".join([head, *sorted(rows)]))
    with pytest.raises(InputError, match="clocks go back"):
        read_hypnogram(path)


def test_a_true_gap_of_an_hour_is_kept_by_the_remedy(tmp_path):
    rows = [row for row in EPOCHS if not 10800 <= row[1] < 14400]
    with pytest.warns(TdsflowWarning), pytest.raises(InputError, match="stage \\? in that gap"):
        placed(read_hypnogram(written(tmp_path, "onsets", rows, SUMMER), timezone="CET"), SUMMER)
    rows.insert(360, ("?", 10800, 14400))
    found = read_hypnogram(written(tmp_path, "onsets", rows, SUMMER), timezone="CET")
    assert placed(found, SUMMER).ends[-1] == 18000


ISO = ("a.csv", "onset,duration,stage\n", "{a:%FT%T%z},{d},{s}\n", "")
ZULU = ("a.csv", "onset,duration,stage\n", "{a:%FT%T}Z,{d},{s}\n", "")


@pytest.mark.parametrize("start", [SUMMER, *NIGHTS.values()])
def test_times_in_utc_need_the_zone(tmp_path, start):
    path = written(tmp_path, ZULU, EPOCHS, start.astimezone(UTC))
    with pytest.raises(InputError, match=r"in UTC.*--timezone"):
        placed(read_hypnogram(path), start)
    events = written(tmp_path / "events", ZULU, APNOEAS[-1:], start.astimezone(UTC))
    found = placed(read_hypnogram(path, events=events, timezone=start.tzinfo.key.lower()), start)
    assert stages(found) == TRUTH
    assert found.events[1].onsets.tolist() == [15000]


@each_night
def test_times_with_the_local_offset_need_no_zone(tmp_path, start):
    assert stages(placed(read_hypnogram(written(tmp_path, ISO, EPOCHS, start)), start)) == TRUTH


def test_times_in_utc_that_fit_are_doubted_until_the_zone_is_given(tmp_path):
    start = SUMMER.astimezone(UTC)
    path = written(tmp_path, ZULU, EPOCHS, start)
    with pytest.warns(TdsflowWarning, match="in UTC"):
        placed(read_hypnogram(path), start)
    assert stages(placed(read_hypnogram(path, timezone="UTC"), start)) == TRUTH


def test_an_unknown_zone_gets_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'Europe/Berlin'"):
        read_hypnogram(TRUTH, timezone="Europe/Berlim")


def test_a_sheet_gives_the_zone(tmp_path):
    edf = edfio.Edf([edfio.EdfSignal(np.arange(18000.0), 1)], starttime=SUMMER.time())
    edf.startdate = SUMMER.date()
    edf.write(tmp_path / "a.edf")
    path = written(tmp_path, ZULU, EPOCHS, SUMMER.astimezone(UTC))
    source = Source(recording=str(tmp_path / "a.edf"), hypnogram=str(path), timezone="+02:00")
    assert stages(hypnogram_of(source)) == TRUTH


def raw_of(seconds):
    samples = np.random.default_rng(0).standard_normal((2, 50 * seconds))
    return mne.io.RawArray(samples, mne.create_info(["a", "b"], 50, "emg"), verbose="error")


def deep_starts(data, scoring, **options):
    features = data if isinstance(data, dict) else tdsflow.extract_features(data)
    result = tdsflow.tds(features, read_hypnogram(scoring, **options))
    return result.window.values[result.window_stage.values == "deep"][0]


def test_annotations_of_a_cropped_raw_without_a_date():
    notes = mne.Annotations([0, 300], [300, 300], ["W", "N3"])
    raw = raw_of(600).set_annotations(notes).crop(90)
    assert deep_starts(raw, raw.annotations) == 210
    assert deep_starts(raw, notes) == 210
    later = mne.Annotations([0, 150], [150, 360], ["W", "N3"])  # from the first sample
    with pytest.warns(TdsflowWarning, match="cropped by 90 s"):
        assert deep_starts(raw, later) == 150
    assert deep_starts(raw.set_annotations(later), later) == 150


@pytest.mark.parametrize("offset", ["-0330", "-03:30"])
def test_a_raw_with_a_utc_offset(offset):
    raw = raw_of(600).set_meas_date(datetime(2020, 1, 9, 2, tzinfo=UTC))
    with raw.info._unlock():
        raw.info["utc_offset"] = offset
    raw.set_annotations(mne.Annotations([0, 300], [300, 300], ["W", "N3"]))
    assert deep_starts(raw, raw.annotations) == 300
    for times in (["22:30:00", "22:35:00"], ["2020-01-09T02:00:00Z", "2020-01-09T02:05:00Z"]):
        table = pd.DataFrame({"onset": times, "duration": 300, "stage": ["W", "N3"]})
        assert deep_starts(raw, table) == 300


@pytest.mark.parametrize(
    ("heading", "per_second", "unit"),
    [("onset", 1000, "ms"), ("onset", 100, "100Hz"), ("sample", 256, "256 Hz")],
)
@pytest.mark.parametrize("duration_scaled", [False, True])
def test_onsets_in_other_units_are_named_and_the_remedy_works(
    heading, per_second, unit, duration_scaled
):
    series = dict(zip("ab", np.random.default_rng(0).standard_normal((2, 3600)), strict=True))
    table = pd.DataFrame(EPOCHS[:120], columns=["stage", heading, "duration"])
    table["stage"] = table["stage"].replace("N2", "N3")
    table[heading] *= per_second
    table["duration"] = 30 * per_second if duration_scaled else 30
    with pytest.raises(InputError, match=r"samples.*--onset-unit"):
        deep_starts(series, table)
    assert deep_starts(series, table, onset_unit=unit) == 3000
    assert read_hypnogram(table, onset_unit=unit).ends[-1] == pytest.approx(3600)


def test_events_in_samples_are_named_and_the_remedy_works():
    series = dict(zip("ab", np.random.default_rng(0).standard_normal((2, 3600)), strict=True))
    events = pd.DataFrame({"onset": [128000, 256000], "duration [s]": 20, "event": "Apnea"})
    with pytest.warns(TdsflowWarning), pytest.raises(InputError, match=r"samples.*256 Hz"):
        deep_starts(series, ["N3"] * 120, events=events)
    found = read_hypnogram(["N3"], events=events.rename(columns={"onset": "onset [256 Hz]"}))
    assert found.events[1].onsets.tolist() == [500, 1000]
