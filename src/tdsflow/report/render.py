"""From notebooks to one self-contained page."""

import logging
import os
import re
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbconvert.filters.markdown import markdown2html_mistune

from tdsflow.files import write_text


def render(notebooks: list[str], parameters: dict[str, Any], template: Path, page: Path) -> None:
    """Run the notebooks as one, and keep their text and output but not their code."""
    parts = [nbformat.read(path, as_version=4) for path in notebooks]
    for part in parts[1:]:  # each has a cell of parameters, so as to run alone too
        parts[0].cells += [c for c in part.cells if "parameters" not in c.metadata.get("tags", ())]
    for number, cell in enumerate(parts[0].cells):
        cell["id"] = f"cell-{number}"
    with tempfile.TemporaryDirectory(prefix="tds") as scratch:
        executed = _execute(parts[0], parameters, Path(scratch))
    body = "\n".join(_cell_html(cell) for cell in executed.cells)
    title = re.search(r"<h1>(.*?)</h1>", body)
    frame = template.read_text("utf-8").replace("{title}", title[1] if title else "tdsflow")
    write_text(frame.replace("{body}", body), page)


def _execute(notebook: Any, parameters: dict[str, Any], scratch: Path) -> Any:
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
        ip=str(scratch / "kernel"),
        connection_file=str(scratch / "kernel.json"),
    )
    try:
        return papermill.execute_notebook(
            notebook, None, parameters, kernel_name="python3", progress_bar=False, km=manager
        )
    finally:
        if manager.has_kernel:
            run_sync(manager.shutdown_kernel)(now=True)


def _cell_html(cell: Any) -> str:
    if cell.cell_type == "markdown":
        return str(markdown2html_mistune(cell.source))
    shown = [output["data"] for output in cell.get("outputs", ()) if "data" in output]
    return "\n".join(
        data["text/html"]
        if "text/html" in data
        else f'<img src="data:image/png;base64,{data["image/png"]}">'
        for data in shown
        if {"text/html", "image/png"} & set(data)
    )
