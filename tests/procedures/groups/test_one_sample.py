"""The t test against SciPy and the noncentral t."""

import numpy as np
import pytest
from peers import assert_matches, calibrated, mixed
from scipy import stats
from support import dgp, procedure


@pytest.mark.parametrize("alternative", ["two_sided", "greater", "less"])
def test_the_t_test_matches_scipy(alternative):
    def peer(x):
        return stats.ttest_1samp(x, 0.5, alternative=alternative.replace("_", "-"))

    assert_matches(procedure("t_test", mean=0.5, alternative=alternative), mixed(9), peer)


def test_the_power_of_the_t_test_is_that_of_the_noncentral_t():
    n, shift, size = 12, 0.6, 40_000
    outcome = calibrated(procedure("t_test"), dgp("normal", location=shift), size, n)
    law, critical = stats.nct(n - 1, shift * n**0.5), stats.t.isf(0.025, n - 1)
    power = law.sf(critical) + law.cdf(-critical)
    assert np.mean(outcome.pvalue <= 0.05) == pytest.approx(power, abs=3.5 * (0.25 / size) ** 0.5)
