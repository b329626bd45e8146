"""The frame around every report: its style, its contents, and the links between the pages."""

import re
from html import unescape
from pathlib import Path
from urllib.parse import quote

from tdsflow.core.files import write_text

PAGES = {"report.html": "Report", "compare.html": "Other methods", "network.html": "Structure"}
_HEADING = re.compile(r"<h2\b([^>]*)>(.*?)</h2>", re.S)
_SIBLING = re.compile(r'<(?:a|span) data-page="(\w+\.html)"[^>]*>([^<]*).*?</(?:a|span)>')


def anchor(heading: str) -> str:
    """The id that Jupyter gives a heading, so that links to a section work."""
    words = unescape(re.sub(r"<.*?>", "", heading))
    return quote(words.replace(" ", "-"), safe="?/:@!$'()*+,;=")


def sibling(name: str, text: str) -> str:
    """Markup that `link_pages` makes a link to another page of the cohort, once that exists."""
    hint = "not made yet" if name == "report.html" else f"run the target {Path(name).stem}"
    return f'<span data-page="{name}">{text}<i> ({hint})</i></span>'


def write_page(body: str, template: Path, page: Path, others: list[str]) -> None:
    """Put a body into the template, below its contents. `others` are links to other pages."""
    entries: dict[str, str] = {}

    def enter(heading: re.Match[str]) -> str:
        name = anchor(heading[2])
        entries[name] = re.sub(r"<.*?>", "", heading[2])
        return heading[0] if " id=" in heading[1] else f'<h2 id="{name}">{heading[2]}</h2>'

    body = _HEADING.sub(enter, body)
    contents = "".join(f'<a href="#{name}">{text}</a>' for name, text in entries.items())
    nav = f'<nav aria-label="Contents"><div>{contents}</div><div>{"".join(others)}</div></nav>'
    title = re.search(r"<h1>(.*?)</h1>", body)
    style = Path(__file__).with_suffix(".css").read_text("utf-8")
    parts = {
        "{title}": title[1] if title else "tdsflow",
        "</title>": f"</title>\n<style>\n{style}</style>",  # before the template's own, which wins
        "{body}": _linked(f"{nav}\n{body}", page.parent),
    }
    marks = "|".join(map(re.escape, parts))
    write_text(re.sub(marks, lambda mark: parts[mark[0]], template.read_text("utf-8")), page)


def link_pages(folder: Path) -> list[Path]:
    """Let a cohort's pages link to each other as far as they exist, and return those changed."""
    changed = []
    for page in filter(Path.is_file, (folder / name for name in PAGES)):
        text = page.read_text("utf-8")
        if (linked := _linked(text, folder)) != text:
            write_text(linked, page)
            changed.append(page)
    return changed


def _linked(text: str, folder: Path) -> str:
    def link(mark: re.Match[str]) -> str:
        name, words = mark.groups()
        if (folder / name).is_file():
            return f'<a data-page="{name}" href="{name}">{words}</a>'
        return sibling(name, words)

    return _SIBLING.sub(link, text)
