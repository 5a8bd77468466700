"""The tests and estimators on several series, against statsmodels, R and plain versions."""

import numpy as np
import pytest
import statsmodels.api as sm
from pydantic import ValidationError
from scipy import integrate, optimize, special, stats
from statsmodels.tsa.coint_tables import c_sja, c_sjt
from statsmodels.tsa.stattools import grangercausalitytests
from statsmodels.tsa.vector_ar.var_model import VARProcess
from statsmodels.tsa.vector_ar.vecm import coint_johansen
from support import assert_rows_stand_alone, calibrated, dgp, draw, known_answers, one, procedure

from sizepower.errors import InputError
from sizepower.numerics.brownian import largest_squared_bridge
from sizepower.numerics.samples import Samples
from sizepower.numerics.streams import stream
from sizepower.procedures.design import Design
from sizepower.procedures.truth import true_values
from sizepower.study.cells import checked

A = [[[0.5, 0.2, 0], [0.1, 0.3, 0.2], [0, -0.3, 0.4]], [[0.1, 0, 0], [0, 0.2, 0], [0.2, 0, -0.1]]]
COVARIANCE = [[1, 0.5, -0.3], [0.5, 2, 0.4], [-0.3, 0.4, 1.5]]
SYSTEM = {"coefficients": A, "errors": {"kind": "multivariate_normal", "covariance": COVARIANCE}}
VAR = dgp("vector_autoregression", **SYSTEM, intercept=[1, 0, -2])
EXPLOSIVE = dgp("vector_autoregression", coefficients=[[1.03, 0, 0], [0.2, 0.5, 0], [0, 0, 1]])
UNITS = np.array([1e120, 1e-90, 3.0])
BOTH = pytest.mark.parametrize("process", [VAR, EXPLOSIVE], ids=["stationary", "explosive"])


@pytest.mark.parametrize("generator", ["pcg64", "philox"])
def test_a_var_has_statsmodels_moments(generator):
    x = VAR.draw(stream(1, generator=generator), 20_000, 2)
    process = VARProcess(np.array(A), np.array([[1], [0], [-2.0]]), np.array(COVARIANCE))
    mean = np.linalg.solve(np.eye(3) - np.sum(A, axis=0), [1, 0, -2])
    np.testing.assert_allclose(x[:, 0].mean(axis=0), mean, atol=0.06)
    np.testing.assert_allclose(
        (x - mean)[:, 1].T @ (x - mean)[:, 0] / len(x), process.acf(1)[1], atol=0.12
    )


def test_a_var_with_a_unit_root_starts_from_zeros_and_carries_on_through_a_break():
    walks = {
        "kind": "vector_autoregression",
        "coefficients": np.eye(2).tolist(),
        "names": ["y", "x"],
    }
    broken = dgp("structural_break", before=walks, after=walks | {"intercept": [1, 0]})
    data = broken.draw_batch(stream(1), 20_000, 6, range(20_000))
    np.testing.assert_allclose(data["y"].mean(axis=0), [0, 0, 0, 1, 2, 3], atol=0.06)
    np.testing.assert_allclose(data["x"].var(axis=0), np.arange(1, 7), rtol=0.04)


@BOTH
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("lags", "n"), [(1, 200), (4, 60), (2, 8)])
def test_granger_is_statsmodels_f_test(process, lags, n):
    x, test = draw(process, 1, n).x[0], procedure("granger", cause=0, effect=1, lags=lags)
    test.check(Design(process, n))
    expected = grangercausalitytests(x[:, [1, 0]], [lags])[lags][0]["ssr_ftest"][:2]
    outcome = test.evaluate(one(x * UNITS))
    assert (outcome.statistic[0], outcome.pvalue[0]) == pytest.approx(expected, rel=1e-7)


def test_granger_takes_other_series_and_a_robust_covariance():
    x = draw(VAR, 1, 80).x[0]
    fit = sm.OLS(x[2:, 0], sm.add_constant(np.hstack([x[1:-1], x[:-2]]))).fit(cov_type="HC3")
    test = procedure("granger", cause=2, effect=0, given=1, lags=2, covariance="hc3")
    assert test.evaluate(one(x)).statistic[0] == pytest.approx(fit.f_test(np.eye(7)[[3, 6]]).fvalue)


def test_statistics_match_urca_and_strucchange():
    known = known_answers("systems")
    for case in known["cases"]:
        x = (np.array(known["samples"][case["sample"]]) * UNITS)[:, : case["series"]].squeeze()
        outcome = procedure(**case["test"]).evaluate(one(x))
        assert outcome.statistic[0] == pytest.approx(case["statistic"], rel=1e-6), case
        # strucchange approximates the p-value of sup-Wald for a finite grid of dates.
        assert outcome.pvalue[0] == pytest.approx(
            case.get("pvalue", outcome.pvalue[0]), abs=0.06
        ), case
        assert "date" not in case or outcome.outputs["at"][0] == case["date"] / 60


@BOTH
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("trend", "order"), [("none", -1), ("constant", 0)])
@pytest.mark.parametrize("lags", [1, 3])
def test_johansen_matches_statsmodels(process, trend, order, lags):
    x = draw(process, 1, 150).x[0]
    expected = coint_johansen(x, order, lags)
    for rank in range(3):
        tests = (
            procedure("johansen", statistic=s, rank=rank, lags=lags, trend=trend)
            for s in ("trace", "max")
        )
        statistics = [test.evaluate(one(x)).statistic[0] for test in tests]
        assert statistics == pytest.approx([expected.lr1[rank], expected.lr2[rank]], rel=1e-6)


def test_johansen_with_a_free_trend_and_no_lags_has_the_canonical_correlations():
    x = draw(VAR, 1, 90).x[0]
    changes, levels = (sm.tsa.detrend(each, 1) for each in (np.diff(x, axis=0), x[:-1]))
    largest = sm.multivariate.CanCorr(changes, levels).cancorr[0]
    test = procedure("johansen", statistic="max", lags=0, trend="linear")
    assert test.evaluate(one(x + 1e6)).statistic[0] == pytest.approx(-89 * np.log1p(-(largest**2)))


@pytest.mark.parametrize(("statistic", "table"), [("trace", c_sjt), ("max", c_sja)])
def test_johansens_pvalues_match_mackinnon_haug_and_michelis(statistic, table):
    for order, trend in enumerate(["none", "constant", "linear"], -1):
        test = procedure("johansen", statistic=statistic, trend=trend, drift=order >= 0)
        for walks in range(1, 13):
            pvalues = test._pvalue(table(walks, order), walks)
            np.testing.assert_allclose(
                pvalues, [0.1, 0.05, 0.01], rtol=0.12, err_msg=f"{trend} {walks}"
            )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("k", "trim", "x"), [(1, 0.15, 8.86), (2, 0.05, 5), (5, 0.25, 24)])
def test_the_limit_of_sup_wald_has_its_series_in_kummers_functions(k, trim, x):
    def mode(rate, y):
        return special.hyp1f1(-rate / 2, k / 2, y / 2)

    def mean(rate, power):
        return integrate.quad(lambda y: mode(rate, y) ** power * stats.chi2.pdf(y, k), 0, x)[0]

    grid = np.linspace(0, 20, 201)
    changes = np.flatnonzero(np.diff(np.sign(mode(grid, x))))
    rates = [optimize.brentq(mode, grid[i], grid[i + 1], (x,)) for i in changes]
    stays = sum(mean(r, 1) ** 2 / mean(r, 2) * (trim / (1 - trim)) ** r for r in rates)
    assert largest_squared_bridge(np.array([x]), k, trim)[0] == pytest.approx(1 - stays, rel=2e-3)
    pvalues = largest_squared_bridge(np.linspace(0, 200, 400), 3, 0.15)
    assert pvalues[0] == pytest.approx(1, abs=1e-4)
    assert np.all(np.diff(pvalues) <= 1e-4)


@BOTH
@pytest.mark.filterwarnings("ignore")
def test_sup_wald_is_the_largest_of_the_refits(process):
    x = draw(process, 1, 200).x[0].copy()
    x[:, 2] = np.arange(200) >= 150  # constant on one side of most breaks
    design = sm.add_constant(x[:, 1:])

    def squares(dates):
        return sm.OLS(x[dates, 0], design[dates]).fit().ssr

    split = min(squares(slice(j)) + squares(slice(j, None)) for j in range(30, 171))
    expected = 194 * (squares(slice(None)) - split) / split
    assert procedure("sup_wald").evaluate(one(x)).statistic[0] == pytest.approx(expected)


@BOTH
@pytest.mark.parametrize(("shock", "response"), [(0, 2), (1, 1), (2, 0), (1, 2)])
def test_a_local_projection_is_a_regression_at_each_horizon(process, shock, response):
    x = draw(process, 1, 120).x[0]
    estimator = procedure("local_projection", shock=shock, response=response, lags=2, horizon=5)
    outputs = estimator.evaluate(one(x * UNITS)).outputs
    regressors = sm.add_constant(np.hstack([x[1:-1], x[:-2], x[2:, : shock + 1]]))
    for h in range(6):
        fit = sm.OLS(x[2 + h :, response], regressors[: 118 - h]).fit(cov_type="HC1")
        got = (
            np.array([outputs[f"irf.{h}"], outputs[f"se:irf.{h}"]]) * UNITS[shock] / UNITS[response]
        )
        np.testing.assert_allclose(got[:, 0], [fit.params[-1], fit.bse[-1]], rtol=1e-7, atol=1e-10)


@BOTH
@pytest.mark.parametrize(("shock", "response"), [(0, 2), (1, 1), (2, 0), (1, 2)])
def test_a_var_response_has_statsmodels_delta_method(process, shock, response):
    x = draw(process, 1, 120).x[0]
    irf = sm.tsa.VAR(x).fit(2).irf(6)
    theta, covariance = irf.orth_irfs, irf.cov(orth=True)
    impact, entry, own = theta[0, shock, shock], 3 * shock + response, 4 * shock
    estimator = procedure("var_response", shock=shock, response=response, lags=2, horizon=6)
    outputs = estimator.evaluate(one(x)).outputs
    for h in range(7):
        value = theta[h, response, shock] / impact
        # Scaling the shock to 1 takes out the part of the variance that its own size brings.
        variance = (covariance[h, entry, entry] - value**2 * covariance[0, own, own]) / impact**2
        assert outputs[f"irf.{h}"][0] == pytest.approx(value, abs=1e-9)
        assert outputs[f"se:irf.{h}"][0] ** 2 == pytest.approx(variance, rel=1e-5, abs=1e-10)


@pytest.mark.parametrize("kind", ["local_projection", "var_response"])
def test_the_true_response_follows_the_order_of_the_series(kind):
    named = dgp("vector_autoregression", **SYSTEM, names=["a", "b", "c"])
    keys = {"shock": "a", "response": "b", "lags": 2, "horizon": 3}
    design = Design(named, 100_000)
    estimator = checked(procedure(kind, variable=["c", "a", "b"], **keys), design)
    x = draw(dgp("vector_autoregression", **SYSTEM), 1, design.n).x[:, :, [2, 0, 1]]
    outputs = estimator.evaluate(Samples.of(x)).outputs
    truth = true_values(estimator, estimator.seen(design))
    assert truth == pytest.approx({name: outputs[name][0] for name in truth}, abs=0.02)
    assert len(truth) == 4
    some = checked(procedure(kind, variable=["a", "b"], **keys), design)
    assert not true_values(some, some.seen(design))
    arma = Design(dgp("arma", omega=4, mean={"mu": 3, "ar": [0.5], "ma": [0.3]}), 100)
    assert true_values(procedure(kind, horizon=2), arma) == {"irf.0": 1, "irf.1": 0.8, "irf.2": 0.4}


KINDS = {
    "granger": {"cause": 1, "effect": 0, "lags": 2},
    "johansen": {},
    "sup_wald": {},
    "cusum": {},
    "local_projection": {"shock": 1, "horizon": 2},
    "var_response": {"shock": 1, "horizon": 2},
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_shortest_sample_works_and_a_collinear_one_fails_alone(kind):
    plain = {} if "horizon" in KINDS[kind] else {"calibration": "none"}
    each = procedure(kind, **KINDS[kind], **plain)
    n = each.least_n(Design(VAR, 100))
    with pytest.raises(InputError, match=f"at least {n}"):
        each.check(Design(VAR, n - 1))
    x = draw(VAR, 4, n).x.copy()
    x[1, :, 1], x[2, :, 1] = 2 * x[1, :, 0] + 1, 7
    assert assert_rows_stand_alone(each, Samples.of(x)).usable.tolist() == [
        True,
        False,
        False,
        True,
    ]


@pytest.mark.parametrize("kind", ["residual_bootstrap", "wild_bootstrap", "parametric_bootstrap"])
def test_a_bootstrap_corrects_grangers_test_on_a_persistent_predictor(kind):
    errors = {"kind": "multivariate_normal", "d": 2, "correlation": -0.9}
    process = dgp("vector_autoregression", coefficients=[[0, 0], [0, 0.9]], errors=errors)
    calibration = {"kind": kind, "resamples": 19}
    test = procedure("granger", cause=1, effect=0, calibration=calibration)
    assert np.mean(calibrated(test, process, 1500, 30).pvalue <= 0.05) == pytest.approx(
        0.055, abs=0.02
    )
    usual = procedure("granger", cause=1, effect=0)
    (caveat,) = usual.caveats(Design(process, 30), calibrated(usual, process, 50, 30))
    assert "so persistent" in caveat.text


@pytest.mark.parametrize("kind", ["granger", "sup_wald", "cusum", "johansen"])
@pytest.mark.parametrize("calibration", ["pairs_bootstrap", "stationary_bootstrap", "permutation"])
def test_a_bootstrap_that_does_not_impose_the_null_is_refused(kind, calibration):
    with pytest.raises(InputError):
        checked(procedure(kind, **KINDS[kind], calibration=calibration), Design(VAR, 100))


def test_a_series_that_is_not_there_is_named():
    named = Design(dgp("vector_autoregression", **SYSTEM, names=["y", "x", "z"]), 50)
    for keys, design, message in (
        ({"cause": "w", "effect": "y"}, named, "unknown variable 'w'"),
        ({"cause": 3, "effect": 0}, Design(VAR, 50), "positions count from 0"),
        ({"cause": "x", "effect": 0}, Design(VAR, 50), "plain arrays"),
        ({"cause": "x", "effect": "y", "variable": ["y", "z"]}, named, "under `variable`"),
    ):
        with pytest.raises(InputError, match=message):
            checked(procedure("granger", **keys), design)
    with pytest.raises(ValidationError, match="square matrix"):
        dgp("vector_autoregression", coefficients=[[1, 0], [0]])
