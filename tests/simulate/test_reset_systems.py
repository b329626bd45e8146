"""The systems whose rhythms are reset."""

import numpy as np
import pytest
import scipy

from tdsflow.simulate.known_systems import simulate_system
from tdsflow.study.config.compare_settings import Compare
from tdsflow.validation.known_truth import known_truth


@pytest.mark.parametrize(("system", "rhythms"), [("phase_reset", 1), ("makinen", 4)])
def test_the_nodes_are_sums_of_sines_and_only_the_link_joins_them(rng, system, rhythms):
    values, links = simulate_system(system, 100_000, 0, rng)
    [((source, target), delay)] = links.items()
    driver = values[source]
    np.testing.assert_array_equal(values[target, delay:], driver[:-delay])
    assert abs(np.corrcoef(driver, values[3 - source - target])[0, 1]) < 0.03
    frequencies, density = scipy.signal.welch(driver, nperseg=512)
    assert density[(frequencies > 0.015) & (frequencies < 0.085)].sum() > 0.9 * density.sum()
    # At a reset, once in 150 s on average, all sines are 0 and rise.
    resets = np.flatnonzero(driver[:-1] == 0)
    assert np.diff(resets).mean() == pytest.approx(150, abs=3)
    # Averaging leaves nothing before a reset, and after it the mean of a sine over the band.
    lags = np.arange(1, 40)
    before, after = driver[resets[1:, None] - lags], driver[resets[:-1, None] + lags]
    assert before.var() == pytest.approx(1, abs=0.05)
    np.testing.assert_allclose(before.mean(axis=0), 0, atol=0.15)
    evoked = np.sin(2 * np.pi * 0.05 * lags) * np.sinc(0.06 * lags)
    np.testing.assert_allclose(after.mean(axis=0), np.sqrt(2 * rhythms) * evoked, atol=0.15)


@pytest.mark.parametrize("system", ["phase_reset", "makinen"])
def test_methods_are_scored_on_them_only_on_request(system):
    assert system not in Compare().systems
    [row] = known_truth(system, {"cross_correlation": {}}, [1], [3600], 5, 0).itertuples()
    assert (row.roc_area, row.direction, row.delay) == (1, 1, 1)
