"""The size of a report, and how fast its explorer answers, for one clinical night and for 300.

The 300 are copies of the one, each with its links dealt out anew so that they compress no better
than real ones. The group's mean stays that of the one night.
"""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.measure import Row
from tdsflow.core.files import read_csv, write_csv
from tdsflow.report.render import render

_NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
_NIGHTS = 300
_SLOWEST_CONTROL = """async () => {
  const { stage, folded, lagged, threshold, rule, target } = document.forms.explorer.elements;
  const changes = [[folded, "checked", false], [stage, "value", 2], [threshold, "value", 3],
    [lagged, "checked", true], [rule, "value", "test"], [target, "selectedIndex", 20]];
  let slowest = 0;
  for (const [control, key, value] of changes) {
    const start = performance.now();
    control[key] = value;
    await document.forms.explorer.oninput({ target: control });
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    slowest = Math.max(slowest, performance.now() - start);
  }
  return slowest / 1000;
}"""


def pages(results: Path) -> Iterator[Row]:
    """`results` is the folder of a study of the clinical night, and is changed."""
    page = results / "report.html"
    yield _within("report.html of the clinical night (MB)", page.stat().st_size / 1e6, 8)
    _multiply(results)
    notebooks = [str(_NOTEBOOKS / f"{name}.ipynb") for name in ("cohort", "methods")]
    settings = {"threshold": 7, "alpha": 0.05, "surrogates": 1000, "references": []}
    parameters = {"folder": str(results), "settings": settings}
    render(notebooks, parameters, _NOTEBOOKS / "page.html", page)
    yield _within(f"The same of {_NIGHTS} nights (MB)", page.stat().st_size / 1e6, 15)
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.goto(page.as_uri())
        tab.wait_for_selector("#explorer[data-ready]")
        yield _within("Its slowest control (s)", tab.evaluate(_SLOWEST_CONTROL), 0.5)


def _within(work: str, value: float, most: float) -> Row:
    return Row(work, f"{value:.2g}", target=f"under {most:g}", met=value < most)


def _multiply(results: Path) -> None:
    rng, links = np.random.default_rng(0), read_csv(results / "links.csv")
    (row,) = json.loads((results / "recordings.json").read_text())
    names = [f"night{number}" for number in range(_NIGHTS)]
    values = ["strength", "p", "q"]
    copies = (
        links.assign(id=name, **links[values].sample(frac=1, random_state=rng, ignore_index=True))
        for name in names
    )
    write_csv(copies, results / "links.csv")
    (results / "recordings.json").write_text(json.dumps([row | {"id": name} for name in names]))
    for name in names:
        (results / "recordings" / name).symlink_to(row["id"])
