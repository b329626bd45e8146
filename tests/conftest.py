import os
import socket
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import tdsflow

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which is not part of the project."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("TDSFLOW_TEST_DATA", default)).absolute()
    if not folder.is_dir():
        pytest.skip("no real recordings: set TDSFLOW_TEST_DATA")
    return folder


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def simulated():
    return tdsflow.simulate_night(1.7, seed=3)


@pytest.fixture(scope="session")
def night(simulated, tmp_path_factory):
    """Paths of that night's EDF and stage files."""
    folder = tmp_path_factory.mktemp("night")
    simulated.write(folder / "night.edf", folder / "stages.txt")
    return folder / "night.edf", folder / "stages.txt"


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a scratch file, and return its path."""

    def to_file(content, name="file.txt", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return to_file


@pytest.fixture
def dead_mirror():
    """A port of our own, on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"
