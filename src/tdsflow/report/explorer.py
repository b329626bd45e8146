"""The network explorer as a piece of a page, with all that it needs inside."""

import base64
import gzip
import importlib.util
import json
from collections.abc import Mapping
from pathlib import Path

from tdsflow.report.html import Html, element, joined


def explorer(data: Mapping[str, object]) -> Html:
    """`data` is from `explorer_data`."""
    here = Path(__file__)
    content = json.dumps(data, allow_nan=False, separators=(",", ":"))
    return joined(
        [
            Html(here.with_suffix(".html").read_text("utf-8")),
            _packed("explorer-data", content.encode()),
            _packed("explorer-library", _plotly()),
            element("script", Html(here.with_suffix(".js").read_text("utf-8"))),
        ]
    )


def _plotly() -> bytes:
    """Found without importing Plotly, which is slow."""
    package = importlib.util.find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'plotly'; reinstall tdsflow")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()


def _packed(name: str, content: bytes) -> Html:
    """Compressed, and in Base64, where no label can end the element."""
    text = base64.b64encode(gzip.compress(content, compresslevel=2, mtime=0)).decode()
    return element("script", Html(text), type="application/gzip", id=name)
