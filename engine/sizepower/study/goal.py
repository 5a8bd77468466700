"""What `solve` is to find, and the scales on which a curve is nearly straight there."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.errors import InputError
from sizepower.parts import Record

Finite = Annotated[float, Field(allow_inf_nan=False)]


class Goal(Record):
    key: str
    """The key to solve for: `n`, or the dotted path of a number in the study."""
    target: Finite
    between: tuple[Finite, Finite]
    measure: str | None = None
    precision: Finite = Field(default=0.005, gt=0)
    """The Monte Carlo standard error that the measure should have at the answer."""

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        low, high = self.between
        if not low < high:
            raise InputError(
                "give the lower end of the range first, and then the upper end", "between"
            )
        if self.key == "n" and not (low >= 1 and low.is_integer() and high.is_integer()):
            raise InputError("sample sizes must be whole numbers of at least 1", "between")
        return self


@dataclass(frozen=True)
class Axis:
    """The range of the key, with positions from 0 to 1 along it."""

    low: float
    high: float
    is_whole: bool
    """Whether the key takes only whole numbers."""
    is_logarithmic: bool

    @classmethod
    def of(cls, goal: Goal, is_whole: bool) -> Self:
        low, high = goal.between
        return cls(low, high, is_whole, low > 0 and (goal.key == "n" or high >= 10 * low))

    def position(self, x: float) -> float:
        if self.is_logarithmic:
            return math.log(x / self.low) / math.log(self.high / self.low)
        return (x - self.low) / (self.high - self.low)

    def value(self, position: float) -> float:
        if self.is_logarithmic:
            return float(self.low * (self.high / self.low) ** min(position, 10))
        return self.low + position * (self.high - self.low)

    def admissible(self, x: float) -> Any:
        """The nearest value of the key within the range. Eight digits keep its label short."""
        x = min(max(float(f"{x:.8g}"), self.low), self.high)
        return round(x) if self.is_whole else x

    def spread(self, start: float, stop: float, count: int) -> list[float]:
        """Up to `count` evenly spaced values, the two ends among them."""
        positions = np.linspace(self.position(start), self.position(stop), count)[1:-1]
        inner = (self.admissible(self.value(position)) for position in positions.tolist())
        return sorted({*(round(x) if self.is_whole else x for x in (start, stop)), *inner})

    def around(self, start: float, stop: float) -> tuple[float, float]:
        """The closest values of the key that enclose two positions."""
        left, right = self.value(start), self.value(stop)
        if self.is_whole:
            left = min(math.floor(left + 1e-9), self.high - 1)
            right = max(math.ceil(right - 1e-9), left + 1)
        return self.admissible(left), self.admissible(right)

    def between(self, left: float, right: float, near: float) -> list[float]:
        """A value strictly between two others, or none if they are neighbours."""
        x = min(max(self.admissible(near), left + self.is_whole), right - self.is_whole)
        return [x] if left < x < right else []

    @property
    def scan(self) -> list[float]:
        """The first values to try. A two-sided test's power turns at an effect of 0."""
        zero = [self.admissible(0)] if self.low < 0 < self.high else []
        values = [
            x for x in self.spread(self.low, self.high, 9) if not zero or self._is_off_zero(x)
        ]
        return sorted([*values, *zero])

    def _is_off_zero(self, x: float) -> bool:
        return x in (self.low, self.high) or abs(x) > 1e-9 * (self.high - self.low)
