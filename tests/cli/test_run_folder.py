"""What becomes of the files in the output folder of `tdsflow run` when another run comes."""

import os

import pytest
import xarray as xr

from tdsflow import InputError, TdsflowWarning
from tdsflow.cli.output import replacing_run
from tdsflow.core.artefacts import write_artefact
from tdsflow.core.provenance import provenance


def run(out, results, inputs=()):
    with replacing_run(out, inputs) as folder:
        for name, text in results.items():
            (folder / name).write_text(text)


def content(out):
    return {path.name: path.read_text() for path in out.iterdir() if path.suffix != ".sha256"}


def test_only_what_tdsflow_wrote_goes(tmp_path):
    run(tmp_path, {"links.csv": "1", "montage.yaml": "1", "of_a_later_release.png": "1"})
    (tmp_path / "null.png").write_text("mine")
    run(tmp_path, {"links.csv": "2"})
    assert content(tmp_path) == {"links.csv": "2", "null.png": "mine"}


@pytest.mark.parametrize("text", ["1", "edited"])
def test_an_input_stays_without_a_word(tmp_path, text):
    run(tmp_path / "out", {"montage.yaml": "1"})
    (tmp_path / "out/montage.yaml").write_text(text)
    (tmp_path / "link").symlink_to("out/montage.yaml")
    run(tmp_path / "out", {"links.csv": "2"}, [tmp_path / "link"])
    with pytest.raises(InputError, match="would replace this input"):
        run(tmp_path / "out", {"links.csv": "3", "montage.yaml": "3"}, [tmp_path / "link"])
    assert content(tmp_path / "out") == {"links.csv": "2", "montage.yaml": text}


def test_an_edited_file_is_kept_and_named(tmp_path):
    run(tmp_path, {"montage.yaml": "1"})
    (tmp_path / "montage.yaml").write_text("edited")
    (tmp_path / "montage.kept.yaml").write_text("older")
    with pytest.warns(TdsflowWarning, match="montage.yaml: it is no result of this run"):
        run(tmp_path, {})
    with pytest.warns(TdsflowWarning, match="renamed to montage.kept2.yaml"):
        run(tmp_path, {"montage.yaml": "3"})
    assert content(tmp_path) == {
        "montage.yaml": "3",
        "montage.kept.yaml": "older",
        "montage.kept2.yaml": "edited",
    }


def test_a_folder_of_a_release_without_a_record(tmp_path):
    write_artefact(xr.Dataset(attrs=provenance(montage="C3: eeg")), tmp_path / "features.nc")
    start = (tmp_path / "features.nc").stat().st_mtime
    for name, text, later in (
        ("montage.yaml", "C3: eeg", 20),
        ("descriptors.csv", "stage,node,descriptor,value\n", -9000),
        ("null.png", "", 19),
        ("significance.csv", "", 10),
        ("scalp.csv", "edited", 500),
        ("notes.txt", "mine", 10),
    ):
        (tmp_path / name).write_text(text)
        os.utime(tmp_path / name, (start + later,) * 2)
    with pytest.warns(TdsflowWarning, match="scalp.csv"):
        run(tmp_path, {"features.nc": "2"})
    assert content(tmp_path) == {"features.nc": "2", "scalp.csv": "edited", "notes.txt": "mine"}


def test_an_error_leaves_no_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), replacing_run(tmp_path / "a/b", []) as folder:
        (folder / "links.csv").write_text(str(1 / 0))
    assert not list(tmp_path.iterdir())
