"""The tail areas of the t and the gamma against SciPy's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from sizepower.numerics.incomplete import gamma_beyond, t_beyond

RNG = np.random.default_rng(1)
POINTS = np.array([0, 1e-300, 1e200, np.inf, np.nan, *np.exp(RNG.uniform(-12, 9, 996))])
CASES = [
    (t_beyond, lambda t, nu: 2 * special.stdtr(nu, -t), 2 + np.geomspace(1e-3, 1e7, 60)),
    (gamma_beyond, lambda x, a: special.gammaincc(a, x), np.geomspace(0.01, 20, 60)),
]


@pytest.mark.parametrize(("ours", "theirs", "shapes"), CASES, ids=["t", "gamma"])
def test_they_match_scipy_far_into_the_tails(ours, theirs, shapes):
    shapes = shapes[:, None]
    assert_allclose(ours(POINTS, shapes), theirs(POINTS, shapes), rtol=2e-11)
    assert ours(1.5, 3.0) == pytest.approx(theirs(1.5, 3.0), rel=1e-13)
    assert ours(np.empty((0, 3)), 3.0).shape == (0, 3)


@pytest.mark.parametrize(("ours", "theirs", "shapes"), CASES, ids=["t", "gamma"])
def test_a_point_does_not_depend_on_its_neighbours(ours, theirs, shapes):
    shapes, order = RNG.choice(shapes, len(POINTS)), RNG.permutation(len(POINTS))[:333]
    assert_array_equal(ours(POINTS[order], shapes[order]), ours(POINTS, shapes)[order])
