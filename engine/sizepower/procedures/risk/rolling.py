"""A forecast rolled over series of returns."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sizepower.errors import InputError
from sizepower.families.candidate import Fit
from sizepower.numerics.arrays import Array, Index, Text, no_failures
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import Sharing, shared
from sizepower.procedures.risk.forecast import Fitting, Forecast
from sizepower.procedures.risk.predictive import Predictive, column

_CHUNK_VALUES = 250_000  # the windows of one chunk hold about so many returns
_MOST_KEPT = 2**24  # values, beyond which a historical forecast is made anew for each use


@dataclass(frozen=True, eq=False)
class Rolled(Sharing):
    """The forecasts of each day of each series. A position counts the days of each in turn."""

    error: Text
    """Why a day has no fit, by series and day."""
    edges: Index
    """The first position of each chunk, and last the number of positions."""
    chunk: Callable[[int], Predictive]
    """The forecasts of a chunk, by its number."""

    @shared
    def var(self, probability: float) -> Array:
        return self._daily(lambda forecasts: forecasts.value_at_risk(probability))

    @shared
    def es(self, probability: float) -> Array:
        return self._daily(lambda forecasts: forecasts.expected_shortfall(probability))

    @shared
    def mean(self) -> Array:
        return self._daily(lambda forecasts: forecasts.mean())

    @shared
    def volatility(self) -> Array:
        return self._daily(lambda forecasts: forecasts.volatility())

    def at(
        self, positions: Index, formula: Callable[[Predictive, Array], Array], values: Array
    ) -> Array:
        """A formula of the forecasts at any positions, and of a row of `values` for each."""
        numbers = np.searchsorted(self.edges, positions, side="right") - 1
        order, results = np.argsort(numbers, kind="stable"), np.empty(values.shape)
        for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
            for number in numbers[rows[:1]].tolist():
                forecasts = self.chunk(number).take(positions[rows] - self.edges[number])
                results[rows] = formula(forecasts, values[rows])
        return results

    def _daily(self, formula: Callable[[Predictive], Array]) -> Array:
        """A figure by series and day, which is NaN on a day with no fit."""
        with np.errstate(all="ignore"):
            chunks = enumerate(np.diff(self.edges))
            values = np.concatenate([column(formula(self.chunk(k)), rows) for k, rows in chunks])
        return np.where(self.error == "", values.reshape(self.error.shape), np.nan)


@shared
def roll(
    forecast: Forecast, series: Samples, window: int, refit: int = 1, days: range | None = None
) -> Rolled:
    """Forecast the return of each of `days` from the `window` returns before it.

    Days count from 0, and default to all that have a full window. Day n is the one after the
    series ends. The model is fitted on days `window`, `window + refit` and so on, whichever
    days are asked for, so ranges that are rolled apart join up exactly. Forecasts of one model
    share its fits.
    """
    days = range(window, series.n) if days is None else days
    assert window <= min(days) <= max(days) <= series.n
    shape = series.size, len(days)
    fit = _fits(forecast.fitting, series, window, refit, days) if forecast.fitting else None
    # The series will hold the result, which therefore must not hold them.
    windows = _Windows(replace(series), window, np.array(days))

    def chunk(number: int) -> Predictive:
        at = slice(*windows.edges[number : number + 2])
        parameters = {name: values[at] for name, values in fit.parameters.items()} if fit else {}
        with np.errstate(all="ignore"):
            return forecast.predictive(windows.chunk(number).x, parameters)

    is_small = series.size * len(days) * forecast.values_kept(window) <= _MOST_KEPT
    error = fit.error.reshape(shape) if fit else no_failures(shape)
    return Rolled(error, windows.edges, functools.lru_cache(None if is_small else 1)(chunk))


def check_window(forecast: Forecast, probability: float, window: int) -> None:
    """Refuse a window that is too short for the forecast."""
    if window < (least := forecast.least_window(probability)):
        problem = (
            f"a window of {window} is too short for this forecast, which needs at least {least}"
        )
        raise InputError(problem, "window")


@dataclass(frozen=True)
class _Windows:
    """The window before each of some days of each series in turn, in chunks."""

    series: Samples
    length: int
    days: Index

    @functools.cached_property
    def edges(self) -> Index:
        """Every series is cut on the same days, wherever it stands in its batch."""
        size, days, most = self.series.size, len(self.days), max(_CHUNK_VALUES // self.length, 1)
        starts = days * np.arange(0, size, max(most // days, 1))[:, None] + np.arange(0, days, most)
        return np.append(starts, size * days)

    def chunk(self, number: int) -> Samples:
        series = self.series
        rows, day = np.divmod(np.arange(*self.edges[number : number + 2]), len(self.days))
        ends = self.days[day]
        x = sliding_window_view(series.x, self.length, axis=1)[rows, ends - self.length]
        # A fit that draws at random gets a stream for each series and day.
        numbers = series.replications[rows] << 32 | ends
        return Samples(x, numbers, f"{series.origin} windows", series.references)


@shared
def _fits(fitting: Fitting, series: Samples, window: int, refit: int, span: range) -> Fit:
    """The latest fit on each day of each series in turn."""
    days = np.array(span)
    fitted, latest = np.unique(days - (days - window) % refit, return_inverse=True)
    windows = _Windows(series, window, fitted)
    fits = [fitting.fit(windows.chunk(number)) for number in range(len(windows.edges) - 1)]
    order = (len(fitted) * np.arange(series.size)[:, None] + latest).ravel()
    parameters = {
        name: np.concatenate([fit.parameters[name] for fit in fits])[order]
        for name in fits[0].parameters
    }
    loglik = np.concatenate([fit.loglik for fit in fits])
    return Fit(parameters, loglik[order], np.concatenate([fit.error for fit in fits])[order])
