"""The Beta-Skew-t-EGARCH log-likelihood and its gradient, by one sweep back along the tape.

`_by_` marks a derivative, and a leading `by_` one of the log-likelihood. An observation's term is

    log(E|t| (nu - 1) / (nu (gamma + 1/gamma))) - lambda - (nu + 1) / 2 log(1 + x^2 / W).
"""

import math

import numpy as np

from sizepower.models.egarch.lanes import (
    DATE,
    LANES,
    STATE,
    Lanes,
    lane_record,
    log_base_sum,
    run_filter,
    theta_in,
)
from sizepower.models.egarch.recursion import (
    COLUMNS,
    GAMMA,
    KAPPA1,
    KAPPA2,
    KAPPA_STAR,
    NU,
    OMEGA,
    PHI1,
    PHI2,
    shock_of,
)
from sizepower.numerics.arrays import Array, Index, Mask
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.special import digamma

_CARRIED = "by_a", "by_b", "last_lambda_by_a", "last_lambda_by_b"
_SUMMED_DYNAMICS = "by_omega", "by_phi1", "by_kappa1", "by_kappa_star", "by_phi2", "by_kappa2"
_SUMMED_SHAPES = "by_mu", "by_log_w", "by_signed_log_w", "by_log_v"
_ADJOINT = lane_record(*_CARRIED, *_SUMMED_DYNAMICS, *_SUMMED_SHAPES)


@kernel
def likelihood(y: Array, rows: Index, points: Array) -> tuple[Array, Array, Mask]:
    """The log-likelihood of `y[rows]`, its gradient, and whether the filter is invertible.

    An invertible filter forgets its start: the derivatives of lambda at date n + 1 in the first
    a and the first b are both below 1 in size.
    """
    size, n = len(rows), y.shape[1]
    value, gradient = np.empty(size), np.empty((size, COLUMNS))
    invertible = np.empty(size, dtype=np.bool_)
    states, tape = np.zeros(1, STATE), np.zeros(n, DATE)
    for first in range(0, size, LANES):
        group, adjoints = slice(first, first + LANES), np.zeros(1, _ADJOINT)
        state, adjoint = states[0], adjoints[0]
        run_filter(y, rows[group], points[group], state, tape)
        for lane in range(LANES):
            adjoint.last_lambda_by_a[lane] = adjoint.last_lambda_by_b[lane] = 1.0
        for t in range(n - 1, -1, -1):
            _step_back(state, tape[t], adjoint)
        for lane in range(len(rows[group])):
            value[first + lane] = _value(state, lane, n)
            _gradient(state, adjoint, lane, n, gradient[first + lane])
            memory = max(abs(adjoint.last_lambda_by_a[lane]), abs(adjoint.last_lambda_by_b[lane]))
            invertible[first + lane] = memory < 1
    return value, gradient, invertible


@inline
def _step_back(state: Lanes, date: Lanes, adjoint: Lanes) -> None:
    """Turn derivatives in the next date's components into derivatives in this date's."""
    for lane in range(LANES):
        theta = theta_in(state, lane)
        shock = shock_of(date.z[lane], theta)
        score, by_a, by_b = shock.v - 1, adjoint.by_a[lane], adjoint.by_b[lane]

        by_v = by_a * shock.a_by_v + by_b * theta.kappa2
        by_lambda = score + by_v * shock.v_by_lambda
        adjoint.by_a[lane] = theta.phi1 * by_a + by_lambda
        adjoint.by_b[lane] = theta.phi2 * by_b + by_lambda

        adjoint.by_omega[lane] += by_lambda
        adjoint.by_phi1[lane] += by_a * date.a[lane]
        adjoint.by_kappa1[lane] += by_a * score
        adjoint.by_kappa_star[lane] += by_a * shock.fall * shock.v
        adjoint.by_phi2[lane] += by_b * date.b[lane]
        adjoint.by_kappa2[lane] += by_b * score

        by_log_w = (theta.nu + 1) / 2 * shock.share - by_v * shock.v * (1 - shock.share)
        adjoint.by_mu[lane] += by_v * shock.v_by_mu - shock.weight * shock.x
        adjoint.by_log_w[lane] += by_log_w
        adjoint.by_signed_log_w[lane] += -by_log_w if shock.x < 0 else by_log_w
        adjoint.by_log_v[lane] += by_v * shock.v

        last_by_a, last_by_b = adjoint.last_lambda_by_a[lane], adjoint.last_lambda_by_b[lane]
        last_by_lambda = (last_by_a * shock.a_by_v + last_by_b * theta.kappa2) * shock.v_by_lambda
        adjoint.last_lambda_by_a[lane] = theta.phi1 * last_by_a + last_by_lambda
        adjoint.last_lambda_by_b[lane] = theta.phi2 * last_by_b + last_by_lambda


@inline
def _value(state: Lanes, lane: int, n: int) -> float:
    theta = theta_in(state, lane)
    nu, width = theta.nu, theta.gamma + 1 / theta.gamma
    log_height = math.log(theta.absolute_mean * (nu - 1) / (nu * width))
    lambda_sum: float = state.lambda_sum[lane]
    return n * log_height - lambda_sum - (nu + 1) / 2 * log_base_sum(state, lane)


@inline
def _gradient(state: Lanes, adjoint: Lanes, lane: int, n: int, gradient: Array) -> None:
    """The chain rule, from the sums of the sweep to the columns of a point."""
    theta = theta_in(state, lane)
    nu, gamma, by_mu = theta.nu, theta.gamma, adjoint.by_mu[lane]
    log_absolute_mean_by_nu = (1 / nu + digamma((nu - 1) / 2) - digamma(nu / 2)) / 2
    by_nu = (
        (n + by_mu * theta.mu) * log_absolute_mean_by_nu
        + n / (nu * (nu - 1))
        + adjoint.by_log_w[lane] / nu
        + adjoint.by_log_v[lane] / (nu + 1)
        - log_base_sum(state, lane) / 2
    )
    gradient[OMEGA] = adjoint.by_omega[lane]
    gradient[PHI1] = adjoint.by_phi1[lane] * (1 - theta.phi1 * theta.phi1)
    gradient[KAPPA1] = adjoint.by_kappa1[lane]
    gradient[KAPPA_STAR] = adjoint.by_kappa_star[lane]
    gradient[PHI2] = adjoint.by_phi2[lane] * (1 - theta.phi2 * theta.phi2)
    gradient[KAPPA2] = adjoint.by_kappa2[lane]
    gradient[NU] = -nu * nu * by_nu
    gradient[GAMMA] = (
        by_mu * theta.absolute_mean * (gamma + 1 / gamma)
        + 2 * adjoint.by_signed_log_w[lane]
        - n * (gamma - 1 / gamma) / (gamma + 1 / gamma)
    )
