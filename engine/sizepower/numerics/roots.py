"""The root of a falling function, for kernels."""

from collections.abc import Callable
from typing import Any

from sizepower.numerics.compiler import inline

_MOST_STEPS, _TOLERANCE = 200, 1e-7


@inline
def falling_root(
    function: Callable[[float, Any], tuple[float, float]],
    data: Any,
    low: float,
    start: float,
    high: float,
) -> float:
    """Newton's method, with bisection where a step would leave the range that holds the root.

    `function(x, data)` gives the value and its slope, which may be rough. If the function has no
    root between `low` and `high`, the result lies at the nearer end.
    """
    x = start
    for _ in range(_MOST_STEPS):
        value, slope = function(x, data)
        low, high = (x, high) if value > 0 else (low, x)
        step = -value / slope
        if not low <= x + step <= high:
            step = (low + high) / 2 - x
        x += step
        if abs(step) < _TOLERANCE:
            break
    return x
