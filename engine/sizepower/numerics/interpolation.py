"""Where the polynomial through a few noisy points crosses zero."""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Z_95


class Interpolant:
    """g(w) = sum_i height_i L_i(w), with Lagrange's polynomials L_i of points from w = 0 to 1."""

    def __init__(self, points: Array, heights: Array, covariance: Array) -> None:
        self.covariance = covariance
        others = [Polynomial.fromroots(np.delete(points, i)) for i in range(len(points))]
        self.basis = [one / one(point) for one, point in zip(others, points, strict=True)]
        self.height = _sum([one * y for one, y in zip(self.basis, heights, strict=True)])

    @cached_property
    def variance(self) -> Polynomial:
        pairs = np.ndenumerate(self.covariance)
        return _sum([self.basis[i] * self.basis[j] * c for (i, j), c in pairs])

    @property
    def is_monotone(self) -> bool:
        slope = self.height.deriv()
        return bool(slope(0) * slope(1) > 0)

    @cached_property
    def root(self) -> float:
        """The root nearest the middle, or NaN."""
        return min(_real_roots(self.height), key=lambda w: abs(w - 0.5), default=math.nan)

    def root_interval(self) -> tuple[float, float]:
        """The w around the root with g(w)^2 <= z^2 var g(w), as in Fieller (1954).

        An end is infinite where the slope could be 0.
        """
        if self.variance(self.root) <= 1e-14 * (self.height(1) - self.height(0)) ** 2:
            return self.root, self.root
        ends = _real_roots(self.height**2 - Z_95**2 * self.variance)
        below, above = [w for w in ends if w < self.root], [w for w in ends if w > self.root]
        return max(below, default=-math.inf), min(above, default=math.inf)


def _sum(terms: list[Polynomial]) -> Polynomial:
    return sum(terms[1:], start=terms[0])


def _real_roots(polynomial: Polynomial) -> list[float]:
    roots = polynomial.trim(1e-12 * np.abs(polynomial.coef).max()).roots()
    return [float(root.real) for root in roots if root.imag == 0]
