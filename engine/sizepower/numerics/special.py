"""Special functions for use inside kernels."""

import math

from sizepower.numerics.compiler import inline
from sizepower.numerics.elementary import exp, polynomial
from sizepower.numerics.simd import Lanes, full_like

# From here up, the asymptotic series below are good to 1e-13.
_ASYMPTOTIC = 10.0
_DIGAMMA_SERIES = (1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12)
_RATIO_SERIES = (-691 / 180224, 31 / 18432, -17 / 14336, 1 / 640, -1 / 192, 1 / 8)
_RATIO_SLOPE_SERIES = tuple(c * (2 * k + 1) for k, c in enumerate(_RATIO_SERIES[::-1]))[::-1]


@inline
def digamma(x: float) -> float:
    """The derivative of log Gamma(x), for x > 0, by recurrence and Stirling's series."""
    recurrence = 0.0
    while x < _ASYMPTOTIC:
        recurrence += 1.0 / x
        x += 1.0
    inverse_square = 1.0 / (x * x)
    series: float = inverse_square * polynomial(_DIGAMMA_SERIES, inverse_square)
    return math.log(x) - 0.5 / x - series - recurrence


@inline
def gamma_ratio(x: Lanes) -> tuple[Lanes, Lanes]:
    """Gamma(x) / Gamma(x + 1/2) and its log's derivative, for x > 0, by recurrence and series."""
    upper, lower, slope = full_like(x, 1), full_like(x, 1), full_like(x, 0)
    for _ in range(int(_ASYMPTOTIC)):
        upper, lower = upper * (x + 0.5), lower * x
        slope -= 0.5 / (x * (x + 0.5))
        x += 1.0
    inverse = 1.0 / x
    square = inverse * inverse
    far = math.sqrt(inverse) * exp(inverse * polynomial(_RATIO_SERIES, square))
    far_slope = -0.5 * inverse - square * polynomial(_RATIO_SLOPE_SERIES, square)
    return far * upper / lower, slope + far_slope
