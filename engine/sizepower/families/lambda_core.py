"""The variable w = u^lambda3 - (1 - u)^lambda4, for uniform u and negative lambdas.

A generalised lambda variable is lambda1 + w / lambda2. Since w falls as u rises, lambda2 is
negative too.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.elementary import exp, log, polynomial

# The Taylor series of log Gamma(2 + x) from its square term on, economised for -1 < x < 0.
_TAYLOR = Polynomial([(-1) ** k * special.zetac(k) / k for k in range(2, 50)])
_ECONOMISED = Chebyshev.interpolate(_TAYLOR, 16, [-1, 0]).convert(kind=Polynomial)
_LOG_GAMMA_SERIES = tuple(_ECONOMISED.coef[::-1].tolist())
_EXPM1_SERIES = tuple(1 / math.factorial(k) for k in range(12, 0, -1))
# Newton's method squares the error, so the step after one this short is lost in rounding.
_LAST_STEP = 1e-7
_MOST_STEPS = 60


def raw_moment(order: int, lambda3: Any, lambda4: Any) -> Any:
    """E w^order, or NaN where a lambda is -1 / order or below and there is none."""
    moment = sum(
        math.comb(order, j) * (-1) ** j * special.beta(1 + (order - j) * lambda3, 1 + j * lambda4)
        for j in range(order + 1)
    )
    return np.where(order * np.minimum(lambda3, lambda4) > -1, moment, np.nan)


def mean_and_sd(lambda3: Any, lambda4: Any) -> tuple[Array, Array]:
    """The mean and standard deviation of w, for arrays that broadcast together."""
    lambda3, lambda4 = np.broadcast_arrays(lambda3, lambda4)
    moments = _means_and_sds(lambda3.astype(float).ravel(), lambda4.astype(float).ravel())
    return moments[0].reshape(lambda3.shape), moments[1].reshape(lambda3.shape)


def log_tails(w: Array, lambda3: Any, lambda4: Any) -> tuple[Array, Array]:
    """The log u and log(1 - u) that give w, for arrays that broadcast together."""
    arrays = np.broadcast_arrays(w, lambda3, lambda4)
    shape = arrays[0].shape
    if not arrays[0].size:
        return np.empty(shape), np.empty(shape)
    rows = (np.array(a, dtype=float, order="C").reshape(-1, *shape[-1:] or [1]) for a in arrays)
    log_u, log_v = (np.where(np.isnan(w), np.nan, a.reshape(shape)) for a in _log_tails(*rows))
    return log_u, log_v


@inline
def mean(lambda3: float, lambda4: float) -> float:
    return (lambda4 - lambda3) / ((1 + lambda3) * (1 + lambda4))


@inline
def variance(lambda3: float, lambda4: float) -> float:
    """Two variances less twice a covariance, in a form that does not cancel near lambda = 0."""
    left, right = lambda3 / (1 + lambda3), lambda4 / (1 + lambda4)
    log_ratio = _log_gamma(lambda3) + _log_gamma(lambda4) - _log_gamma(lambda3 + lambda4)
    growth: float = log_ratio * polynomial(_EXPM1_SERIES, log_ratio)
    covariance = growth / ((1 + lambda3) * (1 + lambda4))
    return left * left / (1 + 2 * lambda3) + right * right / (1 + 2 * lambda4) - 2 * covariance


@inline
def _log_gamma(x: float) -> float:
    """log Gamma(2 + x) less its linear term, which drops out of the variance."""
    series: float = polynomial(_LOG_GAMMA_SERIES, x)
    return x * x * series


@inline
def third_moment(lambda3: float, lambda4: float) -> float:
    """The third central moment of w."""
    crossed = _beta(1 + lambda3, 1 + 2 * lambda4) - _beta(1 + 2 * lambda3, 1 + lambda4)
    raw = 1 / (1 + 3 * lambda3) - 1 / (1 + 3 * lambda4) + 3 * crossed
    centre = mean(lambda3, lambda4)
    return raw - centre * (3 * variance(lambda3, lambda4) + centre * centre)


@inline
def _beta(a: float, b: float) -> float:
    return math.gamma(a) * math.gamma(b) / math.gamma(a + b)


@inline
def invert(w: Array, lambda3: Array, lambda4: Array, log_u: Array, log_v: Array) -> None:
    """Fill in log u and log v = log(1 - u) for one sample.

    Let e^-s be the probability of the tail on w's side of zero, and e^-t = 1 - e^-s. Then
    a s = log(|w| + e^(b t)), with -a the lambda of that tail and -b the other. The difference of
    the two sides is concave in s, so Newton's method needs no bracket. All dates step together,
    which lets the loops vectorise.
    """
    s = log_u
    for i in range(len(w)):
        a, b = _near_and_far(w[i], lambda3[i], lambda4[i])
        far_out = log(1 + abs(w[i])) / a
        s[i] = far_out + log(1 + b / a * exp(-far_out))
    for _ in range(_MOST_STEPS):
        moving = 0
        for i in range(len(w)):
            a, b = _near_and_far(w[i], lambda3[i], lambda4[i])
            tail = exp(-s[i])
            far = exp(-b * log(1 - tail))
            total = abs(w[i]) + far
            step = (log(total) - a * s[i]) / (a + b * far * tail / (total * (1 - tail)))
            moving += abs(step) > _LAST_STEP * s[i]
            s[i] = max(s[i] + step, s[i] / 2)
        if not moving:
            break
    for i in range(len(w)):
        near, far = -s[i], log(1 - exp(-s[i]))
        log_u[i], log_v[i] = (near, far) if w[i] > 0 else (far, near)


@inline
def _near_and_far(w: float, lambda3: float, lambda4: float) -> tuple[float, float]:
    return (-lambda3, -lambda4) if w > 0 else (-lambda4, -lambda3)


@inline
def log_density(
    log_u: float, log_v: float, lambda3: float, lambda4: float
) -> tuple[float, float, float, float]:
    """The log density of w, and its derivatives in w, lambda3 and lambda4.

    The derivatives go through y = logit u, by implicit differentiation of w(y).
    """
    u, v = exp(log_u), exp(log_v)
    u_power, v_power = exp(lambda3 * log_u), exp(lambda4 * log_v)
    left, right = -lambda3 * u_power * v, -lambda4 * v_power * u
    y_by_w = -1 / (left + right)
    by_y = v - u + (left * (lambda3 * v - u) + right * (v - lambda4 * u)) * y_by_w
    by_w = by_y * y_by_w
    by_lambda3 = (left * log_u - u_power * v) * y_by_w - by_w * u_power * log_u
    by_lambda4 = (right * log_v - v_power * u) * y_by_w + by_w * v_power * log_v
    return log_u + log_v - log(left + right), by_w, by_lambda3, by_lambda4


@kernel
def _means_and_sds(lambda3: Array, lambda4: Array) -> tuple[Array, Array]:
    means, sds = np.empty(len(lambda3)), np.empty(len(lambda3))
    for i in range(len(lambda3)):
        means[i] = mean(lambda3[i], lambda4[i])
        sds[i] = math.sqrt(variance(lambda3[i], lambda4[i]))
    return means, sds


@kernel
def _log_tails(w: Array, lambda3: Array, lambda4: Array) -> tuple[Array, Array]:
    log_u, log_v = np.empty(w.shape), np.empty(w.shape)
    for row in range(len(w)):
        invert(w[row], lambda3[row], lambda4[row], log_u[row], log_v[row])
    return log_u, log_v
