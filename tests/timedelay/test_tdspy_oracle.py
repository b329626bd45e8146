"""Preset `tdspy` against the TDSpy package, run live."""

import itertools

import neurokit2 as nk
import numpy as np
import pandas as pd
import pytest
from helpers import LISTING_1, QUIET, autoregressive, coupled
from TDSpy.feature_extraction.sn_getEEGBandPower import sn_getEEGBandPower
from TDSpy.feature_extraction.sn_getVariance import sn_getVariance
from TDSpy.sn_getCrossCorrelation import sn_getCrossCorrelation
from TDSpy.sn_getStability import sn_getStability

import tdsflow
from tdsflow.timedelay.links import upper
from tdsflow.validation.agreement import tdspy_agreement


def assert_like_tdspy(series, window=60, step=30, size=5, tolerance=2, fraction=0.8):
    ours = tdsflow.tds(
        series,
        preset="tdspy",
        window=window,
        step=step,
        stability_window=size,
        tolerance=tolerance,
        min_fraction=fraction,
    )
    for link, (x, y) in enumerate(itertools.combinations(series.values(), 2)):
        peaks, lags = sn_getCrossCorrelation(x, y, wl=window, ws=step)
        np.testing.assert_array_equal(ours["delay"][link], -lags)
        np.testing.assert_allclose(abs(ours["peak"][link]), peaks / (window - 1), atol=1e-12)
        verdicts = sn_getStability(lags, wl=size, mld=tolerance, mlf=fraction)
        # With an even stability window TDSpy appends one verdict too many.
        np.testing.assert_array_equal(ours["stable"][link], verdicts[: len(lags)])
    return ours


@pytest.mark.parametrize(
    "options",
    [
        (60, 30, 5, 2, 0.8),
        (30, 30, 3, 0, 1),
        (45, 7, 7, 4, 0.6),
        (120, 150, 4, 1, 0.75),
        (9, 2, 6, 3, 0.5),
    ],
)
def test_delays_and_verdicts_across_parameters(rng, options):
    series = coupled(rng, 2011, noise=1.8) | {"slow": autoregressive(rng, 2011, 0.98)}
    assert 0 < assert_like_tdspy(series, *options)["stable"].mean() < 1


def test_delays_and_verdicts_of_a_real_night(data):
    table = pd.read_csv(data / "ucddb018" / "ucddb018_features.csv")
    assert_like_tdspy({name: column.to_numpy(copy=True) for name, column in table.items()})


def test_a_stability_step_takes_each_verdict_from_the_nearest_of_tdspys(rng):
    series = coupled(rng, 6000, noise=2)
    ours = tdsflow.tds(series, preset="tdspy", stability_step=3).isel(link=0)
    theirs = sn_getStability(ours["delay"].values, ws=3)[2:]
    centres = np.arange(2, ours.sizes["window"] - 2, 3)
    assert 0 < theirs.mean() < 1
    for shift in (-1, 0, 1):
        np.testing.assert_array_equal(ours["stable"][centres + shift], theirs[: len(centres)])


def test_a_dead_channel_links_to_everything_as_in_tdspy_but_with_a_warning(rng):
    with pytest.warns(tdsflow.TdsflowWarning, match="'dead' is flat.*false links"):
        ours = assert_like_tdspy({"live": rng.standard_normal(600), "dead": np.zeros(600)})
    assert ours["strength"][0, 0, 1] == 100


@pytest.mark.filterwarnings("ignore")
def test_listing_1_from_a_raw_file(night):
    from TDSpy.sn_TDS import sn_TDS_no_feature_extraction
    from TDSpy.tools.edf_reader import read_all_EDF_channels

    seconds = 1500
    raw, rates = read_all_EDF_channels(str(night[0]), startrecord=0, endrecord=seconds)

    def per_second(values, label):
        return nk.signal_resample(values, sampling_rate=rates[label], desired_sampling_rate=1)

    heart = nk.ecg_process(raw["ECG"], sampling_rate=rates["ECG"])[0]["ECG_Rate"]
    theirs = {
        "HR": per_second(heart, "ECG"),
        "Resp": per_second(nk.rsp_rate(raw["Flow"], sampling_rate=8, method="trough"), "Flow"),
        "Chin": sn_getVariance(raw["EMG"], sf=rates["EMG"]),
        "Eye": sn_getVariance(raw["Lefteye"], sf=rates["Lefteye"]),
    }
    bands = sn_getEEGBandPower(raw["C3A2"], sf=rates["C3A2"])[0]
    theirs |= dict(zip(["delta", "theta", "alpha", "sigma", "beta"], bands.T, strict=True))

    recording = tdsflow.read_recording(night[0])
    features = tdsflow.extract_features(recording, LISTING_1, preset="tdspy", duration=seconds)
    assert features["node"].values.tolist() == list(theirs)
    for name, expected in theirs.items():
        node = features.sel(node=name)
        # TDSpy's reader returns the stored integers, and ours physical values.
        gain = 1 if name in ("HR", "Resp") else recording.channel(node["channel"].item()).gain
        np.testing.assert_allclose(node["value"] / gain**2, expected, rtol=1e-9, err_msg=name)
    verdicts = sn_TDS_no_feature_extraction(data_dict=theirs)[0]
    np.testing.assert_array_equal(tdsflow.tds(features, preset="tdspy")["stable"], verdicts)


@pytest.mark.parametrize(("window", "step"), [(4, 2), (3, 1), (2, 2), (6, 1)])
def test_feature_window_and_step(rng, window, step):
    x = rng.standard_normal(100 * 101 + 37)
    recording = tdsflow.read_recording({"EEG": x, "EMG": x}, rate=100)
    ours = tdsflow.extract_features(
        recording, preset="tdspy", feature_window=window, feature_step=step
    )
    np.testing.assert_allclose(ours["value"][0], sn_getVariance(x, 100, window, step))
    with pytest.warns(np.exceptions.ComplexWarning):
        powers = sn_getEEGBandPower(x, window, step, 100)[0]
    np.testing.assert_allclose(ours["value"][1:], powers.T)


def test_real_night_from_its_edf_and_beats_gives_tdspys_links(data):
    folder = data / "ucddb018"
    features = tdsflow.extract_features(
        folder / "ucddb018_eeg.edf", beats=folder / "ucddb018_beats.txt", preset="tdspy"
    )
    hypnogram = tdsflow.read_hypnogram(folder / "ucddb018_stage.txt", "ucddb")
    ours = tdsflow.tds(features, hypnogram, preset="tdspy")
    expected = pd.read_csv(folder / "expected_tdspy_links.csv")
    for stage, links in expected.groupby("stage"):
        found = upper(ours["strength"].sel(stage=stage).values)
        np.testing.assert_allclose(found, links["strength"], atol=1e-4)


@pytest.mark.filterwarnings(QUIET)
def test_the_reports_agreement_check_passes_over_gaps_and_notices_a_difference(rng, monkeypatch):
    series = coupled(rng)
    series["a"][500:600], series["c"][1000:1200] = np.nan, 0.1
    features = tdsflow.load_features(series)
    agreement = tdspy_agreement(features)
    assert 200 < agreement["verdicts_compared"] < 297
    assert agreement["delays_differing"] == agreement["verdicts_differing"] == 0

    def mirrored(x, y, **options):
        return sn_getCrossCorrelation(y, x, **options)

    monkeypatch.setattr("TDSpy.sn_getCrossCorrelation.sn_getCrossCorrelation", mirrored)
    assert tdspy_agreement(features)["delays_differing"] > 200
