"""Special functions for use inside kernels."""

import math

from sizepower.numerics.compiler import inline
from sizepower.numerics.elementary import polynomial

# From here up, the asymptotic series below are good to 1e-13.
_ASYMPTOTIC = 10.0
_DIGAMMA_SERIES = (1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12)


@inline
def digamma(x: float) -> float:
    """The derivative of log Gamma(x), for x > 0, by recurrence and Stirling's series."""
    recurrence = 0.0
    while x < _ASYMPTOTIC:
        recurrence += 1.0 / x
        x += 1.0
    inverse_square = 1.0 / (x * x)
    series = inverse_square * polynomial(_DIGAMMA_SERIES, inverse_square)
    return math.log(x) - 0.5 / x - series - recurrence
