"""The Beta-Skew-t-EGARCH log-likelihood and its gradient, by a sweep forward and a sweep back.

`_by_` marks a derivative, and a leading `by_` one of the log-likelihood. An observation's term is

    log(E|t| (nu - 1) / (nu (gamma + 1/gamma))) - lambda - (nu + 1) / 2 log(1 + x^2 / W).
"""

from typing import NamedTuple

from sizepower.models.egarch.lanes import parameters_at, rounded
from sizepower.models.egarch.recursion import (
    GAMMA,
    KAPPA1,
    KAPPA2,
    KAPPA_STAR,
    NU,
    OMEGA,
    PHI1,
    PHI2,
    Theta,
    next_components,
    shock_of,
)
from sizepower.numerics.compiler import inline
from sizepower.numerics.elementary import LOG_2, exp, log, split_exponent
from sizepower.numerics.simd import PARTS, LaneArray, Lanes, by_part, full_like, to_float64, where

_STRETCH = 8  # so many dates are summed in the precision of the series, and then in float64
_TINY = 1e-30  # keeps a derivative that dies away from the slow subnormal numbers


class _Derivatives(NamedTuple):
    """The derivatives that the backward sweep adds up."""

    by_omega: Lanes
    by_phi1: Lanes
    by_kappa1: Lanes
    by_kappa_star: Lanes
    by_phi2: Lanes
    by_kappa2: Lanes
    by_mu: Lanes
    by_log_w: Lanes
    by_left_log_w: Lanes
    """The part of `by_log_w` from the dates with x < 0."""
    by_log_v: Lanes


@inline
def likelihood(
    y: LaneArray,
    point: LaneArray,
    has_b: bool,
    z: LaneArray,
    gradient: LaneArray,
    memory: LaneArray,
) -> Lanes:
    """The log-likelihood. It fills `z`, `gradient` and the one entry of `memory`.

    The memory is the larger size of the derivatives of lambda at date n + 1 in the first a and the
    first b. Below 1, the filter is invertible. Without `has_b`, phi2 and kappa2 must be 0.
    """
    theta, shape = parameters_at(point)
    nu, working = theta.nu, rounded(theta, y[0])
    # With a constant for `has_b`, the compiler drops the second component from one of the copies.
    lambda_sum, log_base_sum = (
        _forward(y, working, True, z) if has_b else _forward(y, working, False, z)
    )
    for i in range(PARTS):
        by_part(memory)[0, i] = _derivatives(
            by_part(z)[:, i], by_part(point)[:, i], has_b, by_part(gradient)[:, i]
        )
    gradient[NU] += nu * nu * log_base_sum / 2
    log_height = log(shape.absolute_mean * (nu - 1) / (nu * (shape.gamma + 1 / shape.gamma)))
    return len(y) * log_height - lambda_sum - (nu + 1) / 2 * log_base_sum


@inline
def _derivatives(z: LaneArray, point: LaneArray, has_b: bool, gradient: LaneArray) -> Lanes:
    """Fill the gradient, but for the term in the sum of log(1 + x^2 / W). Returns the memory."""
    n, (theta, shape) = len(z), parameters_at(point)
    working = rounded(theta, z[0])
    sums, memory = _backward(z, working, True) if has_b else _backward(z, working, False)

    nu, gamma, by_mu = theta.nu, shape.gamma, sums.by_mu
    width = gamma + 1 / gamma
    by_nu = (
        (n + by_mu * theta.mu) * shape.log_absolute_mean_by_nu
        + n / (nu * (nu - 1))
        + sums.by_log_w / nu
        + sums.by_log_v / (nu + 1)
    )
    gradient[OMEGA] = sums.by_omega
    gradient[PHI1] = sums.by_phi1 * (1 - theta.phi1 * theta.phi1)
    gradient[KAPPA1] = sums.by_kappa1
    gradient[KAPPA_STAR] = sums.by_kappa_star
    gradient[PHI2] = sums.by_phi2 * (1 - theta.phi2 * theta.phi2)
    gradient[KAPPA2] = sums.by_kappa2
    gradient[NU] = -nu * nu * by_nu
    gradient[GAMMA] = (
        by_mu * shape.absolute_mean * width
        + 2 * (sums.by_log_w - 2 * sums.by_left_log_w)
        - n * (gamma - 1 / gamma) / width
    )
    return memory


@inline
def _forward(y: LaneArray, theta: Theta, has_b: bool, z: LaneArray) -> tuple[Lanes, Lanes]:
    """Turn y into z. Returns the sums of lambda and of log(1 + x^2 / W).

    The second is kept as a product, mantissa 2^exponent, which spares a log for each date.
    """
    a = b = zero = full_like(theta.nu, 0)
    lambda_sum = exponent = to_float64(zero)
    mantissa = to_float64(zero + 1)
    for first in range(0, len(y), _STRETCH):
        lambdas = growth = zero  # 1 + growth is a product, whose small part keeps its digits
        for t in range(first, min(first + _STRETCH, len(y))):
            log_scale = theta.omega + a + b if has_b else theta.omega + a
            z[t] = error = y[t] * exp(-log_scale)
            shock = shock_of(error, theta)
            a, b = next_components(a, b, shock, theta)
            lambdas += log_scale
            growth = growth * shock.excess + (growth + shock.excess)
        mantissa, power = split_exponent(mantissa * (1 + to_float64(growth)))
        exponent += power
        # A product that overflows leaves NaN here.
        lambda_sum += to_float64(lambdas + 0 * growth)
    return lambda_sum, log(mantissa) + exponent * LOG_2


@inline
def _backward(z: LaneArray, theta: Theta, has_b: bool) -> tuple[_Derivatives, Lanes]:
    """The derivatives, and the larger one of the last lambda in a first component.

    A component is a sum of past news. So the derivative in its phi is the sum of each date's news
    times the later derivatives in the component, discounted by phi, and needs no stored a or b.
    """
    by_a = by_b = discounted_by_a = discounted_by_b = zero = full_like(theta.nu, 0)
    last_by_a = last_by_b = zero + 1
    by_omega = by_phi1 = by_kappa1 = by_kappa_star = by_phi2 = by_kappa2 = zero
    by_mu = by_log_w = by_left_log_w = by_log_v = zero
    for t in range(len(z) - 1, -1, -1):
        shock = shock_of(z[t], theta)
        score = shock.v - 1
        by_v, last_by_v = by_a * shock.a_by_v, last_by_a * shock.a_by_v
        if has_b:
            by_v += by_b * theta.kappa2
            last_by_v += last_by_b * theta.kappa2
        by_lambda = score + by_v * shock.v_by_lambda
        last_by_lambda = _TINY + last_by_v * shock.v_by_lambda

        by_omega += by_lambda
        by_phi1 += discounted_by_a * (shock.a_by_v * shock.v - theta.kappa1)
        by_kappa1 += by_a * score
        by_kappa_star += by_a * (shock.fall * shock.v)
        discounted_by_a = theta.phi1 * discounted_by_a + by_a
        by_a = theta.phi1 * by_a + by_lambda
        last_by_a = theta.phi1 * last_by_a + last_by_lambda
        if has_b:
            by_phi2 += discounted_by_b * score
            by_kappa2 += by_b * score
            discounted_by_b = theta.phi2 * discounted_by_b + by_b
            by_b = theta.phi2 * by_b + by_lambda
        last_by_b = theta.phi2 * last_by_b + last_by_lambda if has_b else last_by_lambda

        own_by_log_v = by_v * shock.v
        own_by_log_w = ((theta.nu + 1) / 2 + own_by_log_v) * shock.share - own_by_log_v
        by_mu += by_v * shock.v_by_mu - shock.weight * shock.x
        by_log_v += own_by_log_v
        by_log_w += own_by_log_w
        by_left_log_w += where(shock.x < 0, own_by_log_w, 0.0)
    sums = _Derivatives(
        to_float64(by_omega),
        to_float64(by_phi1),
        to_float64(by_kappa1),
        to_float64(by_kappa_star),
        to_float64(by_phi2 * theta.kappa2),
        to_float64(by_kappa2),
        to_float64(by_mu),
        to_float64(by_log_w),
        to_float64(by_left_log_w),
        to_float64(by_log_v),
    )
    return sums, to_float64(max(abs(last_by_a), abs(last_by_b)))
