"""What the tests of normality and of the Laplace distribution compute once for a batch."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import kernel, summing
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.sums import total
from sizepower.numerics.units import spread_about
from sizepower.procedures.goodness_of_fit.probabilities import Transform

_ROUNDED = 2.0  # above this z, 1 - Phi(z) loses digits
_UNDERFLOW = 37.0  # beyond this |z|, a normal tail is below the least float


@dataclass(frozen=True, eq=False)
class Standardised:
    """Each sample as y = (x - mean) / s, where s has the divisor n."""

    y: Array
    skewness: Array
    kurtosis: Array

    @classmethod
    @shared
    def of(cls, samples: Samples) -> Standardised:
        return cls(*_standardised(samples.x))

    @property
    def n(self) -> int:
        return int(self.y.shape[1])

    @cached_property
    def ordered(self) -> Array:
        return np.sort(self.y, axis=1)

    @property
    def shrinkage(self) -> float:
        """z / y, where z is standardised with the divisor n - 1."""
        return math.sqrt((self.n - 1) / self.n)

    @cached_property
    def squares(self) -> Array:
        return self.y * self.y

    @cached_property
    def entropy(self) -> Array:
        """The mean of y^2 log y^2."""
        return mean_x_log_x(self.squares)

    @cached_property
    def from_median(self) -> Array:
        """The ordered y less their median."""
        middle = self.ordered[:, (self.n - 1) // 2] + self.ordered[:, self.n // 2]
        return self.ordered - middle[:, None] / 2

    @cached_property
    def mean_deviation(self) -> Array:
        """The mean of |y - median|."""
        return np.asarray(np.abs(self.from_median).mean(axis=1))

    @cached_property
    def normal(self) -> Transform:
        """Phi(z) for the ordered z."""
        z = self.ordered * self.shrinkage
        u = special.ndtr(z)
        complement, high = 1 - u, z > _ROUNDED
        complement[high] = special.ndtr(-z[high])
        transform = Transform(u, complement)
        if self.n > _UNDERFLOW**2:
            for logs, signed in zip(transform.logs, (z, -z), strict=True):
                far = signed < -_UNDERFLOW
                logs[far] = special.log_ndtr(signed[far])
        return transform

    @cached_property
    def laplace_scores(self) -> Array:
        """The ordered (y - median) / mean deviation."""
        return self.from_median / self.mean_deviation[:, None]

    @cached_property
    def laplace(self) -> Transform:
        """The Laplace cdf at those scores."""
        e = self.laplace_scores
        log_tail, is_low = -np.abs(e) - math.log(2), e < 0
        tail = np.exp(log_tail)
        transform = Transform(np.where(is_low, tail, 1 - tail), np.where(is_low, 1 - tail, tail))
        for logs, side in zip(transform.logs, (is_low, ~is_low), strict=True):
            np.copyto(logs, log_tail, where=side)  # these cannot underflow
        return transform


@kernel
def _standardised(x: Array) -> tuple[Array, Array, Array]:
    (size, n), y = x.shape, np.empty(x.shape)
    skewness, kurtosis = np.empty(size), np.empty(size)
    for i in range(size):
        mean = total(x[i]) / n
        spread = spread_about(x[i], mean)
        for t in range(n):
            y[i, t] = (x[i, t] - mean) / spread
        skewness[i], kurtosis[i] = _third_and_fourth_moments(y[i])
    return y, skewness, kurtosis


@summing
def _third_and_fourth_moments(y: Array) -> tuple[float, float]:
    third = fourth = 0.0
    for t in range(len(y)):
        square = y[t] * y[t]
        third += square * y[t]
        fourth += square * square
    return third / len(y), fourth / len(y)


def mean_x_log_x(x: Array) -> Array:
    """The mean of x log x in each row, where 0 log 0 = 0."""
    return np.asarray(np.mean(x * np.log(np.maximum(x, np.finfo(float).tiny)), axis=1))
