"""The generalised lambda distribution with two unbounded tails."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from sizepower.families.family import NO_SLOPES, Family
from sizepower.families.lambda_core import (
    invert,
    log_density,
    log_tails,
    mean,
    mean_and_sd,
    raw_moment,
    variance,
)
from sizepower.families.search import Coordinate, Search
from sizepower.numerics.arrays import Array, Index, Parameters
from sizepower.numerics.compiler import inline, kernel, summing
from sizepower.numerics.optimiser import Evaluation
from sizepower.parts import register

# Any nearer to zero, and u^lambda is lost in rounding.
GREATEST_LAMBDA = -1e-8

Lambda = Annotated[
    float | None,
    Field(gt=-0.5, le=GREATEST_LAMBDA),
    Search(
        Coordinate(lambda value: np.log(-value), lambda point: -np.exp(point)),
        bounds=(-0.49, -0.001),
        start=-0.1,
        information=0.1,
    ),
]

_DIFFERENCE = 1e-5


@register
class GeneralisedLambda(Family):
    """The generalised lambda distribution of Ramberg and Schmeiser.

    Its quantile function is (A - u^lambda3 + (1 - u)^lambda4) / sqrt(V), where A and V are the mean
    and variance of u^lambda3 - (1 - u)^lambda4. Moments of order k exist if both lambdas are above
    -1/k. The density and cdf are computed by inverting the quantile function.
    """

    kind = "generalised_lambda"
    typical = {"lambda3": -0.1, "lambda4": -0.08}

    lambda3: Lambda = None
    """The shape of the left tail, between -0.5 and 0. Lower values give a heavier tail."""
    lambda4: Lambda = None
    """The shape of the right tail, between -0.5 and 0. Lower values give a heavier tail."""

    def standard_quantile(self, u: Array, shape: Parameters) -> Array:
        lambda3, lambda4 = shape["lambda3"], shape["lambda4"]
        with np.errstate(divide="ignore"):
            w = np.exp(lambda3 * np.log(u)) - np.exp(lambda4 * np.log(1 - u))
        return _standardised(w, shape)

    def standard_tail_mean(self, u: float, shape: Parameters) -> Array:
        """The mean below the u quantile."""
        left, right = 1 + shape["lambda3"], 1 + shape["lambda4"]
        integral = np.exp(left * np.log(u)) / left + np.expm1(right * np.log1p(-u)) / right
        return _standardised(integral / u, shape)

    def standard_logpdf(self, z: Array, shape: Parameters) -> Array:
        lambda3, lambda4 = shape["lambda3"], shape["lambda4"]
        centre, sd = mean_and_sd(lambda3, lambda4)
        log_u, log_v = log_tails(centre - sd * z, lambda3, lambda4)
        left = np.log(-lambda3) + (lambda3 - 1) * log_u
        right = np.log(-lambda4) + (lambda4 - 1) * log_v
        return np.asarray(np.log(sd) - np.logaddexp(left, right))

    def standard_tails(self, z: Array, shape: Parameters) -> tuple[Array, Array]:
        centre, sd = mean_and_sd(shape["lambda3"], shape["lambda4"])
        log_u, log_v = log_tails(centre - sd * z, shape["lambda3"], shape["lambda4"])
        return np.exp(log_u), np.exp(log_v)

    def likelihood(self, z: Array, rows: Index, points: Array, slopes: Array | None) -> Evaluation:
        slopes = NO_SLOPES if slopes is None else slopes
        return Evaluation(*_likelihood(z, rows, np.ascontiguousarray(points), slopes))


def skewness_and_kurtosis(lambda3: Any, lambda4: Any) -> tuple[Array, Array]:
    """The standardised third and fourth moments, NaN where they do not exist."""
    a1, a2, a3, a4 = (raw_moment(order, lambda3, lambda4) for order in (1, 2, 3, 4))
    _, sd = mean_and_sd(lambda3, lambda4)
    third = a3 - 3 * a1 * a2 + 2 * a1**3
    fourth = a4 - 4 * a1 * a3 + 6 * a1**2 * a2 - 3 * a1**4
    return -third / sd**3, fourth / sd**4


def _standardised(w: Array, shape: Parameters) -> Array:
    centre, sd = mean_and_sd(shape["lambda3"], shape["lambda4"])
    return np.asarray((centre - w) / sd)


@kernel
def _likelihood(z: Array, rows: Index, points: Array, slopes: Array) -> tuple[Array, Array]:
    n = z.shape[1]
    value, gradient = np.empty(len(rows)), np.empty((len(rows), 2))
    w, log_u, log_v, unwanted = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    lambda3s, lambda4s = np.empty(n), np.empty(n)
    for i in range(len(rows)):
        sample = z[rows[i]]
        lambda3, lambda4 = -math.exp(points[i, 0]), -math.exp(points[i, 1])
        centre, sd = mean(lambda3, lambda4), math.sqrt(variance(lambda3, lambda4))
        for t in range(n):
            w[t], lambda3s[t], lambda4s[t] = centre - sd * sample[t], lambda3, lambda4
        invert(w, lambda3s, lambda4s, log_u, log_v)
        slope = slopes[i] if len(slopes) else unwanted
        total, by_centre, by_sd, by_lambda3, by_lambda4 = _sums(
            sample, log_u, log_v, lambda3, lambda4, sd, slope
        )
        by_log_sd = n + sd * by_sd
        value[i] = total + n * math.log(sd)
        gradient[i, 0] = lambda3 * (by_lambda3 - by_centre / (1 + lambda3) ** 2)
        gradient[i, 1] = lambda4 * (by_lambda4 + by_centre / (1 + lambda4) ** 2)
        gradient[i, 0] += by_log_sd * _elasticity_of_sd(lambda3, lambda4)
        gradient[i, 1] += by_log_sd * _elasticity_of_sd(lambda4, lambda3)
    return value, gradient


@inline
def _elasticity_of_sd(varied: float, other: float) -> float:
    """d log sd / d log(-varied). The variance is symmetric in the two lambdas."""
    rise = variance(varied * (1 + _DIFFERENCE), other) / variance(varied * (1 - _DIFFERENCE), other)
    return math.log(rise) / (4 * _DIFFERENCE)


@summing
def _sums(
    z: Array, log_u: Array, log_v: Array, lambda3: float, lambda4: float, sd: float, slope: Array
) -> tuple[float, float, float, float, float]:
    """The sum of the log densities of w = centre - sd z, and its partial derivatives."""
    total = by_centre = by_sd = by_lambda3 = by_lambda4 = 0.0
    for t in range(len(z)):
        f, f_by_w, f_by_lambda3, f_by_lambda4 = log_density(log_u[t], log_v[t], lambda3, lambda4)
        total += f
        by_centre += f_by_w
        by_sd -= f_by_w * z[t]
        by_lambda3 += f_by_lambda3
        by_lambda4 += f_by_lambda4
        slope[t] = -sd * f_by_w
    return total, by_centre, by_sd, by_lambda3, by_lambda4
