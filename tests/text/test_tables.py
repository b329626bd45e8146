"""Tables of signals, features and beats, as people save them."""

import contextlib
import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET
from hypothesis import given, settings
from hypothesis import strategies as st

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.recordings.beat_files import read_beats
from tdsflow.text import number_table
from tdsflow.text.cells import to_number
from tdsflow.text.plain_numbers import read_plain
from tdsflow.text.rows import Block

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


LAYOUTS = [(",", "."), ("\t", "."), ("\t", ","), (";", ","), ("|", "."), (" ", "."), ("   ", ".")]
ODD_CELLS = [
    *("", " ", "NA", "n/a", "#N/A", "#n/a", "-", ".", ",", "?", "nan", "inf", "1e999", "1e-320"),
    *("1.234", "1,234", "1 234", "1_0", "0x1p3", "1d3", "\u22125", "\u00a07", "\u0663", "True"),
    *('"3"', '"a,b"', "# c", "% c", "// c", "sep=", "12:00:01", "+.5", "5.", "1\x0c", "\x1f"),
]


def long_table(rng, mark, width, word_column):
    """Rows of cells, of which the last hundred lie beyond those that show the layout."""
    numbers = rng.normal(size=(2100, width)) * 10.0 ** rng.integers(-9, 9, (2100, width))
    rows = [[repr(value).replace(".", mark) for value in row] for row in numbers.tolist()]
    if word_column is not None:
        for row in rows:
            row[word_column] = "wake"
    return [[f"c{column}" for column in range(width)], *rows], numbers


def write_rows(path, rows, separator, end="\n"):
    path.write_bytes("".join(separator.join(row) + end for row in rows).encode())


def outcome(path):
    try:
        table = number_table.read_numbers(path, [])
    except InputError as error:
        return str(error)
    return [table.names, table.values, table.lines, table.empty]


@pytest.mark.parametrize(("separator", "mark"), LAYOUTS)
@pytest.mark.parametrize("word_column", [None, 0, 3])
def test_blocks_of_common_tables_are_read_at_once(
    tmp_path, monkeypatch, rng, separator, mark, word_column
):
    if not separator.strip(" ") and word_column == 0:
        word_column = 1  # a line that starts with a word is not split at spaces
    rows, expected = long_table(rng, mark, 4, word_column)
    rows[-1][1:3] = ["NA", "NA"]
    rows[-2][1:3] = ["-", "" if separator.strip(" ") else "NaN"]
    expected[-2:, 1:3] = np.nan
    if word_column is not None:
        expected[:, word_column] = np.nan
    write_rows(tmp_path / "t.txt", rows, separator, "\r\n")
    blocks = []

    def watched(*arguments):
        blocks.append(read_plain(*arguments))
        return blocks[-1]

    monkeypatch.setattr(number_table, "read_plain", watched)
    table = number_table.read_numbers(tmp_path / "t.txt", [])
    np.testing.assert_array_equal(table.values, expected)
    np.testing.assert_array_equal(table.lines, np.arange(2100) + 2)
    np.testing.assert_array_equal(blocks[0], expected[2001:])


@pytest.mark.parametrize("seed", range(60))
def test_blocks_give_the_values_and_errors_of_single_cells(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    separator, mark = LAYOUTS[seed % len(LAYOUTS)]
    width = int(rng.integers(1, 5))
    word_column = int(rng.integers(width)) if width > 2 and seed % 2 else None
    rows, _ = long_table(rng, mark, width, word_column)
    for index in rng.choice(np.arange(2002, 2101), 3, replace=False):
        row = rows[index]
        if rng.random() < 0.3:
            rows[index] = [[], [""] * width, row[:-1], [*row, ""], [*row, "1"]][rng.integers(5)]
        else:
            row[rng.integers(width)] = ODD_CELLS[rng.integers(len(ODD_CELLS))]
    write_rows(tmp_path / "t.txt", rows, separator)
    monkeypatch.setattr(number_table, "_CHUNK_CELLS", 20 * width)
    monkeypatch.setattr("tdsflow.text.decoding._BLOCK", 5 * width)
    monkeypatch.setattr("tdsflow.text.rows._SAMPLE_LINES", 30)
    found = outcome(tmp_path / "t.txt")
    monkeypatch.setattr(number_table, "read_plain", lambda *_: None)
    np.testing.assert_equal(found, outcome(tmp_path / "t.txt"))


@pytest.mark.parametrize(("separator", "mark"), LAYOUTS[:-1])
def test_a_block_with_an_odd_cell_is_declined_or_read_alike(separator, mark):
    for cell, column, words in itertools.product(ODD_CELLS, range(2), (set(), {0}, {1})):
        cells = ["1", "1"]
        cells[column] = cell
        block = Block(1, separator.join(cells), separator)
        values = read_plain(block, 2, mark, words)
        if values is not None:
            row = block.row(0)
            assert not row.comment
            numbers = [
                np.nan if i in words else to_number(c, mark) for i, c in enumerate(row.cells)
            ]
            np.testing.assert_array_equal(values, [numbers], repr(cell))


def test_the_limit_on_cells_counts_those_read_in_blocks(tmp_path, monkeypatch, rng):
    write_rows(tmp_path / "t.txt", long_table(rng, ".", 2, None)[0], ",")
    monkeypatch.setattr(number_table, "MAX_TABLE_CELLS", 4199)
    assert "4,200 cells" in outcome(tmp_path / "t.txt")
