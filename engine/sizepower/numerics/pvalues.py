"""P-values from the distributions that several tests share."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail

Alternative = Literal["two_sided", "greater", "less"]
TAILS: dict[Alternative, Tail] = {"two_sided": "both", "greater": "upper", "less": "lower"}

ORDERS = np.arange(1.0, 61.0)
"""The terms of a weighted sum of chi-squares that `smirnov` needs."""
_CHEBYSHEV_ANGLES = np.pi * ((np.arange(48) + 0.5) / 48)
# Where the last term has not yet fallen by this many powers of e, the p-value is 1 to 1e-12.
_NEGLIGIBLE = 40.0


def in_tail(below: Array, above: Array, tail: Tail) -> Array:
    """The p-value from P(T <= t) and P(T >= t). For both tails it is twice the smaller."""
    if tail == "both":
        return np.asarray(np.minimum(2 * np.minimum(below, above), 1.0))
    return above if tail == "upper" else below


def points_to(excess: float, alternative: Alternative) -> bool:
    """Whether a parameter that exceeds its null value by so much lies in the alternative."""
    return {"two_sided": excess != 0, "greater": excess > 0, "less": excess < 0}[alternative]


def side_of(alternative: Alternative) -> int:
    """The sign of a departure from the null against which such a test has power."""
    return -1 if alternative == "less" else 1


def normal(statistic: Array, tail: Tail) -> Array:
    return _symmetric(special.ndtr, statistic, tail)


def student(statistic: Array, freedom: Any, tail: Tail) -> Array:
    return _symmetric(lambda t: special.stdtr(freedom, t), statistic, tail)


def _symmetric(cdf: Callable[[Array], Any], statistic: Array, tail: Tail) -> Array:
    if tail == "both":
        return np.asarray(2 * cdf(-np.abs(statistic)))
    return np.asarray(cdf(-statistic if tail == "upper" else statistic))


def squared_bridge(x: Array) -> Array:
    """P(Q > x), where Q is the integral of a squared Brownian bridge."""
    return smirnov(x, (np.pi * ORDERS) ** 2, lambda s: np.sinc(np.sqrt(s) / np.pi))


def smirnov(x: Array, roots: Array, determinant: Callable[[Array], Array]) -> Array:
    """P(Q > x) for Q = sum of Z_j^2 / roots_j, given D(s) = product of (1 - s / roots_j).

    Smirnov's formula alternates the integrals of exp(-s x / 2) / (pi s sqrt(-D(s))) from the first
    root to the second, the third to the fourth, and so on. Gauss-Chebyshev suits their poles.
    """
    total = np.zeros_like(x)
    for pair, (low, high) in enumerate(roots.reshape(-1, 2)):
        s = (low + high + (high - low) * np.cos(_CHEBYSHEV_ANGLES)) / 2
        weights = np.sqrt((s - low) * (s - high) / determinant(s)) / s
        total += (-1) ** pair * np.mean(weights * np.exp(-x[:, None] * s / 2), axis=1)
    return np.where(x * roots[-1] / 2 < _NEGLIGIBLE, 1.0, np.minimum(total, 1.0))
