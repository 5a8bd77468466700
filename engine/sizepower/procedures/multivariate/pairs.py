"""The sum of a Gaussian kernel over all pairs of observations, in memory that grows as n."""

import math

import numpy as np

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline, kernel, summing
from sizepower.numerics.elementary import exp
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.procedures.multivariate.vectors import Vectors

_STRIP = 32  # observations whose distances to all earlier ones are held at once


def pair_sum(samples: Samples, beta: float, *, standardise: bool) -> Array:
    """The sum over i < j of exp(-beta^2 |y_i - y_j|^2 / 2), for each sample.

    Doubling beta raises each term to the fourth power, so one pass serves a base, its double and
    its quadruple. The base depends on beta alone; 0.5, 1 and 2 share theirs.
    """
    doublings = math.frexp(beta)[1] % 3
    return _three_sums(samples, beta / 2**doublings, standardise)[:, doublings]


@shared
def _three_sums(samples: Samples, base: float, standardise: bool) -> Array:
    vectors = Vectors.of(samples)
    if standardise:
        return _pair_sums(base * vectors.whitened)
    # Distances come from inner products, which are accurate near the origin. Move the bulk
    # of the data there, by a centre that no outlier can drag away.
    return _pair_sums(base * (vectors.x - np.median(vectors.x[:, :9], axis=1, keepdims=True)))


@kernel
def _pair_sums(y: Array) -> Array:
    size, n, d = y.shape
    sums = np.zeros((size, 3))
    left, right, strip = np.ones((n, d + 2)), np.ones((n, d + 2)), np.empty(_STRIP * n)
    for row in range(size):
        _augment(y[row], left, right)
        for start in range(0, n, _STRIP):
            stop = min(start + _STRIP, n)
            flat = strip[: (stop - start) * stop]
            exponents = flat.reshape(stop - start, stop)
            np.dot(left[start:stop], right[:stop].T, exponents)
            for i in range(start, stop):
                for j in range(i, stop):
                    exponents[i - start, j] = -np.inf
            _add_powers(flat, sums[row])
    return sums


@inline
def _augment(y: Array, left: Array, right: Array) -> None:
    """Fill in (y, -|y|^2 / 2, 1) and (y, 1, -|y|^2 / 2), whose products are -|y_i - y_j|^2 / 2."""
    n, d = y.shape
    for i in range(n):
        square = 0.0
        for a in range(d):
            left[i, a] = right[i, a] = y[i, a]
            square += y[i, a] * y[i, a]
        left[i, d] = right[i, d + 1] = -0.5 * square


@summing
def _add_powers(exponents: Array, sums: Array) -> None:
    first = fourth = sixteenth = 0.0
    for i in range(len(exponents)):
        term = exp(min(exponents[i], 0.0))
        power = _fourth_power(term)
        first += term
        fourth += power
        sixteenth += _fourth_power(power)
    sums[0] += first
    sums[1] += fourth
    sums[2] += sixteenth


@inline
def _fourth_power(x: float) -> float:
    square = x * x
    return square * square
