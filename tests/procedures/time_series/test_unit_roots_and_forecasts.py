"""Unit roots, cointegration, variance ratios and forecasts, against arch and statsmodels."""

import numpy as np
import pytest
from arch import unitroot
from arch.bootstrap import StationaryBootstrap
from runs import numbers, write
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import coint
from support import assert_rows_stand_alone, calibrated, dgp, draw, one, procedure

import sizepower as sp
from sizepower.procedures.scheme import stages

WALKS = draw(
    dgp("random_walk", dgp={"kind": "arma", "omega": 1, "mean": {"mu": 0, "ar": [0.4]}}), 5, 120
)
TRENDS = {"none": "n", "constant": "c", "linear": "ct"}


def assert_agrees(ours, theirs, tolerance=1e-9):
    found = assert_rows_stand_alone(procedure(**ours, calibration="asymptotic"), WALKS)
    for row, x in enumerate(WALKS.x):
        assert found.statistic[row] == pytest.approx(theirs(x).stat)
        assert found.pvalue[row] == pytest.approx(theirs(x).pvalue, abs=tolerance)


@pytest.mark.parametrize("trend", TRENDS)
def test_phillips_perron(trend):
    assert_agrees(
        {"kind": "phillips_perron", "trend": trend},
        lambda x: unitroot.PhillipsPerron(x, 4, TRENDS[trend]),
        0.01,  # arch has its own fit of the limiting law
    )
    found = procedure("phillips_perron", trend=trend).evaluate(WALKS)
    np.testing.assert_allclose(
        found.pvalue, [mackinnonp(z, TRENDS[trend]) for z in found.statistic]
    )


@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_dfgls_and_kpss(trend):
    theirs = TRENDS[trend]
    assert_agrees(
        {"kind": "dfgls", "trend": trend, "lags": 2}, lambda x: unitroot.DFGLS(x, 2, theirs), 0.01
    )
    assert_agrees(
        {"kind": "dfgls", "trend": trend, "max_lags": 6},
        lambda x: unitroot.DFGLS(x, None, theirs, 6),
        0.01,
    )
    assert_agrees(
        {"kind": "kpss", "trend": trend, "lags": "long"},
        lambda x: unitroot.KPSS(x, 12, theirs),
        0.005,
    )


@pytest.mark.parametrize("robust", [True, False])
def test_the_variance_ratio(robust):
    ours = {"kind": "variance_ratio", "periods": 5, "robust": robust}
    assert_agrees(
        ours | {"series": "levels"}, lambda x: unitroot.VarianceRatio(x, 5, robust=robust)
    )
    assert_agrees(ours, lambda x: unitroot.VarianceRatio(np.r_[0, x.cumsum()], 5, robust=robust))


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("d", [2, 5])
def test_engle_granger(trend, d):
    x = WALKS.x[:d].T
    ours = procedure("engle_granger", trend=trend, max_lags=5).evaluate(one(x))
    np.testing.assert_allclose(
        [ours.statistic[0], ours.pvalue[0]], coint(x[:, 0], x[:, 1:], TRENDS[trend], maxlag=5)[:2]
    )


@pytest.mark.parametrize("kind", ["dfgls", "phillips_perron"])
def test_the_default_has_its_size_in_short_series(kind):
    pvalues = calibrated(procedure(kind), dgp("random_walk"), 8000, 25).pvalue
    assert np.mean(pvalues <= 0.05) == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize(
    "test",
    [{"kind": kind, "trend": "linear"} for kind in ("kpss", "dfgls", "phillips_perron")]
    + [{"kind": "variance_ratio", "series": "levels"}],
)
def test_a_straight_line_fails(test):
    assert not procedure(**test).evaluate(one(1000 + 0.1 * np.arange(60))).usable[0]


def test_diebold_mariano_at_one_step_is_the_t_test_of_the_losses():
    errors = draw(dgp("multivariate_t", d=2, nu=5), 3, 30)
    losses = errors.holding(np.abs(errors.x) @ [1, -1])
    theirs = procedure("t_test").evaluate(losses).pvalue
    for samples in errors, losses:
        np.testing.assert_allclose(
            procedure("diebold_mariano", loss="absolute").evaluate(samples).pvalue, theirs
        )


def test_the_stationary_bootstrap_has_the_spread_of_archs():
    test = procedure("t_test", mean=3, calibration={"kind": "stationary_bootstrap", "block": 8})
    means = test.calibration.scheme(test).of_row(WALKS, 0, stages(4000)).mean(axis=1)
    theirs = StationaryBootstrap(8, WALKS.x[0], seed=1).apply(np.mean, 4000).std()
    assert means.std() == pytest.approx(theirs, rel=0.05)
    assert means.mean() == pytest.approx(3, abs=theirs / 15)


def test_tests_of_a_mean_and_of_cointegration_in_a_study(tmp_path):
    study = """
    n: 300
    replications: 1500
    bootstrap: warp_speed
    vars: {ar: {kind: arma, omega: 1, mean: {mu: 0, ar: [0.4]}}}
    dgps:
      errors: {kind: groups, groups: {a: "${vars.ar}", b: "${vars.ar}"}}
      tied: {kind: linear_model, regressors: {x: random_walk}, coefficients: {x: 1}}
      apart: {kind: linear_model, regressors: {x: random_walk}, errors: random_walk}
    procedures:
      plain: {kind: t_test, variable: a, dgps: errors}
      t: {kind: t_test, variable: a, dgps: errors, calibration: stationary_bootstrap}
      dm: {kind: diebold_mariano, variable: [a, b], dgps: errors, calibration: stationary_bootstrap}
      both: {kind: hotelling, variable: [a, b], dgps: errors, calibration: stationary_bootstrap}
      power: {kind: engle_granger, variable: [y, x], lags: 0, dgps: tied}
      size: {kind: engle_granger, variable: [y, x], lags: 0, dgps: apart}
    """
    rates = numbers(tmp_path, study)[0].xs("reject@0.05", level="measure")["value"]
    np.testing.assert_allclose(rates[["t", "dm", "both", "size"]], 0.06, atol=0.035)
    assert (rates["plain"] > 0.15, rates["power"]) == (True, 1)


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ("{kind: kpss, calibration: stationary_bootstrap}", "not the null of 'kpss'"),
        ("{kind: dfgls, calibration: residual_bootstrap}", "do not satisfy"),
        (
            "{kind: t_test, calibration: {kind: stationary_bootstrap, block: 40}}",
            "blocks this long",
        ),
        ("engle_granger", "dimension 2 or more"),
    ],
)
def test_what_makes_no_sense_is_refused(tmp_path, definition, message):
    with pytest.raises(sp.InputError, match=message):
        sp.check(write(tmp_path, f"n: 50\ndgps: {{z: normal}}\nprocedures: {{p: {definition}}}"))
