"""The set of figures that every recording gets."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from tdsflow.figures.graph import plot_graph
from tdsflow.figures.matrix import plot_split_matrix
from tdsflow.figures.null import plot_null
from tdsflow.figures.series import plot_delays, plot_features
from tdsflow.figures.style import save, stages_with_data


def recording_figures(
    features: xr.Dataset,
    result: xr.Dataset,
    significance: xr.Dataset | None,
    threshold: float,
    alpha: float,
) -> Iterator[tuple[str, Figure]]:
    """Each figure with its file name."""
    stages = stages_with_data(result)
    yield "features", plot_features(features, result)
    yield "delays", plot_delays(result)
    yield "matrix", plot_split_matrix(result)
    yield "graph", plot_graph(result, stages, threshold=threshold)
    if significance is not None:
        yield "graph_significant", plot_graph(significance, stages, alpha=alpha)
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
    for name, figure in recording_figures(features, result, significance, threshold, alpha):
        save(figure, folder / name, {"png", *formats})
