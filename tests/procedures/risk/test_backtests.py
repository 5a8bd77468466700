"""Each backtest against a plain version of its formula, and the Monte Carlo calibration."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from support import assert_rows_stand_alone, calibrated, dgp, draw, known_answers, one, procedure

from sizepower.errors import InputError
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome

GARCH = {"kind": "garch", "omega": 0.05, "alpha": 0.1, "beta": 0.85, "start": 1.0}
HEAVY = dgp(**GARCH, errors={"kind": "t", "nu": 5})
NEW = {
    "dq": {"kind": "dynamic_quantile"},
    "de": {"kind": "du_escanciano"},
    "de5": {"kind": "du_escanciano", "lags": 5},
    "z1": {"kind": "acerbi_szekely", "statistic": "z1"},
    "z2": {"kind": "acerbi_szekely"},
    "berkowitz": {"kind": "berkowitz"},
    "tail": {"kind": "berkowitz", "censored": True},
    "duration": {"kind": "duration"},
    "residuals": {"kind": "exceedance_residuals"},
}


def backtest(kind, model=GARCH, **keys):
    forecast = {"kind": "parametric", "model": model}
    return procedure(kind, **{"forecast": forecast, "window": 60, "refit": 999} | keys)


def rows_of(test, size=25, n=260):
    """The statistic and own p-value of each sample, with its figures. Some have no exceedance."""
    samples = draw(HEAVY, size, n)
    with np.errstate(all="ignore"):
        outcome, days = test.evaluate(samples), test.days(samples)
    assert outcome.usable.all()
    for row in range(size):
        pvalue = None if outcome.pvalue is None else outcome.pvalue[row]
        figures = (
            getattr(days, name)[row] for name in ("returns", "var", "es", "pit", "volatility")
        )
        yield outcome.statistic[row], pvalue, *figures


@pytest.mark.parametrize("model", [GARCH, {"kind": "normal"}])
@pytest.mark.parametrize(("lags", "p"), [(4, 0.01), (0, 0.05), (1, 0.3), (7, 0.1)])
def test_dynamic_quantile_is_a_regression(model, lags, p):
    test = backtest("dynamic_quantile", model, lags=lags, probability=p)
    for statistic, pvalue, r, var, *_ in rows_of(test):
        hit = (r < var) - p
        lagged = [hit[lags - j : len(r) - j] for j in range(1, lags + 1)]
        x = np.column_stack([np.ones(len(r) - lags), *lagged, var[lags:]])
        b, _, rank, _ = np.linalg.lstsq(x, hit[lags:])
        expected = np.sum((x @ b) ** 2) / (p * (1 - p))
        assert (statistic, pvalue) == pytest.approx((expected, stats.chi2.sf(expected, rank)))


@pytest.mark.parametrize("p", [0.01, 0.1])
def test_du_escanciano(p):
    for statistic, pvalue, *_, u, _ in rows_of(backtest("du_escanciano", probability=p)):
        expected = (np.maximum(p - u, 0).mean() / p - p / 2) / np.sqrt(p * (1 / 3 - p / 4) / len(u))
        assert (statistic, pvalue) == pytest.approx((expected, 2 * stats.norm.sf(abs(expected))))
    for statistic, pvalue, *_, u, _ in rows_of(backtest("du_escanciano", probability=p, lags=3)):
        h = np.maximum(p - u, 0) / p - p / 2
        rho = sm.tsa.acovf(h, adjusted=True, demean=False, nlag=3)[1:] / np.mean(h**2)
        expected = len(u) * np.sum(rho**2) if u.min() < p else 0
        assert (statistic, pvalue) == pytest.approx((expected, stats.chi2.sf(expected, 3)))


def test_acerbi_szekely():
    for statistic, _, r, var, es, *_ in rows_of(backtest("acerbi_szekely")):
        assert statistic == pytest.approx(1 - np.mean((r < var) * r / es) / 0.01)
    for statistic, _, r, var, es, *_ in rows_of(backtest("acerbi_szekely", statistic="z1")):
        assert statistic == pytest.approx(1 - np.mean((r / es)[r < var]) if any(r < var) else 0)


@pytest.mark.parametrize("side", ["less", "two_sided"])
def test_exceedance_residuals_are_scipys_t_test(side):
    test = backtest("exceedance_residuals", alternative=side)
    for statistic, pvalue, r, var, es, _, volatility in rows_of(test):
        e = ((r - es) / volatility)[r < var]
        expected = (
            stats.ttest_1samp(e, 0, alternative=side.replace("_", "-")) if e[1:].size else (0, 1)
        )
        assert (statistic, pvalue) == pytest.approx(tuple(expected))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("rho", [0, -0.6, 0.97])
def test_berkowitz_has_statsmodels_exact_likelihood(rho):
    x = draw(dgp("arma", omega=1 - rho**2, mean={"mu": 0.2, "ar": [rho]}), 1, 160).x[0]
    best = sm.tsa.ARIMA(x[60:], order=(1, 0, 0)).fit().llf
    outcome = backtest("berkowitz", {"kind": "normal"}).evaluate(one(x))
    expected = 2 * (best - stats.norm.logpdf(x[60:]).sum())
    assert outcome.statistic[0] == pytest.approx(expected, abs=1e-4)
    assert outcome.pvalue[0] == pytest.approx(stats.chi2.sf(expected, 3), abs=1e-4)


@pytest.mark.parametrize("p", [0.01, 0.2])
def test_the_censored_berkowitz_has_scipys_censored_fit(p):
    cut = stats.norm.ppf(p)
    for statistic, _, *_, u, _ in rows_of(backtest("berkowitz", censored=True, probability=p), 12):
        z = stats.norm.ppf(u)

        def loglik(mean, sd, z=z):
            above = np.sum(z >= cut) * stats.norm.logsf(cut, mean, sd)
            return above + stats.norm.logpdf(z[z < cut], mean, sd).sum()

        data = stats.CensoredData.right_censored(np.minimum(z, cut), z >= cut)
        best = loglik(*stats.norm.fit(data)) if z.min() < cut else 0
        assert statistic == pytest.approx(2 * (best - loglik(0, 1)), abs=1e-5)


@pytest.mark.parametrize("p", [0.01, 0.3])
def test_duration_has_the_best_weibull_likelihood(p):
    for statistic, _, r, var, *_ in rows_of(backtest("duration", probability=p), 12):
        days = np.flatnonzero(r < var) + 1
        if len(days) < 2:
            assert statistic == 0
            continue
        whole, cut = np.diff(days), np.array([days[0] * (days[0] > 1), len(r) - days[-1]])

        def best(shape, whole=whole, cut=cut):
            def cost(log_scale):
                law = stats.weibull_min
                scale = np.exp(log_scale)
                return (
                    -law.logpdf(whole, shape, 0, scale).sum()
                    - law.logsf(cut, shape, 0, scale).sum()
                )

            return optimize.minimize_scalar(cost, bounds=(-2, 12)).fun

        free = min(optimize.minimize_scalar(best, bounds=(0.2, 10)).fun, best(10))
        assert statistic == pytest.approx(2 * (best(1) - free), abs=1e-5)


def test_two_statistics_match_the_package_vartests():
    for case in known_answers("backtests")["cases"]:
        x, keys = one([0] * 60 + case["returns"]), {"probability": case["probability"]}
        duration = backtest("duration", {"kind": "normal"}, **keys).evaluate(x)
        tail = backtest("berkowitz", {"kind": "normal"}, censored=True, **keys).evaluate(x)
        assert duration.statistic[0] == pytest.approx(case["duration"], abs=1e-4)
        assert tail.statistic[0] == pytest.approx(case["berkowitz"], abs=1e-4)


@pytest.mark.parametrize("label", NEW)
def test_no_number_of_exceedances_fails_a_replication(label):
    x = np.random.default_rng(1).normal(size=(6, 160)).clip(-2, None)
    x[1, 60], x[2, -1], x[3, [70, 71]], x[4, 60:], x[5, 99] = -3, -3, -3, x[4, 60:] - 9, -1e6
    test = backtest(model={"kind": "normal"}, **NEW[label])
    with np.errstate(all="ignore"):
        outcome = assert_rows_stand_alone(test, Samples.of(x))
    assert outcome.usable.all()
    assert outcome.outputs["failure_rate"].tolist() == [0, 0.01, 0.01, 0.02, 1, 0.01]


@pytest.mark.parametrize("days", [250, 1000])
def test_each_default_holds_its_size_under_a_correct_forecast(days):
    samples, design = draw(HEAVY, 1500, 60 + days), Design(HEAVY, 60 + days)
    discrete = ("kupiec", "christoffersen_independence", "christoffersen_coverage")
    tests = NEW | {kind: {"kind": kind, "calibration": "monte_carlo"} for kind in discrete}
    for label, keys in tests.items():
        test = backtest(model=HEAVY, **keys)
        if test.calibration.kind == "monte_carlo":
            test = test.replace(calibration={"kind": "monte_carlo", "draws": 39})
        with np.errstate(all="ignore"):
            outcome = test.run(samples, design)
        assert not list(test.caveats(design, outcome))
        assert np.mean(outcome.pvalue <= 0.05) == pytest.approx(0.05, abs=0.02), label


def test_ties_that_are_not_broken_give_the_exact_conservative_pvalue():
    calibration = {"kind": "monte_carlo", "draws": 40_000, "break_ties": False}
    test = backtest("kupiec", {"kind": "normal"}, calibration=calibration)
    outcome = test.run(one([0] * 310), None)
    exact = stats.binom.pmf(0, 250, 0.01) + stats.binom.sf(6, 250, 0.01)
    assert outcome.pvalue[0] == pytest.approx(exact, abs=0.005)


@pytest.mark.parametrize(
    ("kind", "n", "size"),
    [("kupiec", 250, "9.5%"), ("christoffersen_independence", 250, "1."), ("duration", 250, "1")],
)
def test_an_own_pvalue_with_the_wrong_size_gets_a_warning(kind, n, size):
    test, nothing = backtest(kind, calibration="asymptotic"), Outcome(np.empty(0, dtype=object))
    (caveat,) = test.caveats(Design(HEAVY, 60 + n), nothing)
    assert f"a correct forecast is rejected {size}" in caveat.text


def test_only_a_backtest_takes_the_monte_carlo_calibration():
    with pytest.raises(InputError, match="draws from the forecasts of a backtest"):
        calibrated(procedure("t_test", calibration="monte_carlo"), HEAVY, 1, 50)


@pytest.mark.parametrize(
    ("forecast", "message"),
    [
        ({"kind": "parametric", "model": GARCH | {"alpha": 0.04, "beta": 0.95}}, "forgotten"),
        ({"kind": "parametric", "model": {"kind": "normal", "scale": 100}}, "`scale: free`"),
        ({"kind": "filtered_historical", "model": "normal"}, "fewer than two returns"),
    ],
)
def test_a_forecast_that_is_not_what_it_seems_gets_a_warning(forecast, message):
    test = backtest("acerbi_szekely", forecast=forecast)
    (caveat,) = test.caveats(Design(HEAVY, 260), test.evaluate(draw(HEAVY, 20, 260)))
    assert message in caveat.text
