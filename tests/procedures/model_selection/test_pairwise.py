"""The comparisons of two candidates against statsmodels' HAC errors and SciPy's kernel estimate."""

import numpy as np
import pytest
from pydantic import ValidationError
from skewed_cases import cases, named
from support import dgp, draw, family, one, procedure

from sizepower.errors import InputError
from sizepower.models.filter import Filtered, Standardiser
from sizepower.numerics.arrays import no_failures
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design
from sizepower.procedures.model_selection.kimse import bandwidth

T, GED, NORMAL = family("t"), family("exponential_power"), family("normal")
COMPARISONS = {"log_score": {}, "censored_score": {"share": 0.2}, "kimse": {"resamples": 20}}
READINGS = {"returns": {}, "residuals": {"tail": "residuals"}, "tables": {"threshold": "constant"}}


class KnownVolatility(Standardiser):
    kind = "known"
    sigma: list[float]

    @property
    def least_n(self):
        return 1

    def _filtered(self, samples):
        volatility = np.array([[*self.sigma, 1.0]])
        return Filtered.of(samples, 0 * volatility, volatility, no_failures(1))


@pytest.mark.parametrize(("given", "expected"), cases("score_t"))
def test_the_reference_scores(given, expected):
    samples = one(np.multiply(given["sigma"], given["residuals"]))
    pair = {side: named(given[side], given["params"][given[side]]) for side in ("first", "second")}

    def statistic(kind, **options):
        comparison = procedure(
            kind, filter=KnownVolatility(sigma=given["sigma"]), **pair, **options
        )
        return comparison.evaluate(samples).statistic[0]

    assert statistic("log_score") == pytest.approx(expected["log_score"], abs=1e-5)
    for reading, options in READINGS.items():
        for share, answer in expected[reading].items():
            found = statistic("censored_score", share=float(share), **options)
            assert found == pytest.approx(answer, abs=1e-5)


@pytest.mark.parametrize(("given", "expected"), cases("fits_and_statistics"))
def test_the_reference_distances_from_the_kernel_estimate(given, expected):
    samples = one(given["residuals"])
    first, second = (named(label, answer["mle"]) for label, answer in expected.items())
    outputs = procedure("kimse", first=first, second=second, resamples=2).evaluate(samples).outputs
    assert bandwidth(samples.x)[0] == pytest.approx(given["bandwidth"])
    distances = [answer["kernel_ise"] for answer in expected.values()]
    assert [*outputs["kimse_first"], *outputs["kimse_second"]] == pytest.approx(distances, abs=1e-5)


@pytest.mark.parametrize("kind", COMPARISONS)
def test_the_true_family_is_favoured_on_either_side(kind):
    samples = draw(dgp("t", nu=4), 10, 3000)
    forward = procedure(kind, first=T, second=NORMAL, **COMPARISONS[kind]).evaluate(samples)
    backward = procedure(kind, first=NORMAL, second=T, **COMPARISONS[kind]).evaluate(samples)
    assert np.mean(forward.choice == "first") >= 0.8
    np.testing.assert_array_equal(forward.choice == "first", backward.choice == "second")
    np.testing.assert_allclose(forward.statistic, -backward.statistic)


def test_equally_wrong_families_each_win_at_half_the_level():
    left, right = (family("hansen_skewed_t", nu=8, skew=skew) for skew in (-0.2, 0.2))
    comparison = procedure("log_score", first=left, second=right, level=0.1)
    outcome = comparison.evaluate(draw(dgp("normal"), 3000, 200))
    for side in "first", "second":
        assert np.mean(outcome.choice == side) == pytest.approx(0.05, abs=0.014)
    np.testing.assert_array_equal(outcome.choice == "neither", outcome.pvalue > 0.1)


def test_the_standard_error_multiplies_kimse_by_the_root_of_the_resamples():
    samples = draw(dgp("t", nu=5), 2, 200)
    spread, error = (
        procedure("kimse", first=T, second=GED, resamples=25, divisor=divisor).evaluate(samples)
        for divisor in ("spread", "standard_error")
    )
    np.testing.assert_allclose(error.statistic, 5 * spread.statistic)


@pytest.mark.parametrize("kind", COMPARISONS)
def test_an_outcome_depends_on_neither_the_units_nor_the_batch(kind):
    comparison = procedure(kind, first=family("nig"), second=T, filter="lave", **COMPARISONS[kind])
    samples = draw(dgp("t", nu=5), 4, 531)
    statistic = comparison.evaluate(samples).statistic
    assert comparison.evaluate(samples.take(slice(2, 3))).statistic[0] == statistic[2]
    for factor in 0.01, 100:
        scaled = comparison.evaluate(Samples.of(factor * samples.x))
        np.testing.assert_allclose(scaled.statistic, statistic, rtol=1e-5)


@pytest.mark.parametrize("kind", COMPARISONS)
def test_zero_returns_are_a_counted_failure(kind):
    x = draw(dgp("t", nu=5), 2, 500).x.copy()
    x[0, 300:330] = 0
    comparison = procedure(kind, first=T, second=GED, filter="lave", **COMPARISONS[kind])
    outcome = comparison.evaluate(Samples.of(x))
    assert "zero returns" in outcome.error[0]
    assert outcome.usable[1]


@pytest.mark.parametrize(
    ("kind", "options", "least"),
    [("log_score", {}, 203), ("censored_score", {"share": 0.01}, 300), ("kimse", {}, 403)],
)
def test_a_short_sample_is_refused_with_the_least_n(kind, options, least):
    comparison = procedure(kind, first=T, second=GED, filter="lave", **options)
    with pytest.raises(InputError, match=f"n must be at least {least}"):
        comparison.check(Design(dgp("normal"), least - 1))
    assert comparison.evaluate(draw(dgp("normal"), 1, least)).usable[0]


def test_a_candidate_cannot_be_compared_with_itself():
    with pytest.raises(ValidationError, match="the same as `first`"):
        procedure("log_score", first=T, second=family("t"))


def test_a_known_model_scores_as_its_errors_do_behind_it_as_a_filter():
    def garch(errors):
        return dgp("garch", omega=0.1, alpha=0.1, beta=0.8, errors=errors)

    heavy = family("t", nu=5)
    samples = draw(garch(heavy), 3, 400)
    models = procedure("censored_score", share=0.1, first=garch(heavy), second=garch(NORMAL))
    families = models.replace(first=heavy, second=NORMAL, filter=garch(NORMAL))
    np.testing.assert_allclose(*(c.evaluate(samples).statistic for c in (models, families)))
    with pytest.raises(ValidationError, match="must be a family"):
        procedure("kimse", first=garch(heavy), second=NORMAL)
