"""Many figures in a page that must stay small."""

from urllib.parse import quote

from tdsflow.report.html import Html, element, paragraph
from tdsflow.report.results import Results


def file_link(path: str, text: str) -> Html:
    """A link to a file, by its path from the page."""
    return element("a", text, href=quote(path))


class Gallery:
    """Embeds figures until `megabytes` are spent, and links to the files of the rest."""

    def __init__(self, results: Results, megabytes: float) -> None:
        self.results = results
        self.left = megabytes * 1e6

    def picture(self, name: str, caption: str) -> Html:
        """A figure or a link to it; nothing if there is no such figure."""
        path = self.results.folder / name
        if not path.is_file():
            return Html("")
        size = path.stat().st_size * 4 / 3  # as base64
        if size > self.left:
            return paragraph(file_link(name, "Open the figure"), f". {caption}")
        self.left -= size
        return self.results.picture(name, caption)
