"""The set of figures that every recording gets."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from tdsflow.core.files import write_csv
from tdsflow.figures.networks.block_matrix import plot_split_matrix
from tdsflow.figures.networks.matrix import FEW_NODES
from tdsflow.figures.networks.null_distribution import plot_null
from tdsflow.figures.networks.scalp import plot_scalp, scalp_table
from tdsflow.figures.networks.system_graph import plot_links, plot_systems, systems_table
from tdsflow.figures.parts.style import save
from tdsflow.figures.series import plot_delays, plot_features


def recording_figures(
    features: xr.Dataset,
    result: xr.Dataset,
    significance: xr.Dataset | None,
    threshold: float,
    alpha: float,
) -> Iterator[tuple[str, Figure]]:
    """Each figure that is written as a picture, with its file name."""
    yield "features", plot_features(features, result)
    yield "delays", plot_delays(result)
    yield "matrix", plot_split_matrix(result)
    yield "graph", plot_links(result, threshold)
    if significance is not None:
        yield "graph_significant", plot_links(significance, threshold, alpha)
        yield "null", plot_null(significance, threshold)


def save_recording_figures(
    features: xr.Dataset,
    result: xr.Dataset,
    significance: xr.Dataset | None,
    threshold: float,
    alpha: float,
    folder: Path,
    formats: Iterable[str],
) -> None:
    """Write all of a recording's figure files."""
    formats = {"png", *formats}
    for name, figure in recording_figures(features, result, significance, threshold, alpha):
        save(figure, folder / name, formats)
    if result.sizes["source"] <= FEW_NODES:  # then the matrix and the graph say it all
        return
    vector = {"svg", *formats} - {"png"}
    if len(set(result["system"].values)) > 1:
        systems = systems_table(result)
        save(plot_systems(systems, result), folder / "systems", vector)
        write_csv(systems, folder / "systems.csv")
    if len(scalp := scalp_table(result)):
        save(plot_scalp(scalp, result), folder / "scalp", vector)
        write_csv(scalp, folder / "scalp.csv")
