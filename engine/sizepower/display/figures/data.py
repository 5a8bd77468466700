"""Figures of data, whether simulated or real: series, correlograms, scatter plots and densities."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sizepower.display.figures.drawing import GUIDE, line_style, panels
from sizepower.display.markup import joined
from sizepower.errors import InputError
from sizepower.families.family import Family
from sizepower.numerics.autocorrelations import autocorrelations
from sizepower.numerics.monte_carlo import Z_95

Named = Sequence[tuple[str, pd.Series]]
"""Series over time, each after the title of its panel."""

_LAGS, _TAIL = 20, 0.001


def dated(axis: Axes, index: pd.Index) -> None:
    if isinstance(index, pd.DatetimeIndex):
        locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axis.xaxis.set_major_locator(locator)
        axis.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def series(named: Named, title: str, width: float | None = None) -> Figure:
    x = "" if isinstance(named[0][1].index, pd.DatetimeIndex) else "Observation"
    across = 1 if len(named) <= 4 else 2
    layout = panels(title, [name for name, _ in named], x, "Value", across=across, width=width)
    with layout as (figure, axes):
        for axis, (_, values) in zip(axes, named, strict=True):
            axis.plot(values.index, values, color="black", linewidth=0.4)
            dated(axis, values.index)
    return figure


def correlograms(named: Named, title: str, lags: int | None, width: float | None = None) -> Figure:
    """Autocorrelations of each series and its squares. The 95% bands allow a changing variance."""
    both = [
        (joined(name, suffix), values.to_numpy() ** power)
        for name, values in named
        for suffix, power in (("", 1), ("squared", 2))
    ]
    if (shortest := min(len(x) for _, x in both)) <= (lags or 3):
        raise InputError(
            f"a series of {shortest} observations is too short for this many lags", "lags"
        )
    layout = panels(
        title, [name for name, _ in both], "Lag", "Autocorrelation", across=2, width=width
    )
    with layout as (figure, axes):
        for axis, (_, x) in zip(axes, both, strict=True):
            values, errors = autocorrelations(x, lags or min(_LAGS, len(x) // 4))
            at = 1 + np.arange(len(values))
            axis.fill_between(at, -Z_95 * errors, Z_95 * errors, color="0.87", step="mid")
            axis.bar(at, values, width=0.35, color="black")
            axis.axhline(0, **GUIDE)
            axis.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    return figure


def scatter(
    samples: Sequence[tuple[str, pd.DataFrame]], title: str, width: float | None = None
) -> Figure:
    """A panel for each pair of columns in each sample."""
    pairs = [
        (name, sample[x], sample[y])
        for name, sample in samples
        for x, y in itertools.combinations(sample.columns, 2)
    ]
    if not 0 < len(pairs) <= 36:
        raise InputError(
            f"the samples have {len(pairs)} pairs of columns, and a scatter plot can show 1 to "
            "36. Choose the columns with `variable`"
        )
    with panels(title, [name for name, *_ in pairs], "", "", width=width, height=2.2) as (
        figure,
        axes,
    ):
        for axis, (_, x, y) in zip(axes, pairs, strict=True):
            dots: dict[str, Any] = {
                "markersize": 2,
                "markeredgewidth": 0,
                "rasterized": len(x) > 5000,
            }
            axis.plot(x, y, "o", color="black", **dots)
            axis.set(xlabel=x.name, ylabel=y.name)
    return figure


def densities(families: Mapping[str, Family], title: str, width: float | None = None) -> Figure:
    laws = [family.law({}) for family in families.values()]
    ends = np.array([np.ravel(law.quantile(np.array([[_TAIL, 1 - _TAIL]]))) for law in laws])
    spans = [(ends.min(), ends.max()), *ends]
    grid = np.unique([np.linspace(low, high, 401) for low, high in spans])
    layout = panels(title, [""], "Value", "Density", list(families), markers=False, width=width)
    with layout as (figure, (axis,)):
        for number, law in enumerate(laws):
            axis.plot(grid, law.pdf(grid[None])[0], **line_style(number, marker=False))
        axis.set_ylim(bottom=0)
    return figure
