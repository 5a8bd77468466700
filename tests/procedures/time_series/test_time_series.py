"""The tests of dependence and of a unit root against statsmodels."""

import numpy as np
import pytest
from peers import assert_matches, mixed
from statsmodels.stats import diagnostic
from statsmodels.tsa.stattools import adfuller
from support import dgp, draw, procedure

from sizepower.numerics.samples import Samples

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@pytest.mark.parametrize(
    ("options", "transform"),
    [
        ({}, lambda x: x),
        ({"squares": True}, lambda x: (x - x.mean()) ** 2),
        ({"squares": True, "demean": False}, np.square),
    ],
)
def test_ljung_box_matches_statsmodels(options, transform):
    def peer(x):
        return diagnostic.acorr_ljungbox(transform(x), lags=[7], model_df=2).iloc[0]

    assert_matches(procedure("ljung_box", lags=7, fitted=2, **options), mixed(60), peer)


@pytest.mark.parametrize(("lags", "n"), [(1, 4), (5, 12), (10, 300)])
@pytest.mark.parametrize("demean", [True, False])
def test_arch_lm_matches_statsmodels(lags, n, demean):
    test = procedure("arch_lm", lags=lags, demean=demean)
    assert_matches(test, mixed(n), lambda x: diagnostic.het_arch(x - demean * x.mean(), lags))


@pytest.mark.parametrize(("trend", "code"), [("none", "n"), ("constant", "c"), ("linear", "ct")])
@pytest.mark.parametrize(
    ("lags", "theirs"), [(0, (0, None)), (4, (4, None)), ("aic", (14, "AIC")), ("sc", (14, "BIC"))]
)
def test_dickey_fuller_matches_statsmodels(trend, code, lags, theirs):
    shocks = np.random.default_rng(1).standard_normal((8, 151))
    steps = shocks[:, 1:] + 0.6 * shocks[:, :-1]
    x = np.concatenate([steps[:2], steps[2:].cumsum(axis=1)])
    test = procedure("dickey_fuller", trend=trend, lags=lags)
    assert_matches(test, x, lambda row: adfuller(row, theirs[0], code, theirs[1]))


def test_a_regression_that_fits_exactly_is_a_failure():
    assert not procedure("dickey_fuller").evaluate(Samples.of(np.arange(50.0)[None])).usable[0]


def test_ljung_box_must_keep_a_degree_of_freedom():
    with pytest.raises(ValueError, match="below the number of lags"):
        procedure("ljung_box", lags=2, fitted=2)


@pytest.mark.parametrize(("trend", "regression"), [("constant", "c"), ("linear", "ct")])
def test_dickey_fuller_does_not_depend_on_the_level(trend, regression):
    x = draw(dgp("random_walk"), 3, 200).x
    found = procedure("dickey_fuller", trend=trend, lags=2).evaluate(Samples.of(1e11 + x))
    expected = [adfuller(row, 2, regression, autolag=None)[0] for row in x]
    np.testing.assert_allclose(found.statistic, expected, atol=1e-3)
