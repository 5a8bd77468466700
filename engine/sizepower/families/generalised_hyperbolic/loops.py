"""The hot loops of the generalised hyperbolic distributions, in the notation of their family."""

import math
from collections.abc import Callable

import numpy as np

from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.compiler import allocating, inline, summing
from sizepower.numerics.elementary import exp

Radial = Callable[[float, float, float], tuple[float, float, float]]
"""Takes a, log a and r, and gives log G(a, r) with its derivatives in a and in r."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_PANELS = 512  # so many are integrated at once


@allocating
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


@allocating
def masses_between(radial: Radial, edges: Array, zeta: Array, q: Array) -> Array:
    """The mass between neighbouring `edges` in u = asinh(y), up to a factor for each row.

    Gauss-Legendre panels are so short that the log density moves by about 1 across each, which
    leaves a relative error near 1e-9 however far out they lie.
    """
    masses = np.zeros((len(edges), edges.shape[1] - 1))
    gaps, panels = np.empty(_PANELS, np.int64), np.empty((3, _PANELS))
    starts, halves, areas = panels[0], panels[1], panels[2]
    first_widths = np.empty(masses.shape[1])
    for i in range(len(edges)):
        a, b = zeta[i] * math.cosh(q[i]), zeta[i] * math.sinh(q[i])
        bend, gap, start = 3 + 2 * math.sqrt(zeta[i]), 0, edges[i, 0]
        for edge in range(len(first_widths)):
            first_widths[edge] = _widest_panel(edges[i, edge], bend, a, b)
        while gap < masses.shape[1]:
            # Panels are listed first, so that the loop over them vectorises.
            count = 0
            while count < _PANELS and gap < masses.shape[1]:
                is_first, end = start == edges[i, gap], edges[i, gap + 1]
                stop = start + (first_widths[gap] if is_first else _widest_panel(start, bend, a, b))
                gaps[count], starts[count] = gap, start
                if start < stop < end:
                    halves[count], start = (stop - start) / 2, stop
                else:
                    halves[count], start, gap = (end - start) / 2, end, gap + 1
                count += 1
            _integrate(radial, starts[:count], halves, zeta[i], a, b, areas)
            for panel in range(count):
                masses[i, gaps[panel]] += areas[panel]
    return masses


@inline
def _widest_panel(start: float, bend: float, a: float, b: float) -> float:
    y, r = _sinh_and_cosh(start)
    return 1 / (bend + abs(a * y - b * r))


@inline
def _integrate(
    radial: Radial, starts: Array, halves: Array, zeta: float, a: float, b: float, areas: Array
) -> None:
    """The mass of each panel, from its start and half its width."""
    log_a = math.log(a)
    for panel in range(len(starts)):
        areas[panel] = 0.0
    for node in range(len(_NODES)):
        for panel in range(len(starts)):
            y, r = _sinh_and_cosh(starts[panel] + halves[panel] * (1 + _NODES[node]))
            density = r * exp(zeta + b * y + radial(a, log_a, r)[0])
            areas[panel] += halves[panel] * _WEIGHTS[node] * density


@inline
def _sinh_and_cosh(u: float) -> tuple[float, float]:
    growth = exp(u)
    return (growth - 1 / growth) / 2, (growth + 1 / growth) / 2
