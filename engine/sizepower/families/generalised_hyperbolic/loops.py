"""The hot loops of the generalised hyperbolic laws, in the notation of their family."""

import math
from collections.abc import Callable

import numpy as np

from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.compiler import inline, summing
from sizepower.numerics.elementary import exp

Radial = Callable[[float, float, float], tuple[float, float, float]]
"""Takes a, log a and r, and gives log G(a, r) with its derivatives in a and in r."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@inline
def likelihood_sums(
    radial: Radial, z: Array, rows: Index, constants: Array, slopes: Array
) -> Array:
    """For each of `rows`, the sum of b y + log G and its derivatives in the four `constants`.

    Those are the mean and the standard deviation of y, a and b.
    """
    sums, unwanted = np.empty((len(rows), 5)), np.empty(z.shape[1])
    for i in range(len(rows)):
        _sum_row(radial, z[rows[i]], constants[i], slopes[i] if len(slopes) else unwanted, sums[i])
    return sums


@summing
def _sum_row(radial: Radial, z: Array, constants: Array, slope: Array, sums: Array) -> None:
    mean, deviation, a, b = constants[0], constants[1], constants[2], constants[3]
    log_a = math.log(a)
    total = by_mean = by_deviation = by_a = by_b = 0.0
    for t in range(len(z)):
        y = mean + deviation * z[t]
        r = math.sqrt(1 + y * y)
        g, g_by_a, g_by_r = radial(a, log_a, r)
        by_y = b + g_by_r * y / r
        total += b * y + g
        by_mean += by_y
        by_deviation += by_y * z[t]
        by_a += g_by_a
        by_b += y
        slope[t] = by_y * deviation
    sums[0], sums[1], sums[2], sums[3], sums[4] = total, by_mean, by_deviation, by_a, by_b


@inline
def masses_between(radial: Radial, edges: Array, zeta: Array, q: Array) -> Array:
    """The mass between neighbouring `edges` in u = asinh(y), up to a factor for each row.

    Gauss-Legendre panels are so short that the log density moves by about 1 across each, which
    leaves a relative error near 1e-9 however far out they lie.
    """
    masses = np.zeros((len(edges), edges.shape[1] - 1))
    for i in range(len(edges)):
        a, b = zeta[i] * math.cosh(q[i]), zeta[i] * math.sinh(q[i])
        log_a, bend = math.log(a), 3 + 2 * math.sqrt(zeta[i])
        for gap in range(masses.shape[1]):
            start, end = edges[i, gap], edges[i, gap + 1]
            while start < end:
                y, r = _sinh_and_cosh(start)
                stop = min(start + 1 / (bend + abs(a * y - b * r)), end)
                half = (stop - start) / 2
                for node in range(len(_NODES)):
                    y, r = _sinh_and_cosh(start + half * (1 + _NODES[node]))
                    density = r * exp(zeta[i] + b * y + radial(a, log_a, r)[0])
                    masses[i, gap] += half * _WEIGHTS[node] * density
                start = stop
    return masses


@inline
def _sinh_and_cosh(u: float) -> tuple[float, float]:
    growth = exp(u)
    return (growth - 1 / growth) / 2, (growth + 1 / growth) / 2
