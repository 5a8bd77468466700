"""One step of bounded BFGS, for one problem or for a vector of problems side by side."""

import math
from typing import NamedTuple

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import allocating, inline
from sizepower.numerics.simd import LaneArray, Lanes, any_lane, full_like, where

RUNNING, CONVERGED, NOT_FINITE, FORBIDDEN = range(4)

_ARMIJO = 1e-4  # the share of the promised gain that a step must deliver
_POWELL = 0.2  # one update keeps at least this share of the curvature along its step
_SHORTEST, _LONGEST = 0.1, 0.5  # limits on the factor that shortens a rejected step


class Climb(NamedTuple):
    """Where a climb stands. Before its first step, `trial` is `point` and the gradient is 0."""

    point: LaneArray
    gradient: LaneArray
    curvature: LaneArray
    """A positive definite guess at minus the Hessian. Only its lower triangle counts."""
    trial: LaneArray
    """Where the objective is wanted next."""
    lower: LaneArray
    upper: LaneArray


class Workspace(NamedTuple):
    step: LaneArray
    change: LaneArray
    expected: LaneArray
    free: LaneArray
    """1 for a coordinate that no bound holds, and otherwise 0."""
    factor: LaneArray


WORK_ROWS = 4


@allocating
def workspace(room: LaneArray) -> Workspace:
    """The workspace for k coordinates, in an array of shape (WORK_ROWS + k, k)."""
    return Workspace(room[0], room[1], room[2], room[3], room[WORK_ROWS:])


@inline
def advance(
    climb: Climb,
    value: Lanes,
    trial_value: Lanes,
    trial_gradient: LaneArray,
    forbidden: Lanes,
    longest_step: Array,
    tolerance: float,
    work: Workspace,
) -> tuple[Lanes, Lanes]:
    """Accept or shorten the trial step, and propose the next. Returns the value and the status.

    `value` is that of the point, which is -inf before the first step.
    """
    point, gradient, trial, step = climb.point, climb.gradient, climb.trial, work.step
    promised, finite = full_like(value, 0), abs(trial_value) < math.inf
    for a in range(len(point)):
        step[a] = trial[a] - point[a]
        promised += gradient[a] * step[a]
        finite &= abs(trial_gradient[a]) < math.inf
    gain = where(finite, trial_value - value, -math.inf)
    accepted = gain >= _ARMIJO * promised

    # The top of the parabola through both values with the promised slope.
    shorter = min(max(0.5 * promised / (promised - gain), _SHORTEST), _LONGEST)
    status = where(shorter * promised < tolerance, CONVERGED, RUNNING)
    status = where(~finite & (value == -math.inf), NOT_FINITE, status)
    for a in range(len(point)):
        point[a] = where(accepted, trial[a], point[a])
        trial[a] = point[a] + shorter * step[a]
        work.change[a] = gradient[a] - trial_gradient[a]
        gradient[a] = where(accepted, trial_gradient[a], gradient[a])
    if not len(point):
        status = where(accepted, where(forbidden, FORBIDDEN, CONVERGED), status)
    elif any_lane(accepted):
        _update(climb.curvature, accepted, work)
        promised = _direction(climb, work)
        _propose(climb, step, longest_step, accepted)
        onward = where(promised < tolerance, CONVERGED, RUNNING)
        onward = where(abs(promised) < math.inf, onward, NOT_FINITE)
        status = where(accepted, where(forbidden, FORBIDDEN, onward), status)
    return where(accepted, trial_value, value), status


@inline
def _update(curvature: LaneArray, wanted: Lanes, work: Workspace) -> None:
    """The BFGS update for the step and the fall in the gradient, damped as in Powell (1978)."""
    step, change, expected, k = work.step, work.change, work.expected, len(work.step)
    expected_bend = bend = zero = full_like(step[0], 0)
    for a in range(k):
        total = zero
        for b in range(k):
            total += curvature[max(a, b), min(a, b)] * step[b]
        expected[a] = total
        expected_bend += step[a] * total
        bend += step[a] * change[a]
    wanted &= expected_bend > 0.0
    damped = bend < _POWELL * expected_bend
    weight = where(damped, (1.0 - _POWELL) * expected_bend / (expected_bend - bend), 1.0)
    bend = where(damped, _POWELL * expected_bend, bend)
    for a in range(k):
        change[a] = weight * change[a] + (1.0 - weight) * expected[a]
        added, removed = change[a] / bend, expected[a] / expected_bend
        for b in range(a + 1):
            updated = curvature[a, b] + (added * change[b] - removed * expected[b])
            curvature[a, b] = where(wanted, updated, curvature[a, b])


@inline
def _direction(climb: Climb, work: Workspace) -> Lanes:
    """Put Newton's direction in the free coordinates into `work.step`. Returns g' B^-1 g."""
    k, free = len(climb.point), work.free
    for a in range(k):
        free[a] = where(_pushes_out(climb, a, climb.gradient[a]), 0.0, 1.0)
    settled = False
    while not settled:
        _solve(climb.curvature, climb.gradient, free, work.step, work.factor)
        settled = True
        for a in range(k):
            stopped = (free[a] > 0.0) & _pushes_out(climb, a, work.step[a])
            free[a] = where(stopped, 0.0, free[a])
            settled &= not any_lane(stopped)
    promised = full_like(free[0], 0)
    for a in range(k):
        promised += climb.gradient[a] * work.step[a]
    return promised


@inline
def _pushes_out(climb: Climb, a: int, move: Lanes) -> Lanes:
    downward = (climb.point[a] <= climb.lower[a]) & (move <= 0.0)
    return downward | ((climb.point[a] >= climb.upper[a]) & (move >= 0.0))


@inline
def _solve(
    matrix: LaneArray, right: LaneArray, free: LaneArray, solution: LaneArray, factor: LaneArray
) -> None:
    """Solve by the factors L D L', with the held coordinates of the solution set to zero.

    `factor` gets L D below its diagonal, L' above it, and 1 / D on it.
    """
    for a in range(len(right)):
        pivot, rest = where(free[a] > 0.0, matrix[a, a], 1.0), where(free[a] > 0.0, right[a], 0.0)
        for b in range(a):
            entry = where(free[a] * free[b] > 0.0, matrix[a, b], 0.0)
            for c in range(b):
                entry -= factor[a, c] * factor[c, b]
            factor[a, b], factor[b, a] = entry, entry * factor[b, b]
            pivot -= entry * factor[b, a]
            rest -= factor[b, a] * solution[b]
        # Rounding can cost a nearly singular matrix its definiteness.
        factor[a, a], solution[a] = 1.0 / max(pivot, 1e-12 * abs(matrix[a, a])), rest
    for a in range(len(right) - 1, -1, -1):
        rest = solution[a] * factor[a, a]
        for b in range(a + 1, len(right)):
            rest -= factor[a, b] * solution[b]
        solution[a] = rest


@inline
def _propose(climb: Climb, direction: LaneArray, longest_step: Array, wanted: Lanes) -> None:
    """Go along `direction` as far as the step limits and the first bound allow."""
    point, lower, upper = climb.point, climb.lower, climb.upper
    length, blocked, wall = full_like(point[0], 1), full_like(point[0], -1), point[0]
    for a in range(len(point)):
        length = min(length, longest_step[a] / abs(direction[a]))
    for a in range(len(point)):
        bound = where(direction[a] > 0.0, upper[a], lower[a])
        room = (bound - point[a]) / direction[a]
        hit = (abs(direction[a]) > 0.0) & (room <= length)
        length, blocked = where(hit, room, length), where(hit, a, blocked)
        wall = where(hit, bound, wall)
    for a in range(len(point)):
        moved = min(max(point[a] + length * direction[a], lower[a]), upper[a])
        climb.trial[a] = where(wanted, where(blocked == a, wall, moved), climb.trial[a])
