"""The one optimiser: bounded BFGS on a batch of problems that advance side by side.

Each pass asks the objective for the value and gradient of every unfinished problem in one call.
The objective is therefore free to vectorise along a sample or across samples, and can be a
kernel or plain NumPy. No problem's path depends on the others. A model whose objective is wholly
compiled calls the same step, `bfgs.advance`, from its own kernel.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sizepower.numerics.arrays import Array, Index, Mask, Text
from sizepower.numerics.bfgs import RUNNING, WORK_ROWS, Climb, advance, workspace
from sizepower.numerics.compiler import kernel

_CAUSES = np.array(
    [
        "the fit did not converge",
        "",
        "the likelihood is not finite",
        "the fit reached a non-invertible filter",
    ],
    dtype=object,
)


class Evaluation(NamedTuple):
    """The objective at one point per problem. A value of -inf or NaN shortens the step."""

    value: Array
    gradient: Array


type Objective = Callable[[Index, Array], Evaluation]
"""Takes the numbers of the unfinished problems, and their points of shape (problems, k)."""


class Maximum(NamedTuple):
    """Where each climb ended, and the cause if it failed."""

    point: Array
    value: Array
    error: Text
    passes: Index

    @classmethod
    def of(cls, point: Array, value: Array, status: Index, passes: Index) -> Maximum:
        """The maximum, with causes of failure from the statuses of `bfgs.advance`."""
        return cls(point, value, _CAUSES[status], passes)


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
        status=np.full(size, RUNNING),
        passes=np.zeros(size, dtype=np.int64),
    )
    rows: Index = np.arange(size)
    room = np.empty((WORK_ROWS + k, k))
    for _ in range(most_passes):
        if not len(rows):
            break
        value, gradient = objective(rows, state.trial[rows])
        _advance(
            *state,
            rows,
            np.ascontiguousarray(value),
            np.ascontiguousarray(gradient),
            lower,
            upper,
            longest_step,
            tolerance,
            room,
        )
        rows = rows[state.status[rows] == RUNNING]
    return Maximum.of(state.point, state.value, state.status, state.passes)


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
    for field, winners in zip(again, highest(*map(Maximum._make, by_start)), strict=True):
        field[rows] = winners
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
    lower: Array,
    upper: Array,
    longest_step: Array,
    tolerance: float,
    room: Array,
) -> None:
    """Take a step for each of `rows`."""
    work = workspace(room)
    for i in range(len(rows)):
        row = rows[i]
        climb = Climb(point[row], gradient[row], curvature[row], trial[row], lower[row], upper[row])
        value[row], status[row] = advance(
            climb,
            value[row],
            trial_value[i],
            trial_gradient[i],
            False,
            longest_step,
            tolerance,
            work,
        )
        passes[row] += 1
