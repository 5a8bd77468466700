"""The histogram of a statistic, under the density of its reference distribution."""

import logging

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure
lazy from matplotlib.lines import Line2D
lazy from matplotlib.patches import Patch

from sizepower.display.figures.kind import FigureKind, from_outcomes, one_row_a_cell
from sizepower.families.scipy_law import NamedInScipy
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.parts import register
from sizepower.procedures.outcome import Outcome
lazy from sizepower.display.figures.axes import groups
lazy from sizepower.display.figures.drawing import add_legend, panels
lazy from sizepower.display.wording import Wording
lazy from sizepower.store.folder import RunFolder
lazy from sizepower.store.manifest import ManifestCell

logger = logging.getLogger(__name__)

_SHOWN, _MOST_BINS, _ROUNDING = (0.005, 0.995), 40, 1e-9


class ReferenceLaw(NamedInScipy):
    """A distribution of `scipy.stats` to draw over a histogram."""

    kind = "reference"


@register
class Histogram(FigureKind):
    """A histogram of a test statistic, with the distribution that its p-values assume.

    A bootstrap has no single such distribution, so name one in the figure's entry, as in
    `reference: {name: chi2, parameters: {df: 2}}`.
    """

    kind = "distribution"
    position = 7
    caption = "Distribution of the statistic"
    needs = "a procedure with a statistic"

    reference: ReferenceLaw | None = None
    """The distribution to draw over a `distribution` figure, as in `{name: chi2, parameters: {df:
    2}}`. The default is the one that the test's p-values come from."""

    def showable(self, summary: pd.DataFrame) -> pd.DataFrame:
        return one_row_a_cell(summary, "reject@|mean$")

    def points(self, folder: RunFolder, rows: pd.DataFrame) -> pd.DataFrame:
        return from_outcomes(folder, rows, lambda cell, outcome, _: self.bins(cell, outcome))

    def bins(self, cell: ManifestCell, outcome: Outcome) -> pd.DataFrame:
        """The share of the statistics in each bin, and the law's probability, over its width.

        The few most extreme statistics lie outside the bins, but count in the shares.
        """
        statistics = np.empty(0) if outcome.statistic is None else outcome.statistic
        if len(distinct := np.unique(finite := statistics[np.isfinite(statistics)])) < 2:
            return pd.DataFrame()
        low, high = np.quantile(finite, _SHOWN, method="nearest")
        low, high = (low, high) if low < high else (distinct[0], distinct[-1])
        count, step = min(_MOST_BINS, 1 + int(np.sqrt(len(finite)))), _lattice_step(distinct)
        edges = np.linspace(low, high, count + 1)
        if step:  # Each bin holds equally many of the values that a count can take.
            size = step * np.ceil((high - low) / step / count)
            edges = np.arange(low - step / 2, high + size, size)
        if self.reference is not None:
            cdf = self.reference.distribution.cdf(edges)
        else:
            cdf = _cdf_from_pvalues(outcome, cell.tail, step, edges)
        width = np.diff(edges)
        density = np.histogram(finite, edges)[0] / len(statistics) / width
        bins = {"low": edges[:-1], "high": edges[1:], "density": density}
        return pd.DataFrame(bins | {"reference": np.diff(cdf) / width})

    def draw(self, folder: RunFolder, points: pd.DataFrame, wording: Wording) -> Figure:
        by_panel = groups(points, self.panels, wording)
        names = [name for name, _ in by_panel]
        with panels(self.title, names, "Statistic", "Density", width=self.width) as (drawing, axes):
            for axis, (_, bins) in zip(axes, by_panel, strict=True):
                axis.stairs(
                    bins["density"], [*bins["low"], bins["high"].iloc[-1]], fill=True, color="0.78"
                )
                axis.plot(
                    (bins["low"] + bins["high"]) / 2, bins["reference"], color="black", linewidth=1
                )
                if bins["reference"].isna().all():
                    axis.set_title(axis.get_title() + "\n(no single reference distribution)")
            handles = [Patch(color="0.78"), Line2D([], [], color="black", linewidth=1)]
            add_legend(drawing, handles, ["Simulated", "Reference distribution"])
        if any(bins["reference"].isna().all() for _, bins in by_panel):
            logger.warning(
                "Some tests have no p-values, or take them from a different distribution for each "
                "sample, as a bootstrap does. To draw a distribution for them, give the figure a "
                "`reference`."
            )
        return drawing


def _lattice_step(distinct: Array) -> float:
    """The distance between the values of a statistic such as a count, or else 0."""
    gaps = np.diff(distinct)
    multiples = gaps / gaps.min()
    is_lattice = multiples.max() < 1e4 and np.allclose(multiples, np.rint(multiples), 0, 1e-6)
    return float(gaps.min()) if is_lattice else 0.0


def _cdf_from_pvalues(outcome: Outcome, tail: Tail, step: float, at: Array) -> Array:
    """A p-value is 1 - F, F or 2 min(F, 1 - F) at its statistic, if all samples share one cdf F.

    It counts the statistic's own value, so on a lattice it gives F half a step towards the centre.
    """
    unknown, statistics, pvalues = np.full(len(at), np.nan), outcome.statistic, outcome.pvalue
    if statistics is None or pvalues is None:
        return unknown
    is_known = np.isfinite(statistics) & (pvalues < 1)
    if is_known.sum() < 2:
        return unknown
    order = np.argsort(statistics[is_known])
    t, p = statistics[is_known][order], pvalues[is_known][order]
    rises, falls = np.any(np.diff(p) > _ROUNDING), np.any(np.diff(p) < -_ROUNDING)
    share = p / 2 if tail == "both" or (rises and falls) else p
    is_lower = t <= t[p.argmax()] if rises else np.zeros(len(t), bool)
    if rises and falls and step:  # The greatest p-value may belong to either side.
        t, share, is_lower = (values[p < p.max()] for values in (t, share, is_lower))
    cdf, places = np.where(is_lower, share, 1 - share), t + np.where(is_lower, step, -step) / 2
    return (
        unknown if (np.diff(cdf) < -_ROUNDING).any() else np.interp(at, places, cdf, np.nan, np.nan)
    )
