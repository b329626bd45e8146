"""The docs' examples run, their links lead somewhere, and they name all that there is."""

import re
import runpy

import jsonschema
import pytest
import yaml
from helpers import QUIET, ROOT

from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.descriptors.descriptor_registry import DESCRIPTORS
from tdsflow.features.kinds import KINDS
from tdsflow.features.montage.assignment import load_montage
from tdsflow.network import clustering, distances, measures, sequence, thresholds
from tdsflow.study.config.names import check_names
from tdsflow.study.config.settings import Config

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("[cr]*/README.md")]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


@pytest.mark.filterwarnings(QUIET)
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run_and_links_exist(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    before, names = dict(ESTIMATORS), {}
    try:
        for code in blocks(page, "python"):
            exec(code, names)
            promised = re.findall(r"(?m)^print\(.*\)  # (.*)", code)
            assert capsys.readouterr().out.splitlines() == promised
    finally:
        for name in set(ESTIMATORS) - set(before):
            del ESTIMATORS[name]
    for text in blocks(page, "yaml"):
        if text.startswith("# config/montages"):
            load_montage(yaml.safe_load(text), KINDS)
        else:
            check_names(Config.parse(yaml.safe_load(text), page))
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_the_generated_pages_are_current():
    for path, content in runpy.run_path(ROOT / "tools/reference.py")["pages"]().items():
        assert (ROOT / path).read_text() == content, "run make reference"
        assert "| None |" not in content, "a key has no docstring"


def test_the_shipped_config_shows_the_defaults_and_meets_its_schema():
    content = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    content = {key: value for key, value in content.items() if value is not None}
    assert Config.parse(content, "").model_dump() == Config().model_dump()
    schema = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text())
    jsonschema.validate(content, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(content | {"demo": {"hour": 1}}, schema)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("montage", KINDS),
        ("coupling", ESTIMATORS),
        ("descriptors", DESCRIPTORS),
        ("network", thresholds.THRESHOLDS | measures.MEASURES | distances.DISTANCES),
        ("dynamics", clustering.CLUSTERINGS | clustering.VALIDITY | sequence.SEQUENCE_MEASURES),
    ],
)
def test_every_entry_of_a_registry_is_documented(page, names):
    text = (ROOT / "docs" / f"{page}.md").read_text()
    assert [name for name in names if f"`{name}`" not in text] == []
