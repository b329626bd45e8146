"""The figures whose layout is worked out in inches hold their text, whatever the labels."""

import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import tdsflow
from tdsflow.figures.networks.block_matrix import plot_split_matrix
from tdsflow.scoring.hypnogram import Hypnogram

LONG = "alpha of the left central derivation, in $ per $"


def night(rng, n_nodes, label):
    """Wake, then deep sleep, of independent noise."""
    series = {f"{label} {number}": rng.standard_normal(3000) for number in range(n_nodes)}
    stages = Hypnogram(np.array([0, 1500]), np.array([1500, 3000]), np.array(["wake", "deep"]))
    result = tdsflow.tds(series, stages)
    return result.assign_attrs(recording=f"{label} {label}")


def texts_of(figure):
    """Those that are drawn, less the ticks of the colour bar and of numerical axes."""
    texts = list(figure.texts)
    for axis in figure.axes:
        texts += [axis.title, *axis.texts]
        for side in (axis.xaxis, axis.yaxis):
            if axis.axison and side.get_visible():
                texts.append(side.label)
                texts += side.get_ticklabels() if axis.images else []
    return [text for text in texts if text.get_text()]


@pytest.mark.parametrize("plot", [tdsflow.plot_matrix, tdsflow.plot_graph, tdsflow.plot_delays])
@pytest.mark.parametrize(("n_nodes", "label"), [(2, "a"), (5, LONG), (14, LONG)])
def test_no_text_is_cut_off_and_no_level_text_overlaps(rng, plot, n_nodes, label):
    figure = plot(night(rng, n_nodes, label))
    FigureCanvasAgg(figure).draw()
    texts = texts_of(figure)
    for text in texts:
        corners = text.get_window_extent().get_points()
        assert all(figure.bbox.contains(x, y) for x, y in corners), text
    level = [text for text in texts if text.get_rotation() == 0]
    for first, second in itertools.combinations(level, 2):
        assert not first.get_window_extent().overlaps(second.get_window_extent()), (first, second)


def test_a_stage_without_data_has_no_panel_in_a_recordings_matrix(rng):
    result = night(rng, 3, "a")
    result["strength"].loc[{"stage": "wake"}] = np.nan
    titles = [axis.get_title() for axis in plot_split_matrix(result).axes if axis.images]
    assert [title.split()[0] for title in titles] == ["deep"]
