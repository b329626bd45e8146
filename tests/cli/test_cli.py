import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from helpers import LISTING_1, QUIET, coupled, edf_bytes

from tdsflow.cli.main import main


def cli(*arguments, status=0):
    done = CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


@pytest.fixture
def table(tmp_path, rng):
    pd.DataFrame(coupled(rng, 1200)).to_csv(tmp_path / "features.csv", index=False)
    return tmp_path / "features.csv"


def test_ucddb018_gives_the_links_of_tdspy(data, tmp_path):
    folder = data / "ucddb018"
    stages = ["--hypnogram", folder / "ucddb018_stage.txt", "--coding", "ucddb"]
    options = ["--features", *stages, "--preset", "tdspy", "--out", tmp_path]
    cli("run", folder / "ucddb018_features.csv", *options)
    ours = pd.read_csv(tmp_path / "links.csv")
    assert list(ours)[:5] == ["stage", "source", "target", "strength", "n_windows"]
    expected = pd.read_csv(folder / "expected_tdspy_links.csv")
    both = expected.merge(ours, on=["stage", "source", "target"])
    assert len(both) == len(expected) == 75
    np.testing.assert_allclose(both["strength_x"], both["strength_y"], atol=1e-4, rtol=0)


def test_a_raw_night_leaves_artefacts_figures_and_tested_links(night, tmp_path):
    options = ["--hypnogram", night[1], "--coding", "ucddb", "--montage", LISTING_1]
    printed = cli("run", night[0], *options, "--surrogates", 19, "--out", tmp_path)
    assert "SIMULATED" in printed
    links = pd.read_csv(tmp_path / "links.csv")
    assert list(links)[3:8] == ["strength", "n_windows", "p", "q", "data"]
    assert list(links)[8:] == [
        "scope",
        "same_sensor",
        "lag_zero_share",
        "strength_without_lag_zero",
        "source_system",
        "target_system",
        *("chance", "excess", "delay", "sign", "n_stable"),
    ]
    assert set(links["data"]) == {"simulated"}
    assert links["p"].min() == 0.05
    figures = {"features", "delays", "matrix", "graph", "graph_significant", "null"}
    assert {path.stem for path in tmp_path.glob("*.png")} == figures
    for name in ("features", "delays", "stability", "strength", "significance"):
        dataset = xr.load_dataset(tmp_path / f"{name}.nc")
        assert (dataset.attrs["tdsflow_format"], dataset.attrs["simulated"]) == (1, 1)
        assert str(night[0].parent) not in str(dataset.attrs)
        assert all({"units", "long_name"} <= set(v.attrs) for v in dataset.variables.values())


@pytest.mark.filterwarnings(QUIET)
def test_the_inferred_montage_is_printed_and_can_be_given_back(night, tmp_path):
    short = ["--set", "duration=300"]
    assert "Inferred montage: ECG (ecg)" in cli("run", night[0], *short, "--out", tmp_path / "a")
    cli("run", night[0], *short, "--montage", tmp_path / "a/montage.yaml", "--out", tmp_path / "b")
    assert "0 differences" in cli("diff", tmp_path / "a", tmp_path / "b")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--preset", "robus"], "Did you mean 'robust'"),
        (["--set", "windw=10"], "Did you mean 'window'"),
        (["--set", "window=5000"], "features.csv: it is too short"),
        (["--set", "min_fraction=2"], "min_fraction is 2"),
        (["--hypnogram", "absent.txt"], "absent.txt: no such file"),
        (["--coding", "ucddb"], "without a hypnogram"),
        (["--null", "shuffle"], "unknown null"),
    ],
)
def test_a_users_error_exits_with_2_and_writes_nothing(table, tmp_path, options, message):
    printed = cli("run", table, "--features", *options, "--out", tmp_path / "out", status=2)
    assert message in printed
    assert len(printed.splitlines()) == 1
    assert not (tmp_path / "out").exists()


def test_a_result_never_replaces_an_input(table, tmp_path):
    links = table.rename(tmp_path / "links.csv")
    before = links.read_bytes()
    assert "replace this input" in cli("run", links, "--features", "--out", tmp_path, status=2)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_rerun_without_surrogates_leaves_no_stale_test(table, tmp_path):
    cli("run", table, "--features", "--surrogates", 5, "--out", tmp_path / "out")
    cli("run", table, "--features", "--out", tmp_path / "out")
    assert not list((tmp_path / "out").glob("*signific*"))


def test_labels_stay_text_in_figures_and_cells(rng, tmp_path):
    labels = ["=1+1", r"$\frac{$", "<b>ü"]
    frame = pd.DataFrame(coupled(rng, 600)).set_axis(labels, axis=1)
    frame.to_csv(tmp_path / "f.csv", index=False)
    cli("run", tmp_path / "f.csv", "--features", "--out", tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/links.csv")["source"].tolist() == [*["'=1+1"] * 2, labels[1]]


def test_diff_says_where_two_folders_differ(table, tmp_path):
    cli("run", table, "--features", "--out", tmp_path / "a")
    cli("run", table, "--features", "--set", "tolerance=20", "--out", tmp_path / "b")
    printed = cli("diff", tmp_path / "a", tmp_path / "b", status=1)
    assert "strength.nc: strength differs" in printed
    assert "first at stage=all, source=a, target=c" in printed
    assert "delays.nc" not in printed


def test_inspect_shows_kinds_quality_and_repairs_but_no_patient(write, rng):
    signals = {"C3-A2": rng.integers(-900, 900, (20, 100)), "EKG": np.zeros((20, 100))}
    printed = cli(
        "inspect", write(edf_bytes(signals, patient="Rumpelstiltskin", records=-1), "a.edf")
    )
    rows = {line.split()[0]: line.split()[1:] for line in printed.splitlines() if line}
    assert rows["C3-A2"][:5] == ["100", "uV", "eeg", "0.0%", "0.0%"]
    assert rows["EKG"][2:5] == ["ecg", "0.0%", "100.0%"]
    assert "Repairs:\n- " in printed
    assert "Rumpelstiltskin" not in printed


def test_inspect_shows_every_real_recording_and_refuses_other_files_by_name(data):
    files = {path for path in data.rglob("*") if path.is_file()}
    recordings = {path for path in files if path.suffix in (".edf", ".bdf", ".dat")}
    recordings.discard(data / "edf/zero-data-records.edf")
    assert recordings
    for path in sorted(files):
        done = CliRunner().invoke(main, ["inspect", str(path)], catch_exceptions=False)
        if path in recordings or done.exit_code == 0:
            assert done.exit_code == 0 and len(done.output.splitlines()) > 1, done.output
        else:
            assert done.exit_code == 2 and path.stem in done.output, path


def test_init_makes_a_study_and_keeps_what_is_there(tmp_path):
    cli("init", tmp_path / "study")
    assert (tmp_path / "study/workflow/profiles/slurm/config.yaml").is_file()
    (tmp_path / "study/Snakefile").write_text("mine")
    assert "already exists" in cli("init", tmp_path / "study", status=2)
    assert (tmp_path / "study/Snakefile").read_text() == "mine"


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, tdsflow; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "neurokit2", "matplotlib", "snakemake"} & set(loaded)
