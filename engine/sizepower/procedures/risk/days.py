"""Returns beside their forecasts: on every day, or on the days below the VaR alone."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sizepower.families.normal import Normal
from sizepower.numerics.arrays import Array, Index, no_failures
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.procedures.risk.predictive import Errors, Shifted
from sizepower.procedures.risk.rolling import Rolled


@dataclass(frozen=True, eq=False, kw_only=True)
class Days(Samples):
    """The returns `x` of the days that are forecast. Each figure has their shape."""

    rolled: Rolled
    series: Index
    """For each row, the series of `rolled` whose forecasts it has."""
    probability: float

    @classmethod
    def last_of(cls, samples: Samples, rolled: Rolled, probability: float) -> Self:
        """The last days of the samples, for which these are the forecasts."""
        returns, series = samples.x[:, -rolled.error.shape[1] :], np.arange(samples.size)
        where = samples.replications, samples.origin
        return cls(returns, *where, rolled=rolled, series=series, probability=probability)

    @classmethod
    def of_a_normal_forecast(cls, days: int, probability: float) -> Self:
        """One series of zeros, forecast with a volatility that varies. It stands for any."""
        volatility = np.exp(0.3 * np.sin(np.arange(days) / 10))
        forecasts = Shifted.of(0, volatility, Errors({}, Normal()), days)
        rolled = Rolled(no_failures((1, days)), np.array([0, days]), lambda number: forecasts)
        return cls.last_of(Samples.of(np.zeros((1, days))), rolled, probability)

    @property
    def returns(self) -> Array:
        return self.x

    @property
    def var(self) -> Array:
        return self.rolled.var(self.probability)[self.series]

    @property
    def es(self) -> Array:
        return self.rolled.es(self.probability)[self.series]

    @property
    def mean(self) -> Array:
        return self.rolled.mean()[self.series]

    @property
    def volatility(self) -> Array:
        return self.rolled.volatility()[self.series]

    @cached_property
    def pit(self) -> Array:
        """The forecast cdf at each return."""
        positions = self.n * self.series[:, None] + np.arange(self.n)
        return _pit(self.rolled, positions.ravel(), self.x.ravel()).reshape(self.x.shape)

    @cached_property
    def exceedances(self) -> Exceedances:
        row, day = np.nonzero(self.x < self.var)
        return _Observed(self.rolled, self.series, self.probability, row, day, self.x[row, day])

    def take(self, rows: Index | slice) -> Self:
        numbers, series = self.replications[rows], self.series[rows]
        return replace(self, data=self.x[rows], replications=numbers, series=series)

    def with_returns(self, row: int, returns: Array, first: int = 0) -> Self:
        """Other returns, a series in each of their rows, beside the forecasts of one row."""
        # A test that itself draws at random gets a stream for each series.
        numbers = self.replications[row] << 32 | np.arange(first, first + len(returns))
        series, origin = np.full(len(returns), self.series[row]), f"{self.origin} drawn"
        return replace(self, data=returns, replications=numbers, origin=origin, series=series)

    def drawn(self, row: int, draws: range) -> Self:
        """Series whose return on each day is drawn from that day's forecast in one row."""
        rng, positions = self.rng(row, "returns", draws.start), self.n * self.series[row]
        returns = self.rolled.at(
            positions + np.arange(self.n),
            lambda forecasts, blank: forecasts.sample(rng, (len(blank), len(draws))),
            np.zeros((self.n, len(draws))),
        )
        return self.with_returns(row, returns.T, draws.start)

    @shared
    def drawn_exceedances(self, draws: int) -> Exceedances:
        """The exceedances of such series, `draws` for each row in turn.

        Under a correct forecast each day is one with the `probability`, whatever the other days
        are, and its PIT is then uniform below that. So the other days need not be drawn.
        """
        places, pits, count = [], [], draws * self.n
        for row in range(self.size):
            rng = self.rng(row, "exceedances")
            chosen = rng.choice(count, rng.binomial(count, self.probability), False, shuffle=False)
            places.append(row * count + np.sort(chosen))
            pits.append(self.probability * (1 - rng.random(len(chosen))))
        rows, day = np.divmod(np.concatenate(places), self.n)
        series = np.repeat(self.series, draws)
        return _Drawn(self.rolled, series, self.probability, rows, day, np.concatenate(pits))


@dataclass(frozen=True, eq=False)
class Exceedances(ABC):
    """The days below the VaR, in order of their `row` and `day`. Each figure has one entry each."""

    rolled: Rolled
    series: Index
    """For each row, the series of `rolled` whose forecasts it has."""
    probability: float
    row: Index
    day: Index

    @property
    def size(self) -> int:
        """The number of rows, with or without an exceedance."""
        return len(self.series)

    @property
    def days(self) -> int:
        return int(self.rolled.error.shape[1])

    @cached_property
    def count(self) -> Index:
        """The number in each row."""
        return np.bincount(self.row, minlength=self.size)

    @cached_property
    def edges(self) -> Index:
        """The first entry of each row, and last the number of entries."""
        return np.concatenate([[0], np.cumsum(self.count)])

    def total(self, values: Array, where: Index | slice = slice(None)) -> Array:
        """The sum in each row of a value for each entry, or for the entries `where`."""
        return np.bincount(self.row[where], values, self.size).astype(float, copy=False)

    def pairs(self, lag: int) -> tuple[Index, Index]:
        """The entries that have another so many days later, and those others."""
        place = self.row * (self.days + lag) + self.day
        later = np.searchsorted(place, place + lag).clip(max=len(place) - 1)
        earlier = np.flatnonzero(place[later] == place + lag)
        return earlier, later[earlier]

    @property
    @abstractmethod
    def returns(self) -> Array: ...

    @property
    @abstractmethod
    def pit(self) -> Array: ...

    @cached_property
    def es(self) -> Array:
        return self.rolled.es(self.probability).take(self._positions)

    @cached_property
    def volatility(self) -> Array:
        return self.rolled.volatility().take(self._positions)

    @cached_property
    def _positions(self) -> Index:
        return self.days * self.series[self.row] + self.day


@dataclass(frozen=True, eq=False)
class _Observed(Exceedances):
    x: Array

    @property
    def returns(self) -> Array:
        return self.x

    @cached_property
    def pit(self) -> Array:
        return _pit(self.rolled, self._positions, self.x)


@dataclass(frozen=True, eq=False)
class _Drawn(Exceedances):
    u: Array

    @cached_property
    def returns(self) -> Array:
        return self.rolled.at(self._positions, lambda f, u: f.quantile(u), self.u[:, None])[:, 0]

    @cached_property
    def pit(self) -> Array:
        return self.rolled.chunk(0).cdf_of_quantile(self.u)


def _pit(rolled: Rolled, positions: Index, returns: Array) -> Array:
    return rolled.at(positions, lambda forecasts, x: forecasts.cdf(x), returns[:, None])[:, 0]
