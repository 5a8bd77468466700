"""Elementary functions as straight-line arithmetic, for numbers and for vectors alike.

LLVM can vectorise a loop over them, where a call to libm would stop it. In float64 their relative
error is below 1e-15. None looks for zero, infinity or NaN.
"""

import math

from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from sizepower.numerics.compiler import by_precision, inline
from sizepower.numerics.simd import Lanes, from_bits, to_bits

LOG_2 = math.log(2.0)
# log 2 in two parts, the first so short that its product with an exponent is exact.
_LOG_2_HIGH = 0.693147180369123816490
_LOG_2_LOW = 1.90821492927058770002e-10

MANTISSA_BITS, _FLOAT32_MANTISSA_BITS = 52, 23
_MANTISSA = (1 << MANTISSA_BITS) - 1
_EXPONENT_BIAS = 1023
ONE_BITS, _ROOT_HALF_BITS = _EXPONENT_BIAS << MANTISSA_BITS, 0x3FE6A09E667F3BCD
# Adding this rounds a float to a whole number and leaves that number in the low bits.
_ROUNDER, _FLOAT32_ROUNDER = 1.5 * 2.0**MANTISSA_BITS, 1.5 * 2.0**_FLOAT32_MANTISSA_BITS
_EXP_LIMIT, _FLOAT32_EXPONENT_LIMIT = 708.0, 60.0

_EXP_SERIES = tuple(1 / math.factorial(k) for k in reversed(range(13)))
_EXPREL_SERIES = tuple(1 / math.factorial(k + 1) for k in reversed(range(13)))
_ATANH_SERIES = tuple(2 / (2 * k + 1) for k in reversed(range(10)))
_SINE_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(11)))
# (2^r - 1) / r for |r| <= 1/2, to the precision of a float32.
_EXP2_SLOPE = Chebyshev.interpolate(lambda r: LOG_2 * special.exprel(r * LOG_2), 5, (-0.5, 0.5))
_EXP2_SERIES = (*map(float, _EXP2_SLOPE.convert(kind=Polynomial).coef[::-1]), 1.0)


@inline
def polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """Horner's rule, with the coefficient of the highest power first."""
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@inline
def split_exponent(x: Lanes) -> tuple[Lanes, Lanes]:
    """(m, k) such that x = m 2^k and sqrt(1/2) <= m < sqrt(2), for a positive normal x."""
    bits = to_bits(x) + (ONE_BITS - _ROOT_HALF_BITS)
    # AVX2 cannot convert 64-bit integers to doubles, so the rounder does it.
    power = from_bits(to_bits(_ROUNDER) + (bits >> MANTISSA_BITS)) - (_ROUNDER + _EXPONENT_BIAS)
    return from_bits((bits & _MANTISSA) + _ROOT_HALF_BITS), power


@inline
def log(x: Lanes) -> Lanes:
    """log x = k log 2 + 2 atanh((m - 1) / (m + 1)), where x = m 2^k."""
    mantissa, exponent = split_exponent(x)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return exponent * LOG_2 + ratio * polynomial(_ATANH_SERIES, ratio * ratio)


@inline
def _reduced(x: Lanes) -> tuple[Lanes, Lanes]:
    """(r, 2^k) such that x = k log 2 + r. Arguments beyond +-708 are taken as +-708."""
    x = min(max(x, -_EXP_LIMIT), _EXP_LIMIT)
    rounded = x * (1.0 / LOG_2) + _ROUNDER
    exponent = rounded - _ROUNDER
    remainder = x - exponent * _LOG_2_HIGH - exponent * _LOG_2_LOW
    return remainder, from_bits((to_bits(rounded) + _EXPONENT_BIAS) << MANTISSA_BITS)


@inline
def _exp_of_float64(x: Lanes) -> Lanes:
    remainder, power_of_two = _reduced(x)
    return polynomial(_EXP_SERIES, remainder) * power_of_two


@inline
def _exp_of_float32(x: Lanes) -> Lanes:
    exponent = min(max(x * (1.0 / LOG_2), -_FLOAT32_EXPONENT_LIMIT), _FLOAT32_EXPONENT_LIMIT)
    rounded = exponent + _FLOAT32_ROUNDER
    fraction = polynomial(_EXP2_SERIES, exponent - (rounded - _FLOAT32_ROUNDER))
    return from_bits(to_bits(fraction) + (to_bits(rounded) << _FLOAT32_MANTISSA_BITS))


exp = by_precision(_exp_of_float64, _exp_of_float32)
"""exp x = 2^k exp r, where x = k log 2 + r. In float32 it takes vectors only."""


@inline
def expm1(x: Lanes) -> Lanes:
    """exp x - 1, which keeps its digits for x near 0."""
    remainder, power_of_two = _reduced(x)
    return power_of_two * (remainder * polynomial(_EXPREL_SERIES, remainder)) + (power_of_two - 1.0)


@inline
def tanh(x: Lanes) -> Lanes:
    growth = expm1(2.0 * x)
    return growth / (growth + 2.0)


@inline
def sin(x: Lanes) -> Lanes:
    """The sine, for |x| <= pi / 2."""
    return x * polynomial(_SINE_SERIES, x * x)
