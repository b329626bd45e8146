"""TDSpy's two plots. Like those, and unlike our others, they draw through pyplot."""

import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from tdsflow.core.arrays import Array
from tdsflow.core.files import PathLike, whole_or_nothing
from tdsflow.errors import InputError
from tdsflow.tdspy.sn_delays import Pairs

_SYSTEMS = {"HR": "heart", "Resp": "respiration", "Chin": "chin", "Leg": "leg", "Eye": "eye"}
_SYSTEMS |= {rf"$\{band}$": "brain" for band in ("delta", "theta", "alpha", "sigma", "beta")}


def plot_TDS(
    tds: ArrayLike, combinations: Pairs, draw: bool = True, show_numbers: bool = False
) -> Array:
    """The matrix of link strengths in percent, with 100 on its diagonal. `draw` also shows it."""
    stable = np.asarray(tds, float)
    if stable.ndim != 2 or len(stable) != len(combinations) or not stable.size:
        cause = f"verdicts of shape {stable.shape} do not fit {len(combinations)} pairs"
        raise InputError("plot_TDS", cause, "Give a row for each pair, and at least one window")
    if show_numbers and not draw:
        cause = "show_numbers has no effect where nothing is drawn"
        raise InputError("plot_TDS", cause, "Leave it out, or give draw=True")
    nodes = list(dict.fromkeys(itertools.chain(*combinations)))
    # TDSpy shows a pair that was not given as a link of 100 %.
    matrix = np.where(np.eye(len(nodes)), 100.0, np.nan)
    for (first, second), strength in zip(combinations, stable.mean(axis=1) * 100, strict=True):
        row, column = nodes.index(first), nodes.index(second)
        matrix[row, column] = matrix[column, row] = strength
    if draw:
        _show_matrix(matrix, [str(node) for node in nodes], show_numbers)
    return matrix


def _show_matrix(matrix: Array, nodes: list[str], with_numbers: bool) -> None:
    import matplotlib.pyplot as plt  # slow to import

    from tdsflow.figures.networks.matrix import draw_matrix, label_matrix, write_numbers

    figure, axis = plt.subplots(figsize=(8, 7), layout="constrained")
    image = draw_matrix(axis, matrix, (0, 100), numbers=None)
    if with_numbers:
        write_numbers(axis, image, matrix, "{:.0f}")
    label_matrix(axis, nodes)
    figure.colorbar(image, label="link strength (%)")
    plt.show()


def plot_graph(
    matrix: ArrayLike,
    thresh: float = 7,
    labels: Sequence[str] | None = None,
    labels_color: Sequence[Any] | str | None = None,
    save: PathLike | IO[bytes] | None = None,
) -> None:
    """Draw the links above `thresh` percent, from the lower triangle, into the current figure.

    Without `labels`, the nodes are the paper's ten. `save` names a file for the figure.
    """
    import matplotlib.pyplot as plt  # slow to import
    import networkx as nx

    from tdsflow.figures.parts.conventions import GREY, SYSTEM_COLOURS

    strengths = np.asarray(matrix, float)
    names = list(_SYSTEMS if labels is None else labels)
    if strengths.shape != (len(names), len(names)):
        cause = f"a matrix of shape {strengths.shape} does not fit {len(names)} labels"
        raise InputError("plot_graph", cause, "Give labels, one for each row")
    if labels_color is None:
        labels_color = [SYSTEM_COLOURS.get(_SYSTEMS.get(name, ""), GREY) for name in names]
    graph = nx.empty_graph(len(names))
    graph.add_edges_from(np.argwhere(np.tril(strengths > thresh, -1)).tolist())
    nx.draw_circular(graph, labels=dict(enumerate(names)), node_color=labels_color, node_size=800)
    if isinstance(save, str | os.PathLike):
        kind = Path(save).suffix[1:] or plt.rcParams["savefig.format"]
        with whole_or_nothing(Path(save).with_suffix(f".{kind}")) as partial:
            plt.savefig(partial, format=kind)
    elif save is not None:
        plt.savefig(save)
