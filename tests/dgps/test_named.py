"""The linear model and groups."""

import numpy as np
import pytest
from support import dgp, draw_named

from sizepower.errors import InputError
from sizepower.numerics.streams import seeded


def test_the_covariances_of_a_clustered_model():
    model = dgp(
        "linear_model",
        cluster_sizes=[2, 1],
        regressors={"x": {"kind": "normal", "scale": 2}},
        cluster_regressors={"x": "normal", "d": "dummy"},
        coefficients={"x": 3, "d": -1},
        intercept=4,
        errors={"kind": "arma", "omega": 0.75, "mean": {"mu": 0, "ar": [0.5]}},
        cluster_errors={"kind": "normal", "scale": 0.5},
    )
    data = draw_named(model, 40_000, 3).data
    assert data["cluster"][0].tolist() == [0, 0, 1, 2, 2]
    assert data["d"][-1].tolist() == [0, 0, 1, 1, 1]
    together, eye = np.equal.outer(*data["cluster"][:2]), np.eye(5)
    np.testing.assert_allclose(np.cov(data["x"].T), together + 4 * eye, atol=0.12)
    errors = data["y"] - 4 - 3 * data["x"] + data["d"]
    np.testing.assert_allclose(errors.T @ errors / 40_000, 0.75 * together + 0.5 * eye, atol=0.03)
    assert model.declared_truth() == {"intercept": 4, "x": 3, "d": -1}


@pytest.mark.parametrize(("form", "deviation"), [("absolute", np.abs), ("exponential", np.exp)])
def test_heteroskedasticity_squares_and_several_columns(form, deviation):
    keys = {"regressors": {"x": {"kind": "multivariate_normal", "d": 2}}}
    spread = {"form": form, "intercept": 1, "coefficients": {"x": [2, 0]}, "power": 0.5}
    plain = draw_named(dgp("linear_model", **keys), 3, 20).data
    model = dgp(
        "linear_model",
        **keys,
        coefficients={"x": [1, -2]},
        squares={"x": 3},
        heteroskedasticity=spread,
    )
    x = plain["x"]
    expected = (
        x @ [1, -2] + 3 * (x**2).sum(axis=2) + deviation(1 + 2 * x[:, :, 0]) ** 0.5 * plain["y"]
    )
    np.testing.assert_allclose(draw_named(model, 3, 20).data["y"], expected)


def test_a_fixed_regressor_depends_on_the_seed_but_not_on_the_coefficients():
    def drawn(seed, stream, **keys):
        model = dgp("linear_model", regressors={"x": "normal", "z": "normal"}, fixed="x", **keys)
        with seeded(seed):
            return draw_named(model, 2, 10, stream).data

    first, second = drawn(1, 1), drawn(1, 2, coefficients={"x": 5})
    np.testing.assert_array_equal(first["x"][0], second["x"][1])
    assert not np.any(first["z"][0] == first["z"][1])
    assert not np.any(first["x"] == drawn(2, 1)["x"])


def test_groups_have_their_own_sizes_and_distributions():
    groups = {
        "a": "normal",
        "b": {"kind": "bernoulli", "probability": 0.2},
        "c": {"kind": "normal", "location": 9},
    }
    data = draw_named(dgp("groups", groups=groups, ratios={"b": 0.5}, sizes={"c": 2}), 4000, 7).data
    assert [x.shape[1] for x in data.values()] == [7, 4, 2]
    np.testing.assert_allclose([x.mean() for x in data.values()], [0, 0.2, 9], atol=0.04)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"coefficients": {"z": 1}}, "regressor 'z'"),
        ({"coefficients": {"x": [1, 2]}}, "dimension of 1"),
        ({"cluster_errors": "normal"}, "cluster_sizes"),
        ({"fixed": ["z"]}, "regressor 'z'"),
        ({"regressors": {"y": "normal"}}, "taken"),
        ({"heteroskedasticity": {"power": 2}}, "name the regressors"),
    ],
)
def test_a_model_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises((InputError, ValueError), match=message):
        dgp("linear_model", **{"regressors": {"x": "normal"}} | keys)
