"""An approximate information matrix of Beta-Skew-t-EGARCH, from which a climb starts.

One observation of a t carries the information 2 nu / (nu + 3) about its log scale lambda. The
parameters of the recursion inherit it through the outer product of lambda's derivatives.
"""

import numpy as np

from sizepower.models.egarch.lanes import (
    DATE,
    LANES,
    STATE,
    Lanes,
    lane_record,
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
    Shock,
    Theta,
    shock_of,
)
from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline, kernel

_DYNAMIC = NU  # the columns before the error's shapes
_TANGENT = lane_record(a_by=(_DYNAMIC,), b_by=(_DYNAMIC,), products=(_DYNAMIC, _DYNAMIC))


def information(y: Array, points: Array) -> Array:
    """A matrix for each series, at its point. It is singular in a phi whose component is zero."""
    n, nu = y.shape[1], 1 / points[:, NU]
    matrix = _outer_products(y, points) * (2 * nu / (nu + 3))[:, None, None]
    # The score of 1 / nu is nu / (nu + 1) times that of omega, plus a part of its own.
    overlap = (nu / (nu + 1))[:, None]
    matrix[:, NU, :] = overlap * matrix[:, OMEGA, :]
    matrix[:, :, NU] = overlap * matrix[:, :, OMEGA]
    # These two follow the exact information of one observation closely enough for a first step.
    matrix[:, NU, NU] += n * 1.5 * (nu / (nu + 2.5)) ** 2
    matrix[:, GAMMA, GAMMA] = n * (0.65 + 2 / nu)
    return np.asarray(matrix)


@kernel
def _outer_products(y: Array, points: Array) -> Array:
    """The outer product of the gradient of lambda, summed over the dates."""
    size, n = y.shape
    products, rows = np.zeros((size, COLUMNS, COLUMNS)), np.arange(size)
    states, tape = np.zeros(1, STATE), np.zeros(n, DATE)
    for first in range(0, size, LANES):
        group, tangents = slice(first, first + LANES), np.zeros(1, _TANGENT)
        state, tangent = states[0], tangents[0]
        run_filter(y, rows[group], points[group], state, tape)
        for t in range(n):
            _step(state, tape[t], tangent)
        for lane in range(len(rows[group])):
            for i in range(_DYNAMIC):
                for j in range(_DYNAMIC):
                    products[first + lane, i, j] = tangent.products[max(i, j), min(i, j), lane]
    return products


@inline
def _step(state: Lanes, date: Lanes, tangent: Lanes) -> None:
    for lane in range(LANES):
        theta = theta_in(state, lane)
        shock = shock_of(date.z[lane], theta)
        by_atanh_phi1 = date.a[lane] * (1 - theta.phi1 * theta.phi1)
        by_atanh_phi2 = date.b[lane] * (1 - theta.phi2 * theta.phi2)
        lambda_by = (
            _carry(tangent, OMEGA, lane, theta, shock, 1.0, 0.0, 0.0),
            _carry(tangent, PHI1, lane, theta, shock, 0.0, by_atanh_phi1, 0.0),
            _carry(tangent, KAPPA1, lane, theta, shock, 0.0, shock.v - 1, 0.0),
            _carry(tangent, KAPPA_STAR, lane, theta, shock, 0.0, shock.fall * shock.v, 0.0),
            _carry(tangent, PHI2, lane, theta, shock, 0.0, 0.0, by_atanh_phi2),
            _carry(tangent, KAPPA2, lane, theta, shock, 0.0, 0.0, shock.v - 1),
        )
        for i in range(_DYNAMIC):
            for j in range(i + 1):
                tangent.products[i, j, lane] += lambda_by[i] * lambda_by[j]


@inline
def _carry(
    tangent: Lanes,
    column: int,
    lane: int,
    theta: Theta,
    shock: Shock,
    on_lambda: float,
    on_a: float,
    on_b: float,
) -> float:
    """Give lambda's derivative in one parameter, from its direct effects, and move a date on."""
    a_by, b_by = tangent.a_by[column, lane], tangent.b_by[column, lane]
    lambda_by: float = on_lambda + a_by + b_by
    v_by = shock.v_by_lambda * lambda_by
    tangent.a_by[column, lane] = on_a + theta.phi1 * a_by + shock.a_by_v * v_by
    tangent.b_by[column, lane] = on_b + theta.phi2 * b_by + theta.kappa2 * v_by
    return lambda_by
