"""Comparisons of groups, against SciPy."""

import warnings

import numpy as np
import pytest
from runs import numbers
from scipy import stats
from support import assert_rows_stand_alone, dgp, draw_named, named, procedure

from sizepower.errors import InputError
from sizepower.numerics.samples import Samples
from sizepower.procedures.groups.scipy_test import _TESTS

RNG = np.random.default_rng(1)
SMOOTH = {
    name: RNG.normal(k / 3, 1 + k, (6, size))
    for k, (name, size) in enumerate({"a": 12, "b": 7, "c": 9}.items())
}
# Every second sample has ties.
DATA = {name: np.where(np.arange(6)[:, None] % 2, x.round(), x) for name, x in SMOOTH.items()}
SAMPLES = Samples(DATA, np.arange(6))
TWO = {"groups": ["a", "b"]}


@pytest.mark.parametrize(
    ("ours", "theirs", "options"),
    [
        ({"kind": "student_t", **TWO}, stats.ttest_ind, {}),
        (
            {"kind": "welch_t", "alternative": "less", **TWO},
            stats.ttest_ind,
            {"equal_var": False, "alternative": "less"},
        ),
        (
            {"kind": "mann_whitney", "distribution": "normal", **TWO},
            stats.mannwhitneyu,
            {"method": "asymptotic"},
        ),
        ({"kind": "anova"}, stats.f_oneway, {}),
        ({"kind": "welch_anova"}, stats.f_oneway, {"equal_var": False}),
        ({"kind": "kruskal_wallis"}, stats.kruskal, {}),
        ({"kind": "levene"}, stats.levene, {}),
        ({"kind": "levene", "centre": "mean"}, stats.levene, {"center": "mean"}),
    ],
)
def test_against_scipy(ours, theirs, options):
    found = assert_rows_stand_alone(procedure(**ours), SAMPLES)
    for row in range(6):
        expected = theirs(*(DATA[name][row] for name in ours.get("groups", DATA)), **options)
        np.testing.assert_allclose(
            [found.statistic[row], found.pvalue[row]], expected[:2], atol=1e-14
        )


@pytest.mark.parametrize("alternative", ["two_sided", "greater", "less"])
@pytest.mark.parametrize("sizes", [(4, 7), (7, 4)])
def test_exact_pvalues_against_scipys_enumeration(alternative, sizes):
    x, y = (DATA["a"][1, : sizes[0]], DATA["b"][1, : sizes[1]])
    everything = stats.PermutationMethod(n_resamples=np.inf)
    exact = stats.mannwhitneyu(
        x, y, alternative=alternative.replace("_", "-"), method=everything
    ).pvalue
    for calibration in "asymptotic", {"kind": "permutation", "resamples": 400}:
        test = procedure("mann_whitney", alternative=alternative, calibration=calibration)
        assert test.run(named(x=x, y=y), None).pvalue[0] == pytest.approx(exact)


def test_every_split_of_three_groups_in_either_form():
    groups = {name: x[0, :size] for (name, x), size in zip(DATA.items(), (2, 3, 2), strict=True)}
    exact = stats.permutation_test(
        list(groups.values()), lambda *x: stats.f_oneway(*x).statistic, alternative="greater"
    ).pvalue
    order = RNG.permutation(7)
    long = named(y=np.concatenate([*groups.values()])[order], arm=np.array([*"aabbbcc"])[order])
    for keys, samples in ({}, named(**groups)), ({"by": "arm"}, long):
        outcome = procedure(
            "anova", **keys, calibration={"kind": "permutation", "resamples": 500}
        ).run(samples, None)
        assert (outcome.pvalue[0], outcome.outputs["resamples"][0]) == pytest.approx((exact, 209))


@pytest.mark.parametrize("shortcut", ["full", "early_stopping", "warp_speed"])
def test_groups_by_a_random_label(shortcut):
    samples = draw_named(
        dgp("linear_model", regressors={"d": {"kind": "bernoulli", "probability": 0.1}}), 30, 12
    )
    calibration = {"kind": "permutation", "bootstrap": shortcut}
    outcome = assert_rows_stand_alone(
        procedure("student_t", by="d", calibration=calibration), samples
    )
    regression = procedure("ols", hypothesis="d").evaluate(samples)
    np.testing.assert_array_equal(outcome.usable, regression.usable)
    assert 0 < outcome.usable.sum() < 30
    np.testing.assert_allclose(
        outcome.statistic[outcome.usable], -regression.statistic[outcome.usable]
    )


@pytest.mark.parametrize("name", _TESTS)
def test_each_listed_test_gives_what_scipy_gives_on_one_sample(name):
    takes = _TESTS[name].takes
    names = {"groups": "abc", "two groups": "ab"}.get(takes, "a")
    test = procedure("scipy_test", name=name, **TWO if names == "ab" else {})
    found = assert_rows_stand_alone(test, SAMPLES if test.takes_groups else Samples.of(DATA["a"]))
    further = [stats.norm.cdf] * (takes == "distribution") + [0] * (name == "ttest_1samp")
    for row in 0, 1:
        with warnings.catch_warnings(action="ignore"):
            expected = getattr(stats, name)(*(DATA[group][row] for group in names), *further)
        np.testing.assert_allclose(
            [found.statistic[row], found.pvalue[row]], [expected.statistic, expected.pvalue]
        )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"name": "norm"}, "unknown test"),
        ({"name": "kruskal", "parameters": {"axis": 0}}, "unknown option"),
        ({"name": "ttest_ind", "parameters": {"alternative": "up"}}, "SciPy does not accept"),
        ({"name": "ttest_ind", "parameters": {"equal_var": "no"}}, "true or false"),
    ],
)
def test_only_the_listed_tests_and_options_are_reached(keys, message):
    with pytest.raises((InputError, ValueError), match=message):
        procedure("scipy_test", **keys)


def test_every_calibration_holds_the_size(tmp_path):
    plugin = """
import numpy as np
import sizepower as sp

@sp.procedure(tail="both")
def medians(data):
    return sp.TestResult(np.median(data["a"], axis=1) - np.median(data["b"], axis=1))
"""
    study = """
    n: 9
    replications: 1500
    plugins: mine.py
    dgps: {same: {kind: groups, groups: {a: normal, b: normal}, ratios: {b: 2}}}
    procedures:
      own: {kind: medians, calibration: {kind: permutation, resamples: 39}}
      simulated: {kind: levene, calibration: simulated_null}
      early: {kind: welch_t, calibration: {kind: permutation, bootstrap: early_stopping}}
      scipy: {kind: scipy_test, name: bartlett, calibration: simulated_null}
      one: {kind: scipy_test, name: shapiro, variable: b, calibration: simulated_null}
    """
    rates = numbers(tmp_path, study, plugins=plugin)[0].query("measure == 'reject@0.05'")["value"]
    np.testing.assert_allclose(rates, [0.05] * 5, atol=0.02)
