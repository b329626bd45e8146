"""Pieces of HTML. Whatever is passed in as text is escaped."""

import base64
import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from markupsafe import Markup, escape

from tdsflow.report.templates import template_of


class Html(Markup):
    """Markup, which a notebook shows as such."""

    def _repr_html_(self) -> str:
        return str(self)


def element(tag: str, *content: object, css: str = "", **attributes: object) -> Html:
    """An element around text and other pieces."""
    inner = "".join(map(escape, content))
    named = {"class": css} if css else {}
    opening = "".join(f' {key}="{escape(text)}"' for key, text in (named | attributes).items())
    return Html(f"<{tag}{opening}>{inner}</{tag}>")


def joined(parts: Iterable[object]) -> Html:
    """Pieces one after the other."""
    return element("div", *parts)


def paragraph(*content: object, css: str = "") -> Html:
    """A paragraph."""
    return element("p", *content, css=css)


def bullets(items: Iterable[object]) -> Html:
    """A list."""
    return element("ul", *(element("li", item) for item in items))


def folded(title: str, *content: object, shown: bool = False) -> Html:
    """A section that the reader can open."""
    return _macro("folded", title, content, shown)


def _macro(name: str, *arguments: object) -> Html:
    """One of those in html.html."""
    return Html(getattr(template_of(__file__).module, name)(*arguments))


def _caption(text: str, simulated: bool) -> str:
    return f"Simulated data. {text}" if simulated else text


def _is_number(value: object) -> bool:
    """Also one that is already worded, such as "< 0.001"."""
    return not isinstance(value, str) or bool(re.fullmatch(r"–|(< )?[-+]?[\d,.]+", value))


def table(frame: pd.DataFrame, caption: str, simulated: bool = False, digits: int = 1) -> Html:
    """A table with a caption. Numbers are set right, and a missing one is a dash."""

    def cell(value: object) -> object:
        if not isinstance(value, str) and pd.isna(value):
            return "–"
        return f"{value:z.{digits}f}" if isinstance(value, float) else value

    is_numeric = [all(map(_is_number, column)) for _, column in frame.items()]
    rows = (zip(map(cell, row), is_numeric, strict=True) for row in frame.itertuples(index=False))
    return _macro("table", _caption(caption, simulated), list(frame), rows, is_numeric)


def picture(path: Path, caption: str, simulated: bool = False) -> Html:
    """A PNG inside the page, or else the SVG of that name; nothing if there is no such figure."""
    if path.is_file():
        content, kind = path.read_bytes(), "png"
        width = int.from_bytes(content[16:20]) * 3 // 4  # its text is then about the page's size
    elif path.with_suffix(".svg").is_file():
        content, kind = path.with_suffix(".svg").read_bytes(), "svg+xml"
        width = round(1.8 * float(content.split(b' width="')[1].split(b"pt")[0]))
    else:
        return Html("")
    encoded = base64.b64encode(content).decode()
    return _macro("figure", kind, encoded, width, _caption(caption, simulated))
