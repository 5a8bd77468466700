"""The distribution of the next return, after each of several windows."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sizepower.errors import InputError
from sizepower.families.law import Law
from sizepower.families.standard_form import StandardForm
from sizepower.numerics.arrays import Array, Index, Parameters
from sizepower.numerics.compiler import kernel


class LackingError(InputError):
    """A forecast does not give a figure that is asked of it."""


class Predictive(ABC):
    """A row for each window. Arguments and results broadcast against a column of the rows."""

    @abstractmethod
    def take(self, rows: Index) -> Predictive: ...

    @abstractmethod
    def quantile(self, u: Array) -> Array: ...

    @abstractmethod
    def cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def expected_shortfall(self, probability: float) -> Array:
        """The mean below the `value_at_risk`."""

    @abstractmethod
    def mean(self) -> Array: ...

    @abstractmethod
    def volatility(self) -> Array:
        """The standard deviation."""

    def value_at_risk(self, probability: float) -> Array:
        return self.quantile(np.full((1, 1), probability))

    def cdf_of_quantile(self, u: Array) -> Array:
        """The PIT of the u quantile, which is u unless the distribution has atoms."""
        return u

    def sample(self, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return self.quantile(rng.random(size))


def column(value: Any, rows: int) -> Array:
    """A number, or one for each row, as a column that keeps no larger array alive."""
    return np.full((rows, 1), np.reshape(value, (-1, 1)), dtype=float)


@dataclass(frozen=True)
class Shaped(Predictive):
    """One standard distribution, at shape parameters that may differ between rows."""

    shape: Parameters

    def take(self, rows: Index) -> Self:
        return replace(self, shape={name: values[rows] for name, values in self.shape.items()})

    def value_at_risk(self, probability: float) -> Array:
        return self._by_shape(lambda some: some.quantile(np.full((1, 1), probability)))

    def _by_shape(self, formula: Callable[[Self], Array]) -> Array:
        """The formula, computed once for each run of equal shapes, as between two fits."""
        if not self.shape:
            return formula(self)
        shapes = np.hstack(list(self.shape.values()))
        is_new = np.concatenate([[True], (shapes[1:] != shapes[:-1]).any(axis=1)])
        values = column(formula(self.take(np.flatnonzero(is_new))), is_new.sum())
        return np.asarray(values[np.cumsum(is_new) - 1])


@dataclass(frozen=True)
class Errors(Shaped):
    """A family with mean 0 and variance 1."""

    family: StandardForm

    @classmethod
    def of(cls, law: Law, rows: int) -> Self:
        return cls({name: column(value, rows) for name, value in law.shape.items()}, law.family)

    def quantile(self, u: Array) -> Array:
        return self.family.standard_quantile(u, self.shape)

    def cdf(self, x: Array) -> Array:
        return self.family.standard_tails(x, self.shape)[0]

    def expected_shortfall(self, probability: float) -> Array:
        return self._by_shape(lambda some: self.family.standard_tail_mean(probability, some.shape))

    def mean(self) -> Array:
        return np.zeros((1, 1))

    def volatility(self) -> Array:
        return np.ones((1, 1))

    def sample(self, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return self.family.standard_sample(rng, size, self.shape)


@dataclass(frozen=True)
class Shifted(Predictive):
    """location + scale * errors."""

    location: Array
    scale: Array
    errors: Predictive

    @classmethod
    def of(cls, location: Any, scale: Any, errors: Predictive, rows: int) -> Self:
        return cls(column(location, rows), column(scale, rows), errors)

    def take(self, rows: Index) -> Predictive:
        return Shifted(self.location[rows], self.scale[rows], self.errors.take(rows))

    def quantile(self, u: Array) -> Array:
        return self.location + self.scale * self.errors.quantile(u)

    def cdf(self, x: Array) -> Array:
        return self.errors.cdf((x - self.location) / self.scale)

    def value_at_risk(self, probability: float) -> Array:
        return self.location + self.scale * self.errors.value_at_risk(probability)

    def expected_shortfall(self, probability: float) -> Array:
        return self.location + self.scale * self.errors.expected_shortfall(probability)

    def mean(self) -> Array:
        return self.location + self.scale * self.errors.mean()

    def volatility(self) -> Array:
        return self.scale * self.errors.volatility()

    def cdf_of_quantile(self, u: Array) -> Array:
        return self.errors.cdf_of_quantile(u)

    def sample(self, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return self.location + self.scale * self.errors.sample(rng, size)


@dataclass(frozen=True)
class OtherShortfall(Shifted):
    """The same distribution, with the ES of another one."""

    of_shortfall: Predictive

    @classmethod
    def beside(cls, usual: Predictive, of_shortfall: Predictive, rows: int) -> Self:
        return cls(column(0, rows), column(1, rows), usual, of_shortfall)

    def take(self, rows: Index) -> Predictive:
        return self.beside(self.errors.take(rows), self.of_shortfall.take(rows), len(rows))

    def expected_shortfall(self, probability: float) -> Array:
        return self.of_shortfall.expected_shortfall(probability)


@dataclass(frozen=True)
class Empirical(Predictive):
    """Hazen's distribution of w values: the cdf is (i - 1/2) / w at the i-th, and linear between.

    Beyond the least and the greatest value the PIT stays as it is there, so it is never 0 or 1.
    """

    ordered: Array
    rows: Index
    """The rows of `ordered` that it stands for."""

    @classmethod
    def of(cls, values: Array) -> Self:
        return cls(np.sort(values, axis=1), np.arange(len(values)))

    @property
    def width(self) -> int:
        return int(self.ordered.shape[1])

    def take(self, rows: Index) -> Predictive:
        return Empirical(self.ordered, self.rows[rows])

    def quantile(self, u: Array) -> Array:
        rank = np.clip(u * self.width - 0.5, 0, self.width - 1)
        below, rows = np.minimum(rank.astype(int), self.width - 2), self.rows[:, None]
        low, high = self.ordered[rows, below], self.ordered[rows, below + 1]
        # Any NaN comes last, and spoils its whole row.
        return np.where(
            np.isnan(self.ordered[rows, -1]), np.nan, low + (rank - below) * (high - low)
        )

    def cdf(self, x: Array) -> Array:
        return _hazen_cdf(self.ordered, self.rows, np.ascontiguousarray(x))

    def cdf_of_quantile(self, u: Array) -> Array:
        return np.clip(u, 0.5 / self.width, 1 - 0.5 / self.width)

    def expected_shortfall(self, probability: float) -> Array:
        count = rounded_up(probability * self.width)
        return np.asarray(self.ordered[:, :count].mean(axis=1)[self.rows, None])

    def mean(self) -> Array:
        return np.asarray(self.ordered.mean(axis=1)[self.rows, None])

    def volatility(self) -> Array:
        unit = np.ptp(self.ordered, axis=1, keepdims=True)  # so that no square overflows
        unit[unit == 0] = 1
        return np.asarray((unit * (self.ordered / unit).std(axis=1, keepdims=True))[self.rows])


@kernel
def _hazen_cdf(ordered: Array, rows: Index, x: Array) -> Array:
    u, width = np.empty_like(x), ordered.shape[1]
    for i in range(len(x)):
        values = ordered[rows[i]]
        for j in range(x.shape[1]):
            count = np.searchsorted(values, x[i, j], side="right")
            rank = float(max(count, 1))
            if 0 < count < width:
                rank += (x[i, j] - values[count - 1]) / (values[count] - values[count - 1])
            u[i, j] = (rank - 0.5) / width
    return u


def rounded_up(value: float) -> int:
    """The ceiling, for which 0.07 * 100 is still 7."""
    return int(np.ceil(value * (1 - 1e-12)))
