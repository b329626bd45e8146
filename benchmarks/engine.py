"""The delay kernel, the paper's Listing 1 and the surrogates, beside TDSpy."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import tdsflow
from benchmarks.measure import Row, best_seconds, process

_MONTAGE = Path(__file__).parents[1] / "config" / "montages" / "listing1.yaml"
_OUR_FUNCTIONS = """
from tdsflow.tdspy import plot_TDS, read_all_EDF_channels, sn_getEEGBandPower, sn_getVariance
from tdsflow.tdspy import sn_TDS_no_feature_extraction
"""
IMPORTS = {
    "TDSpy": """
import neurokit2 as nk
from TDSpy.feature_extraction.sn_getEEGBandPower import sn_getEEGBandPower
from TDSpy.feature_extraction.sn_getVariance import sn_getVariance
from TDSpy.sn_TDS import sn_TDS_no_feature_extraction
from TDSpy.tools.edf_reader import read_all_EDF_channels
from TDSpy.tools.sn_plotTDS import plot_TDS
""",
    "all imports changed": "from tdsflow.tdspy import neurokit as nk" + _OUR_FUNCTIONS,
    "NeuroKit2's import kept": "import neurokit2 as nk" + _OUR_FUNCTIONS,
}
# The calls that Listing 1 makes, up to the matrix of wake. They follow any of those imports.
LISTING = """
import numpy as np

def listing(recording, scoring, seconds):
    raw, hz = read_all_EDF_channels(recording, startrecord=0, endrecord=seconds)
    rates = {
        "ECG": nk.ecg_process(raw["ECG"], sampling_rate=hz["ECG"], method="neurokit")[0].ECG_Rate,
        "Flow": nk.rsp_rate(raw["Flow"], sampling_rate=8, method="trough"),
    }
    nodes = {
        label: nk.signal_resample(rate, sampling_rate=hz[label], desired_sampling_rate=1)
        for label, rate in rates.items()
    }
    nodes |= {label: sn_getVariance(raw[label], sf=hz[label]) for label in ("EMG", "Lefteye")}
    edges = np.array([[0.5, 4, 8, 12, 16], [3.5, 7.5, 11.5, 15.5, 19.5]])
    powers, _ = sn_getEEGBandPower(raw["C3A2"], sf=hz["C3A2"], bandlimits=edges)
    nodes |= dict(zip("dtasb", powers.T))
    stable, pairs, _ = sn_TDS_no_feature_extraction(data_dict=nodes)
    wake = np.flatnonzero(np.loadtxt(scoring)[: -(-seconds // 30)] == 0)[:-1]
    return stable, plot_TDS(stable[:, wake], pairs, draw=False)
"""
_RUN = """
import sys
listing(sys.argv[1], sys.argv[2], int(sys.argv[3]))[0].tofile(sys.argv[4])
"""


def kernel(folder: Path) -> Iterator[Row]:
    """Delays and stability, through each library's own top-level call."""
    from TDSpy.sn_TDS import sn_TDS_no_feature_extraction

    values = lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal((110, 8 * 3600)))
    features = tdsflow.load_features(values)
    ours = 110 * 109 / 2 * 959 / best_seconds(lambda: tdsflow.tds(features, threads=2))
    subset = {str(i): row for i, row in enumerate(values[:8])}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = 28 * 959 / best_seconds(lambda: sn_TDS_no_feature_extraction(data_dict=subset), 2)
    work, ratio = "Delays and stability, 110 nodes, 8 h (pair-windows/s)", ours / theirs
    yield Row(work, f"{ours:,.0f}", f"TDSpy {theirs:,.0f}", f"{ratio:,.0f}", "500", ratio >= 500)


def listing1(folder: Path, seconds: int = 16_000) -> Iterator[Row]:
    """One script under three sets of import lines, on a simulated file of ucddb002's shape."""
    files = folder / "listing1.edf", folder / "listing1.txt"
    tdsflow.simulate_night(22_470 / 16_000 * seconds / 3600).write(*files)

    def run(imports: str) -> tuple[float, float]:
        return process(IMPORTS[imports] + LISTING + _RUN, *files, seconds, folder / imports)

    theirs = run("TDSpy")
    for imports, repeats, targets in (
        ("all imports changed", 3, (20, 10)),
        ("NeuroKit2's import kept", 1, (None, None)),
    ):
        ours = min(run(imports) for _ in range(repeats))
        verdicts = [np.fromfile(folder / name) for name in (imports, "TDSpy")]
        np.testing.assert_array_equal(*verdicts, "the two did not do the same work")
        for a, b, unit, least in zip(ours, theirs, ("s", "MB"), targets, strict=True):
            work = f"Listing 1, {seconds:,} s, {imports} ({unit})"
            row = Row(work, f"{a:.1f}", f"TDSpy {b:.1f}", f"{b / a:.1f}")
            yield row._replace(target=str(least), met=b / a >= least) if least else row


def surrogates(folder: Path) -> Iterator[Row]:
    """The default test of every link and stage of a night."""
    files = folder / "night.edf", folder / "night.txt"
    tdsflow.simulate_night(8).write(*files)
    night = tdsflow.extract_features(files[0], _MONTAGE), tdsflow.read_hypnogram(files[1], "ucddb")
    seconds = best_seconds(lambda: tdsflow.link_significance(*night, threads=2), 2)
    yield Row(
        "1,000 surrogates, 9 nodes, 8 h (s)", f"{seconds:.1f}", target="under 15", met=seconds < 15
    )


_CLINICAL_TEST = """
import sys, time, numpy, tdsflow
from benchmarks.calibration import scenes
rng = numpy.random.default_rng(0)
stages = scenes.made_up_stages(rng, 840)
values = scenes.night("bursts, with a level by stage", stages, 38, rng)
start = time.process_time()
tdsflow.link_significance(values, scenes.hypnogram(stages), given=sys.argv[2] or None, threads=1)
open(sys.argv[1], "w").write(str(time.process_time() - start))
"""


def direct_links(folder: Path) -> Iterator[Row]:
    """The test with and without `given`, where each of 38 nodes has a sensor of its own."""
    seconds, megabytes = {}, {}
    for given in ("", "all"):
        megabytes[given] = process(_CLINICAL_TEST, folder / "seconds", given)[1]
        seconds[given] = float((folder / "seconds").read_text())
    for unit, costs, most in (("CPU s", seconds, 120), ("peak MB", megabytes, 1000)):
        ours, plain = costs["all"], costs[""]
        work = f"The test with `given`, 38 nodes, 7 h ({unit})"
        peer = f"without: {plain:.0f}"
        yield Row(work, f"{ours:.0f}", peer, f"{plain / ours:.2f}", str(most), ours <= most)
