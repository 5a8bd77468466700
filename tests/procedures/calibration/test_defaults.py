"""A test's default calibration holds its size on the data that it really sees, or warns."""

import numpy as np
import pytest
from runs import numbers
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from support import dgp, draw, procedure

from sizepower.numerics.samples import Samples

NORMAL, T = {"kind": "normal"}, {"kind": "t"}
FREE = {"location": "free", "scale": "free"}
AR1 = {"kind": "arma", "mean": {"ar": 1}}


def ratio(restricted, general):
    return {"kind": "likelihood_ratio", "restricted": restricted, "general": general}


@pytest.mark.parametrize(
    ("test", "filter", "calibration"),
    [
        ({"kind": "jarque_bera"}, "garch", "asymptotic"),
        ({"kind": "shapiro_wilk"}, "lave", "simulated_null"),
        ({"kind": "ljung_box"}, AR1, "asymptotic"),
        ({"kind": "ljung_box", "lags": 1}, AR1, "residual_bootstrap"),
        ({"kind": "ljung_box", "squares": True}, AR1, "asymptotic"),
        ({"kind": "ljung_box", "squares": True}, "gjr", "residual_bootstrap"),
        (
            {"kind": "arch_lm"},
            {"kind": "garch", "omega": 1, "alpha": 0.1, "beta": 0.5},
            "asymptotic",
        ),
        ({"kind": "mardia"}, "garch", "parametric_bootstrap"),
        (ratio(NORMAL, T), "garch", "asymptotic"),
        (ratio(T | {"nu": 5}, T), "garch", "parametric_bootstrap"),
        (ratio(T | {"nu": 5} | FREE, T | FREE), "garch", "asymptotic"),
        (ratio(T, {"kind": "skewed_t"}), "garch", "asymptotic"),
        (ratio(T, {"kind": "skewed_t"}), AR1, "parametric_bootstrap"),
        (ratio(NORMAL, NORMAL | {"scale": "free"}), "garch", "parametric_bootstrap"),
        (ratio(T | {"nu": 5}, T) | {"law": "chi_square"}, "garch", "asymptotic"),
        ({"kind": "jarque_bera", "calibration": "asymptotic"}, "lave", "asymptotic"),
        (ratio({"kind": "arma"}, {"kind": "gjr", "beta": 0}), "none", "parametric_bootstrap"),
    ],
)
def test_the_default_follows_the_filter(test, filter, calibration):
    assert procedure(**test, filter=filter).calibration.kind == calibration


def assert_has_its_size(row):
    assert abs(row["value"] - 0.05) < 3 * max(row["se"], 0.005)


def test_sizes_after_a_filter(tmp_path):
    study = """
    replications: 1500
    n: 400
    bootstrap: warp_speed
    dgps:
      iid: normal
      ar: {kind: arma, omega: 1, mean: {mu: 0, ar: [0.5]}}
      g: &g {kind: garch, omega: 0.05, alpha: 0.1, beta: 0.85}
      gt: {<<: *g, errors: {kind: t, nu: 5}}
    families: {normal: normal, t: t, t5: {kind: t, nu: 5}}
    procedures:
      jb: &lave {kind: jarque_bera, filter: {kind: lave, longest_window: 50}, dgps: iid}
      sw: {<<: *lave, kind: shapiro_wilk}
      lr: {<<: *lave, kind: likelihood_ratio, restricted: normal, general: t}
      nu: {kind: likelihood_ratio, restricted: t5, general: t, filter: garch, dgps: gt}
      arch: {kind: arch_lm, lags: 1, filter: garch, dgps: g}
      lb: {kind: ljung_box, lags: 5, filter: {kind: arma, mean: {ar: 1}}, dgps: ar}
    """
    summary, warnings = numbers(tmp_path, study)
    for _, row in summary.xs("reject@0.05", level="measure").iterrows():
        assert_has_its_size(row)
    assert not warnings


def test_ljung_box_loses_the_degrees_of_freedom_that_the_filter_fits():
    test = procedure("ljung_box", filter={"kind": "arma", "mean": {"ar": 1, "ma": 1}})
    samples = draw(dgp("arma", omega=1, mean={"mu": 0, "ar": [0.5], "ma": [0.3]}), 1, 300)
    (residuals,) = test.filter.filtered(samples).residuals.x
    expected = acorr_ljungbox(residuals, [10], model_df=2)["lb_pvalue"]
    np.testing.assert_allclose(test.evaluate(samples).pvalue, expected)
    assert test.replace(fitted=0).fitted == 0


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ("{kind: t_test, filter: {kind: garch, mean: constant}}", "estimates the mean"),
        ("{kind: hotelling, filter: {kind: arma, mean: constant}}", "estimates the mean"),
        ("{kind: nagao, filter: arma}", "estimates the variance"),
        ("{kind: dickey_fuller, filter: garch}", "does not allow for the filter 'garch'"),
        ("{kind: jarque_bera, filter: lave, calibration: asymptotic}", "the filter 'lave'"),
        ("{kind: kolmogorov_smirnov, candidate: {kind: t}, calibration: asymptotic}", "as known"),
        (
            "{kind: likelihood_ratio, restricted: {kind: garch}, general: {kind: gjr}}",
            "residual_boot",
        ),
        ("{kind: log_score, first: {kind: t}, second: {kind: normal}}", "nests the other"),
        ("{kind: berk_jones, candidate: {kind: t}, filter: lave}", "noisy volatility"),
    ],
)
def test_an_unsound_test_runs_with_a_warning(tmp_path, test, expected):
    study = f"""
    replications: 20
    n: 450
    bootstrap: warp_speed
    dgps: {{g: {{kind: garch, omega: 0.05, alpha: 0.1, beta: 0.85, errors: {{kind: t, nu: 5}}}}}}
    procedures: {{p: {test}}}
    """
    summary, (warning,) = numbers(tmp_path, study)
    assert expected in warning
    assert summary["value"].notna().all()


def test_a_new_default_refuses_no_study(tmp_path):
    study = """
    replications: 3
    n: 230
    levels: [0.002]
    dgps: {z: normal}
    procedures:
      small_level: {kind: arch_lm, filter: garch}
      short: {kind: likelihood_ratio, restricted: t, general: skewed_t, filter: lave}
    families: {t: t, skewed_t: skewed_t}
    tables: {sizes: {rows: [dgp], columns: [procedure]}}
    """
    summary, (warning,) = numbers(tmp_path, study)
    assert summary.loc[("small_level", "reject@0.002"), "value"] == 0
    assert np.isnan(summary.loc[("short", "reject@0.002"), "value"])
    assert "'short': The default calibration, `parametric_bootstrap`, cannot run" in warning


@pytest.mark.parametrize(
    ("restricted", "general"),
    [
        (NORMAL, {"kind": "skewed_normal", "bounds": {"gamma": [0.2, 1]}}),
        (NORMAL, {"kind": "exponential_power", "bounds": {"p": [2, 5]}}),
        ({"kind": "arma"}, {"kind": "gjr", "alpha": 0, "beta": 0}),
    ],
)
def test_a_null_on_a_bound_has_the_boundary_law(restricted, general):
    test = procedure(**ratio(restricted, general))
    outcome = test.evaluate(draw(dgp("normal"), 2000, 1000))
    positive = outcome.statistic > 1e-6
    np.testing.assert_allclose(
        outcome.pvalue[positive], stats.chi2.sf(outcome.statistic[positive], 1) / 2
    )
    assert np.mean(outcome.pvalue <= 0.05) == pytest.approx(0.05, abs=0.016)


def test_two_bounds_at_once_are_bootstrapped(tmp_path):
    study = """
    replications: 2000
    n: 300
    bootstrap: warp_speed
    dgps: {z: normal}
    models: {constant: arma, threshold: {kind: gjr, beta: 0}}
    procedures: {lr: {kind: likelihood_ratio, restricted: constant, general: threshold}}
    """
    assert_has_its_size(numbers(tmp_path, study)[0].loc["lr", "reject@0.05"])


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [([0.2, 1.01], "lie close to"), ([0.2, 0.8], "leave out"), ([0.2, 5], "")],
)
def test_bounds_that_spoil_the_law_get_a_warning(tmp_path, bounds, expected):
    test = ratio(NORMAL, {"kind": "skewed_normal", "bounds": {"gamma": bounds}})
    study = f"replications: 2\nn: 500\ndgps: {{z: normal}}\nprocedures: {{lr: {test}}}"
    warnings = numbers(tmp_path, study)[1]
    assert [expected in warning for warning in warnings] == [True] * bool(expected)


@pytest.mark.parametrize("kind", ["berk_jones", "anderson_darling"])
def test_a_test_of_fit_has_its_size_near_the_edge_of_the_skew(tmp_path, kind):
    study = f"""
    replications: 3000
    n: 200
    bootstrap: warp_speed
    dgps: {{z: {{kind: hansen_skewed_t, nu: 7, skew: 0.85}}}}
    families: {{hansen: {{kind: hansen_skewed_t, location: free, scale: free}}}}
    procedures: {{p: {{kind: {kind}, candidate: hansen}}}}
    """
    assert_has_its_size(numbers(tmp_path, study)[0].loc["p", "reject@0.05"])


def test_kupiec_warns_where_its_exact_size_is_too_large(tmp_path):
    study = """
    replications: 4000
    n: [252, 1002]
    dgps: {z: normal}
    procedures: {k: {kind: kupiec, window: 2, forecast: {kind: parametric, model: {kind: normal}}}}
    """
    summary, (warning,) = numbers(tmp_path, study)
    assert "with n = 252: Over 250 days" in warning
    assert "9.5% of the time" in warning
    assert summary["value"].iloc[0] == pytest.approx(0.095, abs=0.015)


def test_mardia_orders_samples_whose_p_values_underflow():
    x = np.repeat(draw(dgp("normal"), 1, 1000).x, 4, axis=0)
    x[:, 0] = 8, 15, 20, 30
    outcome = procedure("mardia").evaluate(Samples.of(x))
    assert (outcome.pvalue[-2:] == 0).all()
    assert (np.diff(outcome.statistic) > 0).all()


def test_the_m_tests_own_p_value_is_warned_of_where_it_fails(tmp_path):
    test = "{kind: m_test, calibration: asymptotic, candidate: {kind: t, location: free}}"
    study = (
        f"{{n: 100, replications: 200, dgps: {{t: {{kind: t, nu: 5}}}}, procedures: {{m: {test}}}}}"
    )
    summary, warnings = numbers(tmp_path, study)
    assert summary["value"]["m", "reject@0.05"] > 0.1
    assert "rejects far too often" in warnings[0]
