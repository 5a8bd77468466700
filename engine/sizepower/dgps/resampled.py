"""Real returns, drawn with replacement."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.dgps.returns import OfReturns
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.numerics.blocks import stationary_dates
from sizepower.parts import register


@register
class Resampled(OfReturns):
    """The stationary bootstrap of real returns (Politis and Romano, 1994).

    Samples of any length are made of blocks of the data, whose lengths are geometric. The data wrap
    around. Several columns are resampled together, a date at a time.
    """

    kind = "resampled"

    block: float = Field(default=1.0, ge=1)
    """The mean length of a block. With 1, the draws are independent."""

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        x = self.data.x
        if self.block == 1:
            return x.take(rng.integers(len(x), size=(size, n)), axis=0)
        return x.take(stationary_dates(rng, size, n, len(x), self.block), axis=0)

    @property
    def dimension(self) -> int:
        return self.data.shape[1] if len(self.data.shape) > 1 else 1

    @model_validator(mode="after")
    def _blocks_fit(self) -> Self:
        if self.block > (count := self.data.shape[0]):
            raise InputError(f"it cannot exceed the {count:,} returns", "block")
        return self
