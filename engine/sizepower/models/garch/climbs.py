"""Climbs of the likelihood of an ARMA-GARCH, each from its own point.

With errors from the normal, t or exponential power, a whole climb is one compiled call, so that one
sample alone is fast too. Any other errors give their density from Python, for a batch at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from sizepower.families import exponential_power, normal, t
from sizepower.families.skewing import Skewable
from sizepower.models.garch.passes import (
    Form,
    backward,
    dynamics_for,
    fill_curvature,
    forward,
    move_to,
    path_of,
    paths_for,
)
from sizepower.models.garch.search import ErrorSearch
from sizepower.models.garch.variance import Path
from sizepower.numerics.arrays import Array, Index, clipped
from sizepower.numerics.bfgs import RUNNING, WORK_ROWS, Climb, advance, workspace
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.optimiser import Evaluation, Maximum, maximise

_TOLERANCE = 1e-9
_MOST_PASSES = 500
_CACHED_VALUES = 32_000  # so many observations go through all the kernels while still in cache
_COMPILED = normal.Normal, t.T, exponential_power.ExponentialPower
_NORMAL, _T, _EXPONENTIAL_POWER = range(len(_COMPILED))


class Problems(NamedTuple):
    """A model, and samples in their own units."""

    form: Form
    x: Array
    spread: Array
    lower: Array
    upper: Array
    """Where the two are equal, a climb stays at its start."""


def climbs(problems: Problems, errors: ErrorSearch, rows: Index, start: Array) -> Maximum:
    """A climb on each of the samples `rows`."""
    for density, kind in enumerate(_COMPILED):
        if isinstance(errors.family, Skewable) and isinstance(errors.family, kind):
            places = errors.family.places()
            return Maximum.of(*_compiled_climbs(*problems, density, places, rows, start))
    form, x, spread, lower, upper = problems
    lower, upper = (np.where(lower == upper, start, bound) for bound in (lower, upper))
    with np.errstate(all="ignore"):
        return maximise(
            lambda some, points: _evaluation(problems, errors, rows[some], points),
            start,
            _curvatures(form, x, spread, rows, clipped(start, lower, upper)),
            lower,
            upper,
            tolerance=_TOLERANCE,
            most_passes=_MOST_PASSES,
        )


@kernel
def _compiled_climbs(
    form: Form,
    x: Array,
    spread: Array,
    lower: Array,
    upper: Array,
    density: int,
    places: Index,
    rows: Index,
    start: Array,
) -> tuple[Array, Array, Index, Index]:
    (size, k), n = start.shape, x.shape[1]
    points, values = np.empty((size, k)), np.empty(size)
    statuses, passes = np.zeros(size, np.int64), np.zeros(size, np.int64)
    at, path = dynamics_for(form, n), path_of(paths_for(form, 1, n), 0)
    work = workspace(np.empty((WORK_ROWS + k, k)))
    gradient, curvature, longest_step = np.empty(k), np.empty((k, k)), np.full(k, 1.0)
    for i, row in enumerate(rows):
        climb = Climb(points[i], np.zeros(k), curvature, np.empty(k), np.empty(k), np.empty(k))
        for a in range(k):
            is_held = lower[a] == upper[a]
            climb.lower[a] = start[i, a] if is_held else lower[a]
            climb.upper[a] = start[i, a] if is_held else upper[a]
            climb.point[a] = climb.trial[a] = min(max(start[i, a], climb.lower[a]), climb.upper[a])
        values[i] = -math.inf
        while statuses[i] == RUNNING and passes[i] < _MOST_PASSES:
            move_to(form, climb.trial, spread[row], at)
            value = -forward(form, x[row], spread[row], at, path)
            if not passes[i]:
                fill_curvature(form, at, path, curvature)
            shapes = slice(form.first_shape, k)
            value += _density(density, places, climb.trial[shapes], path, gradient[shapes])
            backward(form, x[row], at, path, gradient)
            values[i], statuses[i] = advance(
                climb, values[i], value, gradient, False, longest_step, _TOLERANCE, work
            )
            passes[i] += 1
    return points, values, statuses, passes


@inline
def _density(density: int, places: Index, shapes: Array, path: Path, gradient: Array) -> float:
    """The log-likelihood of z under one of `_COMPILED`. It fills the slopes and the gradient."""
    tail = log_gamma = 0.0
    for a, place in enumerate(places):
        if place:
            log_gamma = shapes[a]
        else:
            tail = shapes[a]
    if density == _NORMAL:
        value, by_tail, by_skew = normal.row_likelihood(path.z, tail, log_gamma, path.slopes)
    elif density == _T:
        value, by_tail, by_skew = t.row_likelihood(path.z, tail, log_gamma, path.slopes)
    else:
        value, by_tail, by_skew = exponential_power.row_likelihood(
            path.z, tail, log_gamma, path.slopes
        )
    for a, place in enumerate(places):
        gradient[a] = by_skew if place else by_tail
    return value


def _evaluation(problems: Problems, errors: ErrorSearch, rows: Index, points: Array) -> Evaluation:
    form, x, spread, _, _ = problems
    value, gradient = np.empty(len(rows)), np.empty(points.shape)
    count, shapes = max(_CACHED_VALUES // x.shape[1], 1), slice(form.first_shape, None)
    for few in (slice(i, i + count) for i in range(0, len(rows), count)):
        paths, log_scales = _forward_passes(form, x, spread, rows[few], points[few])
        density = errors.likelihood(
            paths.z, paths.shocks, points[few, shapes], paths.slopes, paths.by_shock
        )
        value[few], gradient[few, shapes] = density.value - log_scales, density.gradient
        _backward_passes(form, x, spread, rows[few], points[few], paths, gradient[few])
    return Evaluation(value, gradient)


@kernel
def _forward_passes(
    form: Form, x: Array, spread: Array, rows: Index, points: Array
) -> tuple[Path, Array]:
    at, paths = dynamics_for(form, x.shape[1]), paths_for(form, len(rows), x.shape[1])
    log_scales = np.empty(len(rows))
    for i, row in enumerate(rows):
        move_to(form, points[i], spread[row], at)
        log_scales[i] = forward(form, x[row], spread[row], at, path_of(paths, i))
    return paths, log_scales


@kernel
def _backward_passes(
    form: Form, x: Array, spread: Array, rows: Index, points: Array, paths: Path, gradients: Array
) -> None:
    at = dynamics_for(form, x.shape[1])
    for i, row in enumerate(rows):
        move_to(form, points[i], spread[row], at)
        backward(form, x[row], at, path_of(paths, i), gradients[i])


@kernel
def _curvatures(form: Form, x: Array, spread: Array, rows: Index, points: Array) -> Array:
    (size, k), n = points.shape, x.shape[1]
    at, path = dynamics_for(form, n), path_of(paths_for(form, 1, n), 0)
    curvatures = np.empty((size, k, k))
    for i, row in enumerate(rows):
        move_to(form, points[i], spread[row], at)
        forward(form, x[row], spread[row], at, path)
        fill_curvature(form, at, path, curvatures[i])
    return curvatures
