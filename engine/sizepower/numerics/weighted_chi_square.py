"""The distribution of a weighted sum of independent chi-squares with one degree of freedom."""

import numpy as np

from sizepower.numerics.arrays import Array, Index, Mask

_HALVINGS, _STEP, _REACH = 60, 0.08, 7.0
_BEND = 0.5
"""Below 1, the contour stays where the integrand falls away from the saddle point."""


def survival(x: Array, weights: Array) -> Array:
    """P(sum of w chi-square(1) > x), for weights of which none is negative.

    It is the integral of M(s) exp(-s x) / (2 pi i s) along a contour that passes to the right of
    0, for the moment generating function M. One that passes to the left gives that less 1. The
    contour is a hyperbola through the saddle point, so the far tail keeps its relative accuracy.
    """
    w, counts = np.unique(weights[weights > 0] / weights.max(), return_counts=True)
    is_inside = (x > 0) & (x < np.inf)
    y = np.where(is_inside, x / weights.max(), 1.0)
    is_upper = y > np.sum(w * counts)
    centre = _saddle_point(y, w, counts, is_upper)
    tilted = w / (1 - 2 * w * centre[:, None])
    scale = (2 * np.sum(counts * tilted**2, axis=1) + centre**-2) ** -0.5
    total = np.zeros(len(y))
    for u in np.arange(_STEP / 2, _REACH, _STEP):
        s = centre + scale * (_BEND * (np.cosh(u) - 1) + 1j * np.sinh(u))
        slope = scale * (_BEND * np.sinh(u) + 1j * np.cosh(u))
        log_m = -np.sum(counts * np.log(1 - 2 * w * s[:, None]), axis=1) / 2
        total += (np.exp(log_m - s * y) / s * slope).imag
    inside = np.clip(total * _STEP / np.pi + ~is_upper, 0, 1)
    return np.where(is_inside, inside, np.heaviside(-x, 1.0))


def _saddle_point(y: Array, w: Array, counts: Index, is_upper: Mask) -> Array:
    """Where M(s) exp(-s y) / |s| is least, on one side of 0. The greatest weight is 1."""
    low = np.where(is_upper, 0.0, -(counts.sum() / 2 + 1) / y)
    high = np.where(is_upper, 0.5, 0.0)
    for _ in range(_HALVINGS):
        s = (low + high) / 2
        is_rising = np.sum(counts * w / (1 - 2 * w * s[:, None]), axis=1) - y - 1 / s > 0
        low, high = np.where(is_rising, low, s), np.where(is_rising, s, high)
    return np.asarray(np.where(is_upper, low, high))
