"""What in the software makes a step's results outdated, and what does not."""

import pytest

from tdsflow.study.currency import code

STEP = '''"""About it."""
import neurokit2

def run(x):
    """Doubles."""
    from tdsflow.parts import helper
    return 2 * x  # twice
'''


@pytest.fixture
def hash_now(write, tmp_path):
    write(STEP, "package/step.py")
    write("LIMIT = 3\n", "package/parts/helper.py")
    write("p {}", "package/parts/helper.css")
    write("LIMIT = 3\n", "package/other.py")
    return lambda: code.Code(tmp_path / "cache.json", tmp_path / "package").hash_of("tdsflow.step")


@pytest.mark.parametrize(
    ("file", "old", "new", "counts"),
    [
        ("step.py", "# twice", "\n\n# two times", False),
        ("step.py", "Doubles", "It doubles", False),
        ("step.py", "2 * x", "(\n2*x\n)", False),
        ("parts/helper.py", "3\n", '3\n"""In seconds."""\n', False),
        ("other.py", "3", "4", False),
        ("step.py", "2 * x", "3 * x", True),
        ("parts/helper.py", "3", "4", True),
        ("parts/helper.css", "p", "a", True),
    ],
)
def test_an_edit_counts_only_if_it_can_change_a_result(hash_now, tmp_path, file, old, new, counts):
    before, path = hash_now(), tmp_path / "package" / file
    path.write_text(path.read_text().replace(old, new))
    assert (hash_now() != before) == counts


@pytest.mark.parametrize(("library", "counts"), [("neurokit2", True), ("networkx", False)])
def test_a_new_library_counts_for_the_steps_that_use_it(hash_now, monkeypatch, library, counts):
    before, version = hash_now(), code._version
    monkeypatch.setattr(code, "_version", lambda name: "99" if name == library else version(name))
    assert (hash_now() != before) == counts
