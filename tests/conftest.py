import os
import shutil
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

LONGEST_FILES = [
    "test_workflow_methods.py",
    "test_sequences.py",
    "test_workflow_paper.py",
    "test_workflow_study.py",
    "test_faults.py",
    "test_released.py",
]


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no worker is left alone with one at the end."""
    rank = {name: number for number, name in enumerate(LONGEST_FILES)}
    items.sort(key=lambda item: rank.get(item.path.name, len(rank)))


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
def browse():
    """Opens a page in Chromium. An error in its console, or any request, fails the test."""
    from playwright.sync_api import sync_playwright

    program = shutil.which(os.environ.get("TDSFLOW_TEST_BROWSER", "chromium"))
    if not program:
        pytest.skip("no browser: install chromium, or set TDSFLOW_TEST_BROWSER")
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)

        def open_page(path, scripts=True):
            page = browser.new_page(java_script_enabled=scripts, offline=True)
            page.set_default_timeout(30_000)
            page.on("console", lambda line: line.type == "error" and problems.append(line.text))
            page.on("pageerror", lambda error: problems.append(str(error)))
            page.on("dialog", lambda dialog: (problems.append("a dialog"), dialog.dismiss()))
            page.on("request", lambda r: r.is_navigation_request() or problems.append(r.url))
            page.goto(path.as_uri())
            if scripts:
                page.wait_for_selector("#explorer[data-ready]")
            return page

        yield open_page
        browser.close()
    assert not problems


@pytest.fixture
def dead_mirror():
    """A port of our own, on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"
