"""The recursion h_t+1 = omega + (alpha + phi [e_t < 0]) e_t^2 + beta h_t, and its derivatives.

A row of `coefficients` is (omega, alpha, phi, beta). Before the first date, both h and e^2 equal
the mean of the first squared shocks under `weights`. With no weights, h_1 is `given`.
"""

import math
from typing import Literal, TypeAlias

import numpy as np

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline, kernel, summing
from sizepower.numerics.elementary import log
from sizepower.numerics.sums import dot

Start: TypeAlias = Literal["sample", "backcast"] | float

COEFFICIENTS = ("omega", "alpha", "phi", "beta")

_BACKCAST_DECAY, _BACKCAST_DATES = 0.94, 75
_LEAST, _GREATEST = 1e-100, 1e100


def start_up(start: Start, n: int) -> tuple[Array, float]:
    """`weights` and `given` for a sample of n dates."""
    if not isinstance(start, str):
        return np.empty(0), start
    early = _BACKCAST_DECAY ** np.arange(min(n, _BACKCAST_DATES))
    weights = early if start == "backcast" else np.ones(n)
    return weights / weights.sum(), 0.0


@inline
def _next(shock: float, variance: float, coefficients: tuple[float, float, float, float]) -> float:
    omega, alpha, phi, beta = coefficients
    return beta * variance + (omega + (alpha + phi if shock < 0 else alpha) * shock * shock)


@inline
def _unpacked(row: Array) -> tuple[float, float, float, float]:
    return row[0], row[1], row[2], row[3]


@summing
def _presample(shocks: Array, weights: Array) -> float:
    total = 0.0
    for t in range(len(weights)):
        total += weights[t] * shocks[t] * shocks[t]
    return total


@kernel
def generate(errors: Array, coefficients: Array, first: Array) -> Array:
    """The shocks e_t = sqrt(h_t) errors_t, from h_1 = `first`."""
    shocks, variance = np.empty_like(errors), first.copy()
    # Samples advance side by side in small groups, which hides the wait for each square root.
    for group in range(0, len(errors), 8):
        for t in range(errors.shape[1]):
            for i in range(group, min(group + 8, len(errors))):
                shocks[i, t] = math.sqrt(variance[i]) * errors[i, t]
                variance[i] = _next(shocks[i, t], variance[i], _unpacked(coefficients[i]))
    return shocks


@kernel
def variances(shocks: Array, coefficients: Array, weights: Array, given: Array) -> Array:
    """h for dates 1 to n + 1."""
    size, n = shocks.shape
    path = np.empty((size, n + 1))
    for i in range(size):
        omega, alpha, phi, beta = _unpacked(coefficients[i])
        h = given[i]
        if len(weights):
            h = omega + (alpha + phi / 2 + beta) * _presample(shocks[i], weights)
        path[i, 0] = h
        for t in range(n):
            h = _next(shocks[i, t], h, (omega, alpha, phi, beta))
            path[i, t + 1] = h
    return path


@kernel
def standardise(shocks: Array, variance: Array) -> tuple[Array, Array]:
    """z = e / sqrt(h), and the sum of log sqrt(h), which is infinite unless every h is positive."""
    z, log_scale = np.empty_like(shocks), np.empty(len(shocks))
    for i in range(len(shocks)):
        total, improper = _standardise(shocks[i], variance[i], z[i])
        log_scale[i] = total / 2
        if improper or not variance[i, -1] > 0:
            log_scale[i] = np.inf
            for t in range(z.shape[1]):
                z[i, t] = 0.0
    return z, log_scale


@summing
def _standardise(shocks: Array, variance: Array, z: Array) -> tuple[float, int]:
    total, improper = 0.0, 0
    for t in range(len(shocks)):
        h = variance[t]
        z[t] = shocks[t] / math.sqrt(h)
        total += log(h)
        improper += not ((h > _LEAST) & (h < _GREATEST))
    return total, improper


@kernel
def gradient(
    shocks: Array,
    variance: Array,
    z: Array,
    slopes: Array,
    coefficients: Array,
    weights: Array,
    by_shock: Array,
) -> Array:
    """The gradient of the log-likelihood in the coefficients, by one sweep back in time.

    `slopes` holds d log f / dz. If `by_shock` has rows, each shock's derivative is added to it.
    """
    size, n = shocks.shape
    by_coefficient, by_variance = np.empty((size, 4)), np.empty(n + 1)
    for i in range(size):
        e, h = shocks[i], variance[i]
        _, alpha, phi, beta = _unpacked(coefficients[i])
        for t in range(n):
            by_variance[t] = -0.5 * (1 + slopes[i, t] * z[i, t]) / h[t]
        later = by_variance[n] = 0.0
        for t in range(n - 1, -1, -1):
            later = by_variance[t] = beta * later + by_variance[t]
        by_first = by_variance[0] if len(weights) else 0.0
        by_persistence = by_first * _presample(e, weights)
        by_omega, by_alpha, by_phi, by_beta = _through_recursion(e, h, by_variance[1:])
        by_coefficient[i, 0] = by_omega + by_first
        by_coefficient[i, 1] = by_alpha + by_persistence
        by_coefficient[i, 2] = by_phi + by_persistence / 2
        by_coefficient[i, 3] = by_beta + by_persistence
        if len(by_shock):
            for t in range(n):
                news = 2 * (alpha + phi if e[t] < 0 else alpha) * e[t]
                by_shock[i, t] += slopes[i, t] / math.sqrt(h[t]) + by_variance[t + 1] * news
            for t in range(len(weights)):
                by_shock[i, t] += by_first * (alpha + phi / 2 + beta) * 2 * weights[t] * e[t]
    return by_coefficient


@summing
def _through_recursion(e: Array, h: Array, by_next: Array) -> tuple[float, float, float, float]:
    by_omega = by_alpha = by_phi = by_beta = 0.0
    for t in range(len(e)):
        by_omega += by_next[t]
        by_alpha += by_next[t] * e[t] * e[t]
        by_phi += by_next[t] * min(e[t], 0.0) * e[t]
        by_beta += by_next[t] * h[t]
    return by_omega, by_alpha, by_phi, by_beta


@kernel
def information(shocks: Array, variance: Array, coefficients: Array) -> Array:
    """The Gaussian information about the coefficients, the sum of dh dh' / (2 h^2), roughly."""
    size, n = shocks.shape
    total, relative = np.empty((size, 4, 4)), np.empty((4, n))
    for i in range(size):
        beta = coefficients[i, 3]
        by_omega, by_alpha, by_phi, by_beta = 1.0, 0.0, 0.0, 0.0
        for t in range(n):
            e, h = shocks[i, t], variance[i, t]
            precision = 1 / h
            relative[0, t], relative[1, t] = by_omega * precision, by_alpha * precision
            relative[2, t], relative[3, t] = by_phi * precision, by_beta * precision
            by_omega, by_alpha = beta * by_omega + 1, beta * by_alpha + e * e
            by_phi, by_beta = beta * by_phi + min(e, 0.0) * e, beta * by_beta + h
        for a in range(4):
            for b in range(a + 1):
                total[i, a, b] = total[i, b, a] = dot(relative[a], relative[b]) / 2
    return total
