"""Fan's test with a diagonal matrix of weights."""

import numpy as np
import pytest
from scipy import linalg, stats

from sizepower.numerics.samples import Samples
from sizepower.procedures.procedure import Procedure

POINTS = np.array([[0.5, 0.2], [-0.4, 1.1]])


def fan(weights):
    given = {"points": POINTS.tolist(), "standardise": False, "weights": weights}
    return Procedure.model_validate({"kind": "fan", **given})


def test_the_statistic_uses_the_symmetric_root():
    x, weights = np.random.default_rng(1).standard_normal((3, 40, 2)), [3, 1, 0, 0.5]
    plus, minus = (
        np.exp(-np.sum((POINTS[:, None] + sign * POINTS) ** 2, axis=2) / 2) for sign in (1, -1)
    )
    cf = np.exp(-np.sum(POINTS**2, axis=1) / 2)
    omega = linalg.block_diag((plus + minus) / 2 - np.outer(cf, cf), (minus - plus) / 2)
    g = np.c_[np.cos(x @ POINTS.T).mean(axis=1) - cf, np.sin(x @ POINTS.T).mean(axis=1)]
    expected = 40 * (g @ linalg.inv(linalg.sqrtm(omega))) ** 2 @ weights
    np.testing.assert_allclose(fan(weights).evaluate(Samples.of(x)).statistic, expected, rtol=1e-9)


def test_its_p_values_are_uniform_under_the_null():
    x = np.random.default_rng(2).standard_normal((3000, 400, 2))
    assert stats.kstest(fan([4, 1]).evaluate(Samples.of(x)).pvalue, "uniform").pvalue > 0.01


def test_rows_stand_alone():
    x = np.random.default_rng(3).standard_normal((9, 30, 2))
    whole = fan([4, 1]).evaluate(Samples.of(x)).pvalue
    assert list(whole) == [fan([4, 1]).evaluate(Samples.of(row[None])).pvalue[0] for row in x]


@pytest.mark.parametrize("weights", [[1, 2, 3], [0, 0], [1, -1]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(ValueError, match="weights"):
        fan(weights)
