"""Local adaptive volatility estimation, a filter that assumes no model."""

from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from sizepower.errors import InputError
from sizepower.models.filter import Filter, Filtered
from sizepower.numerics.arrays import Array, failures
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.samples import Samples
from sizepower.numerics.sums import dot
from sizepower.numerics.units import magnitude
from sizepower.parts import register


@register
class Lave(Filter):
    """The variance is the mean squared return over the longest past window that looks homogeneous.

    A window of k blocks grows by one unless the longer window, split after any of its latest k
    blocks, has unequal means of |x|^power by the pooled t-test at level / k. The idea is that of
    Mercurio and Spokoiny (2004). The residuals are not rescaled, and their variance exceeds 1.
    """

    kind = "lave"

    block: int = Field(default=5, ge=2)
    """The shortest window, and the step by which a window grows."""
    longest_window: int = Field(default=200, le=10_000)
    """The longest window. This many dates at the start get no residual."""
    power: float = Field(default=0.5, gt=0, le=2)
    """The power of the absolute returns that is tested for a constant mean."""
    level: float = Field(default=0.05, gt=0, lt=1)
    """The level of each step's tests, taken together."""

    @property
    def version(self) -> int:
        # Only above this power can |x|^(2 power) overflow at a scale within 1e100.
        return 2 if self.power > 1.5 else 1

    @property
    def training(self) -> int:
        return self.longest_window

    @property
    def least_n(self) -> int:
        return self.training + 1

    @cached_property
    def _critical_shares(self) -> Array:
        """For k = 1, 2, ..., the share of the sum of squares between two groups that rejects."""
        k = np.arange(1, self.longest_window // self.block)
        freedom = self.block * (k + 1) - 2
        critical = special.stdtrit(freedom, self.level / (2 * k))
        return np.asarray(critical**2 / (critical**2 + freedom))

    def _filtered(self, samples: Samples) -> Filtered:
        unit = magnitude(samples.x)[:, None]
        x = samples.x / unit
        y = np.abs(x) ** self.power
        volatility = unit * np.sqrt(_variances(x, y, self.block, self._critical_shares))
        flat = (volatility[:, :-1] == 0).any(axis=1)
        volatility[flat] = 1.0
        error = failures(flat, "a run of zero returns leaves no volatility to divide by")
        return Filtered.of(samples, np.broadcast_to(0.0, volatility.shape), volatility, error)

    @model_validator(mode="after")
    def _whole_blocks(self) -> Self:
        if self.longest_window % self.block or self.longest_window < 2 * self.block:
            raise InputError(f"must be two or more whole blocks of {self.block}", "longest_window")
        return self


@kernel
def _variances(x: Array, y: Array, block: int, critical_shares: Array) -> Array:
    """The variance at each date after the training set, and at the date after the last."""
    size, n = x.shape
    longest = block * (len(critical_shares) + 1)
    dates = n + 1 - longest
    variance, window = np.empty((size, dates)), np.empty(dates, dtype=np.int64)
    sums, squares = np.zeros(n + 1), np.zeros(n + 1)
    mean, between = np.empty(dates), np.empty(dates)
    for row in range(size):
        for t in range(n):
            sums[t + 1], squares[t + 1] = sums[t] + y[row, t], squares[t] + y[row, t] ** 2
        for t in range(dates):
            window[t] = longest
        # Long windows come first, so that the shortest one that fails has the last word.
        for k in range(len(critical_shares), 0, -1):
            length = block * (k + 1)
            _best_split(sums, longest, length, block, mean, between)
            now, then = squares[longest:], squares[longest - length :]
            for t in range(dates):
                total = now[t] - then[t] - length * mean[t] ** 2
                fails = between[t] > critical_shares[k - 1] * total
                window[t] = length - block if fails else window[t]
        for t in range(dates):
            past = x[row, longest + t - window[t] : longest + t]
            variance[row, t] = dot(past, past) / len(past)
    return variance


@inline
def _best_split(
    sums: Array, first: int, length: int, block: int, mean: Array, between: Array
) -> None:
    """Each window's mean, and the greatest sum of squares between its two parts.

    The dates are the inner loop, which vectorises. `sums` is cumulative.
    """
    now, start = sums[first:], sums[first - length :]
    for t in range(len(mean)):
        mean[t], between[t] = (now[t] - start[t]) * (1 / length), 0.0
    for recent in range(block, length, block):
        split, weight = sums[first - recent :], length / (recent * (length - recent))
        for t in range(len(mean)):
            excess = now[t] - split[t] - recent * mean[t]
            between[t] = max(between[t], weight * excess * excess)
