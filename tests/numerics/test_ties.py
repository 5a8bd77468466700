"""Ties depend on neither the scale of a statistic nor the level of the data."""

import numpy as np
import pytest
from scipy import stats

from sizepower.numerics import monte_carlo, tails, ties

TICKS = np.random.default_rng(1).integers(-1, 2, (2200, 20))
ROUNDED = {
    "tenths": lambda x: (0.1 * x).sum(axis=1),
    "tiny": lambda x: (1e-101 * x).sum(axis=1),
    "huge": lambda x: (1.1e99 * x).sum(axis=1),
    "about a level": lambda x: ((1e8 + 0.1 * x) - 1e8).sum(axis=1),
    "at a level": lambda x: (1e8 + 0.1 * x).sum(axis=1),
}


@pytest.mark.parametrize("tail", ["upper", "lower", "both"])
@pytest.mark.parametrize("form", ROUNDED)
def test_rounding_changes_no_p_value(form, tail):
    def pvalues(statistic):
        observed, null = statistic[:200], statistic[200:]
        pooled = monte_carlo.pooled_pvalues(observed, np.sort(null), tail)
        return pooled, monte_carlo.rowwise_pvalues(observed[:50], null.reshape(50, -1), tail)

    np.testing.assert_equal(pvalues(ROUNDED[form](TICKS)), pvalues(1.0 * TICKS.sum(axis=1)))


@pytest.mark.parametrize("form", ROUNDED)
def test_rounding_changes_no_rank(form):
    exact = stats.rankdata(TICKS.sum(axis=1), "dense") - 1
    np.testing.assert_equal(ties.dense_ranks(ROUNDED[form](TICKS)), exact)


@pytest.mark.parametrize(
    "transform",
    [
        lambda z: z,
        lambda z: 1e10 + z,
        lambda z: np.exp(12 * z),
        lambda z: np.where(z > 2, np.inf, z),
        lambda z: np.where(z > 2, 1e30 * z, z),
    ],
    ids=["plain", "at a level", "over many powers of ten", "infinite", "outliers"],
)
def test_distinct_values_do_not_tie(transform):
    observed, null = np.split(np.random.default_rng(2).standard_normal(1200), [200])
    exact = (1 + (transform(null) <= transform(observed)[:, None]).sum(axis=1)) / 1001
    found = monte_carlo.pooled_pvalues(transform(observed), np.sort(transform(null)), "lower")
    assert np.mean(found != exact) < 0.02
    assert np.abs(found - exact).max() < 0.002


def test_a_p_value_at_its_level_rejects_despite_rounding():
    assert monte_carlo.rejects(np.array([1 - 0.95, 0.0500001]), 0.05).tolist() == [True, False]


def test_the_p_values_indicate_the_tail():
    z = np.random.default_rng(3).standard_normal(500)
    assert tails.indicated_tail(z, stats.norm.sf(z)) == "upper"
    assert tails.indicated_tail(z, np.clip(stats.norm.cdf(z), 0.01, 0.1)) == "lower"
    assert tails.indicated_tail(z, 2 * stats.norm.sf(abs(z))) == "both"


@pytest.mark.parametrize("scale", [1e-120, 1e120])
def test_a_standard_error_keeps_the_scale_of_its_figure(scale):
    z = np.random.default_rng(4).standard_normal(100)
    for measure, power in (monte_carlo.variance, 2), (monte_carlo.root_mean_square, 1):
        assert measure(scale * z).se / scale**power == pytest.approx(measure(z).se)
    with np.errstate(all="ignore"):
        assert np.isnan(monte_carlo.variance(scale**2 * z).value)
