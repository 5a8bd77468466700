import numpy as np
import pytest
from scipy import stats

from sizepower.numerics.weighted_chi_square import survival


@pytest.mark.parametrize("count", [1, 2, 10, 1000])
def test_equal_weights_give_the_chi_square_far_into_the_tail(count):
    p = np.array([1 - 1e-9, 0.9, 0.5, 0.4, 0.05, 1e-12, 1e-100])
    weights = np.r_[np.full(count, 3.0), 0]
    np.testing.assert_allclose(survival(3 * stats.chi2(count).isf(p), weights), p, rtol=1e-9)


def test_pairs_of_weights_give_a_sum_of_exponentials():
    w, x = [1, 0.3, 1e-2, 1e-5], np.array([0, 1e-6, 0.01, 1, 2.6, 2.7, 10, 100, np.inf])
    exact = sum(np.prod([a / (a - b) for b in w if b != a]) * np.exp(-x / (2 * a)) for a in w)
    np.testing.assert_allclose(survival(x, np.repeat(w, 2)), exact, rtol=1e-10)
