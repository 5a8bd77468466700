"""Hansen's skewed t, the NIG and the hyperbolic against arch, SciPy, fBasics and mpmath."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats
from skewed_cases import cases, named
from support import dgp, draw, family, one

from sizepower.models.model import Model
from sizepower.numerics.samples import Samples

EXTREMES = [(1e-3, 0.0), (1e-3, 0.999), (0.05, -0.9999), (3.0, 0.9999), (1e4, -0.5), (1e6, 0.99)]


@pytest.mark.parametrize(("given", "expected"), cases("distribution"))
def test_density_cdf_and_quantile(given, expected):
    law = named(given["family"], given["params"]).law()
    np.testing.assert_allclose(law.logpdf(given["x"]), expected["logpdf"], rtol=0, atol=1e-7)
    np.testing.assert_allclose(law.cdf(given["x"]), expected["cdf"], rtol=0, atol=1e-7)
    np.testing.assert_allclose(law.quantile(given["probabilities"]), expected["quantile"], 0, 1e-7)


@pytest.mark.parametrize(("given", "expected"), cases("standardised_parameters"))
def test_the_standardisation_is_that_of_fbasics(given, expected):
    law = named(given["family"], given).law()
    np.testing.assert_allclose(law.pdf(given["x"]), expected["pdf"], rtol=1e-8)


@pytest.mark.parametrize(("given", "expected"), cases("far_tail"))
def test_far_tails_keep_their_digits(given, expected):
    below, above = (
        named(given["family"], given["params"]).law().tails([given["left"], given["right"]])
    )
    assert math.log(below[0]) == pytest.approx(expected["log_cdf_at_left"], abs=1e-8)
    assert math.log(above[1]) == pytest.approx(expected["log_survival_at_right"], abs=1e-8)


@pytest.mark.parametrize(("given", "expected"), cases("fits_and_statistics"))
def test_fits_reach_the_maximum(given, expected):
    for label, answer in expected.items():
        fit = named(label).fit(one(given["residuals"]))
        assert fit.loglik[0] == pytest.approx(answer["max_loglik"], abs=1e-4)


@pytest.mark.parametrize("kind", ["nig", "hyperbolic"])
@pytest.mark.parametrize(("zeta", "rho"), EXTREMES)
def test_draws_cdf_and_likelihood_agree_at_the_edges(kind, zeta, rho):
    truth = family(kind, zeta=zeta, rho=rho)
    samples = draw(dgp("iid", errors=truth), 1, 4000)
    assert stats.kstest(samples.x[0], truth.law().cdf).pvalue > 1e-3
    assert truth.fit(samples).loglik[0] == pytest.approx(truth.law().logpdf(samples.x).sum(), 1e-6)


@pytest.mark.parametrize("kind", ["nig", "hyperbolic"])
def test_parameters_may_differ_by_sample_or_by_date(kind):
    x, zeta = np.array([[0.3, -2.0, 1.0], [4.0, 0.0, -1.0]]), np.array([0.5, 3.0])
    expected = [
        family(kind, zeta=z, rho=0.4).law().cdf(row) for z, row in zip(zeta, x, strict=True)
    ]
    by_sample = family(kind, rho=0.4).law({"zeta": zeta})
    by_date = family(kind, rho=0.4).law({"zeta": np.tile(zeta, (3, 1))})
    np.testing.assert_array_equal(by_sample.cdf(x), expected)
    np.testing.assert_allclose(by_date.cdf(x.T).T, expected, rtol=1e-8)
    np.testing.assert_allclose(by_sample.cdf(by_sample.quantile(0.01)), 0.01, rtol=1e-8)


@pytest.mark.parametrize("kind", ["nig", "hyperbolic"])
def test_values_off_the_line(kind):
    law = family(kind, zeta=1, rho=0.3).law()
    cdf = law.cdf([np.inf, np.nan, 0.2, -np.inf])
    np.testing.assert_allclose(cdf, [1, np.nan, law.cdf(0.2), 0], rtol=1e-8)
    np.testing.assert_array_equal(law.quantile([0, 1, 2]), [-np.inf, np.inf, np.nan])


@pytest.mark.parametrize("kind", ["nig", "hyperbolic"])
@pytest.mark.parametrize(
    "errors",
    [{"kind": "hansen_skewed_t", "nu": 7, "skew": 0.9}, "normal"],
    ids=["skewed", "normal"],
)
def test_no_point_of_a_grid_beats_a_fit_near_the_edge(kind, errors):
    x = draw(dgp("iid", errors=errors), 40, 200).x
    fit = family(kind).fit(Samples.of(x))
    grid = [
        family(kind, zeta=zeta, rho=math.tanh(q)).fit(Samples.of(x)).loglik
        for zeta in np.geomspace(0.05, 1000, 11)
        for q in np.linspace(-4, 4, 9)
    ]
    assert fit.converged.all()
    assert (fit.loglik > np.max(grid, axis=0) - 0.01).all()


@pytest.mark.parametrize(
    ("general", "nested", "restrictions"),
    [
        (family("hansen_skewed_t"), family("t"), {"skew": 0}),
        (family("hansen_skewed_t"), family("normal"), {"skew": 0, "nu": math.inf}),
        (family("hansen_skewed_t"), family("skewed_normal"), {"nu": math.inf}),
        (family("hansen_skewed_t"), family("skewed_t", gamma=2), {"skew": 0.6}),
        (family("hansen_skewed_t", skew=0.3), family("hansen_skewed_t", skew=0.3, nu=5), {"nu": 5}),
        (family("skewed_t"), family("hansen_skewed_t", skew=0.6), {"gamma": 2}),
        (family("t"), family("hansen_skewed_t", skew=0), {}),
        (family("hansen_skewed_t", skew=0.3), family("t"), None),
        (family("nig"), family("normal"), {"zeta": math.inf, "rho": math.nan}),
        (family("nig", rho=0), family("normal"), {"zeta": math.inf}),
        (family("nig", bounds={"rho": [0, 0.5]}), family("nig", rho=0), {"rho": 0}),
        (family("nig"), family("hyperbolic"), None),
        (family("nig", zeta=1), family("normal"), None),
        (family("hyperbolic"), family("exponential_power", p=1), {"zeta": 0, "rho": 0}),
        (family("hyperbolic"), family("exponential_power"), None),
    ],
)
def test_nesting(general, nested, restrictions):
    assert general.restrictions(nested) == pytest.approx(restrictions, nan_ok=True)


def test_the_hyperbolic_tends_to_the_skewed_laplace_that_it_nests():
    laplace, z = family("skewed_exponential_power", p=1, gamma=1.5), np.linspace(-3, 3, 7)
    limit = family("hyperbolic", zeta=1e-6, rho=family("hyperbolic").restrictions(laplace)["rho"])
    np.testing.assert_allclose(limit.law().pdf(z), laplace.law().pdf(z), rtol=1e-6)


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [("hansen_skewed_t", "skew", 1), ("nig", "zeta", 0), ("hyperbolic", "rho", -1)],
)
def test_a_parameter_outside_its_domain_is_refused(kind, name, value):
    with pytest.raises(ValidationError, match=name):
        family(kind, **{name: value})


@pytest.mark.parametrize("kind", ["nig", "hyperbolic"])
def test_a_garch_fit_is_not_held_at_the_shape_of_the_unfiltered_returns(kind):
    truth = dgp("garch", omega=1, alpha=0.2, beta=0.75, errors=family(kind, zeta=1, rho=0.75))
    samples = draw(truth, 30, 600)
    fit = Model.model_validate({"kind": "garch", "errors": kind}).fit(samples)
    assert (fit.loglik > truth.fit(samples).loglik).all()
