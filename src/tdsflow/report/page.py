"""The frame around every report: its style, its contents, and the links between the pages.

A page that mentions others keeps its parts in a hidden file. When one of those others appears or
goes, the page is rendered again from its parts, and no notebook has to run.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from markupsafe import Markup

from tdsflow.core.files import readable, write_text
from tdsflow.errors import InputError
from tdsflow.report.outline import Outline, Piece
from tdsflow.text.decoding import encoding_of

PAGES = {"report.html": "Report", "compare.html": "Other methods", "network.html": "Structure"}


@dataclass
class _Parts:
    """All that a page is rendered from."""

    shell: str  # the text of notebooks/page.html
    title: str
    contents: dict[str, str]
    others: list[Piece]
    pieces: list[Piece]
    present: list[str]  # those of the mentioned pages that exist

    def mentioned(self) -> list[str]:
        return sorted({piece["page"] for piece in self.others + self.pieces} & set(PAGES))

    def found_in(self, folder: Path) -> list[str]:
        return [name for name in self.mentioned() if (folder / name).is_file()]


def sibling(name: str, text: str) -> Markup:
    """A mention of another page of the cohort, which is shown as a link while that exists."""
    hint = "not made yet" if name == "report.html" else f"run the target {Path(name).stem}"
    return Markup('<span data-page="{}">{}<i> ({})</i></span>').format(name, text, hint)


def parts_file(page: Path) -> Path:
    """The second output of each rule that makes a cohort's page."""
    return page.with_name(f".{page.stem}.parts.json")


def write_page(body: str, template: Path, page: Path, others: Iterable[str]) -> None:
    """Put a body into the template, below its contents. `others` are links to other pages."""
    outline = Outline(body)
    parts = _Parts(
        shell=_read_shell(template),
        title=outline.title or "tdsflow",
        contents=outline.contents,
        others=Outline("".join(others)).pieces,
        pieces=outline.pieces,
        present=[],
    )
    _write(parts, page)


def link_pages(folder: Path) -> list[Path]:
    """Let a cohort's pages link to each other as far as they exist. Returns the changed files."""
    changed = []
    for page in (folder / name for name in PAGES):
        if page.is_file() and parts_file(page).is_file():
            parts = _Parts(**json.loads(parts_file(page).read_bytes()))
            if parts.present != parts.found_in(folder):
                _write(parts, page)
                changed += [page, parts_file(page)]
    return changed


def _read_shell(path: Path) -> str:
    text = path.read_text(encoding_of(readable(path))).removeprefix("\ufeff")
    if "{body}" not in text:
        raise InputError(path, "it has no place for the report", "Write {body} where that belongs")
    return text


def _write(parts: _Parts, page: Path) -> None:
    from tdsflow.report.templates import template_of, with_places  # not needed to plan a run

    parts.present = parts.found_in(page.parent)
    # Our style goes before the study's own, which therefore wins.
    styled = parts.shell.replace("</title>", "</title>{tdsflow_style}", 1)
    shell = with_places(styled, "title", "tdsflow_style", "body")
    css = Path(__file__).with_suffix(".css").read_text("utf-8")
    write_text(template_of(__file__).render(asdict(parts), shell=shell, css=css), page)
    if parts.mentioned():
        write_text(json.dumps(asdict(parts)), parts_file(page))
