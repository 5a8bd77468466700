"""A user's backtests and forecasts, alone and beside the built-in ones."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sizepower as sp
from sizepower.models.garch import Garch
from sizepower.parts import Scope, within
from sizepower.procedures.risk.forecast import Parametric

GARCH = {"kind": "garch", "omega": 0.05, "alpha": 0.1, "beta": 0.85}


def count(days):
    return sp.TestResult((days.returns < days.var).sum(axis=-1))


def moving(windows, *, nu: float = 6):
    return stats.t(nu, loc=windows.mean(axis=-1), scale=windows.std(axis=-1))


def quantile(windows, probability):
    return {"var": np.quantile(windows, probability, axis=1, method="hazen")}


@pytest.fixture(autouse=True)
def plugins():
    with within(Scope()):
        sp.risk_test(tail="upper")(count)
        sp.risk_forecast(moving)
        sp.risk_forecast(quantile)
        yield


@pytest.fixture
def run(tmp_path):
    def ran(procedures, forecast="moving", **keys):
        shared = {"forecast": forecast, "window": 100, "probability": 0.05}
        procedures = {
            label: shared | (one if isinstance(one, dict) else {"kind": one})
            for label, one in procedures.items()
        }
        study = {"n": 160, "replications": 20, "dgps": {"garch": GARCH}, "procedures": procedures}
        return sp.run(study | keys, "cluster=inline", out=tmp_path / "run", progress=False)

    return ran


def statistics(run, column="statistic"):
    return run.replications().pivot(index="replication", columns="procedure", values=column)


def test_a_users_test_gets_the_figures_of_a_users_forecast(run):
    @sp.risk_test
    def figures(days):
        names = "returns", "var", "es", "pit", "mean", "volatility"
        days.returns.sort(axis=1)  # its own copy
        return sp.TestResult(days.var[:, 0], outputs={n: getattr(days, n)[:, -1] for n in names})

    ran = run({"own": "figures", "kupiec": "kupiec"})
    replay = sp.replay(ran, 3, procedure="own")
    x, got = replay.sample, replay.outcome
    law = stats.t(6, x[59:159].mean(), x[59:159].std())
    var = law.ppf(0.05)
    expected = x[100:].max(), var, law.expect(ub=var) / 0.05, law.cdf(x[-1]), law.mean(), law.std()
    names = "returns", "var", "es", "pit", "mean", "volatility"
    np.testing.assert_allclose([got[name] for name in names], expected, rtol=1e-7)


def test_many_backtests_roll_their_forecast_once(run, monkeypatch):
    calls, rolled, predictive = [], [], Parametric.predictive

    @sp.risk_forecast
    def counted(windows):
        calls.append(len(windows))
        return moving(windows)

    monkeypatch.setattr(
        Parametric, "predictive", lambda s, w, p: rolled.append(len(w)) or predictive(s, w, p)
    )
    kinds = "kupiec", "acerbi_szekely", "berkowitz", "dynamic_quantile", "exceedance_residuals"
    forecasts = {"own": "counted", "built_in": {"kind": "parametric", "model": GARCH}}
    procedures = {
        f"{kind} {name} {p}": {"kind": kind, "forecast": name, "probability": p}
        for kind in kinds
        for name in forecasts
        for p in (0.01, 0.05)
    }
    run(procedures, forecasts=forecasts)
    assert (sum(rolled), sum(calls)) == (20 * 60, 20 * 60 + 1)  # and one window alone, as a check


def test_a_users_forecast_equals_the_built_in_one_that_it_copies(run):
    @sp.risk_forecast(vectorized=False)
    def normal_fit(window):
        return stats.norm(window.mean(), window.std())

    family = {"kind": "normal", "location": "free", "scale": "free"}
    pairs = {
        "duration": ("quantile", {"kind": "filtered_historical", "model": family}),
        "acerbi_szekely": ("normal_fit", {"kind": "parametric", "model": family}),
    }
    procedures = {
        f"{kind}{k}": {"kind": kind, "forecast": forecast}
        for kind, pair in pairs.items()
        for k, forecast in enumerate(pair)
    }
    ran = run(procedures, replications=4)
    for table in statistics(ran), statistics(ran, "pvalue"):
        for kind in pairs:
            np.testing.assert_allclose(table[f"{kind}0"], table[f"{kind}1"], atol=1e-4)


def test_a_users_count_has_the_exact_size_and_its_pvalues_show_its_tail(run):
    @sp.risk_test(vectorized=False)
    def few(days):
        k = np.sum(days.pit < days.probability)
        return sp.TestResult(k, stats.binom.cdf(k, len(days.pit), days.probability))

    known = {"kind": "parametric", "model": GARCH}
    calibration = {"kind": "monte_carlo", "draws": 19}
    ran = run({"many": {"kind": "count", "calibration": calibration}}, known, replications=1500)
    assert ran.summary()["value"].tolist() == pytest.approx([0.05], abs=0.015)
    timid = {"kind": "parametric", "model": {"kind": "normal", "scale": 9}}
    ran = run({"few": {"kind": "few", "calibration": calibration, "probability": 0.3}}, timid)
    assert ran.summary()["value"].tolist() == [1]


@pytest.mark.parametrize(
    "calibration", ["parametric_bootstrap", {"kind": "simulated_null", "dgp": "garch"}]
)
def test_a_users_test_takes_the_calibrations_of_a_built_in_one(run, calibration):
    @sp.risk_test(tail="upper")
    def severity(days):
        below = days.returns < days.var
        observed = (below * days.returns / days.var).sum(axis=1) / below.sum(axis=1).clip(1)
        return sp.TestResult(observed / (days.es / days.var).mean(axis=1))

    if isinstance(calibration, dict):
        calibration = calibration | {"replications": 2000}
    forecast = {"kind": "parametric", "model": {"kind": "normal", "scale": "free"}}
    keys = {"calibration": calibration, "refit": 60, "window": 150, "probability": 0.3}
    procedures = {kind: {"kind": kind, **keys} for kind in ("severity", "severity_ratio")}
    pvalues = statistics(run(procedures, forecast, replications=4), "pvalue")
    np.testing.assert_allclose(pvalues["severity"], pvalues["severity_ratio"], atol=0.05)


def test_a_test_that_needs_what_a_forecast_lacks_is_refused(run):
    @sp.risk_test
    def mean_pit(days):
        return sp.TestResult(days.pit.mean(axis=1))

    lacks = {
        "berkowitz": "needs the PIT",
        "mean_pit": "needs the PIT",
        "acerbi_szekely": "gives no distribution",
        "severity_ratio": "needs 'es'",
    }
    for kind, message in lacks.items():
        with pytest.raises(sp.InputError, match=message):
            run({"test": kind}, "quantile")


def leaks(windows):
    return stats.norm(0, windows.std())


def losses(windows, probability):
    return {"var": 2 * windows.std(axis=1), "es": 3 * windows.std(axis=1)}


def forgets(windows):
    return {"var": -windows.std(axis=1)}


def transposed(windows):
    return stats.norm(0, windows.std(axis=0))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (leaks, "missing axis=1"),
        (losses, "returns and not losses"),
        (forgets, "second argument `probability`"),
        (transposed, r"'scale' of shape \(100,\)"),
    ],
)
def test_a_slip_in_a_forecast_is_refused(run, function, message):
    sp.risk_forecast(function)
    with pytest.raises(sp.InputError, match=message):
        run({"test": "kupiec"}, function.__name__)


def test_a_var_with_the_sign_of_a_loss_and_an_idle_refit_get_warnings(run, caplog):
    @sp.risk_forecast
    def loss(windows, probability):
        return {"var": 2 * windows.std(axis=1)}

    run({"test": {"kind": "kupiec", "refit": 5}}, "loss")
    assert "check its sign" in caplog.text
    assert "`refit` has no effect" in caplog.text


def test_both_work_on_real_returns():
    x = Garch(**{k: v for k, v in GARCH.items() if k != "kind"}).draw(
        np.random.default_rng(1), 1, 400
    )[0]
    tests = {"own": {"kind": "count"}, "dq": {"kind": "dynamic_quantile", "lags": 2}}
    study = {
        "forecasts": {"moving": "moving", "quantile": "quantile"},
        "backtest": {"window": 100, "probabilities": [0.05, 0.1], "tests": tests},
        "cluster": "inline",
    }
    report = sp.backtest(study, pd.Series(x), progress=False)
    own = report.tests.xs("own", level="test")["statistic"]
    pd.testing.assert_series_equal(
        own, report.results["failures"], check_names=False, check_dtype=False
    )
    assert report.tests.xs("dq", level="test")["draws"].tolist() == [4999] * 4
    assert report.results["severity"].isna().tolist() == [False, True] * 2
    assert "Further backtests" in report.text()
    study["backtest"] = {"tests": ["berkowitz"], "probabilities": 0.05}
    errors = sp.backtest(study, pd.Series(x), progress=False).tests["error"]
    assert errors.tolist() == ["", "the forecast gives no distribution"]
    del study["forecasts"]["moving"]
    with pytest.raises(sp.InputError, match=r"backtest.tests.berkowitz.*needs the PIT"):
        sp.backtest(study, pd.Series(x), progress=False)
