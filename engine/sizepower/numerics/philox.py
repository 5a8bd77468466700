"""A generator that makes uniform, normal, t and inverse Gaussian variates a vector at a time.

Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) turns a counter and a key into random bits, so
every lane can work alone. The samplers are exact and reject nothing.
"""

import math
from typing import Any

import numpy as np

from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.elementary import MANTISSA_BITS, ONE_BITS, expm1, log, sin
from sizepower.numerics.simd import LANES, Lanes, from_bits, full_like, load, store, where

_ROUNDS = 10
_MULTIPLIERS = 0xD2511F53, 0xCD9E8D57
_KEY_STEPS = 0x9E3779B9, 0xBB67AE85
_WORD = 0xFFFFFFFF
_LANE_NUMBERS = np.arange(LANES)
_GRAIN = 128  # draws are rounded up to this many, so that they do not depend on `LANES`
_BELOW_ONE = 1 - 2.0 ** -(MANTISSA_BITS + 1)


class PhiloxGenerator(np.random.Generator):
    """Each call takes a new key from the bit generator, which also serves all other samplers."""

    def random(self, size: Any = None, *others: Any, **options: Any) -> Any:
        if size is None or others or options:
            return super().random(size, *others, **options)
        return self._variates(_uniforms, size)

    def standard_normal(self, size: Any = None, *others: Any, **options: Any) -> Any:
        if size is None or others or options:
            return super().standard_normal(size, *others, **options)
        return self._variates(_normals, size)

    def standard_t(self, df: Any, size: Any = None) -> Any:
        if size is None or np.ndim(df) or not 0 < df < math.inf:
            return super().standard_t(df, size)
        return self._variates(_ts, size, float(df))

    def wald(self, mean: Any, scale: Any, size: Any = None) -> Any:
        if size is None or any(np.ndim(p) or not 0 < p < math.inf for p in (mean, scale)):
            return super().wald(mean, scale, size)
        return mean * self._variates(_walds, size, float(scale / mean))

    def _variates(self, fill: Any, size: Any, *parameters: float) -> Array:
        count = math.prod(size) if np.iterable(size) else size
        variates = np.empty(count + -count % _GRAIN)
        name = self.bit_generator.random_raw(2).astype("<u8").view("<u4").astype(np.int64)
        fill(name, variates, *parameters)
        return variates[:count].reshape(size)


@inline
def philox(counter: tuple[Lanes, ...], key: tuple[int, int]) -> tuple[Lanes, ...]:
    """Four random words from four words and a key of two. Only the low 32 bits of each count."""
    (c0, c1, c2, c3), (k0, k1) = counter, key
    for _ in range(_ROUNDS):
        first, second = (c0 & _WORD) * _MULTIPLIERS[0], (c2 & _WORD) * _MULTIPLIERS[1]
        c0, c1, c2, c3 = (second >> 32) ^ c1 ^ k0, second, (first >> 32) ^ c3 ^ k1, first
        k0, k1 = k0 + _KEY_STEPS[0], k1 + _KEY_STEPS[1]
    return c0, c1, c2, c3


@inline
def _uniform(high: Lanes, low: Lanes) -> Lanes:
    """The midpoint of one of 2^52 equal parts of (0, 1), from two words."""
    mantissa = ((high << 32) | (low & _WORD)) >> (64 - MANTISSA_BITS)
    return from_bits(mantissa | ONE_BITS) - _BELOW_ONE


@inline
def _uniform_pair(name: Index, first: int) -> tuple[Lanes, Lanes]:
    """Two uniforms for each counter from `first` on. The four words of `name` choose the stream."""
    index = load(_LANE_NUMBERS, 0) + first
    counter = index, index >> 32, full_like(index, name[2]), full_like(index, name[3])
    words = philox(counter, (name[0], name[1]))
    return _uniform(words[0], words[1]), _uniform(words[2], words[3])


@inline
def normal_pair(u: Lanes, v: Lanes) -> tuple[Lanes, Lanes]:
    """Box and Muller (1958): sqrt(-2 log u) times the cosine and the sine of a uniform angle."""
    radius, half_angle = math.sqrt(-2 * log(u)), math.pi * (v - 0.5)
    sine, cosine = sin(half_angle), sin(math.pi / 2 - abs(half_angle))
    return radius * (cosine - sine) * (cosine + sine), 2 * radius * sine * cosine


@inline
def t_variate(u: Lanes, v: Lanes, nu: float) -> Lanes:
    """Bailey (1994): sqrt(nu (u^(-2/nu) - 1)) times the sine of a uniform angle."""
    return math.sqrt(nu * expm1(-2 / nu * log(u))) * sin(math.pi * (v - 0.5))


@inline
def wald_variate(z: Lanes, u: Lanes, shape: float) -> Lanes:
    """Michael, Schucany and Haas (1976), for mean 1: a root x of shape (x - 1)^2 / x = z^2.

    The roots are reciprocals, and the larger is taken with probability 1 / (1 + larger).
    """
    half = z * z / (2 * shape)
    larger = 1 + half + math.sqrt(half) * math.sqrt(2 + half)
    return where(u * (1 + larger) < 1, larger, 1 / larger)


@kernel
def _uniforms(name: Index, variates: Array) -> None:
    half = len(variates) // 2
    for i in range(0, half, LANES):
        u, v = _uniform_pair(name, i)
        store(variates, i, u)
        store(variates, half + i, v)


@kernel
def _normals(name: Index, variates: Array) -> None:
    half = len(variates) // 2
    for i in range(0, half, LANES):
        u, v = _uniform_pair(name, i)
        x, y = normal_pair(u, v)
        store(variates, i, x)
        store(variates, half + i, y)


@kernel
def _ts(name: Index, variates: Array, nu: float) -> None:
    for i in range(0, len(variates), LANES):
        u, v = _uniform_pair(name, i)
        store(variates, i, t_variate(u, v, nu))


@kernel
def _walds(name: Index, variates: Array, shape: float) -> None:
    half = len(variates) // 2
    for i in range(0, half, LANES):
        u, v = _uniform_pair(name, i)
        x, y = normal_pair(u, v)
        u, v = _uniform_pair(name, half + i)
        store(variates, i, wald_variate(x, u, shape))
        store(variates, half + i, wald_variate(y, v, shape))
