"""A cohort's figures: their numbers, their vector files, and where their text lies."""

import itertools
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg

import tdsflow
from tdsflow.core.files import read_csv
from tdsflow.figures.group_set import save_group_figures
from tdsflow.figures.networks.block_matrix import plot_split_matrix
from tdsflow.figures.networks.profiles import plot_stage_means
from tdsflow.figures.networks.scalp import electrodes, plot_scalp, scalp_table
from tdsflow.figures.networks.system_graph import plot_links, plot_systems, systems_table
from tdsflow.figures.parts.style import save
from tdsflow.inference.group_means import group_strength
from tdsflow.parameters import BANDS
from tdsflow.records.record import Record
from tdsflow.timedelay.links import MATRIX, matrix_rows, to_matrix

SITES = ["C3", "C4", "O1", "O2", "F3", "F4", "Fp1", "Fp2", "F7", "F8", "T3", "T4", "T5", "T6"]
SITES += ["P3", "P4", "Fz", "Cz", "Pz"]
HOSTILE = "<b>$x^$ & a very long label,\nwhich\x07 goes on and on and on"
STAGES = ["wake", "rem", "N1", "N2", "N3", HOSTILE]
ORGANS = [("HR", "heart"), ("Flow", "respiration"), (HOSTILE, "chin"), ("Belt", "respiration")]


def cohort(n_sites, stages, n_subjects=4, lacking=False):
    """Nights of random strengths, and their group. The nodes do not come in blocks."""
    rng = np.random.default_rng(0)
    nodes = [(f"{band} {site}", "brain", site) for band in BANDS for site in SITES[:n_sites]]
    names, systems, sensors = map(list, zip(*nodes, *((n, s, n) for n, s in ORGANS), strict=True))
    stages = ["all", *stages]
    nights = {}
    for number in range(n_subjects):
        values = to_matrix(rng.uniform(0, 40, (len(stages), len(names) * (len(names) - 1) // 2)))
        windows = np.full(values.shape, 100)
        if lacking and number == 0:
            values[:, 0] = values[:, :, 0] = np.nan
            windows[:, 0] = windows[:, :, 0] = 0
        nights[f"s{number}"] = xr.Dataset(
            {
                "strength": (MATRIX, values),
                "strength_without_lag_zero": (MATRIX, values / 2),
                "n_windows": (MATRIX, windows),
            },
            {"stage": stages, "source": names, "target": names}
            | {"system": ("source", systems), "sensor": ("source", sensors)},
            {"simulated": 1},
        )
    samples = [Record(id=name, subject=name, group="everyone") for name in nights]
    return nights, group_strength(samples, nights.get, 10)


def links_of(nights):
    links = pd.concat(matrix_rows(n, ["strength"]).assign(subject=s) for s, n in nights.items())
    system = nights["s0"]["system"].to_series()
    links = links[links["stage"] != "all"].dropna(subset="strength")
    return links.assign(**{f"{e}_system": links[e].map(system) for e in ("source", "target")})


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    nights, group = cohort(2, ["wake", "deep"])
    folder = tmp_path_factory.mktemp("figures")
    save_group_figures(group, 7, folder, ["png"])
    return folder, links_of(nights)


def test_each_table_holds_the_means_of_the_links(written):
    folder, links = written
    tables = {path.stem: read_csv(path) for path in folder.glob("*.csv")}
    assert all(set(table["data"]) == {"simulated"} for table in tables.values())

    def mean(stage, ends, columns):
        first, second = (links[column] for column in columns)
        own = first.isin(ends[0]) & second.isin(ends[1]) | first.isin(ends[1]) & second.isin(
            ends[0]
        )
        return pytest.approx(links.loc[own & (links["stage"] == stage), "strength"].mean())

    assert [len(tables[name]) for name in ("matrix_0", "systems_0", "scalp_0")] == [182, 16, 60]
    for row in tables["matrix_0"].itertuples():
        assert row.strength == mean(row.stage, [[row.source], [row.target]], ["source", "target"])
    for row in tables["systems_0"].itertuples():
        ends = [[row.source], [row.target]]
        assert row.strength == mean(row.stage, ends, ["source_system", "target_system"])
    for row in tables["scalp_0"].itertuples():
        ends = [[n for n, s in ORGANS if s == row.system], [f"{row.band} {row.electrode}"]]
        assert row.strength == mean(row.stage, ends, ["source", "target"])
    for row in tables["stage_means"].itertuples():
        own = links[(links["stage"] == row.stage) & (links["scope"] == row.scope)]
        own = own if row.of == "mean" else own[own["subject"] == row.subject]
        assert row.strength == pytest.approx(own["strength"].mean())
        assert row.strength_without_lag_zero == pytest.approx(row.strength / 2)


def test_a_link_that_a_subject_lacks_is_filled_from_subject_plus_link():
    nights, group = cohort(1, ["deep"], lacking=True)
    own = links_of(nights).query("source_system == 'brain' and target_system == 'heart'")
    design = pd.get_dummies(own[["subject", "source"]]).to_numpy(float)
    fit = np.linalg.lstsq(design, own["strength"].to_numpy())[0]
    table = systems_table(group.sel(group="everyone")).set_index(["source", "target"])
    assert table.loc[("brain", "heart"), "strength"] == pytest.approx(
        fit[:4].mean() + fit[4:].mean()
    )


@pytest.mark.parametrize("stem", ["stage_means", "matrix_0", "systems_0", "scalp_0"])
def test_a_vector_file_is_two_columns_wide_and_its_text_is_text(written, stem):
    path = written[0] / f"{stem}.svg"
    root = ElementTree.parse(path).getroot()
    assert float(root.get("width").removesuffix("pt")) * 25.4 / 72 == pytest.approx(183)
    texts = [text.text for text in root.findall(".//{*}text")]
    assert any("SIMULATED" in text for text in texts)
    assert any(text.startswith("wake") for text in texts)
    assert "DejaVuSans-" not in path.read_text()  # as the outlines of letters are named


def test_vector_files_repeat_and_a_pdf_has_truetype_fonts(tmp_path):
    group = cohort(1, ["deep"])[1].sel(group="everyone")
    for stem in "ab":
        save(plot_split_matrix(group), tmp_path / stem, ["svg", "pdf"])
    for suffix in ("svg", "pdf"):
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()
    assert b"/FontFile2" in (tmp_path / "a.pdf").read_bytes()
    assert len(ElementTree.parse(tmp_path / "a.svg").findall(".//{*}text")) > 9 * 8


def test_a_matrix_is_put_into_blocks_before_it_is_split():
    group = cohort(2, ["deep"])[1].sel(group="everyone")
    names = [f"{band} {site}" for site in SITES[:2] for band in BANDS]
    names += ["HR", "Flow", "Belt", HOSTILE]
    whole = group["strength"].sel(stage="deep", source=names, target=names).values
    shown = plot_split_matrix(group).axes[0].images[0].get_array().filled(0)
    np.testing.assert_allclose(shown, np.triu(whole, 1) + np.tril(whole, -1) / 2)


def test_electrodes_lie_where_the_10_20_system_puts_them():
    placed = electrodes(["EEG C3", "C4A1", "Fp1-F7", "Fp1", "F7", "T3", "Oz", "EEG", "EEG 2"])
    assert placed["EEG C3"] == ("C3", -0.4, 0)
    assert placed["C4A1"] == ("C4", 0.4, 0)
    assert placed["T3"] == ("T3", -0.8, 0)
    assert placed["Oz"] == ("Oz", 0, -0.8)
    between = np.add(placed["Fp1"][1:], placed["F7"][1:]) / 2
    assert placed["Fp1-F7"][1:] == pytest.approx(between, abs=0.002)
    assert len(placed) == 7
    assert electrodes(["C3-Cz", "O1-Cz"])["C3-Cz"] == ("C3", -0.4, 0)  # a common reference


def test_there_is_no_scalp_map_without_an_electrode_or_another_organ():
    night = cohort(1, ["deep"])[0]["s0"]
    assert scalp_table(night.isel(source=slice(5), target=slice(5))).empty
    assert scalp_table(night, unplaced=[f"{band} C3" for band in BANDS]).empty


def test_many_nodes_fold_into_the_share_of_links_that_pass():
    night = cohort(2, ["deep"])[0]["s0"]
    night["strength"][:] = 0
    for pair in (["HR", "delta C3"], ["delta C3", "HR"]):
        night["strength"].loc[:, *pair] = 20
    figure = plot_links(night, 7)
    assert "deep (100 windows): 1 of 91 links" in [text.get_text() for text in figure.texts]
    assert figure.artists[0].get_linewidth() == pytest.approx([0.4 + 4 / 2])  # one link of two


def test_many_nodes_of_no_known_system_show_the_links_that_pass_as_a_matrix():
    night = cohort(2, ["deep"])[0]["s0"]
    night = night.assign_coords(system=("source", ["other"] * 14))
    shown = plot_links(night, 30).axes[0].images[0].get_array()
    assert shown.count() == (night["strength"].sel(stage="deep") > 30).sum()


def test_a_cohort_with_no_strength_still_gets_its_figures(tmp_path):
    group = cohort(2, ["deep"], n_subjects=1)[1]
    for name in ("strength", "strength_without_lag_zero", "member_strength", "member_lagged"):
        group[name][:] = np.nan
    save_group_figures(group, 7, tmp_path, [])
    assert read_csv(tmp_path / "systems_0.csv")["strength"].isna().all()


def test_features_show_every_node_and_a_gap_of_one_sample(rng):
    series = {f"node {number}": rng.standard_normal(5000) for number in range(25)}
    series["node 24"][2500] = np.nan
    axis = tdsflow.plot_features(tdsflow.load_features(series)).axes[0]
    assert [text.get_text() for text in axis.texts] == list(series)
    picture = axis.images[0].get_array()
    rows, columns = np.nonzero((picture[..., :3] == 0xC4).all(axis=2))
    assert set(rows * 25 // len(picture)) == {24}
    assert set(columns) == {picture.shape[1] // 2}


@pytest.mark.parametrize(("n_sites", "n_stages"), [(1, 1), (1, 5), (6, 6), (19, 3)])
def test_no_text_is_small_overlaps_or_leaves_the_page(n_sites, n_stages):
    group = cohort(n_sites, STAGES[-n_stages:])[1]
    own = group.sel(group="everyone").assign_attrs(recording=HOSTILE)
    figures = [
        plot_stage_means(group),
        plot_split_matrix(own),
        plot_systems(systems_table(own), own),
        plot_scalp(scalp_table(own), own),
    ]
    if n_sites > 1:
        figures.append(plot_links(own, 7))
    for figure in figures:
        assert round(figure.get_figwidth() * 25.4) in (89, 183)
        FigureCanvasAgg(figure)
        texts = [*figure.texts, *(axis.title for axis in figure.axes if axis.get_title())]
        boxes = [(text.get_window_extent().padded(-0.5), text) for text in texts]
        for box, text in boxes:
            assert text.get_fontsize() >= 6
            assert all(figure.bbox.contains(x, y) for x, y in box.get_points()), text
        for (first, one), (second, other) in itertools.combinations(boxes, 2):
            assert not first.overlaps(second), (one, other)
