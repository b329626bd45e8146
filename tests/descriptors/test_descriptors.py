import antropy
import neurokit2 as nk
import numpy as np
import pandas as pd
import pytest
import scipy
from helpers import QUIET, autoregressive

import tdsflow
from tdsflow import TdsflowWarning, node_descriptors

HRV = ["hrv_time", "hrv_frequency", "hrv_poincare"]
FAULTS = ["early", "resetting", "missed", "extra", "extra, nearly on time"]


def described(x, *measures, **options):
    table = node_descriptors({"x": x}, measures=list(measures), **options)
    return table.set_index("descriptor")["value"]


def with_beats(beats):
    recording = tdsflow.read_recording({"x": np.sin(np.arange(int(beats[-1]) + 1))}, rate=1)
    return tdsflow.extract_features(recording, {"x": "raw"}, beats=beats)


def hrv(beats, *hypnogram, measures=HRV):
    table = node_descriptors(with_beats(beats), *hypnogram, measures=measures)
    return table.set_index(["stage", "descriptor"])["value"].sort_index()


def spectrum(beats, *hypnogram):
    table = node_descriptors(with_beats(beats), *hypnogram, measures=["hrv_frequency"])
    return table.set_index("descriptor")


def modulated(seconds, usual=0.9, hf=0.24, onset=0):
    """Simulated beats with 450 ms² at 0.09 Hz and 200 ms² at `hf`, from `onset` on."""
    beats = [0.5]
    while beats[-1] < seconds:
        waves = np.sin(2 * np.pi * np.array([0.09, hf]) * beats[-1])
        beats.append(beats[-1] + usual + (beats[-1] >= onset) * waves @ [0.03, 0.02])
    return np.array(beats)


def spoilt(beats, fault, every):
    places = np.arange(every, len(beats) - every, every)
    intervals = beats[places] - beats[places - 1]
    if fault == "missed":
        return np.delete(beats, places)
    if fault == "extra":
        return np.insert(beats, places, beats[places] - 0.45 * intervals)
    if fault == "extra, nearly on time":
        return np.insert(beats, places, beats[places] - 0.12 * intervals)
    shifts = np.zeros(len(beats))
    shifts[places] = 0.35 * intervals
    if fault == "early":
        return beats - shifts
    # The rhythm starts anew from the early beat, after a pause too short to be abnormal.
    assert fault == "resetting"
    shifts[places + 1] = -0.12 * intervals
    return beats - shifts.cumsum()


def with_gaps(rng, lengths):
    """Noise in stretches of these lengths, each followed by one missing value."""
    return np.concatenate([np.append(rng.standard_normal(length), np.nan) for length in lengths])


@pytest.fixture
def x(rng):
    return 50 + 1e-3 * autoregressive(rng, 2000, 0.7)


def test_entropies_equal_antropys(x):
    found = described(x, "sample_entropy", "approximate_entropy", "permutation_entropy")
    expected = [
        antropy.sample_entropy(x),
        antropy.app_entropy(x),
        antropy.perm_entropy(x, normalize=True),
    ]
    np.testing.assert_allclose(found, expected, atol=1e-9)
    other = described(x, "sample_entropy", dimension=3, tolerance=0.3).item()
    assert other == pytest.approx(nk.entropy_sample(x, dimension=3, tolerance=0.3 * x.std())[0])


def test_multiscale_entropies(x, rng):
    found, r = described(x, "multiscale_entropy"), 0.15 * x.std()
    shifted = [x[k:][: (len(x) - k) // 4 * 4].reshape(-1, 4).mean(axis=1) for k in range(4)]
    each = [nk.entropy_sample(own, dimension=2, tolerance=r)[0] for own in shifted]
    assert (found["mse_4"], found["cmse_4"]) == pytest.approx((each[0], np.mean(each)), abs=1e-9)
    assert min(each) < found["rcmse_4"] < max(each)
    # Two means of s white values lie within r of each other with probability erf(r √s / 2).
    white = described(rng.standard_normal(20_000), "multiscale_entropy")
    for scale in (1, 3, 5):
        closed = -np.log(scipy.special.erf(0.15 * np.sqrt(scale) / 2))
        assert white[f"rcmse_{scale}"] == pytest.approx(closed, abs=0.03)


def test_fractal_measures(x):
    found = described(x, "dfa", "higuchi")
    for name, boxes in (("dfa_alpha1", [4, 6, 8, 11, 16]), ("dfa_alpha2", [16, 23, 32, 45, 64])):
        assert found[name] == pytest.approx(nk.fractal_dfa(x, boxes, overlap=False)[0], abs=1e-6)
    assert found["higuchi_dimension"] == pytest.approx(antropy.higuchi_fd(1e3 * x), abs=1e-3)


def test_the_logistic_map_has_the_exponent_ln_2():
    series = [0.123]
    for _ in range(3000):
        series.append(4 * series[-1] * (1 - series[-1]))
    assert described(series, "lyapunov").item() == pytest.approx(np.log(2), abs=0.05)


def test_recurrence_of_a_cycle_and_of_noise(rng):
    cycle = described(np.tile([0, 1, 5, 3], 100), "recurrence")
    assert cycle.tolist() == pytest.approx([1 / 4, 1, 0], abs=0.005)
    noise = described(rng.standard_normal(4000), "recurrence")
    assert noise["recurrence_rate"] == pytest.approx(scipy.stats.chi2.cdf(0.5**2 / 2, 3), abs=0.002)


def test_symbolic_dynamics(rng):
    found = described(rng.standard_normal(100_000), "symbolic_dynamics")
    expected = [4 / 64, 24 / 64, 8 / 64, 28 / 64, np.log(64), 0]  # all 64 words are alike
    assert found.tolist() == pytest.approx(expected, abs=0.005)
    assert described(np.tile([0, 1, 2, 3], 50), "symbolic_dynamics")["forbidden_words"] == 60


def test_time_domain_and_poincare_equal_neurokits(rng):
    peaks = np.cumsum(np.rint(900 + 35 * autoregressive(rng, 900, 0.6))).astype(int)
    ours = hrv(peaks / 1024)["all"]
    theirs = nk.hrv_time(peaks, 1024).iloc[0]
    for name in ("MeanNN", "MedianNN", "IQRNN", "SDNN", "CVNN", "RMSSD", "SDSD"):
        key = name.lower() if name[0] in "SCR" else f"{name[:-2].lower()}_nn"
        assert ours[key] == pytest.approx(theirs[f"HRV_{name}"], rel=1e-6)
    for name in (
        "pNN50",
        "pNN20",
    ):  # NeuroKit2 divides by the intervals, of which there is one more
        assert ours[name.lower()] * 898 / 899 == pytest.approx(theirs[f"HRV_{name}"])
    assert ours["triangular_index"] == pytest.approx(theirs["HRV_HTI"], rel=0.1)
    theirs = nk.hrv_nonlinear(peaks[:200], 1024).iloc[0][["HRV_SD1", "HRV_SD2", "HRV_SD1SD2"]]
    ours = hrv(peaks[:200] / 1024, measures=["hrv_poincare"])["all"]
    np.testing.assert_allclose(ours[["sd1", "sd2", "sd1_sd2"]], theirs, 1e-6)


def test_a_sine_of_amplitude_a_has_the_power_a_squared_over_2():
    beats = [0.5]
    while beats[-1] < 1500:
        waves = np.sin(2 * np.pi * np.array([0.02, 0.1, 0.22]) * beats[-1])
        beats.append(beats[-1] + 0.7 + waves @ [0.01, 0.02, 0.01])
    found = hrv(np.array(beats))["all"][["vlf", "lf", "hf", "lf_hf", "lf_nu"]]
    np.testing.assert_allclose(found, [50, 200, 50, 4, 80], rtol=0.03)


@pytest.mark.filterwarnings(QUIET)
def test_no_interval_crosses_a_gap_or_a_change_of_stage():
    beats = np.r_[
        np.arange(0.1, 300, 0.8),
        np.arange(300.6, 600),
        np.arange(600.2, 700, 0.6),
        np.arange(710, 900, 0.7),
    ]
    found = hrv(beats, tdsflow.read_hypnogram(["W", "N2", "W"], epoch=300))
    assert found["wake", "rmssd"] == pytest.approx(0, abs=1e-6)
    assert found["light", "sdnn"] == pytest.approx(0, abs=1e-6)
    assert found["wake", "sdnn"] > 50


def test_no_template_crosses_a_gap_or_a_change_of_stage(rng):
    """If none does, the order of the stretches cannot matter."""
    blocks = autoregressive(rng, (3, 450), 0.8) + np.array([[0], [9], [3]])
    hypnogram = tdsflow.read_hypnogram(["W", "N2", "W"], epoch=450)
    pd.testing.assert_frame_equal(
        *(node_descriptors({"x": b.ravel()}, hypnogram) for b in (blocks, blocks[::-1]))
    )
    blocks[:, -1] = np.nan
    pd.testing.assert_frame_equal(
        *(node_descriptors({"x": b.ravel()}) for b in (blocks, blocks[::-1]))
    )


@pytest.mark.filterwarnings(QUIET)
def test_dead_flat_and_shredded_nodes_get_no_number_that_they_cannot_have(rng):
    shredded = np.where(np.arange(600) % 2, np.nan, rng.standard_normal(600))
    table = node_descriptors(
        {"dead": np.full(600, np.nan), "flat": np.ones(600), "shredded": shredded}
    )
    assert set(table["node"]) == {"shredded"}
    assert list(table["descriptor"]) == ["mean", "sd", "rms"]  # these need no order


def test_equal_intervals_do_not_explode_the_lyapunov_exponent(rng):
    smooth = autoregressive(rng, 4000, 0.8)
    stepped = np.diff(np.cumsum(100 + np.rint(3 * smooth)) / 130)
    assert 0 < described(stepped, "lyapunov").item() < described(smooth, "lyapunov").item()


def test_a_missed_and_an_early_beat_are_no_variability():
    beats = np.delete(np.arange(0.5, 400, 0.8), 100)
    beats[200] -= 0.3
    assert hrv(beats)["all", "rmssd"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("every", [17, 70])
def test_isolated_abnormal_beats_leave_planted_powers_as_they_are(fault, every):
    found = spectrum(spoilt(modulated(1800), fault, every))
    np.testing.assert_allclose(found["value"][["lf", "hf"]], [450, 200], rtol=0.03)


@pytest.mark.parametrize("fault", FAULTS)
def test_bridges_keep_the_power_of_noise_too(fault, rng):
    """Nothing predicts white noise, so a best guess would lose the tenth that is missing."""
    beats = np.cumsum(0.8 + 0.02 * rng.standard_normal(12_000))
    whole = spectrum(beats)["value"][["lf", "hf"]]
    bridged = spectrum(spoilt(beats, fault, 20))["value"][["lf", "hf"]]
    np.testing.assert_allclose(bridged, whole, rtol=0.05)


def test_the_bridged_spectrum_agrees_with_lomb_scargle_which_needs_no_bridges():
    beats = spoilt(modulated(900, usual=0.75, hf=0.2), "early", 45)
    times, intervals = beats[1:], 1000 * np.diff(beats)
    normal = np.abs(intervals - 750) < 100
    times, intervals = times[normal], intervals[normal] - intervals[normal].mean()
    angular = 2 * np.pi * np.array([0.09, 0.2])
    amplitudes = scipy.signal.lombscargle(times, intervals, angular, normalize="amplitude")
    found = spectrum(beats)["value"][["lf", "hf"]]
    np.testing.assert_allclose(found, np.abs(amplitudes) ** 2 / 2, rtol=0.03)


def test_bridged_intervals_are_not_counted_as_used_and_are_the_same_each_time():
    beats = modulated(900)
    beats[[200, 400, 600]] -= 0.3
    found = spectrum(beats)
    assert set(found["n_samples"]) == {len(beats) - 1 - 3 * 2}
    np.testing.assert_allclose(found["share"], found["n_samples"] / len(beats), rtol=0.002)
    pd.testing.assert_frame_equal(found, spectrum(beats), check_exact=True)


def test_the_tail_of_a_stretch_enters_the_spectrum():
    """Whole segments would end at 300 s. Played backwards, a series has the same spectrum."""
    beats = modulated(440, onset=305)
    late = spectrum(beats)["value"]["lf"]
    early = spectrum(0.5 + beats[-1] - beats[::-1])["value"]["lf"]
    assert late == pytest.approx(early, rel=0.03)
    assert late > 50


def test_no_bridge_crosses_a_long_gap_and_vlf_counts_only_long_stretches():
    beats = modulated(700)
    long, short = beats[beats < 400], beats[(beats > 410) & (beats < 600)]
    too_short = beats[beats > 610]
    used = spectrum(np.concatenate([long, short, too_short]))["n_samples"]
    assert used["vlf"] == len(long) - 1
    assert set(used.drop("vlf")) == {len(long) - 1 + len(short) - 1}


def test_no_bridge_crosses_a_change_of_stage():
    hypnogram = tdsflow.read_hypnogram(["N2", "W"] * 5, epoch=90)
    with pytest.warns(TdsflowWarning, match="'light', beat intervals: no row for vlf, lf, hf"):
        assert spectrum(modulated(900), hypnogram).empty


def test_dense_abnormal_beats_are_not_bridged_and_count_as_unused():
    beats = modulated(1600)
    beats[444::5] -= 0.3
    with pytest.warns(TdsflowWarning, match="stage 'all', beat intervals: 2[45]% for vlf, lf"):
        found = spectrum(beats)
    assert found["share"]["lf"] == pytest.approx(444 / len(beats), abs=0.01)


def test_beats_that_went_unseen_count_as_unused():
    beats = modulated(2000)
    with pytest.warns(TdsflowWarning, match="for mean_nn"):
        table = node_descriptors(
            with_beats(beats).isel(beat=slice(500)), measures=["hrv_time", "hrv_frequency"]
        )
    np.testing.assert_allclose(table["share"], 499 / len(beats), rtol=0.01)


def test_an_interval_without_a_normal_neighbour_is_in_no_pair():
    beats = modulated(900)
    beats[[300, 303]] -= 0.3
    table = node_descriptors(with_beats(beats), measures=["hrv_time", "hrv_poincare"])
    used = table.set_index("descriptor")["n_samples"]
    normal = len(beats) - 1 - 4
    assert set(used[["mean_nn", "sdnn", "triangular_index"]]) == {normal}
    assert set(used[["rmssd", "sdsd", "pnn50", "sd1", "sd2"]]) == {normal - 1}


def test_each_descriptor_counts_the_values_that_entered_it(rng):
    series = with_gaps(rng, [2, 5, 13, 70, 453])
    table = node_descriptors({"x": series}).set_index("descriptor")
    expected = {
        "sample_entropy": 5 + 13 + 70 + 453,
        "approximate_entropy": 5 + 13 + 70 + 453,
        "permutation_entropy": 5 + 13 + 70 + 453,
        "word_entropy": 5 + 13 + 70 + 453,
        "mse_4": 12 + 68 + 452,
        "rcmse_4": 13 + 70 + 453,
        "cmse_5": 70 + 453,
        "dfa_alpha1": 64 + 448,
        "dfa_alpha2": 64 + 448,
        "higuchi_dimension": 6 + 70 + 453,
        "lyapunov": 400,
        "recurrence_rate": 400,
    }
    assert table["n_samples"][list(expected)].to_dict() == expected
    np.testing.assert_allclose(table["share"], table["n_samples"] / len(series))


def test_a_flat_chunk_is_not_counted(rng):
    series = np.append(rng.standard_normal(400), np.zeros(200))
    table = node_descriptors({"x": series}, measures=["lyapunov", "recurrence"])
    assert set(table["n_samples"]) == {400}


def test_many_nodes_get_one_short_warning(rng):
    nodes = {f"n{i}": with_gaps(rng, [200, 199, 199, 198]) for i in range(38)}
    with pytest.warns(TdsflowWarning) as caught:
        node_descriptors(nodes, measures=["lyapunov", "higuchi"])
    assert len(caught) == 1
    _, line, remedy = str(caught[0].message).splitlines()
    assert line == "  stage 'all', n0, n1, n2 and 35 more: 25% for lyapunov"
    assert "'share'" in remedy


@pytest.mark.parametrize("series", [np.ones(500), np.arange(60.0)], ids=["flat", "short"])
def test_a_node_with_data_and_no_row_gets_a_warning(series):
    with pytest.warns(TdsflowWarning, match="stage 'all', x: no row for dfa, higuchi"):
        assert node_descriptors({"x": series}, measures=["dfa", "higuchi"]).empty


def test_a_steady_rhythm_has_no_ratio_of_rounding_errors():
    found = hrv(np.arange(0.5, 400, 0.8))["all"]
    assert found[["lf_hf", "lf_nu", "sd1_sd2"]].isna().all()


def test_a_run_of_doubled_beats_stays_out_of_the_spectrum():
    beats = modulated(1200)
    doubled = (beats[600:615] + beats[601:616]) / 2
    found = spectrum(np.sort(np.append(beats, doubled)))
    np.testing.assert_allclose(found["value"][["lf", "hf"]], [450, 200], rtol=0.03)


@pytest.mark.filterwarnings("ignore::tdsflow.TdsflowWarning")
@pytest.mark.parametrize("shift", [0.1, 777.7])
def test_shifting_quantised_beats_changes_no_descriptor(rng, shift):
    samples = 100 + np.rint(4 * np.sin(np.arange(900) / 3) + rng.normal(0, 1, 900))
    # Lone intervals that lie exactly on the limits for an abnormal and for a missed beat.
    for place, odd in zip(range(50, 850, 100), [120, 80, 150, 120] * 2, strict=True):
        samples[place - 6 : place + 7] = 100
        samples[place] = odd
    beats = 1 + samples.cumsum() / 100

    def of_beats(times):
        table = node_descriptors(with_beats(times), threads=1)
        return table[table["node"] == "beat intervals"].set_index("descriptor")["value"]

    pd.testing.assert_series_equal(of_beats(beats + shift), of_beats(beats), rtol=1e-6)


def test_a_change_of_unit_changes_no_descriptor_without_one(rng):
    # The SD is 5, so neighbouring levels lie exactly one tolerance apart.
    levels = rng.permutation(np.repeat([-8.0, -6, -5, -4, -3, 0, 0, 3, 4, 5, 6, 8], 50))
    assert levels.std() == 5
    with_unit = ["mean", "sd", "rms", "trend_slope", "mean_change"]

    def unitless(series):
        return node_descriptors({"x": series}).set_index("descriptor")["value"].drop(with_unit)

    for scale, offset in [(0.1, 0), (1e-6, 0), (1 / 3, 7.7), (60 / 7, -1000)]:
        np.testing.assert_allclose(unitless(scale * levels + offset), unitless(levels), rtol=1e-5)


def test_a_burst_or_an_offset_makes_no_ties(rng):
    x = rng.standard_normal(3000)
    for series in (np.append(x, 1e9), x + 1e6):
        found = described(series, "permutation_entropy").item()
        assert found == pytest.approx(antropy.perm_entropy(series, normalize=True))
