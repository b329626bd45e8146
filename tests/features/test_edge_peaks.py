"""The warning of a spectral peak on the edge of two bands, in Gaussian noise of known spectra."""

import numpy as np
import pytest
from planted_waves import extract

import tdsflow
from tdsflow import TdsflowWarning

RATE = 64


def eeg(rng, seconds, peak=10, height=0, slope=2, knee=1):
    hertz = np.fft.rfftfreq(RATE * seconds, 1 / RATE)
    power = (1 + height * np.exp(-0.5 * ((hertz - peak) / 0.45) ** 2)) / (
        1 + (hertz / knee) ** slope
    )
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(RATE * seconds)) * np.sqrt(power))


def features_of(signals, **options):
    return extract(signals, RATE, dict.fromkeys(signals, "eeg"), **options)


def link(features, source, target):
    return tdsflow.tds(features)["strength"].sel(stage="all", source=source, target=target).item()


def test_a_peak_on_an_edge_links_two_bands_and_the_remedy_parts_them(rng):
    signals = {"O1": eeg(rng, 7200, peak=8, height=15)}
    with pytest.warns(TdsflowWarning, match=r"theta and alpha: at 8 Hz in 'O1' .*Change `bands`"):
        features = features_of(signals)
    assert "spectral peak" in features.attrs["warnings"]
    assert link(features, "theta", "alpha") > 10
    assert (
        link(features_of(signals, bands={"theta": (4, 6), "alpha": (6.5, 11)}), "theta", "alpha")
        < 4
    )


def test_one_warning_names_all_channels_and_a_peak_of_one_stage_counts_beside_gaps(rng):
    at_times = np.append(eeg(rng, 1300, peak=15.5, height=30), eeg(rng, 2600))
    at_times[RATE * 2000 : RATE * 2100] = np.nan
    at_times[RATE * 3000 : RATE * 3100] = 0
    signals = {"C3": at_times, "C4": eeg(rng, 3900, peak=16, height=30), "O1": eeg(rng, 3900)}
    named = r"sigma and beta: at 15.5 Hz in 'C3' \(33% of the time\), 16 Hz in 'C4' \(100%[^']*$"
    with pytest.warns(TdsflowWarning, match=named) as caught:
        features_of(signals, mask=False)
    assert len(caught) == 1


@pytest.mark.parametrize("seconds", [130, 1800])
@pytest.mark.parametrize(
    "shape",
    [{"slope": slope} for slope in (0, 1, 2, 4)]
    + [{"slope": 6, "knee": 4}, {"slope": 4, "knee": 12}]
    + [{"peak": peak, "height": 30} for peak in (2, 6, 10, 13.5)],
)
def test_smooth_spectra_and_peaks_within_a_band_give_no_warning(rng, shape, seconds):
    assert features_of({"C3": eeg(rng, seconds, **shape)}).attrs["warnings"] == "[]"
