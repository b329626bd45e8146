"""format1/ holds an artefact of each kind, from a short simulated cohort. Never rewrite them."""

import os
import subprocess
import sys

import pytest
import xarray as xr
from helpers import RELEASES, ROOT

import tdsflow
from tdsflow import InputError, read_artefact
from tdsflow.core.artefacts import HASH, value_hash, write_artefact
from tdsflow.core.manifest import manifest_text
from tdsflow.timedelay.result import read_result

STORED = ROOT / "tests" / "format1"
KERNEL = """
from tdsflow.timedelay.simd import compiled
@compiled()
def square(x):
    return x * x
"""


def test_the_frozen_files_are_as_they_were():
    assert manifest_text(STORED.glob("*.nc"), STORED) == (STORED / "manifest.tsv").read_text()


@pytest.mark.parametrize("folder", [STORED, *RELEASES.values()], ids=lambda folder: folder.name)
def test_every_stored_artefact_opens_whole_through_tdsflow(folder):
    """tests/test_stored_inputs.py gives them to each public function."""
    paths = list(folder.rglob("*.nc"))
    assert len(paths) > 10
    for path in paths:
        ours = read_artefact(path, allow_refusal=True)
        xr.testing.assert_identical(ours, xr.load_dataset(path, decode_timedelta=False))
        assert ours.attrs.get(HASH, value_hash(ours)) == value_hash(ours), path
        for name, variable in ours.variables.items():
            assert {"units", "long_name"} <= set(variable.attrs), (path.name, name)


def test_stored_results_can_be_worked_on():
    stored = read_result(STORED / "strength.nc")
    with pytest.warns(tdsflow.TdsflowWarning, match=r"made with taper 'none'|not centred") as said:
        again = tdsflow.tds(STORED / "features.nc")
    assert len(said) == 2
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


def run_kernel(folder, env, before=""):
    """Ours all go through `compiled`, and take far longer to compile than this one."""
    code = f"{before}import kernel; print(kernel.square(3.0))"
    return subprocess.check_output([sys.executable, "-c", code], cwd=folder, env=env, text=True)


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_compile_from_a_read_only_installation(tmp_path, write, home_is_writable):
    """A file where the cache's folder would be stops even root from writing there."""
    write(KERNEL, "kernel.py")
    (tmp_path / "__pycache__").touch()
    if not home_is_writable:
        (tmp_path / "cache").touch()
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    assert run_kernel(tmp_path, env | {"XDG_CACHE_HOME": str(tmp_path / "cache")}) == "9.0\n"
    assert any(tmp_path.glob("cache/**/*.nbi")) == home_is_writable


def test_kernels_run_if_their_cache_cannot_be_written_or_was_cut_short(tmp_path, write):
    write(KERNEL, "kernel.py")
    quota = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (3000, 3000));"
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    assert run_kernel(tmp_path, env, before=quota) == "9.0\n"
    assert not any(tmp_path.rglob("*.nbc"))
    for index in (indices := list(tmp_path.rglob("*.nbi"))):
        os.truncate(index, 40)
    assert indices and run_kernel(tmp_path, env) == "9.0\n"


def test_no_kernel_is_compiled_in_another_way():
    files = (ROOT / "src").rglob("*.py")
    assert [path.name for path in files if "njit" in path.read_text()] == ["simd.py"]
