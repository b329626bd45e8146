"""Words, rounding, and the pages of `network` and `compare` for readers."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from tdsflow.core.artefacts import write_artefact
from tdsflow.core.provenance import provenance
from tdsflow.figures.parts.words import WORDS, words
from tdsflow.report.gallery import Gallery
from tdsflow.report.prose import p_value, rounded
from tdsflow.report.results import Results
from tdsflow.report.sections import contrast_results, graph_structure, network_summary


def test_names_without_words_of_their_own_still_read_and_no_two_read_alike():
    assert words("estimator", "my_new_method") == "my new method"
    assert words("descriptor", "cmse_12") == "composite multiscale entropy, scale 12"
    for known in WORDS.values():
        assert len(set(known.values())) == len(known)


@pytest.mark.parametrize(
    ("p", "shown"), [(0.0002, "< 0.001"), (0.00312, "0.003"), (0.04996, "0.04996"), (0.812, "0.81")]
)
def test_a_p_is_short_and_stays_on_its_side_of_alpha(p, shown):
    assert p_value(p) == shown


def test_numbers_keep_three_digits_at_any_scale():
    shown = [rounded(value) for value in (1234.5, 12.345, -0.0012345, 0.0, float("nan"))]
    assert shown == ["1,234", "12.3", "-0.00123", "0", "–"]


@pytest.fixture
def results(tmp_path):
    """Subject s has two nights, with 2 and 4 links in wake, and subject t one with 9."""
    nights = {"a": ("s", 2), "b": ("s", 4), "c": ("t", 9), "<d> #1": ("u", None)}
    rows, measures = [], []
    for key, (subject, links) in nights.items():
        rows.append({"id": key, "refused": None, "simulated": False, "warnings": []})
        own = {"id": key, "subject": subject, "threshold": "absolute", "measure": "link_count"}
        measures.append(own | {"stage": "wake", "node": None, "other": None, "value": links})
        artefact = xr.Dataset(coords={"threshold": ["absolute"]}, attrs=provenance())
        write_artefact(artefact, tmp_path / "recordings" / key / "network.nc")
    (tmp_path / "recordings.json").write_text(json.dumps(rows))
    (tmp_path / "network").mkdir()
    pd.DataFrame(measures).to_csv(tmp_path / "network/measures.csv", index=False)
    (tmp_path / "network/transitions.csv").write_text("first,second,p\n")
    (tmp_path / "network/descriptors.csv").write_text("node,descriptor,value\n")
    return Results(str(tmp_path), {"method": "dwpli"})


def test_the_summary_counts_each_subject_once_and_uses_no_internal_name(results):
    assert "on average 6.0 in wake" in network_summary.found(results)
    shown = graph_structure.structure(results)
    assert "debiased weighted phase lag index" in shown
    assert "_" not in shown


def test_every_night_is_reached_whatever_its_name(results):
    page = graph_structure.nights(results)
    assert len(re.findall(r'href="recordings/[^"]+/report.html"', page)) == 4
    assert 'href="recordings/%3Cd%3E%20%231/network/night.png"' in page
    assert "<d>" not in page


def test_a_gallery_links_what_it_has_no_room_for(results):
    Path(results.folder, "f.png").write_bytes(bytes(600))
    gallery = Gallery(results, 0.001)
    assert "<img" in gallery.picture("f.png", "")
    assert 'href="f.png"' in gallery.picture("f.png", "")


def test_contrasts_of_measures_name_each_by_its_own_registry(results):
    asked = {"name": "old", "model": "age", "term": "age", "permutations": 100, "notes": []}
    (results.folder / "network/contrasts.json").write_text(json.dumps([asked]))
    table = pd.DataFrame(
        {
            "level": ["measures", "descriptors"],
            "measure": ["link_count", "sdnn"],
            "threshold": ["eco", None],
            "node": [None, "beat intervals"],
            "p_family": [0.0004, 0.3],
        }
    ).assign(contrast="old", stage="rem", effect="age", estimate=1, low=0, high=2, p=0.01, q=0.02)
    table.to_csv(results.folder / "network/contrasts.csv", index=False)
    page = contrast_results.of_measures(results)
    assert "number of links, by efficiency-cost optimisation" in page
    assert "SD of beat intervals (SDNN, ms): beat intervals" in page
    assert "&lt; 0.001" in page
    assert "1 of 1 tests of graph measures and 0 of 1" in network_summary.found(results)
