"""From notebooks to one self-contained page."""

import logging
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import mistune
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from markupsafe import Markup
from nbformat import NotebookNode

from tdsflow.core.interrupts import cleaning_up
from tdsflow.report.outline import anchor
from tdsflow.report.page import PAGES, sibling, write_page

_LONGEST_PARENT = 70  # bytes


class _Renderer(mistune.HTMLRenderer):
    def heading(self, text: str, level: int, **attributes: object) -> str:
        return super().heading(text, level, id=anchor(Markup(text).striptags()))


_markdown = mistune.create_markdown(
    renderer=_Renderer(escape=False),
    plugins=["strikethrough", "table", "url", "task_lists", "def_list"],
)


def render(
    notebooks: list[str], parameters: Mapping[str, object], template: Path, page: Path
) -> None:
    """Run the notebooks as one, and keep their text and output but not their code."""
    notebook, *rest = [nbformat.read(path, as_version=4) for path in notebooks]
    for other in rest:  # each has a cell of parameters, so as to run alone too
        notebook.cells += [
            cell for cell in other.cells if "parameters" not in cell.metadata.get("tags", ())
        ]
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"
    with _temporary_folder("tds") as scratch, _folder_for_sockets() as sockets:
        executed = _execute(notebook, parameters, scratch, sockets)
    body = "\n".join(_cell_html(cell) for cell in executed.cells)
    others = [sibling(name, text) for name, text in PAGES.items() if name != page.name]
    write_page(body, template, page, others)


@contextmanager
def _folder_for_sockets() -> Iterator[Path]:
    """A socket's path holds about 100 bytes, which a cluster's TMPDIR can use up by itself."""
    for parent in (tempfile.gettempdir(), "/tmp", "."):
        if len(os.fsencode(parent)) <= _LONGEST_PARENT and os.access(parent, os.W_OK):
            break
    with _temporary_folder(".tds", parent) as folder:
        yield Path(parent, folder.name)  # relative, if the parent is


@contextmanager
def _temporary_folder(prefix: str, parent: str | None = None) -> Iterator[Path]:
    folder = tempfile.TemporaryDirectory(prefix=prefix, dir=parent)
    with cleaning_up(folder.cleanup):
        yield Path(folder.name)


def _execute(
    notebook: NotebookNode, parameters: Mapping[str, object], scratch: Path, sockets: Path
) -> NotebookNode:
    # The kernel must import this very package, which a rule's conda environment does not hold.
    (scratch / "tdsflow").symlink_to(Path(__file__).parents[1])
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [str(scratch), os.getenv("PYTHONPATH")])
    )
    os.environ["IPYTHONDIR"] = str(scratch / "ipython")
    logging.getLogger("papermill").setLevel(logging.ERROR)
    manager = AsyncKernelManager(
        kernel_name="python3",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # this interpreter, not a user's
        transport="ipc",  # parallel kernels would race for TCP ports
        ip=str(sockets / "kernel"),
        connection_file=str(scratch / "kernel.json"),
    )
    try:
        return papermill.execute_notebook(
            notebook, None, dict(parameters), kernel_name="python3", progress_bar=False, km=manager
        )
    finally:
        if manager.has_kernel:
            run_sync(manager.shutdown_kernel)(now=True)


def _cell_html(cell: NotebookNode) -> str:
    if cell.cell_type == "markdown":
        return str(_markdown(cell.source))
    shown = []
    for output in cell.get("outputs", ()):
        data = output.get("data", {})
        if "text/html" in data:
            shown.append(data["text/html"])
        elif "image/png" in data:
            shown.append(f'<img src="data:image/png;base64,{data["image/png"]}">')
    return "\n".join(shown)
