"""`tdsflow.tdspy` against the TDSpy package, run live."""

import inspect
import sys
from importlib import import_module
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import QUIET, autoregressive, coupled, edf_bytes
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.engine import IMPORTS, LISTING
from tdsflow import InputError, TdsflowWarning
from tdsflow import tdspy as ours

pytestmark = pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
MODULES = """
    sn_TDS sn_CrossCorrelation_and_TDS sn_feature_extraction sn_getCrossCorrelation sn_getStability
    feature_extraction.sn_getBreathingRate feature_extraction.sn_getEEGBandPower
    feature_extraction.sn_getEventRate feature_extraction.sn_getQRS
    feature_extraction.sn_getVariance tools.csv_reader tools.edf_reader tools.read_stages
    tools.sn_plotGraph tools.sn_plotTDS
"""
MONTAGE = {"ECG": "ECG", "Flow": "Resp", "EMG": "EMG", "Lefteye": "EOG", "C3A2": "EEG"}
MONTAGE |= {"ribcage": "Raw"}


@pytest.fixture(scope="module")
def theirs():
    functions = {}
    with pytest.MonkeyPatch.context() as patch:
        # One of TDSpy's modules imports this without the name of the package.
        patch.setitem(sys.modules, "tools.edf_reader", import_module("TDSpy.tools.edf_reader"))
        for name in MODULES.split():
            functions |= inspect.getmembers(import_module(f"TDSpy.{name}"), inspect.isfunction)
    return SimpleNamespace(**functions)


def assert_alike(found, expected):
    """In type, shape and value, through tuples and dicts."""
    assert type(found) is type(expected)
    if isinstance(expected, dict):
        assert_alike(tuple(found.items()), tuple(expected.items()))
    elif isinstance(expected, tuple):
        for one, other in zip(found, expected, strict=True):
            assert_alike(one, other)
    elif isinstance(expected, np.ndarray):
        assert_allclose(found, expected, rtol=1e-8, strict=True)
    else:
        assert found == expected


@pytest.fixture
def alike(theirs):
    def compare(name, *arguments, **options):
        found = getattr(ours, name)(*arguments, **options)
        assert_alike(found, getattr(theirs, name)(*arguments, **options))
        return found

    return compare


@pytest.fixture(scope="module")
def raw(night):
    return ours.read_all_EDF_channels(night[0], 0, 600)


@pytest.fixture
def shown(monkeypatch):
    figures = []
    monkeypatch.setattr(plt, "show", lambda: figures.append(plt.gcf()))
    yield figures
    plt.close("all")


@pytest.mark.parametrize("name", ours.__all__)
def test_names_positions_and_defaults_of_the_arguments(theirs, name):
    found, expected = (inspect.signature(getattr(m, name)).parameters for m in (ours, theirs))
    assert list(found) == list(expected)
    for key in expected:
        assert found[key].kind == expected[key].kind
        assert np.array_equal(found[key].default, expected[key].default), key


def test_listing_1_with_other_import_lines_gives_the_same_verdicts(night):
    results = []
    for imports in ("TDSpy", "all imports changed"):
        script = {}
        exec(IMPORTS[imports] + LISTING, script)
        results.append(script["listing"](*map(str, night), 450))
    assert 0 < results[0][0].mean() < 1
    assert_alike(results[1], results[0])


@pytest.mark.filterwarnings(QUIET)
def test_from_raw_signals(alike, night):
    records = {"startrecord": 20, "endrecord": 200}
    stable, _ = alike("sn_TDS", str(night[0]), MONTAGE, wl_xcc=20, ws_xcc=5, **records)
    assert 0 < stable.mean() < 1
    signals, rates = alike("read_all_EDF_channels", str(night[0]), 30, 90)
    alike("feature_extraction", signals, MONTAGE, rates, 4)
    beats = alike("sn_getQRS", signals["ECG"], rates["ECG"])
    alike("sn_getEventRate", beats, rates["ECG"], 60)
    alike("sn_TDS", None, {"C3A2": "EEG", "EMG": "unknown"}, signals, rates, 3, 1, 10, 4, 3, 1, 1)


@pytest.mark.parametrize(("window", "step"), [(2, 1), (4, 2), (3, 1)])
def test_variance_and_band_power(alike, rng, window, step):
    x = 50 + autoregressive(rng, 64 * 30 + 37, 0.9)
    alike("sn_getVariance", x, 64, window, step)
    alike("sn_getEEGBandPower", x, window, step, 64)
    edges = np.array([[0, 1.2, 4, 9, 20], [1, 3.3, 4, 30, 32]])
    alike("sn_getEEGBandPower", x, window, step, 64, edges)


def test_breathing_rate(alike, raw, rng):
    alike("sn_getBreathingRate", raw[0]["Flow"], raw[1]["Flow"], out_len=600)
    for offset in (0, 0, -3, 300):  # noise has close and shallow waves of every kind
        noise = offset + autoregressive(rng, 4000, 0.97)
        alike("sn_getBreathingRate", noise, 8)
        alike("sn_getBreathingRate", noise, 8, 5, 1, 6, 0.8, 1, 500)


@pytest.mark.parametrize("options", [(), (60, 30), (10, 7, 4)])
def test_cross_correlation_with_tdspys_sign(alike, rng, options):
    a, b, c = coupled(rng, 700).values()
    assert set(alike("sn_getCrossCorrelation", a, b, *options)[1]) == {-3}
    alike("sn_getCrossCorrelation", a, -c, *options)


@pytest.mark.filterwarnings(QUIET)
def test_stability_in_tdspys_layout(alike, rng):
    for count in (4, 30, 31, 32):
        lags = rng.integers(-2, 3, count).astype(float)
        for options in [(), (4,), (5, 2), (6, 3), (7, 4, 1, 3, 0.6), (3, 1, 2, 3), (3, 5, 1, 1)]:
            alike("sn_getStability", lags, *options)


def test_all_pairs_with_stages(alike, theirs, rng):
    series = dict(zip(["time", 2, "c"], coupled(rng, 900, noise=1.8).values(), strict=True))
    assert 0 < alike("sn_TDS_no_feature_extraction", series)[0].mean() < 1
    alike("sn_CrossCorrelation_and_TDS", series, 1, 40, 10, 7, 1, 1, 0.5)
    stages = {"W": [(0, 90), (500, 700)], 2: [(90, 499)]}
    found, expected = (
        m.sn_TDS_no_feature_extraction(series, stages=stages) for m in (ours, theirs)
    )
    assert list(map(str, found[2])) == list(map(str, expected[2]))
    with pytest.warns(TdsflowWarning, match="keep their times"):
        *_, labels = ours.sn_TDS_no_feature_extraction(series, stages={"N2": [(600, 660)]})
    assert np.flatnonzero(labels == "N2").tolist() == [20, 21, 22]


def test_a_dead_electrode_is_fully_linked_as_in_tdspy_but_with_a_warning(alike, rng):
    series = {"live": rng.standard_normal(600), "dead": np.zeros(600)}
    with pytest.warns(TdsflowWarning, match="'dead' is flat.*false links"):
        assert alike("sn_TDS_no_feature_extraction", series)[0].all()


def test_a_feature_step_is_in_seconds_and_integers_are_taken(theirs, rng):
    series = {name: np.rint(99 * x) for name, x in coupled(rng, 600, noise=1.2).items()}
    whole = {name: x.astype(int) for name, x in series.items()}
    with pytest.warns(TdsflowWarning, match="takes ws_sfe for a rate"):
        found = ours.sn_TDS_no_feature_extraction(whole, ws_sfe=2)
    assert_alike(found, theirs.sn_TDS_no_feature_extraction(series, 1, 30, 15, mld_tds=1))


NOISE = np.random.default_rng(1).standard_normal(400)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: ours.sn_getStability(np.zeros(9), 4), "10 verdicts for 9 windows"),
        (lambda: ours.sn_getStability(np.zeros(3)), "only 3 lags"),
        (lambda: ours.sn_getStability(np.zeros(30), 25, mlf=0.28), "7 of 25"),
        (lambda: ours.sn_getStability(np.r_[np.nan, np.zeros(9)]), "missing"),
        (lambda: ours.sn_getCrossCorrelation(NOISE, np.r_[np.nan, NOISE[1:]]), "'signal2'"),
        (lambda: ours.sn_getCrossCorrelation(NOISE, NOISE[1:]), "cut to the shortest"),
        (lambda: ours.sn_getEEGBandPower(NOISE, bandlimits=[range(6), range(1, 7)]), "all 6"),
        (lambda: ours.sn_getEEGBandPower(NOISE, sf=36), "cut off"),
        (lambda: ours.sn_getEEGBandPower(NOISE, 1, sf=125), "odd number"),
        (lambda: ours.feature_extraction({"a": NOISE}, {"a": "eeg"}, {"a": 50}), "mean 'EEG'"),
    ],
)
def test_warnings(call, text):
    with pytest.warns(TdsflowWarning, match=text):
        call()


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: ours.sn_getBreathingRate(NOISE, brsf=2), "brsf has no effect"),
        (lambda: ours.sn_getBreathingRate(np.full(400, 0.3), 8), "fewer than 3 breaths"),
        (lambda: ours.sn_TDS("night.edf", data_dict={}), "no effect beside a file"),
        (lambda: ours.sn_TDS(data_dict={}, startrecord=0), "no effect without a file"),
        (lambda: ours.sn_TDS(None, None, {"a": NOISE}, {"a": 50}), "'Fp1-M2'.*no such channel"),
        (lambda: ours.sn_TDS(None, {"a": "ECG"}, {"a": np.zeros(999)}, {"a": 99}), "'a'.*3 events"),
        (lambda: ours.sn_getEEGBandPower(NOISE, sf=32), "holds no frequency"),
        (lambda: ours.sn_getVariance(NOISE, 500), "one window takes 2 s"),
        (lambda: ours.sn_getEventRate([1, 5, 5, 9]), "do not rise"),
        (lambda: ours.plot_TDS(np.ones((1, 0)), [("a", "b")]), "at least one window"),
        (lambda: ours.plot_TDS(np.ones((1, 3)), [("a", "b")], False, True), "show_numbers"),
        (lambda: ours.plot_graph(np.ones((9, 9))), "Give labels"),
    ],
)
def test_refusals(call, text):
    with pytest.raises(InputError, match=text):
        call()


def test_edf_readers_count_records(alike, write, rng):
    signals = {"ECG": rng.integers(-999, 999, (70, 8)), "b": rng.integers(-999, 999, (70, 2))}
    path = str(write(edf_bytes(signals, record=2), "night.edf"))
    assert alike("read_all_EDF_channels", path, 3, np.inf)[1] == {"ECG": 4, "b": 1}
    alike("read_single_EDF_channel", path, "b", 0, 99)
    with pytest.warns(TdsflowWarning, match="only records 50 to 59 of 70"):
        alike("read_single_EDF_channel", path)
    with pytest.raises(InputError, match="none of its 70 records"):
        ours.read_all_EDF_channels(path, 70, 80)
    with pytest.raises(InputError, match="no channel 'EEG'"):
        ours.read_single_EDF_channel(path, "EEG", 0, 5)
    with pytest.warns(TdsflowWarning, match="'b' has a fraction"):
        slow = write(edf_bytes(signals, record=4), "slow.edf")
        assert ours.read_all_EDF_channels(slow, 0, 5)[1] == {"ECG": 2, "b": 0.5}


def test_a_gap_between_records_stays_a_gap(write):
    stamps = [b"+%d\x14\x14\0" % onset for onset in (0, 1, 3)]
    content = edf_bytes({"a": [[1, 2], [3, 4], [5, 6]]}, reserved="EDF+D", annotations=stamps)
    with pytest.warns(TdsflowWarning, match="gaps between records"):
        signals, _ = ours.read_all_EDF_channels(write(content, "gap.edf"), 0, np.inf)
    assert_alike(signals, {"a": np.array([1, 2, 3, 4, np.nan, np.nan, 5, 6])})


def test_a_real_eeg_from_its_file(alike, data):
    path = str(data / "ucddb018" / "ucddb018_eeg.edf")
    (label,) = ours.read_all_EDF_channels(path, 0, 1)[0]
    assert 0 < alike("sn_TDS", path, {label: "EEG"}, startrecord=0, endrecord=900)[0].mean() < 1


def test_csv_reader(alike, write):
    keys = write("number,name\n0, EEG\n1,index\n", "keys.csv")
    data = write("t,x,y\n0,1.5,0\n0.25,7,1\n0.5,-2,2\n0.75,3,3\n", "data.csv")
    expected = alike("read_all_CSV_channels", data, keys)
    later = write("t;x;y\n10;1,5;0\n10,25;7;1\n10,5;-2;2\n10,75;3;3\n", "later.csv")
    with pytest.warns(TdsflowWarning, match="its times give 4 Hz"):
        assert_alike(ours.read_all_CSV_channels(later, keys), expected)
    with pytest.raises(InputError, match="it names 1 channels"):
        ours.read_all_CSV_channels(data, write("0,EEG\n1,EMG\n", "headless.csv"))


@pytest.mark.parametrize("codes", ["WWNNWRR", "0022055"])
def test_read_stages_keeps_the_last_stretch(theirs, write, monkeypatch, codes):
    path = write("".join(f"{30 * i}  30 {code}\n" for i, code in enumerate(codes)))
    with pytest.warns(TdsflowWarning, match="last stretch"):
        found = ours.read_stages(path)
    assert found.popitem()[1] == [(150, 180)]
    # TDSpy gives read_csv two options that pandas no longer has.
    table = pd.read_csv(path, sep=r"\s+", header=None)
    monkeypatch.setattr(pd, "read_csv", lambda *_, **__: table)
    assert found == theirs.read_stages(path)
    with pytest.raises(InputError, match="line 2"):
        ours.read_stages(write("0 30 W\n30 30 Stage 2\n"))
    with pytest.raises(InputError, match="line 1 has a stage but no time"):
        ours.read_stages(write("NA 30 W\n30 30 W\n"))


def test_the_matrix_plot(alike, rng, shown):
    stable, pairs = rng.integers(0, 2, (3, 9)), [("b", "a"), ("b", "c"), ("a", "c")]
    matrix = alike("plot_TDS", stable, pairs, show_numbers=True)
    assert len(shown) == 2
    for axis in (figure.axes[0] for figure in shown):
        assert_allclose(axis.images[0].get_array(), matrix)
        assert [label.get_text() for label in axis.get_yticklabels()] == ["b", "a", "c"]
    assert np.isnan(ours.plot_TDS(stable[:2], pairs[:2], draw=False)[1, 2])


def test_the_graph_has_tdspys_nodes_and_links(theirs, rng, shown, tmp_path):
    matrix, drawn = rng.integers(0, 12, (10, 10)), []
    for module in (ours, theirs):
        plt.figure(figsize=(2, 2))
        assert module.plot_graph(matrix, 8) is None
        lines = plt.gca().collections[1].get_segments()
        names = [(text.get_text(), *text.get_position()) for text in plt.gca().texts]
        drawn.append((sorted(sorted(line.tolist()) for line in lines), names))
    assert drawn[0] == drawn[1]
    plt.figure(figsize=(2, 2))
    ours.plot_graph(matrix[:3, :3], labels=["a", "b", "c"], labels_color="k", save=tmp_path / "g")
    assert_array_equal(plt.gca().collections[0].get_facecolor(), [[0, 0, 0, 1]])
    assert [path.name for path in tmp_path.iterdir()] == ["g.png"]
