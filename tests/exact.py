"""Exact values for the t test on normal samples."""

import math

from scipy import optimize, stats


def power(n, effect, level=0.05):
    """Of the two-sided test, from the noncentral t."""
    critical = stats.t.isf(level / 2, n - 1)
    return stats.ncf.sf(critical**2, 1, n - 1, n * effect**2) if effect else level


def root(curve, target, between):
    return optimize.brentq(lambda x: curve(x) - target, *between)


def assert_near(row, exact):
    """Within four Monte Carlo errors, which must be small enough to mean something."""
    assert math.isfinite(row["se"])
    assert abs(row["value"] - exact) <= 4 * row["se"] + 1e-12, (row, exact)
