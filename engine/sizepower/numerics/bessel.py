"""The modified Bessel function K_1 for use inside kernels, from a table of cubics."""

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline

# Beyond this range of log x, the tabulated function is a straight line to 1e-12.
_REACH = 28.0
_STEP = 1 / 64


def _hermite_cubics() -> Array:
    x = np.exp(np.arange(-_REACH, _REACH + 1.5 * _STEP, _STEP))
    value = np.log(special.k1e(x))
    # The exact slope is a difference that cancels for large x, where its series takes over.
    exact = x * (1 - special.k0e(x) / special.k1e(x)) - 1
    slope = _STEP * np.where(x < 1e4, exact, -1 / 2 - 3 / (8 * x) + 3 / (8 * x**2))
    rise, left, right = np.diff(value), slope[:-1], slope[1:]
    return np.array([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


_CONSTANT, _LINEAR, _QUADRATIC, _CUBIC = _hermite_cubics()


@inline
def log_scaled_k1(log_x: float) -> tuple[float, float]:
    """log(exp(x) K_1(x)) to 1e-10, and its derivative in log x."""
    inside = min(_REACH, log_x) if log_x > -_REACH else -_REACH
    position = (inside + _REACH) / _STEP
    i = np.uint32(position)
    t = position - i
    value = _CONSTANT[i] + t * (_LINEAR[i] + t * (_QUADRATIC[i] + t * _CUBIC[i]))
    slope = (_LINEAR[i] + t * (2 * _QUADRATIC[i] + 3 * t * _CUBIC[i])) / _STEP
    return value + slope * (log_x - inside), slope
