"""A folder shows its parts at a glance, and a module's name says which one it is."""

from collections import Counter

from helpers import ROOT

PACKAGE = ROOT / "src/tdsflow"
MODULES = [path for path in PACKAGE.rglob("*.py") if path.name != "__init__.py"]


def test_no_two_modules_share_a_name():
    assert [name for name, count in Counter(m.name for m in MODULES).items() if count > 1] == []


def test_no_folder_has_many_more_than_twenty_modules():
    counts = Counter(module.parent for module in MODULES)
    assert [folder for folder, count in counts.items() if count > 22] == []


def test_each_package_has_a_folder_of_tests():
    packages = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert packages == {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}
