"""One date of the Beta-Skew-t-EGARCH recursion, and the path that it makes of one series.

The error z = y exp(-lambda) is x - mu, where x is a Fernández-Steel t of unit scale and mu is its
mean. The density of x falls as (1 + x^2 / W)^(-(nu + 1) / 2), with W = nu gamma^(2 sign x).
"""

import math
from typing import NamedTuple

import numpy as np

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.elementary import exp
from sizepower.numerics.simd import LaneArray, Lanes, where

# The columns of a point. They hold atanh phi, 1 / nu and log gamma, and the rest as they are.
COLUMNS = 8
OMEGA, PHI1, KAPPA1, KAPPA_STAR, PHI2, KAPPA2, NU, GAMMA = range(COLUMNS)


class Theta(NamedTuple):
    """The parameters, and the constants of the error's density that follow from them."""

    omega: Lanes
    phi1: Lanes
    kappa1: Lanes
    kappa_star: Lanes
    phi2: Lanes
    kappa2: Lanes
    nu: Lanes
    mu: Lanes
    left_precision: Lanes
    """1 / W where x < 0."""
    right_precision: Lanes


@inline
def theta_of(point: LaneArray, phi1: Lanes, phi2: Lanes, gamma: Lanes, mean: Lanes) -> Theta:
    """`mean` is E|t|, for Student's t of unit scale."""
    nu = 1 / point[NU]
    return Theta(
        omega=point[OMEGA],
        phi1=phi1,
        kappa1=point[KAPPA1],
        kappa_star=point[KAPPA_STAR],
        phi2=phi2,
        kappa2=point[KAPPA2],
        nu=nu,
        mu=mean * (gamma - 1 / gamma),
        left_precision=gamma * gamma / nu,
        right_precision=1 / (gamma * gamma * nu),
    )


@inline
def theta_at(point: Array) -> Theta:
    """One series' parameters. It keeps to libm, on whose last digits a seed's samples depend."""
    nu = 1 / point[NU]
    mean = math.sqrt(nu / math.pi) * math.exp(math.lgamma((nu - 1) / 2) - math.lgamma(nu / 2))
    phi1, phi2 = math.tanh(point[PHI1]), math.tanh(point[PHI2])
    return theta_of(point, phi1, phi2, math.exp(point[GAMMA]), mean)


class Shock(NamedTuple):
    """What one error does. The score of lambda is v - 1, and `_by_` marks a derivative."""

    x: Lanes
    excess: Lanes
    """x^2 / W."""
    share: Lanes
    """x^2 / (W + x^2), whose distribution is the beta of the model's name."""
    weight: Lanes
    """(nu + 1) / (W + x^2), which fades for an outlier."""
    v: Lanes
    v_by_mu: Lanes
    v_by_lambda: Lanes
    fall: Lanes
    """sign(-y)."""
    a_by_v: Lanes
    """The response of the first component, leverage included."""


@inline
def shock_of(z: Lanes, theta: Theta) -> Shock:
    x = z + theta.mu
    precision = where(x < 0, theta.left_precision, theta.right_precision)
    damping = precision / (1 + x * x * precision)
    share, weight = x * x * damping, (theta.nu + 1) * damping
    v, v_by_mu = weight * x * z, weight * z * (1 - 2 * share)
    fall = where(z < 0, 1.0, 0.0) - where(z > 0, 1.0, 0.0)
    a_by_v = theta.kappa1 + theta.kappa_star * fall
    return Shock(x, x * x * precision, share, weight, v, v_by_mu, -v - z * v_by_mu, fall, a_by_v)


@inline
def next_components(a: Lanes, b: Lanes, shock: Shock, theta: Theta) -> tuple[Lanes, Lanes]:
    """The two components of lambda = omega + a + b, a date later."""
    score = shock.v - 1
    return (
        theta.phi1 * a + theta.kappa1 * score + theta.kappa_star * shock.fall * shock.v,
        theta.phi2 * b + theta.kappa2 * score,
    )


@kernel
def log_scales(series: Array, points: Array, observed: bool) -> Array:
    """lambda at dates 1 to n + 1. `series` holds y if it is `observed`, and otherwise z."""
    size, n = series.shape
    path = np.empty((size, n + 1))
    for row in range(size):
        theta = theta_at(points[row])
        a = b = 0.0
        path[row, 0] = theta.omega
        for t in range(n):
            z = series[row, t] * exp(-path[row, t]) if observed else series[row, t]
            a, b = next_components(a, b, shock_of(z, theta), theta)
            path[row, t + 1] = theta.omega + a + b
    return path
