import numpy as np
import pytest

from tdsflow.core.arrays import running_median


@pytest.mark.parametrize("ends", ["reflect", "symmetric"])
@pytest.mark.parametrize("size", [3, 11, 41])
def test_a_running_median_is_right_however_short_the_series(rng, size, ends):
    for count in range(1, 45):
        values = rng.normal(size=count)
        padded = np.pad(values, size // 2, ends)
        expected = [np.median(padded[start : start + size]) for start in range(count)]
        np.testing.assert_array_equal(running_median(values, size, ends), expected)
    assert len(running_median(np.empty(0), size, ends)) == 0
