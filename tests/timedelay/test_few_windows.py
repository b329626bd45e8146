"""No link is drawn or counted from too few windows."""

import numpy as np
import pytest
from helpers import ROOT, coupled

import tdsflow
from tdsflow.timedelay.link_summary import stage_summary
from tdsflow.validation.claims import judge, read_claims


@pytest.fixture(params=[19, 20])
def result(request, rng):
    """a and b are linked throughout, and deep sleep has just too few windows, or just enough."""
    hypnogram = tdsflow.read_hypnogram(["W"] * 40 + ["N3"] * request.param + ["N2"] * 40)
    found = tdsflow.tds(coupled(rng), hypnogram)
    assert found["strength"].sel(stage="deep", source="a", target="b") == 100
    return found, request.param == 20


def test_in_figures(result):
    found, enough = result
    graph, matrix = (
        plot(found, "deep").axes[0] for plot in (tdsflow.plot_graph, tdsflow.plot_matrix)
    )
    assert len(graph.collections[1].get_segments()) == enough
    assert np.ma.is_masked(matrix.images[0].get_array()[0, 1]) != enough
    for axis in (graph, matrix):
        assert ("too few windows" in [text.get_text() for text in axis.texts]) != enough


def test_in_summaries_claims_and_network_measures(result):
    found, enough = result
    summary = stage_summary(found, 7, 0.05).set_index("Stage")
    assert summary["Above 7 %"]["deep"] == ("1 of 3" if enough else "too short")
    claims = judge(read_claims(ROOT / "config/claims.yaml"), {"sleep": found}, ())
    assert (claims.set_index("claim")["criterion_met"]["stage_order"] != "") == enough
    assert ("deep" in set(tdsflow.network_measures(found)["stage"])) == enough
