"""Laws of scipy.stats by name, raw and standardised."""

import pickle

import numpy as np
import pytest
from scipy import stats
from support import dgp, draw, family


def test_a_raw_law_is_drawn_as_scipy_draws_it():
    process = dgp("raw_scipy", name="gamma", parameters={"a": 2, "loc": 1, "scale": 3})
    expected = stats.gamma(2, 1, 3).rvs((4, 5), random_state=np.random.default_rng(1))
    np.testing.assert_array_equal(draw(pickle.loads(pickle.dumps(process)), 4, 5).x, expected)


def test_a_standardised_law_is_a_family_with_mean_zero_and_variance_one():
    definition = {"name": "chi2", "parameters": {"df": 8}}
    law, z = family("scipy", **definition).law(), np.array([-1.0, 0.0, 2.5])
    np.testing.assert_allclose(law.cdf(z), stats.chi2.cdf(8 + 4 * z, 8))
    np.testing.assert_allclose(law.pdf(z), 4 * stats.chi2.pdf(8 + 4 * z, 8))
    np.testing.assert_allclose(law.quantile(1 - law.sf(z)), z, atol=1e-12)
    x = draw(dgp("scipy", **definition, location=5, scale=2), 100, 1000).x
    assert (x.mean(), x.std()) == pytest.approx((5, 2), abs=0.03)


def test_location_and_scale_are_fitted_as_scipy_fits_them():
    candidate = family("scipy", name="logistic", location="free", scale="free")
    samples = draw(dgp("raw_scipy", name="logistic", parameters={"loc": 3}), 1, 300)
    location, scale = stats.logistic.fit(samples.x[0])
    expected = {"location": location, "scale": scale * np.pi / 3**0.5}
    assert candidate.fit(samples).row(0) == pytest.approx(expected, rel=1e-3)


def test_only_the_same_law_is_nested():
    general = family("scipy", name="chi2", parameters={"df": 3}, scale="free")
    assert general.restrictions(general.replace(scale=2)) == {"scale": 2}
    assert general.restrictions(general.replace(scale=2, parameters={"df": 4})) is None
    assert general.restrictions(family("scipy", name="expon")) is None


def test_the_order_of_the_parameters_does_not_change_the_stream():
    one, other = ({"a": 1, "b": 2}, {"b": 2.0, "a": 1.0})
    identities = {dgp("raw_scipy", name="beta", parameters=p).identity for p in (one, other)}
    assert len(identities) == 1


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("cauchy", {}),
        ("t", {"df": 2}),
        ("pareto", {"b": 1.5}),
        ("invweibull", {"c": 0.67}),
        ("levy_stable", {"alpha": 1.7, "beta": 0}),
    ],
)
def test_a_law_without_a_variance_is_drawn_raw_but_not_standardised(name, parameters):
    assert np.isfinite(draw(dgp("raw_scipy", name=name, parameters=parameters), 2, 9).x).all()
    with pytest.raises(ValueError, match="no finite variance"):
        family("scipy", name=name, parameters=parameters)


@pytest.mark.parametrize("kind", ["scipy", "raw_scipy"])
@pytest.mark.parametrize(
    "name", ["poisson", "multivariate_normal", "rv_continuous", "test", "norm.rvs", "__builtins__"]
)
def test_a_name_reaches_only_continuous_distributions(kind, name):
    with pytest.raises(ValueError, match="unknown continuous distribution"):
        dgp(kind, name=name)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "needs a value for df"),
        ({"nu": 3}, "unknown parameter 'nu'"),
        ({"df": 3, "size": 3}, "unknown parameter 'size'"),
        ({"df": -1}, "outside the domain"),
        ({"df": 3, "scale": 2}, "this has no effect"),
    ],
)
def test_bad_parameters_are_refused(parameters, message):
    with pytest.raises(ValueError, match=message):
        family("scipy", name="chi2", parameters=parameters)
