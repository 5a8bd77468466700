"""A simulated null, a null DGP and a declared tail must suit the test."""

import math

import pytest
from combinations.combined import autoregression, groups, numbers_of, regression

REJECT, ADJUSTED = "reject@0.05", "adjusted@0.05"
SIMULATED = {"kind": "simulated_null", "replications": 399}
COINS = {"kind": "bernoulli", "probability": 0.2}


def test_a_statistic_in_the_units_of_the_data_needs_a_null_in_those_units(tmp_path):
    dgps = {f"sd{sd}": groups({"kind": "normal", "scale": sd}) for sd in (15, 0.5, 1)}
    procedures = {
        "default": {"kind": "mean_difference", "calibration": SIMULATED},
        "named": {"kind": "mean_difference", "calibration": SIMULATED | {"dgp": "sd15"}},
    }
    found = numbers_of(tmp_path, {"n": 20, "dgps": dgps, "procedures": procedures})
    for label in "sd15", "sd0.5":
        assert math.isnan(found["default", label, REJECT].value)
        assert "depends on the units" in found["default", label, REJECT].warnings
    for number in found["default", "sd1", REJECT], found["named", "sd15", REJECT]:
        assert (number.value, number.warnings) == (pytest.approx(0.05, abs=0.035), "")


@pytest.mark.parametrize(
    ("test", "form"),
    [
        ({"kind": "mann_whitney"}, groups),
        ({"kind": "kruskal_wallis"}, groups),
        ({"kind": "scipy_test", "name": "ks_2samp"}, groups),
        ({"kind": "scipy_test", "name": "wilcoxon"}, lambda dgp: dgp),
    ],
)
def test_a_rank_test_warns_of_ties_that_its_null_lacks(tmp_path, test, form):
    dgps = {"tied": form(COINS), "continuous": form({"kind": "t", "nu": 5, "scale": 9})}
    procedures = {"ranks": test | {"calibration": SIMULATED | {"replications": 39}}}
    study = {"replications": 10, "n": 20, "dgps": dgps, "procedures": procedures}
    found = numbers_of(tmp_path, study)
    assert "have ties" in found["ranks", "tied", REJECT].warnings
    assert not found["ranks", "continuous", REJECT].warnings


def shifted(location):
    return {"kind": "normal", "location": location}


@pytest.mark.parametrize(
    ("test", "null", "is_false"),
    [
        ({"kind": "ols", "hypothesis": {"x": 0}}, regression(coefficients={"x": 0.3}), True),
        ({"kind": "ols"}, regression(coefficients={"z": 0.3}), True),
        (
            {"kind": "ols", "hypothesis": {"x - z": 0}},
            regression(coefficients={"x": 1, "z": 1}),
            False,
        ),
        ({"kind": "t_test"}, shifted(0.2), True),
        ({"kind": "t_test"}, autoregression(0.5, mean=1), True),
        ({"kind": "t_test", "alternative": "less"}, shifted(0.2), False),
        ({"kind": "welch_t"}, groups("normal", shifted(0.2)), True),
        ({"kind": "welch_t"}, groups("normal", {"kind": "normal", "scale": 2}), False),
    ],
)
def test_a_null_dgp_that_contradicts_the_hypothesis_gives_no_adjusted_power(
    tmp_path, test, null, is_false
):
    dgps = {"claimed": null, "other": null | {"null_dgp": "claimed"}}
    study = {"replications": 40, "n": 20, "dgps": dgps, "procedures": {"test": test}}
    found = numbers_of(tmp_path, study)
    assert ("not a size" in found["test", "claimed", REJECT].warnings) == is_false
    assert math.isnan(found["test", "other", ADJUSTED].value) == is_false


@pytest.mark.parametrize(
    ("test", "null"),
    [
        ({"kind": "t_test", "mean": 0.3}, shifted(0)),
        ({"kind": "ols", "hypothesis": {"x": 1}}, regression(coefficients={"x": 1.5})),
        ({"kind": "welch_t"}, groups("normal", shifted(0.2))),
    ],
)
def test_a_simulated_null_that_contradicts_the_hypothesis_gives_no_rate(tmp_path, test, null):
    procedures = {"test": test | {"calibration": SIMULATED | {"dgp": "d"}}}
    study = {"replications": 10, "n": 20, "dgps": {"d": null}, "procedures": procedures}
    number = numbers_of(tmp_path, study)["test", "d", REJECT]
    assert math.isnan(number.value)
    assert "is no null" in number.warnings


TAILS = """
@sp.procedure
def student(x):
    t, p = stats.ttest_1samp(x, 0, axis=1)
    less = stats.ttest_1samp(x, 0, axis=1, alternative="less")
    return {"absolute": sp.TestResult(abs(t), p), "signed": sp.TestResult(t, p), "less": less}
"""


@pytest.mark.parametrize(
    "calibration",
    [SIMULATED | {"dgp": "normal"}, {"kind": "stationary_bootstrap", "mean": 0, "resamples": 39}],
)
def test_a_tail_that_the_p_values_contradict_is_warned_of(tmp_path, calibration):
    procedures = {
        tail: {"kind": "student", "tail": tail, "calibration": calibration}
        for tail in ("both", "upper", "lower")
    }
    study = {"replications": 10, "n": 30, "dgps": {"far": shifted(1)}, "procedures": procedures}
    found = numbers_of(tmp_path, study, TAILS)
    warned = {key[0] for key, number in found.items() if "Correct `tail`" in number.warnings}
    assert warned == {"both.absolute", "both.less", "upper.less", "lower.absolute"}


@pytest.mark.parametrize(
    ("test", "n", "is_warned"),
    [
        ({"kind": "shapiro_wilk", "filter": "beta_skew_t_egarch"}, 100, True),
        ({"kind": "dagostino_pearson", "filter": "beta_skew_t_egarch"}, 200, True),
        ({"kind": "jarque_bera", "filter": {"kind": "gjr", "errors": "t"}}, 100, True),
        ({"kind": "shapiro_wilk", "filter": "beta_skew_t_egarch"}, 500, False),
        ({"kind": "ljung_box", "filter": "beta_skew_t_egarch"}, 100, False),
    ],
)
def test_a_rich_filter_on_a_short_sample_is_warned_of(tmp_path, test, n, is_warned):
    study = {"replications": 4, "n": n, "dgps": {"d": "normal"}, "procedures": {"test": test}}
    assert ("so short" in numbers_of(tmp_path, study)["test", "d", REJECT].warnings) == is_warned


@pytest.mark.parametrize(("measures", "is_noted"), [([], True), (["adjusted@0.05:one"], False)])
def test_several_nulls_are_named_as_the_reason_for_no_adjusted_power(tmp_path, measures, is_noted):
    dgps = {"one": "normal", "two": {"kind": "t", "nu": 5}, "far": shifted(1)}
    study = {"replications": 40, "n": 10, "dgps": dgps, "nulls": ["one", "two"]}
    found = numbers_of(tmp_path, study | {"procedures": {"t": "t_test"}, "measures": measures})
    assert ("lists several DGPs" in found["t", "far", REJECT].notes) == is_noted
