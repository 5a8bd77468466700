"""The textbook tests against SciPy and statsmodels, and under each calibration."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats import diagnostic
from statsmodels.tsa.stattools import adfuller
from support import dgp, draw, procedure

from sizepower.errors import InputError
from sizepower.numerics.samples import Samples
from sizepower.procedures.procedure import Design

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

NORMALITY = ["jarque_bera", "dagostino_pearson", "shapiro_wilk", "lilliefors"]
KINDS = [*NORMALITY, "ljung_box", "arch_lm", "dickey_fuller", "t_test"]


def mixed(n):
    """Normal, heavy, skewed and flat samples, away from mean 0 and variance 1."""
    rng, size = np.random.default_rng(n), (3, n)
    laws = rng.normal(size=size), rng.standard_t(3, size), rng.gamma(2, size=size), rng.random(size)
    return 0.3 + 2 * np.concatenate(laws)


def assert_matches(test, x, peer, rtol=1e-8):
    outcome = test.evaluate(Samples.of(x))
    statistic, pvalue = np.transpose([tuple(peer(row))[:2] for row in x])
    np.testing.assert_allclose(outcome.statistic, statistic, rtol=rtol)
    np.testing.assert_allclose(outcome.pvalue, pvalue, rtol=rtol * 1e3, atol=1e-25)


def calibrated(test, process, size, n):
    design = Design(process, n)
    test.check(design)
    references = {
        null.key: null.procedure.evaluate(draw(null.dgp, null.replications, n, seed=2))
        for null in test.references(design)
    }
    return test.run(replace(draw(process, size, n), references=references), design)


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


@pytest.mark.parametrize("kind", KINDS)
def test_the_simulated_null_has_the_right_size_and_rejects_in_the_right_tail(kind):
    test = procedure(kind, calibration={"kind": "simulated_null", "replications": 4000})
    null = dgp("normal", scale=3, location=0 if kind == "t_test" else 7)
    alternative = dgp("raw_scipy", name="expon")
    if kind == "dickey_fuller":
        null = dgp("random_walk")
    elif kind in ("ljung_box", "arch_lm"):
        alternative = dgp("random_walk")
    size = np.mean(calibrated(test, null, 4000, 60).pvalue <= 0.05)
    assert size == pytest.approx(0.05, abs=3.5 * (2 * 0.05 * 0.95 / 4000) ** 0.5)
    assert np.mean(calibrated(test, alternative, 200, 60).pvalue <= 0.05) > 0.5


@pytest.mark.parametrize(
    ("kind", "bootstrap"),
    [(kind, "parametric_bootstrap") for kind in [*NORMALITY, "t_test"]]
    + [(kind, "residual_bootstrap") for kind in ["ljung_box", "arch_lm"]],
)
def test_the_bootstrap_has_the_right_size(kind, bootstrap):
    test = procedure(kind, calibration={"kind": bootstrap, "resamples": 39})
    pvalues = calibrated(test, dgp("normal", scale=3), 600, 40).pvalue
    assert np.mean(pvalues <= 0.25) == pytest.approx(0.25, abs=3.5 * (0.25 * 0.75 / 600) ** 0.5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_depends_on_neither_the_batch_nor_the_units(kind):
    test, x = procedure(kind), np.random.default_rng(5).standard_normal((70, 101))
    together = test.evaluate(Samples.of(x)).statistic
    for row in 0, 33, 69:
        assert test.evaluate(Samples.of(x[[row]])).statistic[0] == together[row]
    for unit in 1e-200, 1e200:
        np.testing.assert_allclose(test.evaluate(Samples.of(unit * x)).statistic, together)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_a_degenerate_sample_fails_alone(kind):
    x = np.random.default_rng(5).standard_normal((3, 50))
    x[0], x[1, 3] = 0.1, np.inf
    error = procedure(kind).evaluate(Samples.of(x)).error
    assert list(error) == ["the sample is constant", "the sample is not finite", ""]


def test_a_regression_that_fits_exactly_is_a_failure():
    assert not procedure("dickey_fuller").evaluate(Samples.of(np.arange(50.0)[None])).usable[0]


@pytest.mark.parametrize("kind", KINDS)
def test_the_least_n_works_and_less_is_refused(kind):
    test, normal = procedure(kind), dgp("normal")
    least = test.least_n(Design(normal, 100))
    assert test.evaluate(draw(normal, 50, least)).usable.all()
    with pytest.raises(InputError, match=f"the least n is {least}"):
        test.check(Design(normal, least - 1))


@pytest.mark.parametrize("kind", [*NORMALITY, "dickey_fuller", "t_test"])
def test_a_bootstrap_that_does_not_impose_the_null_is_refused(kind):
    with pytest.raises(InputError, match="do not obey the null"):
        procedure(kind, calibration="residual_bootstrap").check(Design(dgp("normal"), 100))


def test_shapiro_wilk_needs_a_simulated_null_for_long_samples():
    design = Design(dgp("normal"), 5001)
    procedure("shapiro_wilk", calibration="simulated_null").check(design)
    with pytest.raises(InputError, match="simulated_null"):
        procedure("shapiro_wilk").check(design)


def test_ljung_box_must_keep_a_degree_of_freedom():
    with pytest.raises(ValueError, match="below the number of lags"):
        procedure("ljung_box", lags=2, fitted=2)
