"""The multivariate DGPs and mixtures draw the laws that they state, and refuse others."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats
from support import dgp, draw

COVARIANCE = [[4.0, 5.4], [5.4, 9.0]]
PLANE = {"kind": "multivariate_normal", "d": 2}


def observations(process, n=50):
    return draw(process, 100_000 // n, n).x.reshape(100_000, -1)


@pytest.mark.parametrize(
    "spread",
    [
        {"covariance": COVARIANCE},
        {"variance": [4, 9], "correlation": 0.9},
        {"variance": [4, 9], "correlation": [[1, 0.9], [0.9, 1]]},
    ],
)
def test_each_way_to_write_a_normal_gives_its_moments(spread):
    x = observations(dgp("multivariate_normal", mean=[1, -2], **spread))
    np.testing.assert_allclose(x.mean(axis=0), [1, -2], atol=0.04)
    np.testing.assert_allclose(np.cov(x.T), COVARIANCE, rtol=0.02)


def test_a_shift_shrinks_with_n_and_d():
    x = observations(dgp("multivariate_normal", d=4, mean=1, shift=6), n=100)
    np.testing.assert_allclose(x.mean(axis=0), 1.3, atol=0.015)


def test_the_t_is_elliptical_with_the_given_covariance():
    nu, x = 5, observations(dgp("multivariate_t", nu=5, covariance=COVARIANCE))
    distance = np.sum(x @ np.linalg.inv(COVARIANCE) * x, axis=1)
    assert stats.kstest(distance * nu / (nu - 2) / 2, stats.f(2, nu).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    "process",
    [
        dgp("multivariate_normal", d=1),
        dgp("multivariate_t", covariance=2, nu=4),
        dgp("mixture", weights=[0.5, 0.5], components=["normal", {**PLANE, "d": 1}]),
    ],
)
def test_dimension_one_is_a_plain_series(process):
    assert process.draw(np.random.default_rng(1), 3, 7).shape == (3, 7)


def test_a_mixture_has_the_weighted_cdf():
    components = [{"kind": "normal", "location": -2}, {"kind": "t", "nu": 4, "scale": 2}]
    x = observations(dgp("mixture", weights=[0.3, 0.7], components=components))[:, 0]

    def cdf(x):
        return 0.3 * stats.norm.cdf(x, -2) + 0.7 * stats.t.cdf(x, 4, scale=np.sqrt(2))

    assert stats.kstest(x, cdf).pvalue > 0.001


def test_a_component_is_picked_for_each_whole_observation():
    process = dgp("contaminated", base=PLANE, share=0.1, contaminant=PLANE | {"mean": 100})
    far = draw(process, 2000, 50).x > 50
    assert np.array_equal(far[:, :, 0], far[:, :, 1])
    counts = far[:, :, 0].sum(axis=1)
    assert counts.mean() == pytest.approx(5, abs=0.2)
    assert counts.var() == pytest.approx(4.5, abs=0.6)


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ({"kind": "multivariate_normal"}, "needs its dimension"),
        (PLANE | {"covariance": [[1, 2], [2, 1]]}, "not positive definite"),
        (PLANE | {"covariance": [[1, 1], [1, 1]]}, "not positive definite"),
        (PLANE | {"covariance": [[1, 0.2], [0.3, 1]]}, "symmetric"),
        (PLANE | {"covariance": [[1, 0], [0]]}, "square"),
        (PLANE | {"covariance": COVARIANCE, "variance": 2}, "not both"),
        (PLANE | {"d": 3, "correlation": -0.6}, "between -0.5 and 1"),
        (PLANE | {"correlation": COVARIANCE}, "ones on its diagonal"),
        (PLANE | {"variance": [1, 0]}, "must be positive"),
        (PLANE | {"mean": [0, 0, 0]}, "has dimension 3, but `d` has 2"),
        (PLANE | {"kind": "multivariate_t", "nu": 2}, "greater than 2"),
        ({"kind": "mixture", "weights": [0.5, 0.6], "components": [PLANE] * 2}, "one, not 1.1"),
        ({"kind": "mixture", "weights": [1.5, -0.5], "components": [PLANE] * 2}, "equal to 0"),
        ({"kind": "mixture", "weights": [1], "components": [PLANE] * 2}, "one weight each"),
        ({"kind": "mixture", "weights": [], "components": []}, "sum to one"),
        ({"kind": "mixture", "weights": [0.5] * 2, "components": [PLANE, "normal"]}, "dimension 1"),
        ({"kind": "mixture", "weights": [1], "components": ["t"]}, "nu"),
        ({"kind": "contaminated", "base": "normal", "share": 0.1, "contaminant": PLANE}, "has dim"),
    ],
)
def test_what_is_no_law_is_refused(definition, message):
    with pytest.raises(ValidationError, match=message):
        dgp(**definition)


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        ("multivariate_normal", {"mean": [0, True]}),
        ("multivariate_normal", {"d": 2, "mean": True}),
        ("multivariate_normal", {"covariance": [[True, 0], [0, 1]]}),
        ("mixture", {"weights": [True, 0], "components": ["normal", "normal"]}),
        ("raw_scipy", {"name": "chi2", "parameters": {"df": True}}),
    ],
)
def test_a_boolean_is_no_number_inside_a_list_or_mapping(kind, parameters):
    with pytest.raises(ValueError, match="expected a number, not true"):
        dgp(kind, **parameters)
