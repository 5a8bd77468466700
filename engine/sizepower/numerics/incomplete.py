"""The tail areas of the t and the gamma, by series and continued fractions in lanes.

A bootstrap needs them at millions of points, where SciPy's would be most of its cost. They are good
to about 1e-12. A point that is extreme or slow to settle is left to SciPy, and none depends on
its neighbours. The formulas are 8.7.1, 8.9.2 and 8.17.22 of the NIST Digital Library of
Mathematical Functions.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.elementary import exp, log
from sizepower.numerics.simd import LANES, Lanes, any_lane, full_like, load, store, where

_SETTLED = 1e-15
_MOST_TERMS = 100
_MOST_NU = 300.0  # beyond it, the constant loses digits
_LEAST, _LEAST_LOG = 1e-280, -650.0
_SERIES_REACH = 3.0  # above a, where the fraction takes over


def t_beyond(t: Any, nu: Any) -> Array:
    """P(|T| > t) for Student's t and t >= 0."""
    constant = special.betaln(nu / 2, 0.5)
    return _evaluated(_t_beyond, lambda t, nu: 2 * special.stdtr(nu, -t), t, nu, constant)


def gamma_beyond(x: Any, a: Any) -> Array:
    """P(X > x) for the gamma of shape a and scale 1."""
    return _evaluated(_gamma_beyond, lambda x, a: special.gammaincc(a, x), x, a, special.gammaln(a))


def _evaluated(fill: Callable[..., None], exact: Callable[..., Any], *arguments: Any) -> Array:
    """`fill` turns the points into areas, given a shape and a constant. A NaN goes to `exact`."""
    together = np.broadcast(*arguments)
    padded = np.empty((len(arguments), together.size + -together.size % LANES))
    padded[:, together.size :] = np.nan
    views = [row[: together.size].reshape(together.shape) for row in padded]
    for view, argument in zip(views, arguments, strict=True):
        view[...] = argument
    fill(*padded)
    areas, shapes, _ = views
    if (left := np.isnan(areas)).any():
        areas[left] = exact(np.broadcast_to(arguments[0], areas.shape)[left], shapes[left])
    return areas


@kernel
def _t_beyond(points: Array, nus: Array, log_betas: Array) -> None:
    """P(|T| > t) = I_x(nu / 2, 1 / 2) at x = nu / (nu + t^2), or 1 - I_(1 - x)(1 / 2, nu / 2)."""
    for i in range(0, len(points), LANES):
        t, nu = load(points, i), load(nus, i)
        x, y = nu / (nu + t * t), t * t / (nu + t * t)
        log_front = nu / 2 * log(x) - load(log_betas, i)
        usual = (x > _LEAST) & (log_front > _LEAST_LOG) & (nu <= _MOST_NU)
        far = y > 5 / (nu + 7)
        a, b = where(far, nu / 2, 0.5), where(far, 0.5, nu / 2)
        share = exp(log_front) * math.sqrt(y) / a * _beta_fraction(where(far, x, y), a, b, usual)
        store(points, i, where(far, share, 1 - share))


@inline
def _beta_fraction(x: Lanes, a: Lanes, b: Lanes, wanted: Lanes) -> Lanes:
    """1 / (1 + d_1 / (1 + d_2 / ...)) in the lanes `wanted`, and NaN in the others."""
    convergents, result = _first_convergents(full_like(x, 1)), full_like(x, math.nan)
    for m in range(_MOST_TERMS):
        last, middle = convergents[0], a + (2 * m + 1)
        odd = -(a + m) * (a + b + m) * x / ((middle - 1) * middle)
        even = (m + 1) * (b - (m + 1)) * x / (middle * (middle + 1))
        convergents = _extended(_extended(convergents, odd, 1.0), even, 1.0)
        result, wanted = _settle(result, wanted, convergents[0], last)
        if not any_lane(wanted):
            break
    return result


@kernel
def _gamma_beyond(points: Array, shapes: Array, log_gammas: Array) -> None:
    for i in range(0, len(points), LANES):
        x, a = load(points, i), load(shapes, i)
        log_front = a * log(x) - x - load(log_gammas, i)
        usual, far = (x > _LEAST) & (log_front > _LEAST_LOG), x > a + _SERIES_REACH
        below, above = _gamma_series(x, a, usual & ~far), _gamma_fraction(x, a, usual & far)
        front = exp(log_front)
        store(points, i, where(far, front * above, 1 - front * below))


@inline
def _gamma_series(x: Lanes, a: Lanes, wanted: Lanes) -> Lanes:
    """The sum over k >= 0 of x^k / (a (a + 1) ... (a + k))."""
    term = total = 1 / a
    result = full_like(x, math.nan)
    for k in range(1, _MOST_TERMS):
        term *= x / (a + k)
        result, wanted = _settle(result, wanted, total + term, total)
        total += term
        if not any_lane(wanted):
            break
    return result


@inline
def _gamma_fraction(x: Lanes, a: Lanes, wanted: Lanes) -> Lanes:
    """Legendre's 1 / (x + 1 - a - 1 (1 - a) / (x + 3 - a - 2 (2 - a) / ...))."""
    convergents, result = _first_convergents(x + 1 - a), full_like(x, math.nan)
    for m in range(1, _MOST_TERMS):
        if not any_lane(wanted):
            break
        last = convergents[0]
        convergents = _extended(convergents, m * (a - m), x + (2 * m + 1) - a)
        result, wanted = _settle(result, wanted, convergents[0], last)
    return result


@inline
def _first_convergents(denominator: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A fraction's value so far, and the numerator and denominator of the one before it.

    All three are relative to the latest denominator, so that they cannot overflow.
    """
    return 1 / denominator, full_like(denominator, 0), 1 / denominator


@inline
def _extended(
    convergents: tuple[Lanes, Lanes, Lanes], above: Lanes, below: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The convergents with one more term, above / below."""
    value, numerator, denominator = convergents
    shrink = 1 / (below + above * denominator)
    return (below * value + above * numerator) * shrink, value * shrink, shrink


@inline
def _settle(result: Lanes, wanted: Lanes, value: Lanes, last: Lanes) -> tuple[Lanes, Lanes]:
    """Keep the values that have just stopped moving, and say which are still wanted."""
    settled = wanted & (abs(value - last) <= _SETTLED * abs(value))
    return where(settled, value, result), wanted & ~settled
