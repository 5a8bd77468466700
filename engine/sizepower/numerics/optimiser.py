"""The one optimiser: bounded BFGS on a batch of problems that advance side by side.

Each pass asks the objective for the value and gradient of every unfinished problem in one call.
The objective is therefore free to vectorise along a sample or across samples, and can be a
kernel or plain NumPy. No problem's path depends on the others.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sizepower.numerics.arrays import Array, Index, Mask, Text
from sizepower.numerics.compiler import inline, kernel

_RUNNING, _CONVERGED, _NOT_FINITE, _FORBIDDEN = range(4)

_ARMIJO = 1e-4  # the share of the promised gain that a step must deliver
_POWELL = 0.2  # one update keeps at least this share of the curvature along its step
_SHORTEST, _LONGEST = 0.1, 0.5  # limits on the factor that shortens a rejected step


class Evaluation(NamedTuple):
    """The objective at one point per problem. A value of -inf or NaN shortens the step."""

    value: Array
    gradient: Array
    forbidden: Mask | None = None
    """A problem fails when it steps uphill onto a point marked here."""


Objective: TypeAlias = Callable[[Index, Array], Evaluation]
"""Takes the numbers of the unfinished problems, and their points of shape (problems, k)."""


class Maximum(NamedTuple):
    """Where each climb ended, and the cause if it failed."""

    point: Array
    value: Array
    error: Text
    passes: Index


class _SearchState(NamedTuple):
    point: Array
    value: Array
    gradient: Array
    curvature: Array
    trial: Array
    status: Index
    passes: Index


def maximise(
    objective: Objective,
    start: Array,
    curvature: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    longest_step: ArrayLike = 1.0,
    tolerance: float = 1e-7,
    most_passes: int = 200,
    forbidden_cause: str = "the fit left the admissible region",
) -> Maximum:
    """Climb from each row of `start` within the box from `lower` to `upper`.

    `curvature` is a positive definite guess at minus the Hessian, of shape (k, k) or
    (problems, k, k). A coordinate whose bounds are equal stays fixed, and none moves further
    than `longest_step` at once. A climb has converged when the next step promises a gain,
    g' B^-1 g, below `tolerance`, or when only a step that short could succeed, as at a kink.
    """
    size, k = start.shape
    lower, upper = _filled(lower, size, k), _filled(upper, size, k)
    longest_step = _filled(longest_step, k)
    point = _filled(np.clip(start, lower, upper), size, k)
    state = _SearchState(
        point=point,
        value=np.full(size, -np.inf),
        gradient=np.zeros((size, k)),
        curvature=_filled(curvature, size, k, k),
        trial=point.copy(),
        status=np.full(size, _RUNNING),
        passes=np.zeros(size, dtype=np.int64),
    )
    rows: Index = np.arange(size)
    allowed = np.zeros(size, dtype=bool)
    for _ in range(most_passes):
        if not len(rows):
            break
        value, gradient, forbidden = objective(rows, state.trial[rows])
        rows = _advance(
            *state,
            rows,
            np.ascontiguousarray(value),
            np.ascontiguousarray(gradient),
            allowed if forbidden is None else forbidden,
            lower,
            upper,
            longest_step,
            tolerance,
        )
    causes = ["the fit did not converge", "", "the likelihood is not finite", forbidden_cause]
    error = np.array(causes, dtype=object)[state.status]
    return Maximum(state.point, state.value, error, state.passes)


def highest(*maxima: Maximum) -> Maximum:
    """For each problem, the highest of several climbs, among those that converged if any did."""
    heights = np.array([np.where(climb.error == "", climb.value, -np.inf) for climb in maxima])
    best = heights.argmax(axis=0), np.arange(heights.shape[1])
    return Maximum(*(np.stack(field)[best] for field in zip(*maxima, strict=True)))


def improved(
    best: Maximum, wanted: Mask, climb: Callable[[Index, Array], Maximum], *starts: Array
) -> Maximum:
    """`best`, after the `wanted` problems have climbed again from their rows of each start."""
    if not starts or not len(rows := np.flatnonzero(wanted)):
        return best
    state = climb(np.tile(rows, len(starts)), np.concatenate([start[rows] for start in starts]))
    by_start = zip(*(np.split(field, len(starts)) for field in state), strict=True)
    again = Maximum._make(field.copy() for field in best)
    for field, found in zip(again, highest(*map(Maximum._make, by_start)), strict=True):
        field[rows] = found
    return highest(best, again)


def _filled(values: ArrayLike, *shape: int) -> Array:
    array = np.empty(shape)
    array[...] = values
    return array


@kernel
def _advance(
    point: Array,
    value: Array,
    gradient: Array,
    curvature: Array,
    trial: Array,
    status: Index,
    passes: Index,
    rows: Index,
    trial_value: Array,
    trial_gradient: Array,
    forbidden: Mask,
    lower: Array,
    upper: Array,
    longest_step: Array,
    tolerance: float,
) -> Index:
    """Accept or shorten each problem's trial step, propose the next, and return who goes on."""
    k = point.shape[1]
    step, work, factor = np.empty(k), np.empty(k), np.empty((k, k))
    held = np.empty(k, dtype=np.bool_)
    unfinished, count = np.empty(len(rows), dtype=np.int64), 0
    for i in range(len(rows)):
        row = rows[i]
        first = passes[row] == 0
        passes[row] += 1
        promised, finite = 0.0, np.isfinite(trial_value[i])
        for a in range(k):
            step[a] = trial[row, a] - point[row, a]
            promised += gradient[row, a] * step[a]
            finite &= np.isfinite(trial_gradient[i, a])
        gain = trial_value[i] - value[row] if finite else -np.inf

        if first and not finite:
            status[row] = _NOT_FINITE
        elif gain < _ARMIJO * promised:
            # The top of the parabola through both values with the promised slope.
            shorter = min(max(0.5 * promised / (promised - gain), _SHORTEST), _LONGEST)
            for a in range(k):
                trial[row, a] = point[row, a] + shorter * step[a]
            if shorter * promised < tolerance:
                status[row] = _CONVERGED
        else:
            _update(curvature[row], step, gradient[row], trial_gradient[i], work)
            value[row] = trial_value[i]
            for a in range(k):
                point[row, a], gradient[row, a] = trial[row, a], trial_gradient[i, a]
            box = lower[row], upper[row]
            promised = _direction(
                curvature[row], gradient[row], point[row], box, step, held, factor
            )
            _propose(point[row], step, box, longest_step, trial[row])
            if forbidden[i]:
                status[row] = _FORBIDDEN
            elif not np.isfinite(promised):
                status[row] = _NOT_FINITE
            elif promised < tolerance:
                status[row] = _CONVERGED
        if status[row] == _RUNNING:
            unfinished[count] = row
            count += 1
    return unfinished[:count]


@inline
def _update(curvature: Array, step: Array, before: Array, after: Array, expected: Array) -> None:
    """The BFGS update, damped as in Powell (1978). It overwrites the gradient `before`."""
    k = len(step)
    change = before
    expected_bend = bend = 0.0
    for a in range(k):
        change[a] = before[a] - after[a]
        expected[a] = 0.0
        for b in range(k):
            expected[a] += curvature[a, b] * step[b]
        expected_bend += step[a] * expected[a]
        bend += step[a] * change[a]
    if not expected_bend > 0.0:
        return
    if bend < _POWELL * expected_bend:
        weight = (1.0 - _POWELL) * expected_bend / (expected_bend - bend)
        for a in range(k):
            change[a] = weight * change[a] + (1.0 - weight) * expected[a]
        bend = _POWELL * expected_bend
    for a in range(k):
        for b in range(k):
            curvature[a, b] += (
                change[a] * change[b] / bend - expected[a] * expected[b] / expected_bend
            )


@inline
def _direction(
    curvature: Array,
    gradient: Array,
    point: Array,
    box: tuple[Array, Array],
    direction: Array,
    held: Mask,
    factor: Array,
) -> float:
    """Newton's direction in the coordinates that no bound holds. Returns g' B^-1 g."""
    k = len(point)
    for a in range(k):
        held[a] = _pushes_out(point[a], gradient[a], box[0][a], box[1][a])
    settled = False
    while not settled:
        _solve(curvature, gradient, held, direction, factor)
        settled = True
        for a in range(k):
            if not held[a] and _pushes_out(point[a], direction[a], box[0][a], box[1][a]):
                held[a], settled = True, False
    promised = 0.0
    for a in range(k):
        promised += gradient[a] * direction[a]
    return promised


@inline
def _pushes_out(position: float, move: float, lower: float, upper: float) -> bool:
    return (position <= lower and move <= 0.0) or (position >= upper and move >= 0.0)


@inline
def _solve(matrix: Array, right: Array, held: Mask, solution: Array, factor: Array) -> None:
    """Solve by Gaussian elimination, with the held coordinates of the solution set to zero."""
    k = len(right)
    for a in range(k):
        solution[a] = 0.0 if held[a] else right[a]
        for b in range(k):
            factor[a, b] = (1.0 if a == b else 0.0) if held[a] or held[b] else matrix[a, b]
    for a in range(k):
        # Rounding can cost a nearly singular matrix its definiteness.
        factor[a, a] = max(factor[a, a], 1e-12 * abs(matrix[a, a]))
        for b in range(a + 1, k):
            multiple = factor[b, a] / factor[a, a]
            solution[b] -= multiple * solution[a]
            for c in range(a + 1, k):
                factor[b, c] -= multiple * factor[a, c]
    for a in range(k - 1, -1, -1):
        for b in range(a + 1, k):
            solution[a] -= factor[a, b] * solution[b]
        solution[a] /= factor[a, a]


@inline
def _propose(
    point: Array, direction: Array, box: tuple[Array, Array], longest_step: Array, trial: Array
) -> None:
    """Go along `direction` as far as the step limits and the first bound allow."""
    length, blocked, wall = 1.0, -1, 0.0
    for a in range(len(point)):
        length = min(length, longest_step[a] / abs(direction[a]))
    for a in range(len(point)):
        bound = box[1][a] if direction[a] > 0.0 else box[0][a]
        if direction[a] != 0.0 and (bound - point[a]) / direction[a] <= length:
            length, blocked, wall = (bound - point[a]) / direction[a], a, bound
    for a in range(len(point)):
        moved = min(max(point[a] + length * direction[a], box[0][a]), box[1][a])
        trial[a] = wall if a == blocked else moved
