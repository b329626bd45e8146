"""Tables of signals, features and beats, as people save them."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET
from hypothesis import given, settings
from hypothesis import strategies as st

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.recordings.beats import read_beats

FRAME = pd.DataFrame(
    np.random.default_rng(0).normal(0, 2000, (30, 3)).round(2), columns=["HR", "Kinn ü", "delta"]
)
CLEAN = FRAME.to_csv(index=False)
HEAD, BODY = CLEAN.split("\n", 1)


def timed(name, times):
    return FRAME.set_index(pd.Index(times, name=name)).to_csv()


VARIANTS = {
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "thousands": FRAME.to_csv(index=False, float_format="{:,.2f}".format),
    "spaces": '"HR"  "Kinn ü" "delta"\n' + BODY.replace(",", "   "),
    "padding": CLEAN.replace(",", " , "),
    "crlf and blank lines": CLEAN.replace("\n", "\r\n\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "title and comments": f"Night 1, exported\n# a comment\n\n{CLEAN}# the end\n,,\n",
    "units": f"{HEAD}\nbpm,µV,[uV2]\n{BODY}",
    "commented header": f"# {CLEAN}",
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "pandas index": FRAME.to_csv(),
    "r row names": f"{HEAD}\n" + FRAME.to_csv(header=False),
    "seconds": timed("Time (s)", range(30)),
    "milliseconds": timed("time_ms", range(0, 30_000, 1000)),
    "clock past midnight": timed("clock", pd.date_range("23:59:50", periods=30, freq="s").time),
    "dates": timed("when", pd.date_range("2020-01-01", periods=30, freq="s")),
}


def assert_clean(features):
    assert features["node"].values.tolist() == list(FRAME)
    np.testing.assert_array_equal(features["time"], np.arange(30))
    np.testing.assert_array_equal(features["value"].T, FRAME)


@pytest.mark.parametrize("variant", VARIANTS)
def test_ordinary_variants_equal_the_clean_table(write, variant):
    assert_clean(tdsflow.load_features(write(VARIANTS[variant])))


@pytest.mark.filterwarnings(QUIET)
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(write, encoding):
    assert_clean(tdsflow.load_features(write(CLEAN, encoding=encoding)))


def test_workbook_with_a_title(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        FRAME.to_excel(book, index=False, startrow=2)
        book.sheets["Sheet1"]["A1"] = "Night 1"
    assert_clean(tdsflow.load_features(tmp_path / "a.xlsx"))


def test_without_a_header_no_row_is_lost_and_a_time_column_is_found(write):
    np.testing.assert_array_equal(tdsflow.load_features(write(BODY))["value"].T, FRAME)
    features = tdsflow.load_features(write(timed("t", np.arange(30) / 2).split("\n", 1)[1]))
    assert (features.attrs["rate"], features.sizes["node"]) == (2, 3)


def test_rounded_times_give_the_true_rate_and_gaps_stay_gaps(write, rng):
    frame = pd.DataFrame({"time": (np.arange(5000) / 256).round(3), "EEG": rng.normal(size=5000)})
    with pytest.warns(TdsflowWarning, match="100 rows"):
        channel = tdsflow.read_recording(
            write(frame.drop(range(900, 1000)).to_csv(index=False))
        ).channel("EEG")
    assert channel.rate == 256
    assert np.flatnonzero(np.isnan(channel.read())).tolist() == list(range(900, 1000))


@pytest.mark.filterwarnings(QUIET)
def test_empty_cells_are_missing_and_keep_their_place(write):
    holed = FRAME.copy()
    holed.iloc[0, 0], holed.iloc[3, 2], holed.iloc[10:20] = np.nan, np.nan, np.nan
    for marker in ("", "NA", "#N/A"):
        found = tdsflow.load_features(write(holed.to_csv(index=False, na_rep=marker)))
        np.testing.assert_array_equal(found["value"].T, holed)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CLEAN + "1,oops,3\n", {}, "line 32 has 'oops'"),
        (f"{HEAD}\n1,oops,3\n{BODY}", {}, "line 2 has 'oops'"),
        (CLEAN + "1,2\n", {}, "line 32 has 2 cells"),
        (f"{CLEAN},,\n{BODY}", {}, "line 32 has only empty cells"),
        ("a;b\n1,234;5\n2,345;6\n", {}, "decimal comma or a thousands separator"),
        (timed("time", [*range(29), 5]), {}, "does not rise at data row 30"),
        (timed("time", np.arange(30) ** 1.3), {}, "not evenly spaced"),
        (timed("time", range(30)), {"rate": 2}, "gives 1 Hz, but the rate given is 2"),
        (timed("Minuten", range(30)), {}, "rises evenly like a time"),
        (HEAD, {}, "no row of numbers"),
        ("", {}, "empty"),
        (b"\x89PNG\0\0\0\1", {}, "binary"),
        (b"PK\x03\x04 not a zip", {}, "not a readable xlsx"),
    ],
)
def test_ambiguous_or_broken_tables_name_the_cause(write, text, options, message):
    with pytest.raises(InputError, match=message):
        tdsflow.load_features(write(text), **options)


def test_signals_without_time_need_a_rate(write):
    with pytest.raises(InputError, match="Give the sampling rate"):
        tdsflow.read_recording(write(CLEAN))


@pytest.mark.filterwarnings(QUIET)
@settings(max_examples=300)
@given(
    st.sampled_from(list(VARIANTS)),
    st.integers(0, 200),
    st.text(',;\t\n"#-e.:0 x\0', max_size=4),
    st.integers(1, 900),
)
def test_mutated_tables_raise_only_our_error(write, variant, position, junk, length):
    text = VARIANTS[variant]
    with contextlib.suppress(InputError):
        assert tdsflow.load_features(
            write((text[:position] + junk + text[position + 1 :])[:length])
        ).sizes["node"]


@pytest.mark.parametrize(
    "text",
    [
        "0.3\n1.41\n2.5\n3.6\n4\n",
        "0,3\r\n1,41\r\n2,5\r\n3,6\r\n4\r\n",
        "time\n0.3\n1.41\n\n2.5\n3.6\n4",
        "time,rr\n0.3,1\n1.41,1.11\n2.5,1.09\n3.6,1.1\n4,0.4\n",
    ],
)
def test_beat_files(write, text):
    assert read_beats(write(text)).tolist() == [0.3, 1.41, 2.5, 3.6, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.9\n1.1\n1.0\n0.9\n", "times, not intervals"),
        ("300\n1400\n2500\n3600\n", "cannot be the second"),
    ],
)
def test_intervals_or_milliseconds_are_not_taken_for_beat_times(write, text, message):
    with pytest.raises(InputError, match=message):
        read_beats(write(text))


def test_a_column_of_text_is_left_out_with_a_warning(write):
    path = write("HR,stage,Resp\n61,N2,12\n63,,15\n60,W,13\n")
    with pytest.warns(tdsflow.TdsflowWarning, match="'stage' holds text"):
        features = tdsflow.load_features(path)
    assert features["value"].to_pandas().T.to_dict("list") == {
        "HR": [61, 63, 60],
        "Resp": [12, 15, 13],
    }
