"""Forecasts from other estimators than maximum likelihood."""

import json

import numpy as np
import pandas as pd
import pytest
from runs import inline, rows, write
from scipy import stats

import sizepower as sp

RETURNS = pd.Series(0.01 * np.random.default_rng(1).standard_t(6, 260), name="r")
PLUGINS = """
import numpy as np
import sizepower as sp

@sp.estimator
def robust(x, *, factor: float = 1.4826):
    return {"scale": factor * np.median(np.abs(x), axis=1)}
"""
LAMBDA = {"beta": [3, 3], "times": -0.25}
INDIRECT = {
    "kind": "parametric",
    "model": {"kind": "generalised_lambda", "scale": "free"},
    "estimator": {
        "kind": "indirect_inference",
        "draws": 500,
        "distance": "dated",
        "priors": {"lambda3": LAMBDA, "lambda4": LAMBDA},
    },
}


def backtest(forecasts, *overrides, returns=RETURNS, **keys):
    plan = {"window": 250, "probabilities": 0.05}
    study = {"forecasts": forecasts, "backtest": plan, "cluster": "inline", **keys}
    return sp.backtest(study, returns, overrides, progress=False)


def test_maximum_likelihood_by_name_is_the_default():
    usual = {"kind": "parametric", "model": {"kind": "garch", "errors": "t"}}
    found = backtest({"a": usual, "b": usual | {"estimator": "maximum_likelihood"}}).forecasts
    pd.testing.assert_frame_equal(found.loc[0.05, "a"], found.loc[0.05, "b"])


def test_a_plug_in_sets_the_parameters_and_fails_if_they_are_invalid(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS)
    own = {"kind": "parametric", "model": {"kind": "normal", "scale": "free"}}
    forecasts = {
        "good": own | {"estimator": "robust"},
        "negative": own | {"estimator": {"kind": "robust", "factor": -1}},
        "partial": own | {"estimator": "robust", "model": {"kind": "t", "scale": "free"}},
    }
    found = backtest(forecasts, plugins=[str(tmp_path / "mine.py")])
    scale = 1.4826 * RETURNS.abs().rolling(250).median()[249:-1]
    np.testing.assert_allclose(
        found.forecasts.loc[0.05, "good"]["var"], stats.norm.ppf(0.05) * scale
    )
    errors = found.results.loc[0.05, "error"]
    assert errors["negative"] == "the estimates are no valid parameters of 'normal'"
    assert errors["partial"] == "the estimator gave no nu"


def test_a_forecast_by_simulation_depends_on_the_seed_and_not_on_the_future():
    def var(*overrides, returns=RETURNS):
        return list(backtest({"a": INDIRECT}, *overrides, returns=returns).forecasts["var"])

    assert var(returns=RETURNS[:255]) == var()[:5]
    assert var("seed=2") != var()


def test_such_a_forecast_is_backtested_in_a_simulation(tmp_path):
    kupiec = {
        "kind": "kupiec",
        "forecast": INDIRECT,
        "window": 100,
        "refit": 25,
        "probability": 0.1,
    }
    study = {
        "replications": 20,
        "n": 200,
        "dgps": {"a": {"kind": "generalised_lambda", "lambda3": -0.125, "lambda4": -0.125}},
        "procedures": {"k": kupiec},
    }
    file = write(tmp_path, json.dumps(study))
    rates = [dict(outputs)["failure_rate"] for outputs in rows(inline(file))["outputs"]]
    assert np.mean(rates) == pytest.approx(0.1, abs=0.03)
    with pytest.raises(sp.InputError, match="itself needs a simulation"):
        inline(file, "procedures.k.calibration={kind: simulated_null, dgp: a}")


def test_an_estimator_of_another_model_is_refused():
    estimator = {"kind": "maximum_likelihood", "candidate": {"kind": "gjr"}}
    with pytest.raises(sp.InputError, match="must fit the forecast's `model`"):
        backtest({"a": {"kind": "parametric", "model": {"kind": "garch"}, "estimator": estimator}})


def test_unadjusted_shortfall_is_the_mean_of_the_worst_returns():
    usual = {"kind": "filtered_historical", "model": {"kind": "garch"}}
    found = backtest({"a": usual, "b": usual | {"shortfall": "unadjusted"}}).forecasts.loc[0.05]
    assert list(found.loc["a", "var"]) == list(found.loc["b", "var"])
    assert found.loc["b", "es"].iloc[0] == pytest.approx(RETURNS[:250].nsmallest(13).mean())
