"""Draws of exchangeable copulas with a given Kendall's tau. The last axis is the coordinate."""

import functools
import math

import numpy as np
from scipy import special
lazy from scipy import optimize

from sizepower.numerics.arrays import Array
from sizepower.numerics.incomplete import t_beyond

type Shape = tuple[int, int, int]


def gaussian(rng: np.random.Generator, shape: Shape, tau: float) -> Array:
    return np.asarray(special.ndtr(_correlated_normals(rng, shape, tau)))


def student(rng: np.random.Generator, shape: Shape, tau: float, nu: float) -> Array:
    z = _correlated_normals(rng, shape, tau)
    t = z * np.sqrt(nu / rng.chisquare(nu, (*shape[:-1], 1)))
    beyond = t_beyond(np.abs(t), nu) / 2
    return np.where(t < 0, beyond, 1 - beyond)


def _correlated_normals(rng: np.random.Generator, shape: Shape, tau: float) -> Array:
    """Every pair has the correlation sin(pi tau / 2)."""
    correlation = np.full((shape[-1], shape[-1]), math.sin(math.pi * tau / 2))
    np.fill_diagonal(correlation, 1.0)
    return np.asarray(rng.standard_normal(shape) @ np.linalg.cholesky(correlation).T)


def clayton(rng: np.random.Generator, shape: Shape, tau: float) -> Array:
    """Each coordinate by inverting its cdf given those before it, with theta = 2 tau / (1 - tau).

    The sum S_k = 1 + the sum of (u_i^-theta - 1) over i <= k then grows by independent factors.
    """
    theta, u = 2 * tau / (1 - tau), np.empty(shape)
    u[..., 0] = rng.random(shape[:-1])
    log_sum = -theta * np.log(u[..., 0])
    for k in range(1, shape[-1]):
        log_factor = theta / (1 + k * theta) * rng.standard_exponential(shape[:-1])
        log_sum += log_factor
        # u^-theta = 1 + S_k - S_k-1, here in units of S_k so that nothing overflows.
        u[..., k] = np.exp(-(log_sum + np.log(np.exp(-log_sum) - np.expm1(-log_factor))) / theta)
    return u


def gumbel(rng: np.random.Generator, shape: Shape, tau: float) -> Array:
    """exp(-(E / V)^a), for exponentials E and one positive stable V of index a = 1 - tau."""
    a, frailty = 1 - tau, (*shape[:-1], 1)
    angle, wait = np.pi * (1 - rng.random(frailty)), rng.standard_exponential(frailty)
    # Kanter's formula for V, raised to the power -a.
    weight = np.sin(angle) / np.sin(a * angle) ** a * (wait / np.sin(tau * angle)) ** tau
    return np.asarray(np.exp(-weight * rng.standard_exponential(shape) ** a))


def frank(rng: np.random.Generator, shape: Shape, tau: float) -> Array:
    """The Laplace transform of a log-series V at E / V. A negative tau mirrors a coordinate."""
    theta, frailty = _frank_theta(abs(tau)), (*shape[:-1], 1)
    log_ratio = np.log1p(-np.exp(-theta * (1 - rng.random(frailty))))
    count = 1 + np.floor(rng.standard_exponential(frailty) / -log_ratio)  # geometric, given that
    t = rng.standard_exponential(shape) / count
    u = -np.log(np.exp(-theta - t) - np.expm1(-t)) / theta
    if tau < 0:
        u[..., 1] = 1 - u[..., 1]
    return np.asarray(u)


@functools.cache
def _frank_theta(tau: float) -> float:
    """The root of tau = 1 - 4 (1 - D(theta)) / theta, where D is Debye's first function."""

    def excess(theta: float) -> float:
        if theta < 0.01:  # where the formula loses its digits
            return theta / 9 - theta**3 / 900 - tau
        integral = math.pi**2 / 6 + theta * math.log1p(-math.exp(-theta))
        debye = (integral - special.spence(-math.expm1(-theta))) / theta
        return float(1 - 4 * (1 - debye) / theta - tau)

    return float(optimize.brentq(excess, 0, 4 / (1 - tau)))
