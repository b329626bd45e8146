"""What happens in the main process once all jobs are done."""

from pathlib import Path

from tdsflow.files import write_text
from tdsflow.report.page import link_pages

_RESULTS = Path("results")


def link_reports() -> None:
    """Also after a failure, since a refused recording fails a run whose pages are whole."""
    for folder in {page.parent for page in _RESULTS.glob("*/*.html")}:
        link_pages(folder)


def close_run() -> None:
    """Join the targets' manifests into one, and say where to look."""
    manifests = sorted(_RESULTS.glob("*/*manifest.tsv"))
    if manifests:
        lines = [line for path in manifests for line in path.read_text("utf-8").splitlines(True)]
        write_text(lines[0] + "".join(sorted(set(lines) - {lines[0]})), _RESULTS / "manifest.tsv")
    link_reports()
    reports = sorted(_RESULTS.glob("*/*.html"), key=lambda path: path.stat().st_mtime)
    if reports:
        print(f"\nOpen {reports[-1]} in a browser. results/README.md explains the other files.")
        print("Each job's log is in results/logs/, and Snakemake's own in .snakemake/log/.")
