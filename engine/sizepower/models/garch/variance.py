"""The recursion h_t+1 = omega + (alpha + phi [e_t < 0]) e_t^2 + beta h_t, and its derivatives.

A row of `coefficients` is (omega, alpha, phi, beta). Before the first date, both h and e^2 equal
the mean of the first squared shocks under `weights`. With no weights, h_1 is `given`.
"""

import functools
import math
from typing import Literal, NamedTuple

import numpy as np

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline, kernel, summing
from sizepower.numerics.elementary import log
from sizepower.numerics.sums import dot

Start = Literal["sample", "backcast"] | float

COEFFICIENTS = ("omega", "alpha", "phi", "beta")
OMEGA, ALPHA, PHI, BETA = range(len(COEFFICIENTS))

_BACKCAST_DECAY, _BACKCAST_DATES = 0.94, 75
_LEAST, _GREATEST = 1e-100, 1e100


@functools.lru_cache(maxsize=256)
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
    paths = np.empty((len(shocks), shocks.shape[1] + 1))
    for i in range(len(shocks)):
        fill_variances(shocks[i], coefficients[i], weights, given[i], paths[i])
    return paths


def following(shocks: Array, coefficients: Array, first: Array) -> Array:
    """h for the date after the shocks, from h_1 = `first`."""
    return variances(np.ascontiguousarray(shocks), coefficients, np.empty(0), first)[:, -1].copy()


@inline
def fill_variances(e: Array, coefficients: Array, weights: Array, given: float, h: Array) -> None:
    omega, alpha, phi, beta = _unpacked(coefficients)
    last = omega + (alpha + phi / 2 + beta) * _presample(e, weights) if len(weights) else given
    h[0], later = last, h[1:]
    for t in range(len(e)):
        later[t] = last = _next(e[t], last, (omega, alpha, phi, beta))


@inline
def standardise(e: Array, h: Array, z: Array) -> float:
    """Fill in z = e / sqrt(h). Returns the sum of log sqrt(h), or infinity if an h is improper."""
    total, improper = _standardise(e, h, z)
    if not improper and h[-1] > 0:
        return total / 2
    for t in range(len(z)):
        z[t] = 0.0
    return math.inf


@summing
def _standardise(shocks: Array, variance: Array, z: Array) -> tuple[float, int]:
    total, improper = 0.0, 0
    for t in range(len(shocks)):
        h = variance[t]
        z[t] = shocks[t] / math.sqrt(h)
        improper += not ((h > _LEAST) & (h < _GREATEST))
    # Three variances share a log, since their product cannot overflow.
    third = len(shocks) // 3
    second, last = variance[third:], variance[2 * third :]
    for t in range(third):
        total += log(variance[t] * second[t] * last[t])
    for t in range(3 * third, len(shocks)):
        total += log(variance[t])
    return total, improper


class Path(NamedTuple):
    """One sample's filter, or a row of each array for every sample of a batch."""

    shocks: Array
    variances: Array
    """The variances of dates 1 to n + 1."""
    z: Array
    slopes: Array
    """d log f / dz."""
    by_shock: Array
    """The log-likelihood's derivative in each shock. It is empty if the mean is not fitted."""


@inline
def fill_gradient(
    path: Path, coefficients: Array, weights: Array, by_variance: Array, gradient: Array
) -> None:
    """The gradient of the log-likelihood in the coefficients, by one sweep back in time.

    It adds to `path.by_shock`. `by_variance` is room for n + 1 numbers.
    """
    (e, h, z, slopes, by_shock), n = path, len(path.z)
    _, alpha, phi, beta = _unpacked(coefficients)
    for t in range(n):
        by_variance[t] = -0.5 * (1 + slopes[t] * z[t]) / h[t]
    later = by_variance[n] = 0.0
    for t in range(n - 1, -1, -1):
        later = by_variance[np.uint64(t)] = beta * later + by_variance[np.uint64(t)]
    by_first, by_next = by_variance[0] if len(weights) else 0.0, by_variance[1:]
    by_persistence = by_first * _presample(e, weights)
    by_omega, by_alpha, by_phi, by_beta = _through_recursion(e, h, by_next)
    gradient[OMEGA], gradient[ALPHA] = by_omega + by_first, by_alpha + by_persistence
    gradient[PHI], gradient[BETA] = by_phi + by_persistence / 2, by_beta + by_persistence
    if len(by_shock):
        for t in range(n):
            news = 2 * (alpha + phi if e[t] < 0 else alpha) * e[t]
            by_shock[t] += slopes[t] / math.sqrt(h[t]) + by_next[t] * news
        for t in range(len(weights)):
            by_shock[t] += by_first * (alpha + phi / 2 + beta) * 2 * weights[t] * e[t]


@summing
def _through_recursion(e: Array, h: Array, by_next: Array) -> tuple[float, float, float, float]:
    by_omega = by_alpha = by_phi = by_beta = 0.0
    for t in range(len(e)):
        by_omega += by_next[t]
        by_alpha += by_next[t] * e[t] * e[t]
        by_phi += by_next[t] * min(e[t], 0.0) * e[t]
        by_beta += by_next[t] * h[t]
    return by_omega, by_alpha, by_phi, by_beta


@inline
def fill_information(e: Array, h: Array, beta: float, relative: Array, total: Array) -> None:
    """The Gaussian information about the coefficients, the sum of dh dh' / (2 h^2), roughly.

    `relative` is room for 4 by n numbers.
    """
    by_omega, by_alpha, by_phi, by_beta = 1.0, 0.0, 0.0, 0.0
    for t in range(len(e)):
        precision = 1 / h[t]
        relative[OMEGA, t], relative[ALPHA, t] = by_omega * precision, by_alpha * precision
        relative[PHI, t], relative[BETA, t] = by_phi * precision, by_beta * precision
        by_omega, by_alpha = beta * by_omega + 1, beta * by_alpha + e[t] * e[t]
        by_phi, by_beta = beta * by_phi + min(e[t], 0.0) * e[t], beta * by_beta + h[t]
    for a in range(len(total)):
        for b in range(a + 1):
            total[a, b] = total[b, a] = dot(relative[a], relative[b]) / 2
