"""The frame of a page: its contents, its links to the others, and a study's own template."""

import ast
import itertools
import json
import re
import shutil

import pandas as pd
import pytest
from helpers import ROOT

from tdsflow import InputError
from tdsflow.report.html import element, folded, joined, table
from tdsflow.report.page import PAGES, link_pages, parts_file, sibling, write_page
from tdsflow.report.released_names import MOVED
from tdsflow.report.sections.group_networks import other_pages
from tdsflow.study.currency.code import PACKAGE, Code

TEMPLATE = ROOT / "notebooks/page.html"
RELEASED = ROOT / "tests/released/0.1.0/study/notebooks/page.html"
STEPS = "tdsflow.study.steps"


def written(tmp_path, body, template=TEMPLATE):
    write_page(body, template, tmp_path / "page.html", [])
    return (tmp_path / "page.html").read_text("utf-8")


def make(folder, name):
    others = [sibling(other, text) for other, text in PAGES.items() if other != name]
    body = other_pages() if name == "report.html" else "<p>Text</p>"
    write_page(body, TEMPLATE, folder / name, others)


def check_links(folder):
    link_pages(folder)
    assert link_pages(folder) == []
    there = {name for name in PAGES if (folder / name).exists()}
    for name in there:
        text, mentions = (folder / name).read_text("utf-8"), 2 if name == "report.html" else 1
        assert sorted(re.findall(r'href="(\w+\.html)"', text)) == sorted(
            [*(there - {name})] * mentions
        )
        assert text.count("<span data-page") == (len(PAGES) - len(there)) * mentions


@pytest.mark.parametrize("order", list(itertools.permutations(PAGES)))
def test_pages_link_to_those_that_exist_in_any_order_of_making_and_removing(tmp_path, order):
    make(tmp_path, order[0])
    alone = (tmp_path / order[0]).read_bytes()
    for name in order[1:]:
        make(tmp_path, name)
        check_links(tmp_path)
    for name in order[1:]:
        (tmp_path / name).unlink()
        check_links(tmp_path)
    assert (tmp_path / order[0]).read_bytes() == alone


def test_the_rule_of_each_page_declares_its_parts_so_that_they_go_with_it(tmp_path):
    rules = "".join(path.read_text() for path in (ROOT / "workflow/rules").iterdir())
    for name in PAGES:
        make(tmp_path, name)
    hidden = [path.name for path in tmp_path.glob(".*")]
    assert len(hidden) == len(PAGES) and all(f'/{name}"' in rules for name in hidden)


def test_a_page_that_mentions_no_other_keeps_no_parts(tmp_path):
    written(tmp_path, "<h1>A night</h1>")
    assert not parts_file(tmp_path / "page.html").exists()


def test_the_contents_lead_to_each_section_and_to_nothing_else(tmp_path):
    body = """<h1 id="top">A &lt;b&gt; <i>night</i></h1><!-- <h2>A comment</h2> -->
        <H2 title="a > b">Heart &amp; <em>lung</em></H2>\r
        <script>const text = "<h2>A script</h2>"</script> <h2 id='own'>Größe</h2>"""
    page = written(tmp_path, body)
    assert "<title>A &lt;b&gt; night</title>" in page
    assert re.findall(r'<a href="#(.*?)">(.*?)</a>', page) == [
        ("Heart-%26-lung", "Heart &amp; lung"),
        ("own", "Größe"),
    ]
    assert body.replace("\r", "").replace("<H2", '<H2 id="Heart-%26-lung"') in page


def test_users_text_is_no_template_and_no_markup(tmp_path):
    label = "{{ 6 * 7 }} {% if %} {# {body} {title} <b>"
    cells = table(pd.DataFrame({label: [label]}), label)
    body = joined([element("h1", label), element("h2", label), folded(label, label, cells)])
    page = written(tmp_path, body)
    assert page.count(label.replace("<b>", "&lt;b&gt;")) == 9 and "<b>" not in page


def test_the_template_of_a_release_keeps_its_styles_after_ours(tmp_path):
    before, after = RELEASED.read_text().split("</title>")[1].split("{body}")
    page = written(tmp_path, "<h1>Night</h1>", RELEASED)
    assert page.index("<title>Night</title>") < page.index("[data-page]") < page.index(before)
    assert page.endswith(f"<h1>Night</h1>{after}")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_studys_template_keeps_its_braces_in_any_encoding(tmp_path, encoding):
    own = "<style>@media print{#a{top:0}}</style>Zürich {{ x }} {% raw %} {style}"
    (tmp_path / "own.html").write_text(own + "{body}", encoding)
    assert written(tmp_path, "", tmp_path / "own.html").startswith(own + "<nav")


def test_a_template_without_a_place_for_the_body_is_refused(tmp_path):
    (tmp_path / "own.html").write_text("<main>{Body}</main>")
    with pytest.raises(InputError, match=r"own\.html.*Write \{body\}"):
        written(tmp_path, "", tmp_path / "own.html")
    assert not (tmp_path / "page.html").exists()


def imported_by_notebooks():
    """The files of the modules that our notebooks import, and those of the releases."""
    notebooks = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("tests/released/**/*.ipynb")]
    cells = [cell for path in notebooks for cell in json.loads(path.read_bytes())["cells"]]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    names = set()
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names.update([node.module, *(f"{node.module}.{alias.name}" for alias in node.names)])
    moved = {f"tdsflow.report.{old}": f"tdsflow.report.{new}" for old, new in MOVED.items()}
    files = {PACKAGE.parent / f"{moved.get(name, name).replace('.', '/')}.py" for name in names}
    return {file.relative_to(PACKAGE) for file in files if file.is_file()}


def test_an_edit_to_a_template_or_to_what_a_notebook_imports_redoes_the_page(tmp_path):
    package = tmp_path / "package"
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    kinds = (".html", ".css", ".js")
    templates = {path.relative_to(package) for path in package.rglob("*") if path.suffix in kinds}
    templates = {path for path in templates if path.parts[0] == "report"}
    modules = imported_by_notebooks()
    assert len(templates) >= 5 and len(modules) >= 14

    def missed(step, files):
        def hash_now():
            return Code(tmp_path / "cache.json", package).hash_of(f"{STEPS}.{step}")

        seen = {hash_now()}
        for file in files:
            with (package / file).open("a") as text:
                text.write("\nEDITED = 1\n")
            if (now := hash_now()) in seen:
                yield file
            seen.add(now)

    assert list(missed("cohort.write_report", templates | modules)) == []
    assert list(missed("night.write_night_page", templates)) == []
