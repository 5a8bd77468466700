"""The tests of normality against SciPy and statsmodels."""

import numpy as np
import pytest
from peers import assert_matches, calibrated, mixed
from scipy import stats
from statsmodels.stats import diagnostic
from support import dgp, draw, procedure

from sizepower.errors import InputError
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design


@pytest.mark.parametrize("n", [8, 25, 1001])
def test_the_moment_tests_match_scipy(n):
    assert_matches(procedure("jarque_bera"), mixed(n), stats.jarque_bera)
    assert_matches(procedure("dagostino_pearson"), mixed(n), stats.normaltest)


@pytest.mark.parametrize("n", [4, 5, 6, 11, 12, 51, 5000])
def test_shapiro_wilk_matches_scipy(n):
    assert_matches(procedure("shapiro_wilk"), mixed(n), stats.shapiro, rtol=1e-7)


@pytest.mark.parametrize("n", [5, 200])
def test_lilliefors_matches_statsmodels(n):
    outcome = procedure("lilliefors").evaluate(Samples.of(mixed(n)))
    np.testing.assert_allclose(outcome.statistic, [diagnostic.lilliefors(x)[0] for x in mixed(n)])


def test_lilliefors_by_default_gives_the_tabulated_pvalues():
    outcome = calibrated(procedure("lilliefors"), dgp("t", nu=5), 20, 40)
    tabulated = [diagnostic.lilliefors(x)[1] for x in draw(dgp("t", nu=5), 20, 40).x]
    np.testing.assert_allclose(outcome.pvalue, tabulated, atol=0.02)


def test_shapiro_wilk_needs_a_simulated_null_for_long_samples():
    design = Design(dgp("normal"), 5001)
    procedure("shapiro_wilk", calibration="simulated_null").check(design)
    with pytest.raises(InputError, match="simulated_null"):
        procedure("shapiro_wilk").check(design)
