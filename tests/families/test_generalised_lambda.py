"""The generalised lambda family against R's fBasics and mpmath."""

import numpy as np
import pytest
from pydantic import ValidationError
from support import family, known_answers, one

from sizepower.families.generalised_lambda import skewness_and_kurtosis
from sizepower.families.lambda_core import log_tails, mean_and_sd


def cases(kind):
    return [case for case in known_answers("arcld")["cases"] if case["kind"] == kind]


def from_lambdas(lambda1, lambda2, lambda3, lambda4):
    centre, sd = mean_and_sd(lambda3, lambda4)
    location, scale = float(lambda1 + centre / lambda2), float(-sd / lambda2)
    return family(
        "generalised_lambda", location=location, scale=scale, lambda3=lambda3, lambda4=lambda4
    )


@pytest.mark.parametrize("case", cases("gld"))
def test_quantile_density_and_cdf_match_r(case):
    law, x = from_lambdas(*case["lambda"]).law(), np.array(case["x"])
    np.testing.assert_allclose(law.quantile(case["p"]), case["quantile"], rtol=1e-10, atol=1e-13)
    np.testing.assert_allclose(law.pdf(x), case["pdf"], rtol=1e-7)
    np.testing.assert_allclose(law.cdf(x), case["cdf"], rtol=1e-7)


@pytest.mark.parametrize("case", cases("gld_precise"))
def test_moments_and_far_tails_match_mpmath(case):
    law, x = from_lambdas(*case["lambda"]).law(), np.array(case["x"])
    assert law.location == pytest.approx(case["mean"], rel=1e-12)
    assert law.scale**2 == pytest.approx(case["variance"], rel=1e-12)
    moments = skewness_and_kurtosis(**law.shape)
    np.testing.assert_allclose(moments, [case["skewness"], case["kurtosis"]], 1e-4, 1e-10)
    below = law.family.standard_tail_mean(np.array(case["p"]), law.shape)
    np.testing.assert_allclose(law.location + law.scale * below, case["tail_mean"], rtol=1e-10)
    np.testing.assert_allclose(law.logpdf(x), case["logpdf"], rtol=1e-10)
    np.testing.assert_allclose(law.tails(x), np.exp([case["logcdf"], case["logsf"]]), rtol=1e-9)


@pytest.mark.parametrize("case", cases("static_mle"))
def test_the_likelihood_matches_r_and_the_fit_is_as_high(case):
    samples = one(case["x"])
    at_truth = from_lambdas(*case["lambda"]).log_densities(samples.x, {}).sum()
    assert at_truth == pytest.approx(case["loglik"], abs=1e-5)
    fit = family("generalised_lambda", location="free", scale="free").fit(samples)
    assert case["max_loglik"] - 1e-5 < fit.loglik[0] < case["max_loglik"] + 0.01


def test_the_inversion_converges_however_lopsided_the_law():
    lambdas = -np.array([1e-6, 1e-3, 0.05, 0.3, 0.499])
    lambda3, lambda4 = lambdas[:, None, None], lambdas[None, :, None]
    logit = np.linspace(-40, 40, 321)
    log_u, log_v = -np.logaddexp(0, -logit), -np.logaddexp(0, logit)
    found = log_tails(np.expm1(lambda3 * log_u) - np.expm1(lambda4 * log_v), lambda3, lambda4)
    np.testing.assert_allclose(found[0] - found[1], np.broadcast_to(logit, (5, 5, 321)), atol=1e-8)


def test_the_ends_of_the_line_and_nan_pass_through():
    law = family("generalised_lambda", lambda3=-0.1, lambda4=-0.2).law()
    np.testing.assert_array_equal(law.cdf(np.array([-np.inf, np.inf, np.nan])), [0, 1, np.nan])
    np.testing.assert_array_equal(law.quantile(np.array([0.0, 1.0])), [-np.inf, np.inf])


def test_a_moment_that_does_not_exist_is_nan():
    skewness, kurtosis = skewness_and_kurtosis(-0.3, -0.1)
    assert skewness < 0
    assert np.isnan(kurtosis)


@pytest.mark.parametrize("value", [0, 0.1, -0.5])
def test_a_lambda_outside_the_region_is_refused(value):
    with pytest.raises(ValidationError, match="lambda3"):
        family("generalised_lambda", lambda3=value)
