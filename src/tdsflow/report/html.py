"""Pieces of HTML. Whatever is passed in as text is escaped."""

import base64
import re
from collections.abc import Iterable
from html import escape
from pathlib import Path

import pandas as pd


class Html(str):
    """Markup, which a notebook shows as such."""

    def _repr_html_(self) -> str:
        return str(self)


def element(tag: str, *content: object, css: str = "", **attributes: object) -> Html:
    """An element around text and other pieces."""
    inner = "".join(part if isinstance(part, Html) else escape(str(part)) for part in content)
    named = {"class": css} if css else {}
    opening = "".join(f' {key}="{escape(str(text))}"' for key, text in (named | attributes).items())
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
    block = element("details", element("summary", title), *content)
    return Html(block.replace("<details>", "<details open>", 1)) if shown else block


def _caption(text: str, simulated: bool) -> str:
    return f"Simulated data. {text}" if simulated else text


def _is_number(value: object) -> bool:
    """Also one that is already worded, such as "< 0.001"."""
    return not isinstance(value, str) or bool(re.fullmatch(r"–|(< )?[-+]?[\d,.]+", value))


def table(frame: pd.DataFrame, caption: str, simulated: bool = False, digits: int = 1) -> Html:
    """A table with a caption. Numbers are set right, and a missing one is a dash."""

    def cell(value: object, column: object) -> Html:
        if not isinstance(value, str) and pd.isna(value):
            value = "–"
        text = f"{value:z.{digits}f}" if isinstance(value, float) else value
        return element("td", text, css="number" if column in numeric else "")

    numeric = {name for name in frame if all(map(_is_number, frame[name]))}
    headings = [element("th", name, css="number" if name in numeric else "") for name in frame]
    rows = [element("tr", *map(cell, row, frame)) for row in frame.itertuples(index=False)]
    whole = element(
        "table",
        element("caption", _caption(caption, simulated)),
        element("thead", element("tr", *headings)),
        element("tbody", *rows),
    )
    return element("div", whole, css="scroll")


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
    caption = _caption(caption, simulated)
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    image = Html(f'<img width="{width}" src="{source}" alt="{escape(caption)}">')
    return element("figure", image, element("figcaption", caption))
