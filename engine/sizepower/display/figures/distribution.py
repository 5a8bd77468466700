"""The histogram of a statistic, under the density of its reference law."""

import logging

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sizepower.display.figures.axes import groups
from sizepower.display.figures.drawing import add_legend, panels
from sizepower.display.wording import Wording
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.procedures.outcome import Outcome
from sizepower.store.manifest import ManifestCell
from sizepower.study.layouts import FigureLayout

logger = logging.getLogger(__name__)

_SHOWN, _MOST_BINS, _ROUNDING = (0.002, 0.99), 40, 1e-9


def points(cell: ManifestCell, outcome: Outcome, figure: FigureLayout) -> pd.DataFrame:
    """For each bin, the share of the statistics and the law's probability, over its width.

    The few most extreme statistics lie outside the bins, but count in the shares.
    """
    statistics = np.empty(0) if outcome.statistic is None else outcome.statistic
    if len(distinct := np.unique(finite := statistics[np.isfinite(statistics)])) < 2:
        return pd.DataFrame()
    low, high = np.quantile(finite, _SHOWN)
    count = min(_MOST_BINS, len(distinct), 1 + int(np.sqrt(len(finite))))
    low, high = (low, high) if low < high else (distinct[0], distinct[-1])
    edges = np.linspace(low, high, count + 1)
    if figure.reference is not None:
        cdf = figure.reference.distribution.cdf(edges)
    else:
        cdf = _cdf_from_pvalues(statistics, outcome.pvalue, cell.tail, edges)
    width = np.diff(edges)
    density = np.histogram(finite, edges)[0] / len(statistics) / width
    bins = {"low": edges[:-1], "high": edges[1:], "density": density}
    return pd.DataFrame(bins | {"reference": np.diff(cdf) / width})


def _cdf_from_pvalues(statistics: Array, pvalues: Array | None, tail: Tail, at: Array) -> Array:
    """A p-value is 1 - F, F or 2 min(F, 1 - F) at its statistic, if all samples share one law F."""
    unknown = np.full(len(at), np.nan)
    if pvalues is None or not (is_known := np.isfinite(statistics + pvalues)).any():
        return unknown
    order = np.argsort(statistics[is_known])
    t, p = statistics[is_known][order], pvalues[is_known][order]
    rises, falls = np.diff(p) > _ROUNDING, np.diff(p) < -_ROUNDING
    if tail == "both" or (rises.any() and falls.any()):
        peak = int(p.argmax())
        is_below = np.arange(len(p)) < (peak + 1 if rises.any() else 0)
        cdf = np.where(is_below, p / 2, 1 - p / 2)
    else:
        cdf = p if rises.any() else 1 - p
    return unknown if (np.diff(cdf) < -_ROUNDING).any() else np.interp(at, t, cdf)


def draw(found: pd.DataFrame, figure: FigureLayout, wording: Wording) -> Figure:
    by_panel = groups(found, figure.panels, wording)
    names = [name for name, _ in by_panel]
    with panels(figure.title, names, "Statistic", "Density", width=figure.width) as (drawing, axes):
        for axis, (_, bins) in zip(axes, by_panel, strict=True):
            axis.stairs(
                bins["density"], [*bins["low"], bins["high"].iloc[-1]], fill=True, color="0.78"
            )
            axis.plot(
                (bins["low"] + bins["high"]) / 2, bins["reference"], color="black", linewidth=1
            )
            if bins["reference"].isna().all():
                axis.set_title(axis.get_title() + "\n(no single reference law)")
        handles = [Patch(color="0.78"), Line2D([], [], color="black", linewidth=1)]
        add_legend(drawing, handles, ["Simulated", "Reference law"])
    if found["reference"].isna().any():
        logger.warning(
            "Some tests have no p-values, or take them from another law for each sample, as a "
            "bootstrap does. To draw a law for them, give the figure a `reference`."
        )
    return drawing
