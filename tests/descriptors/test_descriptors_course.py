"""Level, power, envelope, trend, changes and false neighbours, and the compiled recurrence."""

import neurokit2 as nk
import numpy as np
import pytest
import scipy
from helpers import QUIET, autoregressive

from tdsflow import node_descriptors

TIMES = np.arange(4000)
ENTRIES = ["power", "envelope", "trend", "changes", "segmentation", "false_neighbours"]


def described(x, *measures):
    table = node_descriptors({"x": x}, measures=list(measures))
    return table.set_index("descriptor")["value"]


def sine(frequency):
    return np.sin(2 * np.pi * frequency * TIMES + 0.3)


def test_sines_have_their_level_and_their_shares_of_the_variance():
    found = described(7 + 3 * sine(0.02) + 2 * sine(0.1) + sine(0.3), "power")
    assert found[["mean", "sd", "rms"]].tolist() == pytest.approx([7, np.sqrt(7), np.sqrt(56)])
    shares = found[["slow_share", "middle_share", "fast_share"]]
    assert shares.tolist() == pytest.approx([9 / 14, 4 / 14, 1 / 14])


def test_the_envelope_of_a_modulated_sine_and_of_noise(rng):
    modulated = 5 + (1 + 0.4 * sine(0.01)) * sine(0.2)
    assert described(modulated, "envelope").item() == pytest.approx(0.4 / np.sqrt(2))
    rayleigh = np.sqrt(4 / np.pi - 1)
    noise = rng.standard_normal(20_000)
    assert described(noise, "envelope").item() == pytest.approx(rayleigh, abs=0.01)


def test_trends_equal_scipys_lines(rng):
    x = 60 - 0.02 * TIMES + rng.standard_normal(len(TIMES))
    lines = [scipy.stats.linregress(TIMES[:200], chunk) for chunk in x.reshape(-1, 200)]
    expected = [np.median([f.slope for f in lines]), np.mean([f.rvalue**2 for f in lines])]
    assert described(x, "trend").tolist() == pytest.approx(expected)
    assert expected[0] == pytest.approx(-0.02, abs=0.002)


def test_steps_and_crossings_of_an_autoregression(rng):
    x = 9 + 4 * autoregressive(rng, 40_000, 0.5)
    found = described(x, "changes")
    assert found["mean_change"] == pytest.approx(x.std() * np.sqrt(2 / np.pi), rel=0.02)
    assert found["crossing_rate"] == pytest.approx(np.arccos(0.5) / np.pi, abs=0.01)


def test_touching_the_median_is_no_crossing():
    x = np.tile([1, 0, 1, 0, -1, 0, -1, 0], 50)
    assert described(x, "changes")["crossing_rate"] == pytest.approx(49 / 199)


def test_planted_bursts_are_counted_and_dips_are_not(rng):
    x = rng.random(4000)
    x[::20] += 1e6
    x[7::50] -= 100
    assert described(x, "changes")["burst_share"] == pytest.approx(1 / 20)


@pytest.mark.filterwarnings(QUIET)
def test_a_mostly_constant_node_has_no_share_of_bursts():
    assert "burst_share" not in described(1.0 * (TIMES % 10 == 0), "changes")


def test_planted_shifts_are_found_among_bursts_and_noise_has_none(rng):
    noise = rng.standard_normal(4000)
    noise[::67] += 1e4
    assert described(noise, "segmentation").item() == pytest.approx(0, abs=0.03)
    shifted = noise + 4 * (TIMES // 50 % 2)  # three shifts within each chunk
    assert described(shifted, "segmentation").item() == pytest.approx(1.5, abs=0.05)


def test_false_neighbours_vanish_in_the_dimension_of_a_map(rng):
    henon = [0.1, 0.2]
    for _ in range(2000):
        henon.append(1 - 1.4 * henon[-1] ** 2 + 0.3 * henon[-2])
    first, *others = described(henon, "false_neighbours")
    assert first > 0.1  # the customary limit
    assert max(others) < 0.01
    assert described(rng.standard_normal(2000), "false_neighbours").min() > 0.1
    assert described(np.tile([0, 1, 0, 2], 100), "false_neighbours").iloc[1:].max() == 0


@pytest.mark.parametrize("dimension", [1, 2, 3, 4])
def test_false_neighbours_equal_a_search_of_all_pairs(rng, dimension):
    x = autoregressive(rng, 200, 0.6)
    points = nk.complexity_embedding(x, delay=1, dimension=dimension + 1)
    apart = scipy.spatial.distance.cdist(points[:, :-1], points[:, :-1])
    apart[scipy.linalg.toeplitz(np.arange(len(points))) <= 10] = np.inf
    offsets = points - points[apart.argmin(axis=1)]
    leaps = np.abs(offsets[:, -1]) / apart.min(axis=1) > 15
    far = np.linalg.norm(offsets, axis=1) / x.std() > 2
    found = described(x, "false_neighbours")[f"false_neighbours_{dimension}"]
    assert found == pytest.approx((leaps | far).mean())


@pytest.mark.parametrize("memory", [0, 0.9])
@pytest.mark.parametrize("digits", [0, 9])
def test_recurrence_equals_neurokits(rng, memory, digits):
    x = autoregressive(rng, 200, memory).round(digits)
    theirs = nk.complexity_rqa(x, tolerance=0.5 * x.std())[0].iloc[0]
    expected = theirs[["RecurrenceRate", "Determinism", "Laminarity"]]
    np.testing.assert_allclose(described(x, "recurrence"), expected)


def test_a_longer_stage_of_the_same_kind_has_the_same_values(rng):
    bout = np.append(np.exp(autoregressive(rng, 450, 0.8)), np.nan)
    np.testing.assert_allclose(described(np.tile(bout, 6), *ENTRIES), described(bout, *ENTRIES))


def test_the_descriptors_with_a_unit_follow_it(rng):
    x = 3 + autoregressive(rng, 600, 0.8)
    ratios = described(1e-6 * x, *ENTRIES) / described(x, *ENTRIES)
    np.testing.assert_allclose(ratios[["mean", "sd", "rms", "trend_slope", "mean_change"]], 1e-6)


def test_a_stage_without_a_whole_chunk_keeps_what_needs_none(rng):
    with pytest.warns(UserWarning, match="no row for slow_share"):
        found = described(rng.standard_normal(150), *ENTRIES)
    assert list(found.index) == ["mean", "sd", "rms", "mean_change"]
