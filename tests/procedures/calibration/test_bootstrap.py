from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from support import dgp, draw, procedure

from sizepower.errors import InputError
from sizepower.families.family import Family
from sizepower.numerics.arrays import failures, no_failures
from sizepower.procedures.design import Design
from sizepower.procedures.model_selection.likelihood_ratio import LikelihoodRatio
from sizepower.procedures.outcome import Outcome

LEVELS = 0.01, 0.05, 0.1
BOOTSTRAPS = ["parametric_bootstrap", "bartlett_bootstrap"]
NORMAL = dgp("normal")
FREE_SCALE = {"kind": "normal", "scale": "free"}
# LR = n log(1 + t^2 / (n - 1)) for the usual t statistic, so its exact law is known.
ZERO_MEAN = {"restricted": FREE_SCALE, "general": FREE_SCALE | {"location": "free"}}


def lr(pair, kind=None, test=LikelihoodRatio, **settings):
    if settings.get("bootstrap") == "early_stopping":
        settings["levels"] = LEVELS
    return test(**pair, **({"calibration": {"kind": kind, **settings}} if kind else {}))


def run(test, samples, process=NORMAL):
    return test.run(samples, Design(process, samples.n, LEVELS))


def rate(test, outcome, level=0.05):
    return test.calibration.rejection(test, outcome.take(outcome.usable), level)


def test_the_likelihood_ratio_of_a_zero_mean_is_a_function_of_t():
    samples = draw(NORMAL, 50, 12)
    outcome, t = run(lr(ZERO_MEAN), samples), stats.ttest_1samp(samples.x, 0, axis=1).statistic
    assert_allclose(outcome.statistic, 12 * np.log1p(t**2 / 11), atol=1e-6)
    assert_allclose(outcome.pvalue, stats.chi2.sf(outcome.statistic, 1), rtol=1e-10)


@pytest.mark.parametrize("kind", BOOTSTRAPS)
def test_the_bootstraps_give_the_exact_pvalue_where_chi_square_does_not(kind):
    samples = draw(NORMAL, 20, 5)
    exact = stats.ttest_1samp(samples.x, 0, axis=1).pvalue
    assert np.abs(run(lr(ZERO_MEAN), samples).pvalue - exact).max() > 0.07
    assert_allclose(run(lr(ZERO_MEAN, kind, resamples=4999), samples).pvalue, exact, atol=0.025)


def test_on_a_boundary_bartlett_rescales_to_the_mixture():
    test = lr({"restricted": {"kind": "normal"}, "general": {"kind": "t"}}, "bartlett_bootstrap")
    assert_allclose(test.chi_square.sf(np.array([-1, 0, 2.7055])), [1, 1, 0.05], rtol=1e-4)
    pvalue = test.calibration.rule(test).pvalues(
        np.array([2 * 2.7055]), np.array([[-1, 2, np.nan]])
    )
    assert pvalue == pytest.approx(0.05, rel=1e-4)


@pytest.mark.parametrize(
    ("restricted", "general", "null", "alternative"),
    [
        ({"kind": "t"}, {"kind": "skewed_t"}, {"nu": 6}, {"nu": 6, "gamma": 0.7}),
        (
            {"kind": "garch"},
            {"kind": "gjr"},
            {"omega": 0.1, "alpha": 0.15, "beta": 0.75},
            {"omega": 0.1, "alpha": 0.02, "phi": 0.35, "beta": 0.75},
        ),
    ],
    ids=["skew", "leverage"],
)
def test_any_nested_pair_gets_all_three_tests(restricted, general, null, alternative):
    pair = {"restricted": restricted, "general": general}
    tests = [lr(pair), *(lr(pair, kind, bootstrap="warp_speed") for kind in BOOTSTRAPS)]
    under_null = draw(dgp(**restricted, **null), 1000, 400)
    away = draw(dgp(**general, **alternative), 100, 600)
    for test in tests:
        assert rate(test, run(test, under_null)).value == pytest.approx(0.05, abs=0.035)
        assert rate(test, run(test, away)).value > 0.85


@pytest.mark.parametrize("shift", [0.0, 1.5], ids=["size", "power"])
@pytest.mark.parametrize("kind", BOOTSTRAPS)
def test_the_warp_speed_error_is_the_spread_over_seeds(kind, shift):
    test, rng = lr(ZERO_MEAN, kind, bootstrap="warp_speed"), np.random.default_rng(1)
    rates = []
    for _ in range(400):
        # Each replication has a scale of its own, so a statistic and its resample are dependent.
        scale = rng.uniform(0.5, 1.5, 400)
        statistic = scale * (rng.standard_normal(400) + shift) ** 2
        resampled = np.where(rng.random(400) < 0.2, np.nan, scale * rng.chisquare(1, 400))
        outcome = Outcome(no_failures(400), statistic, outputs={"resampled": resampled})
        rates.append(rate(test, outcome))
    values, errors = np.array([(estimate.value, estimate.se) for estimate in rates]).T
    assert errors.mean() == pytest.approx(values.std(), rel=0.15)
    assert np.sqrt(values.mean() * (1 - values.mean()) / 400) < 0.9 * values.std()


def test_warp_speed_gives_no_rate_from_a_pool_too_small_to_reject():
    test = lr(ZERO_MEAN, "parametric_bootstrap", bootstrap="warp_speed")
    outcome = run(test, draw(dgp("normal", location=3), 50, 20))
    assert rate(test, outcome, 0.05).value == 1
    design = Design(dgp("normal"), 20)
    assert test.calibration.no_rate(test, design, outcome, 0.05) is None
    assert "so there is no rate" in test.calibration.no_rate(test, design, outcome, 0.01)


@pytest.mark.parametrize("kind", BOOTSTRAPS)
def test_early_stopping_rarely_changes_a_decision(kind):
    samples = draw(dgp("normal", location=0.3), 300, 10)
    full = run(lr(ZERO_MEAN, kind, resamples=499), samples)
    early = run(lr(ZERO_MEAN, kind, resamples=499, bootstrap="early_stopping"), samples)
    assert sum(np.sum((full.pvalue <= a) != (early.pvalue <= a)) for a in LEVELS) <= 3
    assert early.outputs["resamples"].mean() < 250
    went_on = early.outputs["resamples"] == 499
    assert went_on.any()
    assert_array_equal(early.pvalue[went_on], full.pvalue[went_on])


@pytest.mark.parametrize("bootstrap", ["full", "early_stopping", "warp_speed"])
def test_the_tests_share_resamples_and_depend_on_no_other_test_or_row(bootstrap, monkeypatch):
    first, second = (lr(ZERO_MEAN, kind, bootstrap=bootstrap) for kind in BOOTSTRAPS)
    samples = draw(dgp("normal", location=0.4), 40, 10)
    alone = run(second, samples.take(slice(10, 30)))

    sizes, simulate = [], Family.simulate
    monkeypatch.setattr(Family, "simulate", lambda *a: sizes.append(a[2]) or simulate(*a))
    outcomes = run(first, samples), run(second, samples)
    wanted = [outcome.outputs.get("resamples", np.ones(40)) for outcome in outcomes]
    assert sum(sizes) == np.maximum(*wanted).sum()

    in_company = outcomes[1].take(slice(10, 30))
    assert_array_equal(in_company.pvalue, alone.pvalue)
    assert_array_equal(list(in_company.outputs.values()), list(alone.outputs.values()))


class Fragile(LikelihoodRatio):
    """Fails, with a wild statistic, on every sample that begins above zero."""

    def compute(self, samples):
        outcome, fails = super().compute(samples), samples.x[:, 0] > 0
        statistic = np.where(fails, 1e9, outcome.statistic)
        return replace(outcome, statistic=statistic).failing(failures(fails, "fragile"))


@pytest.mark.parametrize("kind", BOOTSTRAPS)
def test_failed_resamples_are_counted_and_left_out(kind):
    samples = draw(NORMAL, 20, 8)
    outcome = run(lr(ZERO_MEAN, kind, Fragile, resamples=4999), samples)
    assert_array_equal(outcome.error == "fragile", samples.x[:, 0] > 0)
    kept, exact = outcome.usable, stats.ttest_1samp(samples.x, 0, axis=1).pvalue
    assert_allclose(outcome.outputs["failed_resamples"][kept], 0.5, atol=0.03)
    assert_allclose(outcome.pvalue[kept], exact[kept], atol=0.04)


@pytest.mark.parametrize("bootstrap", ["full", "early_stopping", "warp_speed"])
@pytest.mark.parametrize("kind", BOOTSTRAPS)
def test_a_batch_with_nothing_to_resample_is_a_batch_of_failures(kind, bootstrap):
    samples = draw(NORMAL, 3, 10).holding(np.zeros((3, 10)))
    outcome = run(lr(ZERO_MEAN, kind, bootstrap=bootstrap), samples)
    assert set(outcome.error) == {"the sample is constant"}


def test_calibrations_that_cannot_work_are_refused():
    design = Design(NORMAL, 50, LEVELS)
    with pytest.raises(InputError, match="use 99 or more"):
        lr(ZERO_MEAN, "parametric_bootstrap", resamples=50).check(design)
    with pytest.raises(InputError, match="is for a likelihood ratio"):
        procedure("jarque_bera", calibration="bartlett_bootstrap").check(design)
