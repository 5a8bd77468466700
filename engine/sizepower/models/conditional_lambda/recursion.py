"""The loops that every ARCLD model shares. A model lends them `start`, `read` and `advance`.

The return is r_t = (A_t - w_t) / S_t, where w_t = u_t^lambda3_t - (1 - u_t)^lambda4 has the mean
A_t, and the dispersion S_t is minus Ramberg and Schmeiser's lambda2.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sizepower.families.lambda_core import invert, log_density, mean, variance
from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.compiler import allocating, inline
from sizepower.numerics.elementary import exp, log
from sizepower.numerics.sums import dot, total

THETA = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("sigma", "alpha2", "beta2", "omega3", "alpha3", "beta3", "lambda3", "lambda4"),
            "sd",  # of w, when lambda3_t is at its level lambda3
        )
    ]
)
type Theta = Any
"""A record of type `THETA`, or an array of them. What a model lacks is zero."""

type State = tuple[float, float]
type Start = Callable[[Theta], State]
type Read = Callable[[State, Theta], tuple[float, float]]
"""Gives S_t and lambda3_t."""
type Advance = Callable[[State, float, Theta], State]
"""Gives the state that follows a return."""

# What drives a recursion: observed returns, errors with variance 1, or the uniforms u_t.
RETURNS, ERRORS, UNIFORMS = range(3)
DIFFERENCE = 1e-7
_GROUP = 4


@inline
def sd_at(lambda3: float, theta: Theta) -> float:
    """The standard deviation of w."""
    return math.sqrt(variance(lambda3, theta.lambda4)) if theta.alpha3 else theta.sd


@allocating
def paths(
    start: Start, read: Read, advance: Advance, driver: int, inputs: Array, thetas: Theta
) -> tuple[Array, Array, Array]:
    """The returns of each row, and its S_t and lambda3_t up to the date after the last."""
    size, n = inputs.shape
    returns = np.empty((size, n))
    dispersions, lambda3s = np.empty((size, n + 1)), np.empty((size, n + 1))
    states = np.empty((size, 2))
    for row in range(size):
        states[row, 0], states[row, 1] = start(thetas[row])
    # Rows advance side by side in small groups, which hides the wait for each date's result.
    for group in range(0, size, _GROUP):
        for t in range(n + 1):
            for row in range(group, min(group + _GROUP, size)):
                theta, state = thetas[row], (states[row, 0], states[row, 1])
                dispersions[row, t], lambda3s[row, t] = dispersion, lambda3 = read(state, theta)
                if t == n:
                    continue
                r = inputs[row, t]
                if driver == ERRORS:
                    r *= sd_at(lambda3, theta) / dispersion
                elif driver == UNIFORMS:
                    w = exp(lambda3 * log(r)) - exp(theta.lambda4 * log(1 - r))
                    r = (mean(lambda3, theta.lambda4) - w) / dispersion
                returns[row, t] = r
                states[row, 0], states[row, 1] = advance(state, r, theta)
    return returns, dispersions, lambda3s


@allocating
def likelihood(
    start: Start, read: Read, advance: Advance, x: Array, rows: Index, thetas: Theta
) -> tuple[Array, Array, Array]:
    """The log-likelihood at `thetas[:, 0]`, its gradient, and the outer product of its scores.

    Each later column of `thetas` has one coordinate moved by `DIFFERENCE`. The density is
    inverted and differentiated once; only the filter, which is cheap, is differenced.
    """
    n, (size, versions) = x.shape[1], thetas.shape
    k = versions - 1
    value, gradient, outer = np.empty(size), np.empty((size, k)), np.empty((size, k, k))
    dispersion, lambda3, w = np.empty((3, versions, n))
    lambda4, log_u, log_v, terms, by_w, by_lambda3, by_lambda4 = np.empty((7, n))
    scores = np.empty((k, n))
    for i in range(size):
        r = x[rows[i]]
        for j in range(versions):
            _filter(start, read, advance, r, thetas[i, j], dispersion[j], lambda3[j], w[j])
        lambda4[:] = thetas[i, 0].lambda4
        invert(w[0], lambda3[0], lambda4, log_u, log_v)
        for t in range(n):
            term, by_w[t], by_lambda3[t], by_lambda4[t] = log_density(
                log_u[t], log_v[t], lambda3[0, t], lambda4[t]
            )
            terms[t] = term + log(dispersion[0, t]) if 0 < dispersion[0, t] < np.inf else -np.inf
        value[i] = total(terms)
        for a in range(k):
            for t in range(n):
                scores[a, t] = (
                    (dispersion[a + 1, t] / dispersion[0, t] - 1)
                    + by_w[t] * (w[a + 1, t] - w[0, t])
                    + by_lambda3[t] * (lambda3[a + 1, t] - lambda3[0, t])
                    + by_lambda4[t] * (thetas[i, a + 1].lambda4 - lambda4[t])
                ) * (1 / DIFFERENCE)
            gradient[i, a] = total(scores[a])
            for b in range(a + 1):
                outer[i, a, b] = outer[i, b, a] = dot(scores[a], scores[b])
    return value, gradient, outer


@inline
def _filter(
    start: Start,
    read: Read,
    advance: Advance,
    r: Array,
    theta: Theta,
    dispersion: Array,
    lambda3: Array,
    w: Array,
) -> None:
    """Fill in S_t, lambda3_t and w_t. The states come first, so that reading them vectorises."""
    state = start(theta)
    for t in range(len(r)):
        dispersion[t], lambda3[t] = state
        state = advance(state, r[t], theta)
    for t in range(len(r)):
        dispersion[t], lambda3[t] = read((dispersion[t], lambda3[t]), theta)
    for t in range(len(r)):
        w[t] = mean(lambda3[t], theta.lambda4) - r[t] * dispersion[t]
