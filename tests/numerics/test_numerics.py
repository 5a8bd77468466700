"""The functions for kernels and the optimiser against NumPy and SciPy."""

import numba
import numpy as np
import pytest
from scipy import optimize, special

from sizepower.numerics.elementary import exp, expm1, log, sin, tanh
from sizepower.numerics.optimiser import Evaluation, maximise
from sizepower.numerics.special import digamma, gamma_ratio
from sizepower.numerics.units import root_mean_square

RNG = np.random.default_rng(1)


@pytest.mark.parametrize(
    ("ours", "theirs", "x", "tolerance"),
    [
        (exp, np.exp, RNG.uniform(-700, 700, 20_000), 1e-15),
        (log, np.log, np.exp(RNG.uniform(-700, 700, 20_000)), 1e-15),
        (log, np.log, RNG.uniform(0.5, 2, 20_000), 1e-15),
        (expm1, np.expm1, [*RNG.uniform(-40, 40, 999), *10 ** RNG.uniform(-20, 0, 999)], 1e-15),
        (tanh, np.tanh, RNG.uniform(-6, 6, 2000), 1e-15),
        (sin, np.sin, RNG.uniform(-np.pi / 2, np.pi / 2, 2000), 1e-15),
        (
            digamma,
            special.digamma,
            np.exp([*RNG.uniform(-5, 0, 999), *RNG.uniform(1, 9, 999)]),
            1e-12,
        ),
    ],
)
def test_a_function_for_kernels_is_accurate(ours, theirs, x, tolerance):
    found = numba.njit(lambda x: np.array([ours(value) for value in x]))(np.array(x))
    np.testing.assert_allclose(found, theirs(x), rtol=tolerance)


def test_the_ratio_of_gamma_functions_and_its_slope():
    x = np.exp(RNG.uniform(-3, 5, 500))
    ratio, slope = np.transpose(list(map(numba.njit(lambda x: gamma_ratio(x)), x)))
    np.testing.assert_allclose(ratio, special.gamma(x) / special.gamma(x + 0.5), rtol=1e-13)
    np.testing.assert_allclose(slope, special.digamma(x) - special.digamma(x + 0.5), rtol=1e-11)


def test_bounded_quadratics_reach_the_exact_solution():
    roots, targets = RNG.normal(size=(40, 7, 5)), RNG.normal(size=(40, 7))

    def objective(rows, points):
        residuals = (roots[rows] @ points[:, :, None])[..., 0] - targets[rows]
        gradient = -(residuals[:, None] @ roots[rows])[:, 0]
        return Evaluation(-np.sum(residuals**2, axis=1) / 2, gradient)

    found = maximise(objective, np.zeros((40, 5)), np.eye(5), -0.2, 0.3, tolerance=1e-12)
    exact = [
        optimize.lsq_linear(a, b, (-0.2, 0.3), "bvls").x
        for a, b in zip(roots, targets, strict=True)
    ]
    assert (found.error == "").all()
    np.testing.assert_allclose(found.point, exact, atol=1e-4)


def test_a_curved_valley_is_followed_and_a_short_budget_is_reported():
    def objective(rows, points):
        return Evaluation(-optimize.rosen(points.T), -optimize.rosen_der(points.T).T)

    start = np.array([[-1.2, 1.0], [np.nan, 0.0]])
    found = maximise(objective, start, np.eye(2), -5, 5, tolerance=1e-14)
    np.testing.assert_allclose(found.point[0], 1, atol=1e-5)
    assert list(found.error) == ["", "the likelihood is not finite"]
    assert (
        maximise(objective, start, np.eye(2), -5, 5, most_passes=5).error[0]
        == "the fit did not converge"
    )


@pytest.mark.parametrize("unit", [1e-322, 1e-200, 1, 1e200, 1e306])
def test_the_root_mean_square_holds_at_any_scale(unit):
    x = np.arange(20.0)
    expected = unit * np.sqrt(np.mean(x**2))
    np.testing.assert_allclose(root_mean_square(unit * x[None]), expected, 1e-14, atol=1e-323)
