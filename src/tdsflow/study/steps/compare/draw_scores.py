"""The scores on all simulated systems, and the check of temporal orders on paced breathing."""

from pathlib import Path

import pandas as pd

from tdsflow.core.files import write_csv
from tdsflow.figures.method_comparison import plot_difficulty, plot_known_truth
from tdsflow.figures.orders import plot_temporal_orders
from tdsflow.figures.parts.style import save
from tdsflow.validation.known_truth import paced_orders
from tdsflow.validation.truth_scores import with_transforms_named


def run(folder: Path, systems: list[str], formats: list[str], seed: int) -> None:
    """Write scores.csv and paced.csv, each with its figures beside it."""
    tables = [pd.read_csv(folder / f"systems/{name}.csv") for name in systems]
    scores = pd.concat(tables, ignore_index=True)
    write_csv(scores, folder / "scores.csv")
    rows, maps = zip(*paced_orders(seed), strict=True)
    write_csv(pd.DataFrame(rows).assign(data="simulated"), folder / "paced.csv")
    shown = next(own for row, own in zip(rows, maps, strict=True) if row["kernel"] == "manhattan")
    named = with_transforms_named(scores)
    save(plot_known_truth(named), folder / "scores", formats)
    save(plot_difficulty(named), folder / "difficulty", formats)
    save(plot_temporal_orders(shown), folder / "paced", formats)
