"""format1/ holds an artefact of each kind, from a short simulated cohort. Never rewrite them."""

import os
import shutil
import subprocess
import sys

import pytest
import xarray as xr
from helpers import ROOT

import tdsflow
from tdsflow import InputError, read_artefact
from tdsflow.core.artefacts import HASH, value_hash, write_artefact
from tdsflow.core.manifest import manifest_text
from tdsflow.timedelay.result import read_result

STORED = ROOT / "tests" / "format1"


def test_every_stored_artefact_opens_whole():
    assert manifest_text(STORED.glob("*.nc"), STORED) == (STORED / "manifest.tsv").read_text()
    for path in STORED.glob("*.nc"):
        for name, variable in xr.load_dataset(path).variables.items():
            assert {"units", "long_name"} <= set(variable.attrs), (path.name, name)


def test_stored_results_can_be_worked_on():
    stored = read_result(STORED / "strength.nc")
    with pytest.warns(tdsflow.TdsflowWarning, match="made with taper 'none'"):
        again = tdsflow.tds(STORED / "features.nc")
    xr.testing.assert_equal(stored["stable"], again["stable"])
    assert "SIMULATED" in tdsflow.plot_delays(stored).get_suptitle()
    assert tdsflow.network_graph(stored, "wake").has_edge("HR", "Chin")
    with pytest.raises(InputError, match=r"lost\.edf: no such file"):
        read_artefact(STORED / "refusal.nc")


def test_a_newer_format_and_a_foreign_file_are_refused(tmp_path):
    write_artefact(
        read_artefact(STORED / "strength.nc").assign_attrs(tdsflow_format=2), tmp_path / "a.nc"
    )
    with pytest.raises(InputError, match=r"a\.nc: it has format 2.*Upgrade"):
        read_artefact(tmp_path / "a.nc")
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "b.nc")
    with pytest.raises(InputError, match="tdsflow did not write it"):
        read_artefact(tmp_path / "b.nc")


@pytest.mark.parametrize("name", ["features", "stability", "group", "network"])
def test_the_hash_stored_with_an_artefact_is_that_of_its_values_as_read(tmp_path, name):
    changed = read_artefact(STORED / f"{name}.nc").assign(more=1.5).assign_attrs({HASH: "stale"})
    write_artefact(changed, tmp_path / "a.nc")
    digest = value_hash(read_artefact(tmp_path / "a.nc"))
    assert manifest_text([tmp_path / "a.nc"], tmp_path).split()[-1] == digest


def test_the_hash_follows_values_and_not_attributes():
    strength = read_artefact(STORED / "strength.nc")
    before = value_hash(strength)
    assert value_hash(strength.assign_attrs(tdsflow_version="9")) == before
    strength["strength"][0, 0, 1] += 1e-9
    assert value_hash(strength) != before


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_compile_from_a_read_only_installation(tmp_path, home_is_writable):
    """A file where the cache's folder would be stops even root from writing there."""
    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "src/tdsflow/timedelay/__pycache__").touch()
    if not home_is_writable:
        (tmp_path / "cache").touch()
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    env |= {"PYTHONPATH": str(tmp_path / "src"), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    code = (
        "import numpy, tdsflow.parameters as p, tdsflow.timedelay.stability as s;"
        "print(s.verdicts(numpy.zeros((1, 9)), p.Parameters()).sum())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], env=env, text=True) == "9.0\n"
    assert any(tmp_path.glob("cache/**/*.nbi")) == home_is_writable


def test_kernels_run_if_their_cache_cannot_be_written_or_was_cut_short(tmp_path):
    code = (
        "import numpy, tdsflow.parameters as p, tdsflow.timedelay.stability as s;"
        "print(s.verdicts(numpy.zeros((1, 9)), p.Parameters()).sum())"
    )
    quota = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (5000, 5000));"
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    assert subprocess.check_output([sys.executable, "-c", quota + code], env=env) == b"9.0\n"
    assert not any(tmp_path.rglob("*.nbc"))
    for index in (indices := list(tmp_path.rglob("*.nbi"))):
        os.truncate(index, 40)
    assert indices and subprocess.check_output([sys.executable, "-c", code], env=env) == b"9.0\n"
