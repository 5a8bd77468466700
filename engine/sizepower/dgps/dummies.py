"""Zeros and ones, as regressors or as data."""

import math

import numpy as np
from pydantic import Field

from sizepower.dgps.dgp import Dgp
from sizepower.numerics.arrays import Array
from sizepower.parts import register


@register
class Bernoulli(Dgp):
    """Independent draws that are 1 with the given probability, and otherwise 0."""

    kind = "bernoulli"

    probability: float = Field(default=0.5, ge=0, le=1)
    """The probability of a 1."""

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        return (rng.random((size, n)) < self.probability).astype(float)


@register
class Dummy(Dgp):
    """A dummy variable: zeros followed by ones, the same in every sample."""

    kind = "dummy"

    share: float = Field(default=0.5, ge=0, le=1)
    """The proportion of ones. Their number is rounded to the nearest integer, with halves rounded
    up.
    """

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        return np.tile(np.arange(n) >= n - rounded(self.share * n), (size, 1)).astype(float)


def rounded(count: float) -> int:
    """The nearest whole number, where a half goes up even if the product fell just short of it."""
    return math.floor(round(count, 6) + 0.5)
