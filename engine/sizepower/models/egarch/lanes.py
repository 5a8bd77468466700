"""Many series and their parameters side by side, one in each lane of a vector.

A recursion cannot be vectorised along time, so the series step through the dates together. They
may be float32, which doubles the lanes. Points, values and gradients are always float64.
"""

import math
from typing import NamedTuple

import numpy as np

from sizepower.models.egarch.recursion import GAMMA, NU, PHI1, PHI2, Theta, theta_of
from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline
from sizepower.numerics.elementary import exp, tanh
from sizepower.numerics.simd import LaneArray, Lanes, by_lane, rounded_like
from sizepower.numerics.special import gamma_ratio


class Shape(NamedTuple):
    """What only the density's height and the chain rule need of the error's shape."""

    gamma: Lanes
    absolute_mean: Lanes
    """E|t|, for Student's t of unit scale."""
    log_absolute_mean_by_nu: Lanes


@inline
def parameters_at(point: LaneArray) -> tuple[Theta, Shape]:
    nu, gamma = 1 / point[NU], exp(point[GAMMA])
    ratio, log_ratio_slope = gamma_ratio((nu - 1) * 0.5)
    mean = math.sqrt(nu * (1 / math.pi)) * ratio
    theta = theta_of(point, tanh(point[PHI1]), tanh(point[PHI2]), gamma, mean)
    return theta, Shape(gamma, mean, (point[NU] + log_ratio_slope) * 0.5)


@inline
def rounded(theta: Theta, example: Lanes) -> Theta:
    """`theta` in the precision of the series."""
    return Theta(
        rounded_like(theta.omega, example),
        rounded_like(theta.phi1, example),
        rounded_like(theta.kappa1, example),
        rounded_like(theta.kappa_star, example),
        rounded_like(theta.phi2, example),
        rounded_like(theta.kappa2, example),
        rounded_like(theta.nu, example),
        rounded_like(theta.mu, example),
        rounded_like(theta.left_precision, example),
        rounded_like(theta.right_precision, example),
    )


@inline
def put(values: Array, factor: float, vectors: LaneArray, lane: int) -> None:
    """Set one lane of an array of vectors to `factor` times the values."""
    numbers = by_lane(vectors)
    for t in range(len(values)):
        # Unsigned indices spare the check for negative ones.
        numbers[np.uint64(t), np.uint64(lane)] = factor * values[np.uint64(t)]
