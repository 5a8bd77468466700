"""The LAVE filter against a plain loop over SciPy's t-test."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats
from skewed_cases import cases
from support import one

from sizepower.models.lave import Lave
from sizepower.numerics.samples import Samples


def returns(size, n):
    rng = np.random.default_rng(2)
    return rng.standard_t(5, (size, n)) * np.repeat(rng.choice([0.3, 1, 4], n // 10), 10)


def test_the_reference_volatility():
    ((given, expected),) = cases("lave")
    filtered = Lave().filtered(one(given["returns"]))
    np.testing.assert_allclose(filtered.volatility[0, :-1], expected["sigma"], rtol=0, atol=1e-12)
    np.testing.assert_allclose(filtered.residuals.x[0] * expected["sigma"], given["returns"][200:])


def test_other_settings_and_the_forecast():
    (x,), block, longest = returns(1, 60), 3, 15

    def window(y):
        for k in range(1, longest // block):
            splits = [np.split(y[-block * (k + 1) :], [-block * j]) for j in range(1, k + 1)]
            if any(stats.ttest_ind(*parts).pvalue < 0.2 / k for parts in splits):
                return block * k
        return longest

    windows = {t: window(np.abs(x[:t])) for t in range(longest, len(x) + 1)}
    expected = [np.sqrt(np.mean(x[t - length : t] ** 2)) for t, length in windows.items()]
    lave = Lave(block=block, longest_window=longest, power=1, level=0.2)
    assert len(set(windows.values())) > 3
    np.testing.assert_allclose(lave.filtered(one(x)).volatility[0], expected, rtol=1e-12)


def test_residuals_depend_on_neither_the_units_nor_the_batch():
    x = returns(5, 330)
    z = Lave().filtered(Samples.of(x)).residuals.x
    np.testing.assert_array_equal(Lave().filtered(one(x[3])).residuals.x[0], z[3])
    for factor in 0.01, 100:
        np.testing.assert_allclose(Lave().filtered(Samples.of(factor * x)).residuals.x, z, 1e-12)


def test_a_run_of_zero_returns_is_a_failure_of_that_sample_alone():
    x = returns(3, 300)
    x[0, 240:260], x[1, 240:243] = 0, 0
    filtered = Lave().filtered(Samples.of(x))
    assert "zero returns" in filtered.error[0]
    assert list(filtered.error[1:]) == ["", ""]
    assert np.isfinite(filtered.residuals.x).all()


@pytest.mark.parametrize("longest", [5, 203])
def test_the_longest_window_is_whole_blocks(longest):
    with pytest.raises(ValidationError, match="whole blocks of 5"):
        Lave(longest_window=longest)
