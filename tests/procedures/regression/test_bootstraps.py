"""The bootstraps of a regression."""

import numpy as np
import pytest
from runs import numbers
from support import assert_rows_stand_alone, dgp, draw_named, procedure

from sizepower.analysis.summary import foreseen_warnings
from sizepower.procedures.regression.resampled_fits import Wild
from sizepower.procedures.scheme import stages
from sizepower.study.outline import foreseen_rows
from sizepower.study.study import load_study

MODEL = dgp(
    "linear_model",
    regressors={"x": "normal", "z": "normal"},
    cluster_regressors={"x": "normal"},
    coefficients={"x": 1},
    cluster_sizes=[3, 7],
    heteroskedasticity={"coefficients": {"x": 1}},
)
SAMPLES = draw_named(MODEL, 3, 12)
CR2 = {"kind": "cluster", "correction": "bell_mccaffrey"}


@pytest.mark.parametrize("hypothesis", [{"x": 1}, {"x": 1, "z": 0.3}])
@pytest.mark.parametrize("covariance", ["hc1", "hc2", "hc3", "cluster", CR2, "jackknife"])
@pytest.mark.parametrize(
    "calibration",
    [
        {"kind": "wild_bootstrap"},
        {"kind": "wild_bootstrap", "residuals": "unrestricted", "weights": "mammen"},
        {"kind": "pairs_bootstrap"},
    ],
)
def test_sums_give_what_refitting_each_resample_gives(hypothesis, covariance, calibration):
    by = {"by": "observation" if str(covariance).startswith("hc") else "cluster"}
    test = procedure(
        "ols", hypothesis=hypothesis, covariance=covariance, calibration=calibration | by
    )
    scheme, asked = test.calibration.scheme(test), (SAMPLES, [0, 2], stages(40))
    quick, refitted = scheme.outcomes(test.evaluate, *asked), test.evaluate(scheme.drawn(*asked))
    assert refitted.usable.all()
    np.testing.assert_allclose(quick.statistic, refitted.statistic, rtol=1e-8, atol=1e-12)


def test_wild_resamples_are_the_restricted_fit_plus_signed_residuals():
    test = procedure("ols", hypothesis={"x": 1}, calibration="wild_bootstrap")
    y, x, z, cluster = (values[0] for values in SAMPLES.data.values())
    fitted = x + np.polyval(np.polyfit(z, y - x, 1), z)
    signs = (test.calibration.scheme(test).of_row(SAMPLES, 0, stages(50))["y"] - fitted) / (
        y - fitted
    )
    np.testing.assert_allclose(signs, np.sign(signs[:, np.searchsorted(cluster, cluster)]))
    assert abs(signs.mean()) < 0.15


def test_pairs_resamples_are_centred_on_the_estimate():
    test = procedure(
        "ols", hypothesis={"x": 5}, calibration={"kind": "pairs_bootstrap", "by": "observation"}
    )
    again = test.evaluate(test.calibration.scheme(test).drawn(SAMPLES, [0], stages(400)))
    assert again.outputs["x"].mean() == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize("weights", ["rademacher", "webb", "mammen", "normal"])
def test_the_moments_of_the_weights(weights):
    v = Wild(weights=weights).weights_at((np.arange(600_000) + 0.5) / 600_000)
    np.testing.assert_allclose(
        [np.mean(v**k) for k in (1, 2, 3)], [0, 1, weights == "mammen"], atol=1e-4
    )


@pytest.mark.parametrize("shortcut", ["full", "early_stopping", "warp_speed"])
@pytest.mark.parametrize("kind", ["wild_bootstrap", "pairs_bootstrap", "residual_bootstrap"])
@pytest.mark.parametrize("clusters", [6, 12])
def test_rows_stand_alone(kind, shortcut, clusters):
    calibration = {"kind": kind, "bootstrap": shortcut, "resamples": 99}
    test = procedure("ols", hypothesis={"x": 1}, covariance="cluster", calibration=calibration)
    assert assert_rows_stand_alone(test, draw_named(MODEL, 5, clusters)).usable.all()


PLUGIN = """
import numpy as np
import sizepower as sp

@sp.procedure(tail="both")
def by_hand(data):
    x, y = (v - v.mean(axis=1, keepdims=True) for v in (data["x"], data["y"]))
    slope = (x * y).sum(axis=1) / (x * x).sum(axis=1)
    scores = x * (y - slope[:, None] * x)
    return sp.TestResult((slope - 1) * (x * x).sum(axis=1) / np.sqrt((scores**2).sum(axis=1)))
"""
STUDY = """
n: 30
replications: 400
plugins: mine.py
dgps:
  m: {kind: linear_model, regressors: {x: normal}, coefficients: {x: 1}}
procedures:
  built_in: {kind: ols, hypothesis: {x: 1}, covariance: hc0, calibration: {kind: KIND}}
  own: {kind: by_hand, calibration: {kind: KIND, regression: {hypothesis: {x: 1}}}}
"""


@pytest.mark.parametrize("kind", ["wild_bootstrap", "pairs_bootstrap"])
def test_a_plug_in_gets_the_resamples_of_the_built_in_test(tmp_path, kind):
    rates = numbers(tmp_path, STUDY.replace("KIND", kind), plugins=PLUGIN)[0]["value"]
    assert rates["own", "reject@0.05"] == rates["built_in", "reject@0.05"]
    assert rates["own", "reject@0.05"] == pytest.approx(0.05, abs=0.035)


def test_each_diagnostic_has_its_size_and_power_under_a_bootstrap(tmp_path):
    study = """
    n: 60
    replications: 1500
    bootstrap: warp_speed
    dgps:
      sound: {kind: linear_model, regressors: {x: normal}, coefficients: {x: 1}}
      flawed:
        kind: linear_model
        regressors: {x: normal}
        coefficients: {x: 1}
        squares: {x: 0.6}
        errors: {kind: arma, omega: 1, mean: {mu: 0, ar: [0.7]}}
        heteroskedasticity: {form: exponential, coefficients: {x: 0.4}}
    procedures:
      bp: {kind: breusch_pagan, calibration: residual_bootstrap}
      white: {kind: white, calibration: parametric_bootstrap}
      bg: {kind: breusch_godfrey, calibration: wild_bootstrap}
      reset: {kind: reset, calibration: wild_bootstrap}
    """
    rates = numbers(tmp_path, study)[0].query("measure == 'reject@0.05'").set_index("dgp")["value"]
    np.testing.assert_allclose(rates["sound"], 0.05, atol=0.025)
    assert (rates["flawed"] > 0.3).all()


def test_five_clusters_cannot_reject_and_the_run_says_so(tmp_path):
    study = """
    n: 5
    replications: 400
    dgps: {m: {kind: linear_model, regressors: {x: normal}, cluster_sizes: 4}}
    procedures: {p: {kind: ols, hypothesis: x, covariance: cluster, calibration: wild_bootstrap}}
    """
    summary, warnings = numbers(tmp_path, study)
    assert summary["value"]["p", "reject@0.05"] == 0
    assert "unable to reject" in " ".join(warnings)


def test_a_bootstrap_keeps_the_measures_of_the_estimates_and_names_their_source():
    study = {
        "n": 30,
        "dgps": {"flat": {"kind": "linear_model", "regressors": {"x": "normal"}}},
        "procedures": {"wild": {"kind": "ols", "calibration": "wild_bootstrap"}},
    }
    loaded = load_study(study)
    assert {"bias:x", "coverage@0.95:x"} <= {name for _, name in foreseen_rows(loaded.cells)}
    assert sum("intervals of `ols`" in warning.text for warning in foreseen_warnings(loaded)) == 1
