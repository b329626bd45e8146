"""Band powers: their taper, their unit, and what stored features say of both."""

import numpy as np
import pytest
import scipy.signal
import xarray as xr
from helpers import QUIET, ROOT, edf_bytes

import tdsflow
from tdsflow import TdsflowWarning
from tdsflow.features.taper import taper_of, under_taper
from tdsflow.parameters import BANDS, resolve
from tdsflow.study.source import Source
from tdsflow.study.steps.night.find_features import features_of
from tdsflow.timedelay.links import upper


def bands_of(signal, rate, **options):
    recording = tdsflow.read_recording({"C3": signal}, rate=rate)
    return tdsflow.extract_features(recording, **options)


def coloured(rng, slope, rate, seconds=7200):
    """Gaussian noise whose power falls as 1 / f^slope, above an amplifier's corner at 0.3 Hz."""
    frequencies = np.fft.rfftfreq(rate * seconds, 1 / rate)
    white = rng.standard_normal((len(frequencies), 2)) @ [1, 1j]
    return np.fft.irfft(white / (frequencies**2 + 0.3**2) ** (slope / 4))


@pytest.mark.parametrize("rate", [100, 128, 250])
@pytest.mark.parametrize("slope", [0, 1, 2, 3, 4])
def test_the_independent_bands_of_gaussian_noise_are_not_linked(rng, slope, rate):
    signal = coloured(rng, slope, rate)
    result = tdsflow.tds(bands_of(signal + 300 * signal.std(), rate))
    assert upper(result["strength"].values).mean() < 3


def test_without_the_taper_they_are(rng):
    result = tdsflow.tds(bands_of(coloured(rng, 3, 100), 100, taper="none"))
    assert upper(result["strength"].values).mean() > 50


@pytest.mark.parametrize(("taper", "window"), [("hann", "hann"), ("none", "boxcar")])
def test_band_power_is_the_integral_of_scipys_density(rng, taper, window):
    signal, bands = 40 + coloured(rng, 2, 100, 60), BANDS | {"top": (45, 50)}
    frequencies, _, density = scipy.signal.spectrogram(signal, 100, window, 200, 100)
    expected = [
        0.5 * density[(frequencies >= low) & (frequencies <= high)].sum(axis=0)
        for low, high in bands.values()
    ]
    found = bands_of(signal, 100, taper=taper, bands=bands)["value"]
    np.testing.assert_allclose(found[:, 1:], expected, rtol=1e-6)


@pytest.mark.parametrize("rate", [64, 250])
@pytest.mark.parametrize("seconds", [2, 4])
def test_a_sine_has_its_power_in_the_signals_unit_at_any_rate(write, rate, seconds):
    wave = np.rint(1000 * np.sin(2 * np.pi * 5.8 * np.arange(60 * rate) / rate))
    path = write(edf_bytes({"C3": wave.reshape(60, rate)}), "sine.edf")
    theta = tdsflow.extract_features(path, feature_window=seconds).sel(node="theta")
    np.testing.assert_allclose(theta["value"], 1000**2 / 2, rtol=1e-3)
    assert theta["unit"] == "uV²"


@pytest.mark.parametrize("preset", ["tdspy", "krefting", "bashan"])
def test_presets_that_copy_other_code_keep_the_plain_sum_and_claim_no_unit(write, rng, preset):
    signal = rng.integers(-999, 999, (60, 100))
    path = write(edf_bytes({"C3": signal}), "noise.edf")
    delta = tdsflow.extract_features(path, preset=preset).sel(node="delta")
    plain = (abs(np.fft.rfft(signal[:2].ravel())[1:8]) ** 2).sum()
    assert delta["value"][1] == pytest.approx(plain**0.5 if preset == "krefting" else plain)
    assert delta["unit"] == "a.u."


@pytest.mark.filterwarnings(QUIET)
@pytest.mark.parametrize("scale", ["power", "amplitude"])
def test_a_runs_features_hold_both_tapers(night, scale):
    montage, options = {"C3A2": "eeg", "EMG": "emg"}, {"band_scale": scale, "duration": 600}
    both = features_of(Source(recording=str(night[0])), resolve("robust", options), 1, montage)
    for taper in ("hann", "none"):
        expected = tdsflow.extract_features(night[0], montage, taper=taper, **options)
        xr.testing.assert_equal(under_taper(both, taper)["value"], expected["value"])
        assert taper_of(under_taper(both, taper)) == taper_of(expected) == taper


def test_stored_features_with_another_taper_are_pointed_out(rng):
    released = Source(recording=str(ROOT / "tests/format1/features.nc"), features=True)
    with pytest.warns(TdsflowWarning, match="made with taper 'none', and not 'hann'"):
        features = features_of(released, resolve("robust", {"centre_features": False}), 1)
    assert under_taper(features, "hann") is None
    with pytest.warns(TdsflowWarning, match="not centred in time"):
        features_of(released, resolve("robust", {"taper": "none"}), 1)
    with pytest.warns(TdsflowWarning, match="made with taper 'hann', and not 'none'"):
        tdsflow.tds(bands_of(coloured(rng, 1, 100, 300), 100), preset="bashan")


@pytest.mark.filterwarnings(QUIET)
def test_on_ucddb018_the_taper_takes_most_links_between_bands_out_of_deep_sleep(data):
    """The expected values are of SciPy's spectrogram, which has no value for the first second."""
    folder = data / "ucddb018"
    stages = tdsflow.read_hypnogram(folder / "ucddb018_stage.txt", "ucddb")
    expected = {"none": [33.4, 28.5, 17.4, 18.4], "hann": [26.1, 17.9, 3.6, 15.3]}
    for taper, means in expected.items():
        powers = tdsflow.extract_features(folder / "ucddb018_eeg.edf", taper=taper)["value"].values
        strength = tdsflow.tds(dict(enumerate(powers[:, 1:])), stages)["strength"]
        found = upper(strength.sel(stage=["wake", "light", "deep", "rem"]).values)
        np.testing.assert_allclose(found.mean(axis=1), means, atol=0.05)
