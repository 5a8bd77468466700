"""The figures of `apply` and `backtest`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sizepower.display.figures import data
from sizepower.display.figures.drawing import ACCENT, GUIDE, line_style, panels
from sizepower.display.wording import Wording
from sizepower.families.family import Family
from sizepower.families.law import Law
from sizepower.families.normal import Normal
from sizepower.models.filter import Filter, NoFilter
from sizepower.models.model import PAST, Model
from sizepower.numerics.arrays import Array
from sizepower.numerics.samples import Samples
from sizepower.real_data.application import ApplicationResults
from sizepower.real_data.backtesting import BacktestResults

_DATA: dict[str, Any] = {"color": "0.72", "linewidth": 0.5, "zorder": 1}
_MOST_SCATTERED = 6

Laws = dict[str, tuple[Array, dict[str, Law]]]
"""By the name of a series: its values, and the distributions that were fitted to it."""


def application_figures(
    results: ApplicationResults, wording: Wording, lags: int | None
) -> Iterator[tuple[str, Figure]]:
    returns, samples = results.returns, Samples.of(results.returns.to_numpy().T[:1])
    filters = {filter: wording.name("fit", name) for filter, name in results.filters.items()}
    over_time = [(str(name), values) for name, values in returns.items()]
    for filter, name in filters.items():
        residuals = filter.filtered(samples).residuals.x[0]
        over_time.append(
            (f"{name} residuals", pd.Series(residuals, returns.index[filter.training :]))
        )
    yield "series", data.series(over_time, "The series over time")
    if 1 < returns.shape[1] <= _MOST_SCATTERED:
        yield "scatter", data.scatter([("", returns)], "The series against each other")
    if filters:
        yield "volatility", _volatility(returns.iloc[:, 0], samples, filters)
    laws = _laws(results, samples, wording) or {
        name: (
            x.to_numpy(),
            {"Normal": Normal().law({"location": x.mean(), "scale": x.std(ddof=0)})},
        )
        for name, x in over_time[: returns.shape[1]]
    }
    yield "densities", _densities(laws)
    yield "qq", _quantiles(laws)
    title = "Autocorrelations, with 95% bands that allow for a changing variance"
    yield "autocorrelations", data.correlograms(over_time, title, lags)


def _laws(results: ApplicationResults, samples: Samples, wording: Wording) -> Laws:
    laws: Laws = {}
    for fit in results.fitted:
        seen, candidate = fit.filter.filtered(samples).residuals, fit.candidate
        if isinstance(candidate, Family):
            name = results.filters.get(fit.filter)
            label, law = (
                wording.name("fit", fit.label),
                candidate.law(candidate.fit(seen).parameters),
            )
        elif isinstance(candidate, Model) and isinstance(fit.filter, NoFilter):
            moving = candidate.conditional(seen.x, candidate.fit(seen).parameters)
            # A shape that moves with the date is drawn at its median.
            shape = {key: np.median(value) for key, value in moving.shape.items()}
            name, seen = fit.label, candidate.filtered(seen).residuals
            label, law = "The model's errors", Law(moving.family, 0.0, 1.0, shape)
        else:
            continue
        title = (
            results.returns.columns[0]
            if name is None
            else wording.name("series", f"{name} residuals")
        )
        laws.setdefault(title, (seen.x[0], {}))[1][label] = law
    return laws


def _volatility(returns: pd.Series, samples: Samples, filters: dict[Filter, str]) -> Figure:
    title = "Conditional standard deviations, over the absolute returns"
    with panels(
        title, list(filters.values()), "", "Standard deviation", across=min(2, len(filters))
    ) as (
        figure,
        axes,
    ):
        for axis, filter in zip(axes, filters, strict=True):
            path = filter.filtered(samples).volatility[0, PAST]
            axis.plot(returns.index, returns.abs(), **_DATA)
            axis.plot(returns.index[-len(path) :], path, color="black", linewidth=0.7)
            data.dated(axis, returns.index)
    return figure


def _densities(laws: Laws) -> Figure:
    lines = list(dict.fromkeys(label for _, fitted in laws.values() for label in fitted))
    title = "Fitted densities, over the histogram"
    with panels(title, list(laws), "Value", "Density", lines, markers=False) as (figure, axes):
        for axis, (x, fitted) in zip(axes, laws.values(), strict=True):
            low, high = np.clip([x.min(), x.max()], x.mean() - 5 * x.std(), x.mean() + 5 * x.std())
            edges, grid = (
                np.linspace(low, high, min(60, 1 + int(len(x) ** 0.5))),
                np.linspace(low, high, 301),
            )
            heights = np.histogram(x, edges)[0] / len(x) / np.diff(edges)
            axis.stairs(heights, edges, fill=True, color="0.85")
            for label, law in fitted.items():
                axis.plot(
                    grid, law.pdf(grid[None])[0], **line_style(lines.index(label), marker=False)
                )
    return figure


def _quantiles(laws: Laws) -> Figure:
    pairs = {
        f"{name}: {label}": (x, law)
        for name, (x, by_label) in laws.items()
        for label, law in by_label.items()
    }
    with panels("QQ plots", list(pairs), "Fitted quantile", "Observed") as (figure, axes):
        for axis, (x, law) in zip(axes, pairs.values(), strict=True):
            # Every point in the tails, and a hundred in between, where they overlap.
            n = len(x)
            ranks = np.unique(np.r_[: min(n, 60), max(0, n - 60) : n, 0 : n : max(1, n // 100)])
            fitted = np.ravel(law.quantile((ranks[None] + 0.5) / n))
            axis.plot(fitted, np.sort(x)[ranks], ".", color="black", markersize=2.5)
            axis.axline((0, 0), slope=1, **GUIDE)
    return figure


def backtest_figures(results: BacktestResults, wording: Wording) -> Iterator[tuple[str, Figure]]:
    """A figure for each probability, with a panel for each forecast."""
    for probability, rows in results.forecasts.groupby("probability", sort=False):
        by_forecast = {str(label): days for label, days in rows.groupby("forecast", sort=False)}
        counts = results.results.loc[probability].loc[list(by_forecast)]
        names = [
            f"{wording.name('forecast', row.Index)}: "
            f"{row.failures} failed, {row.expected:.1f} expected"
            for row in counts.itertuples()
        ]
        title = f"Returns and their {100 * (1 - probability):g}% VaR and ES. Dots mark failures."
        layout = panels(
            title, names, "", "Return", ["VaR", "ES"], min(2, len(by_forecast)), markers=False
        )
        with layout as (figure, axes):
            for axis, days in zip(axes, by_forecast.values(), strict=True):
                dates, failed = results.returns.index, (days["return"] < days["var"]).to_numpy()
                axis.plot(dates, days["return"], **_DATA)
                for number, column in enumerate(("var", "es")):
                    style = line_style(number, marker=False)
                    axis.plot(dates, days[column], **style)[0].set_linewidth(0.6)
                axis.plot(dates[failed], days["return"][failed], ".", color=ACCENT, markersize=4)
                data.dated(axis, dates)
        yield f"var_{probability:g}", figure
