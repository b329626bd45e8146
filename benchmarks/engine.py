"""The delay kernel, the paper's Listing 1 and the surrogates, beside TDSpy."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import tdsflow
from benchmarks.measure import Row, best_seconds, process

_MONTAGE = Path(__file__).parents[1] / "config" / "montages" / "listing1.yaml"
_OURS = """
import sys, tdsflow
features = tdsflow.extract_features(sys.argv[1], sys.argv[3], preset="tdspy", duration=16000)
result = tdsflow.tds(features, tdsflow.read_hypnogram(sys.argv[2], "ucddb"), preset="tdspy")
result["stable"].values.astype(float).tofile(sys.argv[1] + ".ours")
"""
# The calls that Listing 1 makes, up to the verdicts.
_THEIRS = """
import sys
import neurokit2 as nk
from TDSpy.feature_extraction.sn_getEEGBandPower import sn_getEEGBandPower
from TDSpy.feature_extraction.sn_getVariance import sn_getVariance
from TDSpy.sn_TDS import sn_TDS_no_feature_extraction
from TDSpy.tools.edf_reader import read_all_EDF_channels

raw, hz = read_all_EDF_channels(sys.argv[1], startrecord=0, endrecord=16000)
rates = {
    "ECG": nk.ecg_process(raw["ECG"], sampling_rate=hz["ECG"])[0]["ECG_Rate"],
    "Flow": nk.rsp_rate(raw["Flow"], sampling_rate=8, method="trough"),
}
nodes = {
    k: nk.signal_resample(v, sampling_rate=hz[k], desired_sampling_rate=1) for k, v in rates.items()
}
nodes |= {k: sn_getVariance(raw[k], sf=hz[k]) for k in ("EMG", "Lefteye")}
nodes |= dict(zip("dtasb", sn_getEEGBandPower(raw["C3A2"], sf=hz["C3A2"])[0].T))
sn_TDS_no_feature_extraction(data_dict=nodes)[0].astype(float).tofile(sys.argv[1] + ".theirs")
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


def listing1(folder: Path) -> Iterator[Row]:
    """A whole process each, on a simulated file of ucddb002's shape."""
    files = folder / "listing1.edf", folder / "listing1.txt"
    tdsflow.simulate_night(22_470 / 3600).write(*files)
    ours, theirs = min(process(_OURS, *files, _MONTAGE) for _ in range(3)), process(_THEIRS, *files)
    verdicts = [np.fromfile(f"{files[0]}.{who}") for who in ("ours", "theirs")]
    np.testing.assert_array_equal(*verdicts, "the two did not do the same work")
    for a, b, unit, least in zip(ours, theirs, ("s", "MB"), (20, 10), strict=True):
        work = f"Listing 1, 16,000 s, whole process ({unit})"
        yield Row(work, f"{a:.1f}", f"TDSpy {b:.1f}", f"{b / a:.0f}", str(least), b / a >= least)


def surrogates(folder: Path) -> Iterator[Row]:
    """The default test of every link and stage of a night."""
    files = folder / "night.edf", folder / "night.txt"
    tdsflow.simulate_night(8).write(*files)
    night = tdsflow.extract_features(files[0], _MONTAGE), tdsflow.read_hypnogram(files[1], "ucddb")
    seconds = best_seconds(lambda: tdsflow.link_significance(*night, threads=2), 2)
    yield Row(
        "1,000 surrogates, 9 nodes, 8 h (s)", f"{seconds:.1f}", target="under 15", met=seconds < 15
    )
