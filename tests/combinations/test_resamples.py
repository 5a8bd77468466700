"""A bootstrap imposes the null of its own test, or the run says that it does not."""

import math

import numpy as np
import pytest
from combinations.combined import autoregression, groups, numbers_of, regression
from scipy import stats
from support import dgp, draw_named, procedure

from sizepower.procedures.scheme import stages

REJECT = "reject@0.05"
PLUGINS = """
@sp.procedure
def my_t(x, *, side="two-sided"):
    return stats.ttest_1samp(x, 0, axis=1, alternative=side)

@sp.procedure(tail="upper")
def spread(x):
    return sp.TestResult(x.var(axis=1))

@sp.procedure(tail="both")
def lag_one(x):
    x = x - x.mean(axis=1, keepdims=True)
    return sp.TestResult((x[:, 1:] * x[:, :-1]).sum(axis=1) / (x * x).sum(axis=1))

@sp.procedure
def losses(x):
    return stats.ttest_1samp(x[:, :, 0] ** 2 - x[:, :, 1] ** 2, 0, axis=1)

@sp.resampler
def as_it_is(x, rng, resamples):
    return rng.choice(x, (resamples, len(x)))
"""


@pytest.mark.parametrize(
    ("diagnostic", "bootstrap"),
    [
        ("reset", "wild_bootstrap"),
        ("breusch_pagan", "residual_bootstrap"),
        ("white", "parametric_bootstrap"),
    ],
)
def test_the_overall_f_test_keeps_its_null_beside_a_diagnostic(tmp_path, diagnostic, bootstrap):
    calibration = {"calibration": {"kind": bootstrap, "resamples": 39}}
    procedures = {
        "before": {"kind": diagnostic} | calibration,
        "overall": {"kind": "ols"} | calibration,
        "written": {"kind": "ols", "hypothesis": ["x", "z"]} | calibration,
    }
    dgps = {"slope": regression(coefficients={"x": 0.5})}
    study = {"replications": 200, "n": 50, "dgps": dgps, "procedures": procedures}
    found = numbers_of(tmp_path, study)
    assert found["overall", "slope", REJECT] == found["written", "slope", REJECT]
    assert found["overall", "slope", REJECT].value == pytest.approx(0.79, abs=0.1)


@pytest.mark.parametrize(
    ("sizes", "options"), [(10, {}), ([6, 14], {"weights": "webb"}), (20, {"weights": "normal"})]
)
def test_the_wild_bootstrap_breaks_serial_correlation_in_clusters(tmp_path, sizes, options):
    wild = {"kind": "wild_bootstrap", "resamples": 39} | options
    procedures = {
        label: {"kind": "breusch_godfrey", "calibration": wild | by}
        for label, by in {"default": {}, "by_cluster": {"by": "cluster"}}.items()
    }
    dgps = {"panel": regression(cluster_sizes=sizes, errors=autoregression(0.7))}
    study = {"replications": 60, "n": 10, "dgps": dgps, "procedures": procedures}
    found = numbers_of(tmp_path, study)
    assert found["default", "panel", REJECT].value > 0.95
    assert math.isnan(found["by_cluster", "panel", REJECT].value)
    assert "keeps the serial correlation" in found["by_cluster", "panel", REJECT].warnings


def test_the_parametric_bootstrap_of_a_regression_draws_normal_errors():
    test = procedure("ols", hypothesis="x", calibration="parametric_bootstrap")
    samples = draw_named(dgp("linear_model", regressors={"x": "normal"}), 1, 40)
    y, scheme = samples.data["y"][0], test.calibration.scheme(test)
    errors = (scheme.resamples(samples, [0], stages(500)).data["y"] - y.mean()) / y.std()
    assert stats.kstest(errors.ravel(), "norm").pvalue > 0.01


@pytest.mark.parametrize(
    ("kind", "calibration"),
    [
        ("my_t", {"kind": "residual_bootstrap"}),
        ("spread", {"kind": "stationary_bootstrap", "mean": 0}),
        ("t_test", {"kind": "as_it_is"}),
        (
            "t_test",
            {"kind": "parametric_bootstrap", "candidate": {"kind": "normal", "location": "free"}},
        ),
    ],
)
@pytest.mark.parametrize("shortcut", ["full", "early_stopping", "warp_speed"])
def test_resamples_that_keep_the_alternative_are_warned_of(tmp_path, kind, calibration, shortcut):
    study = {
        "replications": 200,
        "n": 30,
        "bootstrap": shortcut,
        "dgps": {"shifted": {"kind": "normal", "location": 0.4, "scale": 1.2}},
        "procedures": {"test": {"kind": kind, "calibration": calibration | {"resamples": 39}}},
    }
    warnings = numbers_of(tmp_path, study, PLUGINS)["test", "shifted", REJECT].warnings
    assert "nothing imposes the null" in warnings or "do not obey the null" in warnings


def test_a_mean_imposed_on_several_columns_is_warned_of(tmp_path):
    calibration = {"kind": "stationary_bootstrap", "mean": 0, "resamples": 39}
    study = {
        "replications": 5,
        "n": 50,
        "dgps": {"errors": {"kind": "multivariate_normal", "variance": [2, 1]}},
        "procedures": {"test": {"kind": "losses", "calibration": calibration}},
    }
    found = numbers_of(tmp_path, study, PLUGINS)
    assert "nothing imposes it" in found["test", "errors", REJECT].warnings


def test_sound_bootstraps_of_plug_ins_are_not_warned_of(tmp_path):
    blocks = {"kind": "stationary_bootstrap", "mean": 0, "resamples": 39}
    study = {
        "replications": 200,
        "n": 40,
        "dgps": {"zero": "normal", "above": autoregression(0.3, mean=1)},
        "nulls": "zero",
        "procedures": {
            "other_side": {"kind": "my_t", "side": "less", "calibration": blocks},
            "dependence": {"kind": "lag_one", "calibration": {"kind": "residual_bootstrap"}},
        },
    }
    found = numbers_of(tmp_path, study, PLUGINS)
    assert found["other_side", "above", REJECT].value == 0
    assert not any(number.warnings for number in found.values())


TWO_TREATED = regression(cluster_sizes=5, cluster_regressors={"d": {"kind": "dummy", "share": 0.1}})
CLUSTERED = {"kind": "ols", "hypothesis": "d", "covariance": "cluster"}


@pytest.mark.parametrize(
    ("process", "test", "is_warned"),
    [
        (TWO_TREATED, CLUSTERED | {"calibration": "wild_bootstrap"}, True),
        (TWO_TREATED, CLUSTERED | {"calibration": "pairs_bootstrap"}, True),
        (groups({"kind": "t", "nu": 2.5}), {"kind": "mean_difference"}, True),
        ({"kind": "t", "nu": 2.5}, {"kind": "size", "calibration": "flipped"}, True),
        ("normal", {"kind": "t_test", "calibration": "parametric_bootstrap"}, False),
        ("normal", {"kind": "t_test", "calibration": "flipped"}, False),
    ],
)
def test_warp_speed_is_warned_of_where_it_may_be_another_test(tmp_path, process, test, is_warned):
    plugins = """
@sp.procedure
def size(x):
    return sp.TestResult(np.abs(x**3).mean(axis=1) ** 2 * np.abs(np.sign(x).mean(axis=1)))

@sp.resampler
def flipped(x, rng, resamples):
    return x * rng.choice([-1, 1], (resamples, len(x)))
"""
    study = {"replications": 400, "n": 20, "bootstrap": "warp_speed"}
    found = numbers_of(
        tmp_path, study | {"dgps": {"d": process}, "procedures": {"t": test}}, plugins
    )
    assert ("another test" in found["t", "d", REJECT].warnings) == is_warned
    assert np.isfinite(found["t", "d", REJECT].value)
