"""A night's page from `tdsflow run`, and its explorer in a real browser."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import cells, facts

import tdsflow
from tdsflow.cli.main import main
from tdsflow.core.files import read_csv

MARKUP = "</script><img src=x onerror=alert(1)>"
STAGE = "<b>task</b> {body}"
NODES = ["HR", "Resp", "alpha C3", "beta C3", MARKUP]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Resp follows HR by 4 s in the first stage; the bands share lag zero; MARKUP has a gap."""
    folder, rng = tmp_path_factory.mktemp("explorer"), np.random.default_rng(1)
    values = rng.standard_normal((6000, 5))
    values[:3000, 1] += 0.7 * np.roll(values[:3000, 0], 4)
    values[:, 3] += values[:, 2]
    values[:, 4] += 0.45 * np.roll(values[:, 2], -7)
    values[3600:3725, 4] = np.nan
    pd.DataFrame(values, columns=NODES).to_csv(folder / "<i>.csv", index=False)
    rows = pd.DataFrame({"onset": [0, 3000], "duration": 3000, "stage": ["rest", STAGE]})
    rows.to_csv(folder / "stages.csv", index=False)
    arguments = [folder / "<i>.csv", "--features", "--hypnogram", folder / "stages.csv"]
    arguments += ["--surrogates", 1000]
    result = CliRunner().invoke(main, ["run", *map(str, arguments), "--out", str(folder / "out")])
    assert result.exit_code == 0, result.output
    return folder / "out"


def rows_of(links, column):
    rows = links[["source", "target", column]].values
    return {(frozenset(ends), f"{value:.1f} %") for *ends, value in rows}


def drawn(page):
    return {(frozenset(name.split(" – ")), value) for name, value in cells(page, "explorer-drawn")}


def test_each_control_draws_the_links_of_links_csv(out, browse):
    page, links = browse(out / "report.html"), read_csv(out / "links.csv")
    for stage in ("rest", STAGE):
        own = links[links["stage"] == stage]
        page.select_option("[name=stage]", label=stage)
        for threshold in (7, 0.5, 99):
            page.fill("[name=threshold]", str(threshold))
            assert drawn(page) == rows_of(own[own["strength"] > threshold], "strength")
        page.fill("[name=threshold]", "7")
        page.check("[name=lagged]")
        lagged = "strength_without_lag_zero"
        assert drawn(page) == rows_of(own[own[lagged] > 7], lagged)
        assert not any({"alpha C3", "beta C3"} == ends for ends, _ in drawn(page))
        page.uncheck("[name=lagged]")
        page.select_option("[name=rule]", "test")
        assert drawn(page) == rows_of(own[own["q"] < 0.05], "strength")
        assert any({"HR", "Resp"} == ends for ends, _ in drawn(page)) == (stage == "rest")
        page.select_option("[name=rule]", "threshold")

    page.check("[name=folded]")
    means = own.groupby(["source_system", "target_system"])["strength"].mean()
    expected = {(frozenset(ends), f"{mean:.1f} %") for ends, mean in means[means > 7].items()}
    assert drawn(page) == expected and len(expected) == 2


def test_a_chosen_link_shows_its_test_and_its_delays(out, browse):
    page = browse(out / "report.html")
    page.select_option("[name=stage]", label="rest")
    page.locator("#explorer-matrix").scroll_into_view_if_needed()
    box = page.locator("#explorer-matrix .nsewdrag").bounding_box()
    page.mouse.click(box["x"] + 0.3 * box["width"], box["y"] + 0.1 * box["height"], delay=50)
    page.wait_for_function("document.forms.explorer.elements.target.value == 1")
    link = read_csv(out / "significance.csv").query("stage == 'rest' and target == 'Resp'").iloc[0]
    shown = facts(page)
    assert shown["Strength"] == f"{link['strength']:.1f} %"
    assert shown["95 % interval"] == f"{link['strength_low']:.1f} to {link['strength_high']:.1f} %"
    assert (shown["p"], shown["Typical delay"]) == ("< 0.001", "4 s")

    delays = tdsflow.read_artefact(out / "delays.nc")["delay"].values[0]
    stable = tdsflow.read_artefact(out / "stability.nc")["stable"].values[0]
    traces = "document.getElementById('explorer-detail').data.map(trace => trace.y)"
    assert page.evaluate(traces)[0] == delays[stable == 0].tolist()
    page.select_option("[name=source]", label="Resp")
    assert facts(page)["Strength"] == "choose two different nodes"
    page.select_option("[name=target]", label="HR")
    assert facts(page)["Typical delay"] == "-4 s"
    assert np.median(page.evaluate(traces)[1]) == -4


def test_labels_with_markup_stay_text_in_menus_axes_and_tooltips(out, browse):
    page = browse(out / "report.html")
    assert page.title() == page.inner_text("h1") == "<i>.csv"
    page.select_option("[name=target]", label=MARKUP)
    assert MARKUP in page.inner_text("#explorer-caption")
    assert STAGE in page.locator("#explorer-detail .y2tick").all_text_contents()
    assert f"{MARKUP[:19]}…" in page.locator("#explorer-matrix .ytick").all_text_contents()
    page.evaluate("Plotly.Fx.hover('explorer-graph', [{curveNumber: 6, pointNumber: 4}])")
    assert page.locator("#explorer-graph .hovertext").text_content() == MARKUP
    assert page.locator("img:not([src^='data:'])").count() == 0


def test_without_scripts_the_page_has_its_findings_figures_and_masked_stretches(out, browse):
    page = browse(out / "report.html", scripts=False)
    text = page.inner_text("main")
    assert "1:00:00–1:02:05" in text and "stronger than chance" in text
    assert not page.is_visible("#explorer")
    assert page.locator("figure img").count() >= 5
    for address in page.locator("nav a").evaluate_all("links => links.map(a => a.hash.slice(1))"):
        assert page.locator(f'h2[id="{address}"]').count() == 1
