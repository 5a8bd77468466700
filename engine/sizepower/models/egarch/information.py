"""An approximate information matrix of Beta-Skew-t-EGARCH, from which a climb starts.

One observation of a t carries the information 2 nu / (nu + 3) about its log scale lambda. The
parameters of the recursion inherit it through the outer product of lambda's derivatives.
"""

import numpy as np

from sizepower.models.egarch.lanes import parameters_at, put, rounded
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
    Theta,
    next_components,
    shock_of,
)
from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.elementary import exp
from sizepower.numerics.simd import LaneArray, by_lane, full_like, in_lanes, to_float64, zeros


@kernel
def information(y: Array, factors: Array, points: Array, has_b: bool, zero: float) -> Array:
    """A matrix for each series y[i] factors[i], at its point, in the precision of `zero`.

    Only the lower triangle is filled. It is singular in a phi whose component is zero.
    """
    (size, n), vector = y.shape, in_lanes(zero)
    series, point = zeros((n,), vector), zeros((COLUMNS,), to_float64(vector))
    matrices, lanes = np.zeros((size, COLUMNS, COLUMNS)), by_lane(series).shape[1]
    for first in range(0, size, lanes):
        group = range(first, min(first + lanes, size))
        for lane, row in enumerate(group):
            put(y[row], factors[row], series, lane)
            put(points[row], 1.0, point, lane)
        theta, products = rounded(parameters_at(point)[0], vector), zeros((NU, NU), vector)
        _add_outer_products(series, theta, NU if has_b else PHI2, zeros((3, NU), vector), products)
        for lane, row in enumerate(group):
            _fill(matrices[row], by_lane(products)[:, :, lane], 1 / points[row, NU], n)
    return matrices


@inline
def _add_outer_products(
    y: LaneArray, theta: Theta, columns: int, tangents: LaneArray, products: LaneArray
) -> None:
    """Sum over the dates the outer product of lambda's derivatives in the first `columns`."""
    lambda_by, a_by, b_by = tangents[0], tangents[1], tangents[2]
    a = b = full_like(theta.nu, 0)
    for t in range(len(y)):
        shock = shock_of(y[t] * exp(-(theta.omega + a + b)), theta)
        for i in range(columns):
            lambda_by[i] = lambda_by_i = a_by[i] + b_by[i] + (1.0 if i == OMEGA else 0.0)
            v_by = shock.v_by_lambda * lambda_by_i
            a_by[i] = theta.phi1 * a_by[i] + shock.a_by_v * v_by
            b_by[i] = theta.phi2 * b_by[i] + theta.kappa2 * v_by
            for j in range(i + 1):
                products[i, j] += lambda_by_i * lambda_by[j]
        a_by[PHI1] += a * (1 - theta.phi1 * theta.phi1)
        a_by[KAPPA1] += shock.v - 1
        a_by[KAPPA_STAR] += shock.fall * shock.v
        b_by[PHI2] += b * (1 - theta.phi2 * theta.phi2)
        b_by[KAPPA2] += shock.v - 1
        a, b = next_components(a, b, shock, theta)


@inline
def _fill(matrix: Array, products: Array, nu: float, n: int) -> None:
    # The score of 1 / nu is nu / (nu + 1) times that of omega, plus a part of its own.
    about_lambda, overlap = 2 * nu / (nu + 3), nu / (nu + 1)
    for i in range(len(products)):
        for j in range(i + 1):
            matrix[i, j] = about_lambda * products[i, j]
        matrix[NU, i] = overlap * matrix[i, OMEGA]
    # These two follow the exact information of one observation closely enough for a first step.
    matrix[NU, NU] = overlap * matrix[NU, OMEGA] + n * 1.5 * (nu / (nu + 2.5)) ** 2
    matrix[GAMMA, GAMMA] = n * (0.65 + 2 / nu)
