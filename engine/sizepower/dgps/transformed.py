"""DGPs that transform the draws of another."""

import math
from abc import abstractmethod
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from sizepower.dgps.dgp import Dgp, Sampled, Segment
from sizepower.dgps.iid import Iid
from sizepower.dgps.structural_break import dates_before, require_break_inside
from sizepower.numerics.arrays import Array
from sizepower.parts import as_list, register


class Transformed(Dgp):
    """Has the dimension, and takes the sample sizes, of the DGP inside it."""

    dgp: Sampled = Iid()
    """The DGP or family whose draws are transformed."""

    @property
    def dimension(self) -> int:
        return self.dgp.dimension

    def check_n(self, n: int) -> None:
        self.dgp.require_arrays(n)

    @abstractmethod
    def transformed(self, x: Array, n: int, dates: range) -> Array:
        """Some dates of the samples, from those dates of the inner DGP's."""

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        return self.transformed(self.dgp.draw(rng, size, n), n, range(n))

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        x, state = self.dgp.draw_segment(rng, size, n, dates, state)
        return Segment(self.transformed(x, n, dates), state)


@register
class VarianceBreak(Transformed):
    """A series with a break in its variance.

    After the first floor(at n) observations, deviations from `centre` are multiplied by
    sqrt(ratio).
    """

    kind = "variance_break"
    typical = {"ratio": 4}

    ratio: float = Field(gt=0)
    """The variance after the break divided by the variance before it."""
    at: float = Field(default=0.5, gt=0, lt=1)
    """The share of the sample that comes before the break."""
    centre: float = 0.0
    """The mean of `dgp`. Any other value causes a break in the mean too."""

    def transformed(self, x: Array, n: int, dates: range) -> Array:
        before, after = np.split(x, [max(dates_before(self.at, n) - dates.start, 0)], axis=1)
        after = self.centre + math.sqrt(self.ratio) * (after - self.centre)
        return np.concatenate([before, after], axis=1)

    def check_n(self, n: int) -> None:
        super().check_n(n)
        require_break_inside(self.at, n)


@register
class RandomWalk(Transformed):
    """A random walk: the cumulative sum of the draws, starting from 0."""

    kind = "random_walk"

    def transformed(self, x: Array, n: int, dates: range) -> Array:
        return np.cumsum(x, axis=1)

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        level, inner = state if isinstance(state, _Walked) else (0.0, None)
        walk, inner = super().draw_segment(rng, size, n, dates, inner)
        walk += level
        return Segment(walk, _Walked(walk[:, -1:], inner))


class _Walked(NamedTuple):
    level: Array
    inner: object


@register
class Trend(Transformed):
    """A series around a deterministic trend.

    At date t = 1, ..., n, it is the draw of `dgp` plus c_0 + c_1 (t / n) + c_2 (t / n)^2 + ...
    """

    kind = "trend"
    typical = {"coefficients": [1, 2]}

    coefficients: Annotated[tuple[float, ...], BeforeValidator(as_list), Field(min_length=1)]
    """The coefficients c of the polynomial, the constant first. Several series share them."""

    def transformed(self, x: Array, n: int, dates: range) -> Array:
        trend = np.polyval(
            self.coefficients[::-1], (np.arange(dates.start, dates.stop) + 1).clip(0) / n
        )
        return np.asarray(x + (trend if x.ndim == 2 else trend[:, None]))
