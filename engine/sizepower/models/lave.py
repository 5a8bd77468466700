"""Local adaptive volatility estimation, a filter that assumes no model."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from sizepower.errors import InputError
from sizepower.models.filter import Filtered, Standardiser
from sizepower.numerics.arrays import Array, failures
from sizepower.numerics.compiler import allocating, inline, kernel
from sizepower.numerics.samples import Samples
from sizepower.numerics.simd import (
    LANES,
    LaneArray,
    Lanes,
    any_lane,
    full_like,
    in_lanes,
    load,
    store,
    where,
    zeros,
)
from sizepower.numerics.units import magnitude
from sizepower.parts import register


@register
class Lave(Standardiser):
    """Local adaptive volatility estimation (LAVE).

    The variance is the mean squared return over the longest past window that looks homogeneous.

    A window of k blocks grows by one unless the longer window, split after any of its latest k
    blocks, has unequal means of |x|^power by the pooled t-test at level / k. The idea is that of
    Mercurio and Spokoiny (2004). The residuals are not rescaled, and their variance exceeds 1.
    """

    kind = "lave"
    display_name = "LAVE"

    block: int = Field(default=5, ge=2)
    """The length of the shortest window, and the step by which a window grows."""
    longest_window: int = Field(default=200, le=10_000)
    """The length of the longest window. This many initial observations get no residual."""
    power: float = Field(default=0.5, gt=0, le=2)
    """The power of the absolute returns that is tested for a constant mean."""
    level: float = Field(default=0.05, gt=0, lt=1)
    """The joint significance level of the tests at each step."""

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
    (size, n), most_blocks = x.shape, len(critical_shares) + 1
    longest = block * most_blocks
    dates = n + 1 - longest
    variance = np.empty((size, dates + LANES))
    # The last vector reaches past the sample, where its lanes count for nothing.
    sums, squares, blocks = np.zeros(n + LANES), np.zeros(n + LANES), np.zeros(n + LANES)
    means, weights = zeros((most_blocks + 1,), in_lanes(0.0)), _split_weights(block, most_blocks)
    for row in range(size):
        for t in range(n):
            sums[t + 1], squares[t + 1] = sums[t] + y[row, t], squares[t] + y[row, t] ** 2
            blocks[t] = 0.0
        for lag in range(block):
            later = x[row, lag:]
            for t in range(n + 1 - block):
                blocks[t] += later[t] * later[t]
        for date in range(0, dates, LANES):
            path = _RunningSums(sums, squares, blocks, longest + date)
            store(variance[row], date, _variance(path, block, critical_shares, weights, means))
    return variance[:, :dates]


class _RunningSums(NamedTuple):
    """What a vector of dates, from `now` on, needs of its series."""

    sums: Array
    """The sum of y before each date."""
    squares: Array
    """The sum of y^2 before each date."""
    blocks: Array
    """The sum of x^2 over the block that starts at each date."""
    now: int


@allocating
def _split_weights(block: int, most_blocks: int) -> Array:
    """Split k blocks after the latest j. The sum of squares between the two parts is [k, j] times
    the squared gap between the means of those j blocks and of all k."""
    weights = np.zeros((most_blocks + 1, most_blocks + 1))
    for k in range(2, most_blocks + 1):
        for j in range(1, k):
            weights[k, j] = block * k * j / (k - j)
    return weights


@inline
def _variance(
    path: _RunningSums, block: int, critical_shares: Array, weights: Array, means: LaneArray
) -> Lanes:
    """Grow the windows until each has failed. `means[k]` takes the mean of the latest k blocks."""
    sums, squares, blocks, now = path
    means[1] = (load(sums, now) - load(sums, now - block)) * (1 / block)
    power = load(blocks, now - block)
    window = full_like(power, block)
    growing = window > 0
    for k in range(2, len(means)):
        length = block * k
        means[k] = mean = (load(sums, now) - load(sums, now - length)) * (1 / length)
        between = full_like(mean, 0)
        for j in range(1, k):
            gap = means[j] - mean
            between = max(between, gap * gap * weights[k, j])
        total = load(squares, now) - load(squares, now - length) - length * mean * mean
        growing &= ~(between > critical_shares[k - 2] * total)
        if not any_lane(growing):
            break
        power = where(growing, power + load(blocks, now - length), power)
        window = where(growing, length, window)
    return power / window
