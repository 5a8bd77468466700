"""Climb many Beta-Skew-t-EGARCH likelihoods in lanes. A lane that is done takes the next series."""

import math

import numpy as np

from sizepower.models.egarch.lanes import put
from sizepower.models.egarch.likelihood import likelihood
from sizepower.models.egarch.recursion import COLUMNS
from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.bfgs import RUNNING, WORK_ROWS, Climb, advance, workspace
from sizepower.numerics.compiler import allocating, inline, kernel
from sizepower.numerics.simd import Lanes, by_lane, in_lanes, to_float64, where, zeros

_TOLERANCE = 1e-4  # of a likelihood ratio; a smaller one costs passes and changes no rate
_MOST_PASSES = 200
_IDLE = -1


@kernel
def climbs(
    y: Array,
    factors: Array,
    points: Array,
    curvatures: Array,
    free: Index,
    limits: Array,
    has_b: bool,
    fails_outside: bool,
    zero: float,
) -> tuple[Array, Index, Index]:
    """Move the `free` columns of each point to a maximum for the series y[i] factors[i].

    `limits` holds their lower bounds, upper bounds and longest steps. A step to a filter that is
    not invertible is shortened, unless `fails_outside`. The series have the precision of `zero`.
    Returns the values, the statuses and the counts of passes.
    """
    (size, n), k, vector = y.shape, len(free), in_lanes(zero)
    wide = to_float64(vector)
    series, errors = zeros((n,), vector), zeros((n,), vector)
    point, gradient = zeros((COLUMNS,), wide), zeros((COLUMNS,), wide)
    climb, free_gradient = _climb_within(limits, wide), zeros((k,), wide)
    work = workspace(zeros((WORK_ROWS + k, k), wide))
    value, status, memory = zeros((1,), wide), zeros((1,), wide), zeros((1,), wide)
    values, statuses, passes = np.empty(size), np.empty(size, np.int64), np.zeros(size, np.int64)

    rows, started, finished = np.full(by_lane(series).shape[1], _IDLE), 0, 0
    while finished < size:
        for lane in range(len(rows)):
            if rows[lane] == _IDLE and started < size:
                rows[lane], by_lane(value)[0, lane] = started, -math.inf
                put(y[started], factors[started], series, lane)
                put(points[started], 1.0, point, lane)
                _begin(climb, lane, points[started], curvatures[started], free)
                started += 1

        for a in range(k):
            point[free[a]] = climb.trial[a]
        height = likelihood(series, point, has_b, errors, gradient, memory)
        invertible = memory[0] < 1
        for a in range(k):
            free_gradient[a] = gradient[free[a]]
        if not fails_outside:
            height = where(invertible, height, -math.inf)
        value[0], status[0] = advance(
            climb, value[0], height, free_gradient, ~invertible, limits[2], _TOLERANCE, work
        )

        for lane, row in enumerate(rows):
            if row == _IDLE:
                continue
            passes[row] += 1
            values[row], statuses[row] = by_lane(value)[0, lane], by_lane(status)[0, lane]
            if statuses[row] != RUNNING or passes[row] == _MOST_PASSES:
                for a in range(k):
                    points[row, free[a]] = by_lane(climb.point)[a, lane]
                rows[lane], finished = _IDLE, finished + 1
    return values, statuses, passes


@allocating
def _climb_within(limits: Array, example: Lanes) -> Climb:
    k = limits.shape[1]
    rows = zeros((5, k), example)
    climb = Climb(rows[0], rows[1], zeros((k, k), example), rows[2], rows[3], rows[4])
    for a in range(k):
        climb.lower[a], climb.upper[a] = limits[0, a], limits[1, a]
    return climb


@inline
def _begin(climb: Climb, lane: int, start: Array, curvature: Array, free: Index) -> None:
    for a in range(len(free)):
        by_lane(climb.point)[a, lane] = by_lane(climb.trial)[a, lane] = start[free[a]]
        by_lane(climb.gradient)[a, lane] = 0.0
        for b in range(a + 1):
            by_lane(climb.curvature)[a, b, lane] = curvature[free[a], free[b]]
