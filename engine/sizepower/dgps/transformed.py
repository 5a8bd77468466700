"""DGPs that transform the draws of another."""

import math

import numpy as np
from pydantic import Field

from sizepower.dgps.dgp import Dgp, Sampled
from sizepower.dgps.iid import Iid
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.parts import register


class Transformed(Dgp):
    """Has the dimension, and takes the sample sizes, of the DGP inside it."""

    dgp: Sampled = Iid()
    """The DGP or family whose draws are transformed."""

    @property
    def dimension(self) -> int:
        return self.dgp.dimension

    def check_n(self, n: int) -> None:
        self.dgp.require_arrays(n)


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

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        before, after = np.split(self.dgp.draw(rng, size, n), [self._dates_before(n)], axis=1)
        after = self.centre + math.sqrt(self.ratio) * (after - self.centre)
        return np.concatenate([before, after], axis=1)

    def check_n(self, n: int) -> None:
        super().check_n(n)
        if not 0 < self._dates_before(n) < n:
            raise InputError(
                f"with n = {n}, a break at {self.at:g} falls outside the sample. Change `at` or "
                "raise n",
                "at",
            )

    def _dates_before(self, n: int) -> int:
        return math.floor(round(self.at * n, 6))  # 0.29 * 100 falls just short of 29


@register
class RandomWalk(Transformed):
    """A random walk: the cumulative sum of the draws, starting from 0."""

    kind = "random_walk"

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        return np.cumsum(self.dgp.draw(rng, size, n), axis=1)
