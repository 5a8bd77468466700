"""One pass of the likelihood over one sample: forward to the errors z, and back to the gradient.

A point holds the coordinates of the variance, then of the mean, then of the errors. The sample is
in its own units. The errors' density comes between the two halves, and is the caller's.
"""

from typing import NamedTuple

import numpy as np

from sizepower.models.garch.mean import fill_mean_gradient, fill_shocks, from_partials
from sizepower.models.garch.search import fill_coefficients
from sizepower.models.garch.variance import (
    ALPHA,
    BETA,
    COEFFICIENTS,
    OMEGA,
    PHI,
    Path,
    fill_gradient,
    fill_information,
    fill_variances,
    standardise,
)
from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import allocating, inline, kernel

MU = len(COEFFICIENTS)
"""The place of mu in a point."""


class Form(NamedTuple):
    """What a kernel needs to know of a model."""

    given: Array
    """The variance's coefficients, with NaN for those that are free."""
    weights: Array
    first_variance: float
    """This field and `weights` are as `start_up` gives them."""
    has_mean: bool
    """Whether the shocks differ from the sample."""
    first_ma: int
    first_shape: int
    """The places in a point at which the moving average and the errors begin."""
    ar_is_free: bool
    ma_is_free: bool
    information: Array
    """For each coordinate, a guess at what one observation tells of it beyond the recursion."""


class Dynamics(NamedTuple):
    """The parameters of the variance and the mean at a point, with room for a pass."""

    values: Array
    jacobian: Array
    """The derivatives of `values` in the coordinates."""
    by_value: Array
    by_variance: Array


@allocating
def dynamics_for(form: Form, n: int) -> Dynamics:
    k = form.first_shape
    return Dynamics(np.empty(k), np.empty((k, k)), np.zeros(k), np.empty(n + 1))


@allocating
def paths_for(form: Form, size: int, n: int) -> Path:
    shocks, z, slopes = np.empty((size, n)), np.empty((size, n)), np.empty((size, n))
    return Path(shocks, np.empty((size, n + 1)), z, slopes, np.empty((size, n * form.has_mean)))


@allocating
def path_of(paths: Path, row: int) -> Path:
    shocks, variances, z, slopes, by_shock = paths
    return Path(shocks[row], variances[row], z[row], slopes[row], by_shock[row])


@inline
def move_to(form: Form, point: Array, spread: float, at: Dynamics) -> None:
    values, jacobian, k = at.values, at.jacobian, form.first_shape
    for a in range(k):
        values[a] = point[a]
        for b in range(k):
            jacobian[a, b] = 1.0 if a == b and a >= MU else 0.0
    fill_coefficients(point, form.given, spread, values, jacobian)
    ar, ma = slice(MU + 1, form.first_ma), slice(form.first_ma, k)
    for lags, is_free, sign in (ar, form.ar_is_free, 1.0), (ma, form.ma_is_free, -1.0):
        if is_free:
            from_partials(sign, values[lags], jacobian[lags, lags])


@inline
def forward(form: Form, x: Array, spread: float, at: Dynamics, path: Path) -> float:
    """Fill in the shocks, the variances and z. Returns the sum of log sqrt(h)."""
    values = at.values
    ar, ma = values[MU + 1 : form.first_ma], values[form.first_ma :]
    fill_shocks(x, values[MU], ar, ma, path.shocks)
    first = form.first_variance / (spread * spread)
    fill_variances(path.shocks, values, form.weights, first, path.variances)
    for t in range(len(path.by_shock)):
        path.by_shock[t] = 0.0
    return standardise(path.shocks, path.variances, path.z)


@inline
def backward(form: Form, x: Array, at: Dynamics, path: Path, gradient: Array) -> None:
    """Fill in the gradient in the coordinates of the variance and the mean."""
    values, by_value = at.values, at.by_value
    fill_gradient(path, values, form.weights, at.by_variance, by_value)
    if form.has_mean:
        ar, ma = values[MU + 1 : form.first_ma], values[form.first_ma :]
        fill_mean_gradient(x, values[MU], ar, ma, path.shocks, path.by_shock, by_value[MU:])
    for b in range(len(values)):
        gradient[b] = 0.0
        for a in range(len(values)):
            gradient[b] += by_value[a] * at.jacobian[a, b]


@allocating
def fill_curvature(form: Form, at: Dynamics, path: Path, curvature: Array) -> None:
    """A guess at minus the Hessian, after `forward`."""
    n, k, information = len(path.z), len(form.information), np.empty((MU, MU))
    fill_information(path.shocks, path.variances, at.values[BETA], np.empty((MU, n)), information)
    for a in range(k):
        for b in range(k):
            curvature[a, b] = 0.0
        # The 1 stands in where alpha = 0 leaves beta unidentified.
        curvature[a, a] = 1.0 if a < MU else n * form.information[a]
    for a, b, i, j in np.ndindex(MU, MU, MU, MU):
        curvature[a, b] += at.jacobian[i, a] * information[i, j] * at.jacobian[j, b]


class PointSummary(NamedTuple):
    """What a point for each sample stands for. The samples are the last axis."""

    values: Array
    """The parameters of the variance and the mean, in the data's units."""
    first_variance: Array
    persistence: Array
    extremes: Array
    """The least and the greatest z."""


@kernel
def described(form: Form, x: Array, centre: Array, spread: Array, points: Array) -> PointSummary:
    size, n = x.shape
    at, path = dynamics_for(form, n), path_of(paths_for(form, 1, n), 0)
    values = np.empty((form.first_shape, size))
    first_variance, persistence, extremes = np.empty(size), np.empty(size), np.empty((2, size))
    for i in range(size):
        move_to(form, points[i], spread[i], at)
        forward(form, x[i], spread[i], at, path)
        for a in range(form.first_shape):
            values[a, i] = at.values[a]
        values[OMEGA, i] *= spread[i] ** 2
        values[MU, i] = centre[i] + spread[i] * values[MU, i]
        first_variance[i] = path.variances[0] * spread[i] ** 2
        persistence[i] = at.values[ALPHA] + at.values[PHI] / 2 + at.values[BETA]
        least = greatest = path.z[0]
        for z in path.z:
            least, greatest = min(least, z), max(greatest, z)
        extremes[0, i], extremes[1, i] = least, greatest
    return PointSummary(values, first_variance, persistence, extremes)
