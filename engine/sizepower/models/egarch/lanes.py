"""The Beta-Skew-t-EGARCH filter, for many series at once.

A recursion cannot be vectorised along time. So each series takes a SIMD lane, and all step through
the dates together: time is the outer loop and the lanes are the inner. Every lane runs the same
instructions, used or not, so a series' result does not depend on its neighbours.

Two habits keep the inner loops vectorised. State lives in records, whose fields LLVM can see do
not overlap. And each loop stays in the function that holds its body: around a mere call, it would
be unrolled into scalar code.
"""

from typing import Any, TypeAlias

import numpy as np

from sizepower.models.egarch.recursion import Theta, next_components, shock_of, theta_at
from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.compiler import inline
from sizepower.numerics.elementary import LOG_2, exp, log, split_exponent

LANES = 32  # several vectors, so that one's arithmetic hides the latency of another's

Lanes: TypeAlias = Any
"""A record whose fields hold one number per lane."""


def lane_record(*names: str, **stacked: tuple[int, ...]) -> np.dtype[np.void]:
    """The type of `Lanes` with these fields. A `stacked` field holds an array per lane."""
    shapes = dict.fromkeys(names, ()) | stacked
    return np.dtype([(name, float, (*shape, LANES)) for name, shape in shapes.items()], align=True)


# The sum of log(base) is kept as a product, mantissa 2^exponent, which spares a log per date.
STATE = lane_record(*Theta._fields, "a", "b", "lambda_sum", "mantissa", "exponent")
DATE = lane_record("z", "a", "b")


@inline
def run_filter(y: Array, rows: Index, points: Array, state: Lanes, tape: Lanes) -> None:
    """Filter `y[rows]`, a lane each, and record every date on the tape."""
    for lane in range(len(rows)):
        _start(state, lane, theta_at(points[lane]))
    for t in range(len(tape)):
        date = tape[t]
        for lane in range(len(rows)):
            # An unsigned index spares the check for a negative one.
            date.z[lane] = y[np.uint64(rows[lane]), t]
        _step(state, date)


@inline
def theta_in(state: Lanes, lane: int) -> Theta:
    return Theta(
        state.omega[lane],
        state.phi1[lane],
        state.kappa1[lane],
        state.kappa_star[lane],
        state.phi2[lane],
        state.kappa2[lane],
        state.nu[lane],
        state.gamma[lane],
        state.absolute_mean[lane],
        state.mu[lane],
        state.left_precision[lane],
        state.right_precision[lane],
    )


@inline
def log_base_sum(state: Lanes, lane: int) -> float:
    """The sum of log(1 + x^2 / W) over the dates."""
    exponent: float = state.exponent[lane]
    return log(state.mantissa[lane]) + exponent * LOG_2


@inline
def _start(state: Lanes, lane: int, theta: Theta) -> None:
    (
        state.omega[lane],
        state.phi1[lane],
        state.kappa1[lane],
        state.kappa_star[lane],
        state.phi2[lane],
        state.kappa2[lane],
        state.nu[lane],
        state.gamma[lane],
        state.absolute_mean[lane],
        state.mu[lane],
        state.left_precision[lane],
        state.right_precision[lane],
    ) = theta
    state.a[lane] = state.b[lane] = state.lambda_sum[lane] = state.exponent[lane] = 0.0
    state.mantissa[lane] = 1.0


@inline
def _step(state: Lanes, date: Lanes) -> None:
    """Turn the date's y into z, and move the components on."""
    for lane in range(LANES):
        date.a[lane], date.b[lane] = state.a[lane], state.b[lane]
        log_scale = state.omega[lane] + date.a[lane] + date.b[lane]
        state.lambda_sum[lane] += log_scale
        date.z[lane] *= exp(-log_scale)
    for lane in range(LANES):
        theta = theta_in(state, lane)
        shock = shock_of(date.z[lane], theta)
        state.a[lane], state.b[lane] = next_components(state.a[lane], state.b[lane], shock, theta)
        state.mantissa[lane], exponent = split_exponent(state.mantissa[lane] * shock.base)
        state.exponent[lane] += exponent
