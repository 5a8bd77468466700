"""exp and log as straight-line arithmetic, which LLVM can vectorise where libm's calls stop it.

Both have a relative error below 1e-15. Neither looks for zero, infinity or NaN.
"""

import math
from typing import Any

from numba import types
from numba.extending import intrinsic

from sizepower.numerics.compiler import inline

LOG_2 = math.log(2.0)
# log 2 in two parts, the first so short that its product with an exponent is exact.
_LOG_2_HIGH = 0.693147180369123816490
_LOG_2_LOW = 1.90821492927058770002e-10

_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
# Adding this rounds a double to a whole number and leaves that number in the low bits.
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS
_EXP_LIMIT = 708.0

_EXP_SERIES = tuple(1 / math.factorial(k) for k in reversed(range(13)))
_ATANH_SERIES = tuple(2 / (2 * k + 1) for k in reversed(range(10)))


def _bit_cast(source: Any, target: Any) -> Any:
    def typed(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typed)


_to_bits = _bit_cast(types.float64, types.int64)
_from_bits = _bit_cast(types.int64, types.float64)


@inline
def polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Horner's rule, with the coefficient of the highest power first."""
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@inline
def split_exponent(x: float) -> tuple[float, float]:
    """(m, k) such that x = m 2^k and sqrt(1/2) <= m < sqrt(2), for a positive normal x."""
    bits = _to_bits(x)
    exponent = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    # AVX2 cannot convert 64-bit integers to doubles, so the rounder does it.
    power = _from_bits(_to_bits(_ROUNDER) + exponent) - _ROUNDER
    return _from_bits(bits - (exponent << _MANTISSA_BITS)), power


@inline
def log(x: float) -> float:
    """log x = k log 2 + 2 atanh((m - 1) / (m + 1)), where x = m 2^k."""
    mantissa, exponent = split_exponent(x)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return exponent * LOG_2 + ratio * polynomial(_ATANH_SERIES, ratio * ratio)


@inline
def exp(x: float) -> float:
    """exp x = 2^k exp r, where x = k log 2 + r. Arguments beyond +-708 are taken as +-708."""
    x = min(max(x, -_EXP_LIMIT), _EXP_LIMIT)
    rounded = x * (1.0 / LOG_2) + _ROUNDER
    exponent = rounded - _ROUNDER
    remainder = x - exponent * _LOG_2_HIGH - exponent * _LOG_2_LOW
    power_of_two: float = _from_bits((_to_bits(rounded) + _EXPONENT_BIAS) << _MANTISSA_BITS)
    return polynomial(_EXP_SERIES, remainder) * power_of_two
