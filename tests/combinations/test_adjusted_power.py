"""Size-adjusted power depends on the order of the samples, and on nothing else of a calibration."""

import math

import numpy as np
import pytest
from combinations.combined import autoregression, numbers_of, regression
from scipy import stats

import sizepower as sp
from sizepower.measures.adjustment import DecisionRule, adjusted_powers
from sizepower.numerics.arrays import no_failures
from sizepower.procedures.outcome import Outcome

ADJUSTED = "adjusted@0.05"
SIMULATED = {"kind": "simulated_null", "dgp": "normal", "replications": 999}
BLOCKS = {"kind": "stationary_bootstrap", "resamples": 39}
PLUGINS = """
@sp.procedure
def my_t(x, *, side="two-sided"):
    return stats.ttest_1samp(x, 0, axis=1, alternative=side)

@sp.procedure(tail="both")
def skewed(x):
    return sp.TestResult(np.exp(stats.ttest_1samp(x, 0, axis=1).statistic / 3))

@sp.procedure
def fragile(x):
    t, p = stats.ttest_1samp(x, 0, axis=1)
    return sp.TestResult(np.where(t < -1, np.nan, t), p)

@sp.estimator
def mean(x, *, least: float = -99):
    return {"centre": np.where(x.mean(axis=1) < least, np.nan, x.mean(axis=1))}
"""


@pytest.fixture(scope="module")
def oversized(tmp_path_factory):
    """The t test on AR(1) data, where over half of the null samples reject."""
    procedures = {
        "usual": "t_test",
        "simulated": {"kind": "t_test", "calibration": SIMULATED},
        "blocks": {"kind": "t_test", "calibration": BLOCKS},
        "plugin": {"kind": "my_t", "calibration": SIMULATED},
        "plugin_blocks": {"kind": "my_t", "calibration": BLOCKS | {"mean": 0}},
        "less": {"kind": "t_test", "alternative": "less"},
        "less_simulated": {"kind": "my_t", "side": "less", "calibration": SIMULATED},
        "less_blocks": {"kind": "my_t", "side": "less", "calibration": BLOCKS | {"mean": 0}},
    }
    means = {"zero": 0, "below": -2, "above": 2}
    dgps = {label: autoregression(0.8, mean) for label, mean in means.items()}
    study = {"n": 50, "dgps": dgps, "nulls": "zero", "procedures": procedures}
    return numbers_of(tmp_path_factory.mktemp("oversized"), study, PLUGINS)


@pytest.mark.parametrize("dgp", ["below", "above"])
@pytest.mark.parametrize("label", ["simulated", "blocks", "plugin", "plugin_blocks"])
def test_a_two_sided_test_keeps_its_power_when_p_values_tie(oversized, label, dgp):
    usual = oversized["usual", dgp, ADJUSTED]
    assert abs(usual.value - 0.787) < 3 * usual.se  # from 40,000 samples in plain NumPy
    assert oversized[label, dgp, ADJUSTED].value == pytest.approx(usual.value, abs=0.04)


@pytest.mark.parametrize("label", ["less_simulated", "less_blocks"])
def test_an_undeclared_lower_tail_is_found(oversized, label):
    expected = oversized["less", "below", ADJUSTED].value
    assert oversized[label, "below", ADJUSTED].value == pytest.approx(expected, abs=0.03)
    assert oversized[label, "above", ADJUSTED].value == 0


def test_t_and_wald_have_the_same_adjusted_power(tmp_path):
    def panel(slope):
        keys = {"cluster_sizes": 4, "cluster_errors": "normal", "coefficients": {"x": slope}}
        return regression(cluster_regressors={"x": "normal"}, **keys)

    t = {"kind": "ols", "hypothesis": "x", "covariance": "cluster", "calibration": "wild_bootstrap"}
    study = {"n": 6, "dgps": {"zero": panel(0), "one": panel(1)}, "nulls": "zero"}
    found = numbers_of(tmp_path, study | {"procedures": {"t": t, "wald": t | {"wald": True}}})
    wald = found["wald", "one", ADJUSTED].value
    assert found["t", "one", ADJUSTED].value == pytest.approx(wald, abs=0.015)


@pytest.mark.parametrize("bootstrap", [None, "full", "warp_speed"])
def test_a_skewed_statistic_keeps_both_tails(tmp_path, bootstrap):
    calibration = (
        BLOCKS | {"mean": 0, "block": 1, "bootstrap": bootstrap} if bootstrap else SIMULATED
    )
    means = {"zero": 0, "below": -2, "above": 2}
    dgps = {label: autoregression(0.8, mean) for label, mean in means.items()}
    study = {"n": 50, "dgps": dgps, "nulls": "zero"}
    procedures = {"test": {"kind": "skewed", "calibration": calibration}}
    found = numbers_of(tmp_path, study | {"procedures": procedures}, PLUGINS)
    for dgp in "below", "above":  # the power of t itself, from 40,000 samples in plain NumPy
        assert found["test", dgp, ADJUSTED].value == pytest.approx(0.787, abs=0.1)


def test_a_tail_that_no_p_value_shows_gives_no_value(tmp_path):
    dgps = {
        "far": {"kind": "normal", "location": -3},
        "further": {"kind": "normal", "location": -4},
    }
    test = {"kind": "my_t", "side": "less", "calibration": SIMULATED}
    study = {"replications": 40, "n": 30, "dgps": dgps, "nulls": "far", "procedures": {"t": test}}
    number = numbers_of(tmp_path, study, PLUGINS)["t", "further", ADJUSTED]
    assert math.isnan(number.value)
    assert "Declare the test's `tail`" in number.warnings


def test_the_error_at_warp_speed_allows_for_the_noise_of_both_pools():
    rng, count = np.random.default_rng(1), 1000

    def cell(shift):
        statistic, resampled = rng.standard_normal((2, count))
        return Outcome(no_failures(count), statistic + shift, outputs={"resampled": resampled})

    powers = [
        dict(adjusted_powers(cell(1.645), cell(0), DecisionRule(), [0.05]))[0.05]
        for _ in range(400)
    ]
    values, errors = np.array([(power.value, power.se) for power in powers]).T
    assert values.mean() == pytest.approx(stats.norm.cdf(0), abs=0.02)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(values.std(), rel=0.15)


def test_a_measure_of_two_cells_shows_the_failures_of_either(tmp_path):
    study = {
        "replications": 200,
        "n": 30,
        "dgps": {"zero": "normal", "far": {"kind": "normal", "location": 1}},
        "nulls": "zero",
        "procedures": {
            "t": "t_test",
            "fragile": "fragile",
            "simulated": {"kind": "fragile", "calibration": SIMULATED},
            "mean": "mean",
            "cut": {"kind": "mean", "least": 0},
        },
        "measures": ["gain:fragile", "efficiency:centre:cut"],
    }
    found = numbers_of(tmp_path, study, PLUGINS)
    lost = found["fragile", "zero", "reject@0.05"].failures
    assert lost > 0 == found["fragile", "far", "reject@0.05"].failures
    assert found["fragile", "far", ADJUSTED].failures == lost
    assert found["t", "zero", "gain:fragile"].failures == lost
    assert found["t", "far", "gain:fragile"].failures == found["t", "far", ADJUSTED].failures == 0
    of_partner = found["cut", "zero", "mean:centre"].failures
    assert found["mean", "zero", "efficiency:centre:cut"].failures == of_partner > 0
    assert "draws of the simulated null failed" in found["simulated", "far", "reject@0.05"].warnings
    table = sp.table(tmp_path / "out", ADJUSTED, format="markdown")
    assert "†" in table
    assert "counts the failures of both" in table
