"""A break in variance and a random walk, around other DGPs."""

import numpy as np
import pytest
from support import dgp, draw

from sizepower.errors import InputError

INNER = {"kind": "t", "nu": 5, "location": 2}


def test_a_break_rescales_the_dates_after_it_about_the_centre():
    plain = draw(dgp(**INNER), 3, 100).x
    broken = draw(dgp("variance_break", dgp=INNER, ratio=4, at=0.29, centre=2), 3, 100).x
    np.testing.assert_array_equal(broken[:, :29], plain[:, :29])
    np.testing.assert_allclose(broken[:, 29:] - 2, 2 * (plain[:, 29:] - 2))


def test_a_break_must_fall_inside_the_sample():
    with pytest.raises(InputError, match="outside the sample"):
        dgp("random_walk", dgp=dgp("variance_break", ratio=2, at=0.01)).check_n(50)


def test_the_inner_dgp_must_be_complete():
    with pytest.raises(ValueError, match="needs a value for nu"):
        dgp("variance_break", dgp="t", ratio=2)


def test_the_steps_of_a_random_walk_are_the_inner_draws():
    walk = draw(dgp("random_walk", dgp=INNER), 3, 20).x
    np.testing.assert_allclose(np.diff(walk, prepend=0), draw(dgp(**INNER), 3, 20).x)
