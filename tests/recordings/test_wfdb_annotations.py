import numpy as np
import pytest
import wfdb

from tdsflow import InputError
from tdsflow.recordings.companions import files_read, is_wfdb_annotations
from tdsflow.recordings.wfdb_annotations import read_wfdb_annotations


def write(folder, annotator, samples, symbols, **fields):
    wfdb.wrann("rec", annotator, np.array(samples), symbols, write_dir=str(folder), **fields)
    return folder / f"rec.{annotator}"


def test_every_symbol_and_long_pauses_agree_with_the_wfdb_package(tmp_path):
    symbols = list(wfdb.io.annotation.ann_label_table["symbol"][1:])
    samples = np.cumsum(np.arange(1, len(symbols) + 1) ** 4)
    notes = [f"note {i}" if i % 3 else "" for i in range(len(symbols))]
    other = np.arange(len(symbols))
    path = write(tmp_path, "own", samples, symbols, aux_note=notes, chan=other, num=other, fs=360)
    read = read_wfdb_annotations(path)
    assert (read.symbols, read.notes) == (symbols, notes)
    np.testing.assert_allclose(read.times, samples / 360)
    assert is_wfdb_annotations(path)
    assert tmp_path / "rec.hea" in files_read(path)


def test_a_comment_at_sample_0_is_kept_and_the_header_gives_the_rate(tmp_path):
    path = write(tmp_path, "atr", [0, 4800], ['"', '"'], aux_note=["Relax", "Stress"])
    with pytest.raises(InputError, match=r"rec\.hea, beside it"):
        read_wfdb_annotations(path)
    (tmp_path / "rec.hea").write_text("rec 0 4\n")
    read = read_wfdb_annotations(path)
    assert (read.notes, list(read.times)) == (["Relax", "Stress"], [0, 1200])


def test_a_file_may_define_symbols(tmp_path):
    path = write(tmp_path, "atr", [5, 9], ["z", "N"], custom_labels=[(42, "z", "own")], fs=1)
    assert read_wfdb_annotations(path).symbols == ["z", "N"]


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    path = write(tmp_path, "atr", [5, 9, 12], ["N"] * 3, fs=1)
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="cut short"):
        read_wfdb_annotations(path)
