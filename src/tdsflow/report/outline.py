"""What the frame must know of a page's body, which a study's own notebook may have written."""

from html.parser import HTMLParser
from itertools import accumulate
from typing import TypedDict
from urllib.parse import quote


class Piece(TypedDict):
    """A stretch of markup. If it mentions a `page`, a link with that `text` can take its place."""

    markup: str
    page: str
    text: str


def anchor(heading: str) -> str:
    """The id that Jupyter gives a heading of that text, so that links to a section work."""
    return quote(heading.replace(" ", "-"), safe="?/:@!$'()*+,;=")


class Outline(HTMLParser):
    """A body's `title`, its `contents` by id, and its `pieces`, in which each section has an id."""

    def __init__(self, markup: str) -> None:
        super().__init__()
        self.title = ""
        self.contents: dict[str, str] = {}
        self.pieces: list[Piece] = []
        self._markup = markup
        self._line_starts = [0, *accumulate(len(line) + 1 for line in markup.split("\n"))]
        self._taken = 0  # the number of characters that are in `pieces`
        # The element that is being read: its tag, its attributes, its position and its texts.
        self._tag = ""
        self._attributes: dict[str, str | None] = {}
        self._start = 0
        self._texts: list[str] = []
        self.feed(markup)
        self.close()
        self._take(len(markup))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Begin to read a heading, or a mention of another page."""
        if tag in ("h1", "h2") or (tag == "span" and "data-page" in dict(attrs)):
            self._tag, self._attributes, self._texts = tag, dict(attrs), []
            self._start = self._position()

    def handle_data(self, data: str) -> None:
        """Keep the text of the element that is being read."""
        if self._tag:
            self._texts.append(data)

    def handle_endtag(self, tag: str) -> None:
        """Enter that element once it is whole."""
        if tag != self._tag:
            return
        self._tag, text = "", "".join(self._texts)
        if tag == "h1":
            self.title = self.title or text
        elif tag == "h2":
            self._enter_section(text)
        elif self._texts:
            self._take(self._start)
            page = self._attributes["data-page"] or ""
            self._take(self._position() + len("</span>"), page, self._texts[0])

    def _enter_section(self, text: str) -> None:
        name = self._attributes.get("id")
        if not name:
            name = anchor(text)
            self._take(self._start + len("<h2"))
            self.pieces.append(Piece(markup=f' id="{name}"', page="", text=""))
        self.contents[name] = text

    def _position(self) -> int:
        line, column = self.getpos()
        return self._line_starts[line - 1] + column

    def _take(self, end: int, page: str = "", text: str = "") -> None:
        self.pieces.append(Piece(markup=self._markup[self._taken : end], page=page, text=text))
        self._taken = end
