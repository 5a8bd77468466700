"""Ordinary samples on which the usual libraries go wrong, against exact answers."""

import numpy as np
import pytest
from support import calibrated, dgp, known_answers, named, one, procedure

from sizepower.numerics.samples import Samples

CASES = known_answers("standard_tests")
SLOPE = {"kind": "ols", "hypothesis": "x"}
DM = {"kind": "diebold_mariano", "horizon": 3}
TESTS = {
    "white-dummy-large-units": {"kind": "white"},
    "breusch-pagan-redundant-dummy": {
        "kind": "breusch_pagan",
        "regressors": ["d2", "d3"],
        "against": ["d1", "d2", "d3"],
    },
    "breusch-godfrey-no-constant": {"kind": "breusch_godfrey", "lags": 2, "intercept": False},
    "reset-large-level": {"kind": "reset"},
    "cluster-t-few-clusters": SLOPE | {"covariance": "cluster"},
    "cluster-jackknife-centre": SLOPE | {"covariance": "jackknife"},
    "wild-cluster-sign-ties": SLOPE | {"covariance": "cluster", "calibration": "wild_bootstrap"},
    "newey-west-conventions": SLOPE | {"covariance": {"kind": "newey_west", "lags": 3}},
    "mann-whitney-batch-neighbour": {"kind": "mann_whitney", "groups": ["x", "y"]},
    "mann-whitney-exact-with-ties": {"kind": "mann_whitney", "alternative": "less"},
    "permutation-ties-at-a-level": {
        "kind": "mean_difference",
        "alternative": "greater",
        "calibration": {"kind": "permutation", "resamples": 999},
    },
    "diebold-mariano-kernel": DM,
}
ROUGH = {
    "kpss-above-table": {"kind": "kpss", "lags": 3},
    "kpss-below-table": {"kind": "kpss", "lags": 3},
    "dfgls-lag-choice": {"kind": "dfgls", "max_lags": 4, "calibration": "asymptotic"},
    "engle-granger-steep-trend": {
        "kind": "engle_granger",
        "trend": "linear",
        "lags": 1,
        "calibration": "asymptotic",
    },
}
FAILURES = [
    ("hc3-leverage-one", {"kind": "ols", "hypothesis": "d", "covariance": "hc3"}, "leverage 1"),
    ("hc3-leverage-one", {"kind": "ols", "hypothesis": "d", "covariance": "hc2"}, "leverage 1"),
    ("cluster-wald-too-many-restrictions", {"kind": "ols", "covariance": "cluster"}, "singular"),
    ("t-test-constant-groups", {"kind": "welch_t"}, "constant"),
    ("t-test-constant-groups", {"kind": "student_t"}, "constant"),
    ("t-test-constant-groups", {"kind": "anova"}, "constant"),
    ("t-test-constant-groups", {"kind": "scipy_test", "name": "ttest_ind"}, "constant"),
    ("welch-anova-constant-group", {"kind": "welch_anova"}, "constant"),
    (
        "welch-anova-constant-group",
        {"kind": "scipy_test", "name": "f_oneway", "parameters": {"equal_var": False}},
        "constant",
    ),
    ("levene-two-per-group", {"kind": "levene"}, "distances"),
    ("levene-two-per-group", {"kind": "scipy_test", "name": "levene"}, "distances"),
    ("diebold-mariano-negative-variance", DM, "not positive"),
]


def samples_of(case, test, unit=1):
    data = {
        k: np.array(v) * (1 if k == "cluster" else unit) for k, v in CASES[case]["data"].items()
    }
    if test.multivariate:
        return one(np.column_stack(list(data.values())))
    return one(data["x"]) if len(data) == 1 else named(**data)


def outcome_of(case, definition, unit=1):
    test = procedure(**definition)
    return test.run(samples_of(case, test, unit), None)


def test_every_case_is_used():
    alone = {"about", "pairs-cluster-singular-resamples", "engle-granger-short-sample"}
    assert CASES.keys() == {*TESTS, *ROUGH, *(case for case, *_ in FAILURES), *alone}


@pytest.mark.parametrize("case", [*TESTS, *ROUGH])
def test_the_answer_in_any_units(case):
    expected, definition = CASES[case]["expected"], (TESTS | ROUGH)[case]
    outcome = outcome_of(case, definition)
    assert outcome.statistic[0] == pytest.approx(expected["statistic"], rel=1e-7)
    if "se" in expected:
        assert outcome.outputs["se:x"][0] == pytest.approx(expected["se"], rel=1e-7)
    for unit in 1, 10, 1e-7, 3e9:
        found = outcome_of(case, definition, unit)
        assert found.usable[0]
        assert found.pvalue[0] == pytest.approx(
            expected["pvalue"], rel=1e-7, abs=1e-5 * (case in ROUGH)
        )


@pytest.mark.parametrize(("case", "definition", "cause"), FAILURES)
def test_the_failure_in_any_units(case, definition, cause):
    for unit in 1, 10, 1e-7, 3e9:
        assert cause in outcome_of(case, definition, unit).error[0]


@pytest.mark.parametrize(
    ("case", "test"),
    [
        ("wild-cluster-sign-ties", {"wald": True}),
        ("permutation-ties-at-a-level", {"kind": "student_t"}),
    ],
)
def test_a_statistic_with_the_same_order_has_the_same_ties(case, test):
    outcome = outcome_of(case, TESTS[case] | test)
    assert outcome.pvalue[0] == pytest.approx(CASES[case]["expected"]["pvalue"])
    assert outcome.outputs["failed_resamples"][0] == 0


@pytest.mark.parametrize(
    ("case", "resamples"), [("wild-cluster-sign-ties", 60), ("permutation-ties-at-a-level", 200)]
)
def test_random_resamples_converge_to_the_exact_pvalue(case, resamples):
    kind = procedure(**TESTS[case]).calibration.kind
    tail = {"wald": True} if kind == "wild_bootstrap" else {}
    test = procedure(**TESTS[case] | tail | {"calibration": {"kind": kind, "resamples": resamples}})
    data = {name: np.repeat(x, 400, axis=0) for name, x in samples_of(case, test).data.items()}
    counts = test.run(Samples(data, np.arange(400)), None).pvalue * (1 + resamples) - 1
    exact = CASES[case]["expected"]["pvalue"]
    assert counts.mean() / resamples == pytest.approx(
        exact, abs=3.5 * (exact / resamples / 400) ** 0.5
    )


def test_singular_resamples_are_left_out_of_a_bootstrap_standard_error():
    case, covariance = (
        "pairs-cluster-singular-resamples",
        {"kind": "pairs_bootstrap", "resamples": 100_000},
    )
    outcome = outcome_of(case, {"kind": "ols", "hypothesis": "d", "covariance": covariance})
    assert outcome.outputs["se:d"][0] == pytest.approx(CASES[case]["expected"]["se"], rel=0.01)
    assert outcome.outputs["singular_resamples"][0] == pytest.approx(275 / 3125, abs=0.003)


@pytest.mark.parametrize(
    "test", [{"kind": "mann_whitney"}, {"kind": "scipy_test", "name": "mannwhitneyu"}]
)
def test_a_tie_in_a_neighbour_changes_nothing(test):
    data, expected = CASES["mann-whitney-batch-neighbour"].values()
    batch = {name: np.array([data[name], data[f"neighbour_{name}"]]) for name in "xy"}
    outcome = procedure(**test).evaluate(Samples(batch, np.arange(2)))
    assert outcome.pvalue[0] == pytest.approx(expected["pvalue"])


def test_mann_whitney_by_the_normal_allows_for_ties():
    case = "mann-whitney-exact-with-ties"
    outcome = outcome_of(case, TESTS[case] | {"distribution": "normal"})
    assert outcome.pvalue[0] == pytest.approx(CASES[case]["expected"]["pvalue_normal"])


def test_engle_granger_has_the_pvalue_of_its_own_n_by_default():
    case, test = "engle-granger-short-sample", procedure("engle_granger", lags=0)
    expected, own = CASES[case]["expected"], test.evaluate(samples_of(case, test))
    assert own.statistic[0] == pytest.approx(expected["statistic"], rel=1e-7)
    assert own.pvalue[0] == pytest.approx(expected["pvalue_asymptotic"], abs=1e-5)
    walks = calibrated(
        test, dgp("random_walk", dgp={"kind": "multivariate_normal", "d": 2}), 20_000, 21
    )
    nearest = np.abs(walks.statistic - own.statistic[0]).argmin()
    assert walks.pvalue[nearest] == pytest.approx(expected["pvalue"], abs=0.0025)
