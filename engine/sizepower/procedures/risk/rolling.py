"""A forecast rolled over series of returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sizepower.errors import InputError
from sizepower.families.candidate import Candidate, Fit
from sizepower.numerics.arrays import Array, Index, Text, failures, finite_rows, first_cause
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.risk.forecast import Forecast, fit_windows

_BATCH_VALUES = 250_000  # the windows of one batch hold about so many returns


@dataclass(frozen=True)
class Risk:
    """Forecasts of shape (series, days, probabilities). They are NaN on a day that failed."""

    value_at_risk: Array
    expected_shortfall: Array
    error: Text
    """The cause of failure, by series and day."""


def roll(
    forecast: Forecast,
    series: Samples,
    probabilities: Sequence[float],
    window: int,
    refit: int = 1,
    days: range | None = None,
    *,
    shortfall: bool = True,
) -> Risk:
    """Forecast the return of each of `days` from the `window` returns before it.

    Days count from 0, and default to all that have a full window. Day n is the one after the
    series ends. The model is fitted on days `window`, `window + refit` and so on, whichever
    days are asked for, so ranges that are rolled apart join up exactly. Forecasts of one model
    share its fits. Without `shortfall`, ES is left NaN, which is quicker.
    """
    days = range(window, series.n) if days is None else days
    _check(forecast, series, probabilities, window, refit, days)
    fit = _fits(forecast.model, forecast.estimator, series, window, refit, days)
    u = np.array(probabilities, dtype=float)
    var, es = np.full((2, len(fit.error), len(u)), np.nan)
    for at, windows in _windows(series, window, np.array(days)):
        parameters = {name: values[at] for name, values in fit.parameters.items()}
        with np.errstate(all="ignore"):
            predictive = forecast.predictive(windows.x, parameters)
            var[at] = predictive.quantile(u)
            if shortfall:
                es[at] = predictive.tail_mean(u)
    broken = ~finite_rows(np.hstack([var, es]) if shortfall else var)
    error = first_cause(fit.error, failures(broken, "the forecast is not finite"))
    var[error != ""] = es[error != ""] = np.nan
    shape = series.size, len(days)
    return Risk(var.reshape(*shape, -1), es.reshape(*shape, -1), error.reshape(shape))


def check_window(forecast: Forecast, probability: float, window: int) -> None:
    """Refuse a window that is too short for the forecast."""
    if window < (least := forecast.least_window(probability)):
        problem = (
            f"a window of {window} is too short for this forecast, which needs at least {least}"
        )
        raise InputError(problem, "window")


def _check(
    forecast: Forecast,
    series: Samples,
    probabilities: Sequence[float],
    window: int,
    refit: int,
    days: range,
) -> None:
    if not len(probabilities) or not all(0 < p <= 0.5 for p in probabilities):
        problem = "each probability must be above 0 and at most 0.5: 0.01 gives the 99% VaR"
        raise InputError(problem, "probabilities")
    check_window(forecast, min(probabilities), window)
    if refit < 1:
        raise InputError("the days between fits must be at least 1", "refit")
    if not days:
        raise InputError(
            f"a window of {window} leaves none of the {series.n} days to forecast. Use a shorter "
            "window",
            "window",
        )
    if min(days) < window or max(days) > series.n:
        raise InputError(f"only days {window} to {series.n} follow a full window", "days")


def _windows(series: Samples, window: int, days: Index) -> Iterator[tuple[slice, Samples]]:
    """The window before each day of each series in turn, in batches."""
    views = sliding_window_view(series.x, window, axis=1)
    rows, ends = np.repeat(np.arange(series.size), len(days)), np.tile(days, series.size)
    count = max(_BATCH_VALUES // window, 1)
    for at in (slice(i, i + count) for i in range(0, len(rows), count)):
        # A fit that draws at random gets a stream for each series and day.
        numbers = series.replications[rows[at]] << 32 | ends[at]
        x = views[rows[at], ends[at] - window]
        yield at, Samples(x, numbers, f"{series.origin} windows", series.references)


@shared
def _fits(
    model: Candidate,
    estimator: Estimator | None,
    series: Samples,
    window: int,
    refit: int,
    span: range,
) -> Fit:
    """The latest fit on each day of each series in turn."""
    days = np.array(span)
    fitted, latest = np.unique(days - (days - window) % refit, return_inverse=True)
    fits = [
        fit_windows(model, estimator, windows) for _, windows in _windows(series, window, fitted)
    ]
    order = (len(fitted) * np.arange(series.size)[:, None] + latest).ravel()
    parameters = {
        name: np.concatenate([fit.parameters[name] for fit in fits])[order]
        for name in fits[0].parameters
    }
    loglik = np.concatenate([fit.loglik for fit in fits])
    return Fit(parameters, loglik[order], np.concatenate([fit.error for fit in fits])[order])
