"""The zip plot of confidence intervals (Morris, White and Crowther, 2019, Figure 5)."""

import functools

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure
lazy from matplotlib.lines import Line2D

from sizepower.display.figures.kind import FigureKind, from_outcomes, is_usable
from sizepower.errors import InputError
from sizepower.parts import register
from sizepower.procedures.outcome import Outcome
lazy from sizepower.display.figures.axes import groups, measures_in, percent_tick
lazy from sizepower.display.figures.drawing import add_legend, panels
lazy from sizepower.display.markup import joined
lazy from sizepower.display.wording import Wording
lazy from sizepower.measures.intervals import Coverage
lazy from sizepower.measures.measure import parse
lazy from sizepower.measures.truths import by_output, net_of_varying, varies
lazy from sizepower.procedures.outputs import aligned
lazy from sizepower.procedures.true_value import as_arrays
lazy from sizepower.store.folder import RunFolder
lazy from sizepower.store.manifest import ManifestCell

_MOST_INTERVALS = 400
_SHADES = {True: ("0.75", "Covers the truth"), False: ("black", "Misses it")}


@register
class ZipPlot(FigureKind):
    """The confidence intervals behind a `coverage` measure (Morris, White and Crowther, 2019).

    They are sorted by their distance from the true value. At most 400 are drawn, at evenly spaced
    ranks. If the true value differs between samples, it is subtracted from each interval.
    """

    kind = "zip"
    position = 6
    caption = "Zip plot of the intervals"
    needs = "a measure such as coverage@0.95:b under the study's `measures`"

    def showable(self, summary: pd.DataFrame) -> pd.DataFrame:
        return summary[summary["measure"].str.startswith("coverage@")]

    def points(self, folder: RunFolder, rows: pd.DataFrame) -> pd.DataFrame:
        return from_outcomes(folder, rows, functools.partial(_ranked_intervals, folder))

    def draw(self, folder: RunFolder, points: pd.DataFrame, wording: Wording) -> Figure:
        """The intervals that miss gather at the top, so they should begin at the nominal level."""
        by_panel = groups(points, self.panels, wording)
        outputs = {_coverage(measure).output for measure in measures_in(points)}
        x = f"Interval for {wording.name('output', *outputs)}" if len(outputs) == 1 else "Interval"
        x = joined(x, "less its true value" if points["varies"].any() else "")
        names = [
            joined(name, f"coverage = {panel['value'].iloc[0]:.1%}") for name, panel in by_panel
        ]
        y = "Centile of the distance from the truth"
        with panels(self.title, names, x, y, width=self.width, height=2.3) as (drawing, axes):
            for axis, (_, panel) in zip(axes, by_panel, strict=True):
                truth, ends = panel["truth"].iloc[0], panel[["low", "high"]].to_numpy()
                finite = np.append(ends[np.isfinite(ends)], truth)
                left, right = np.quantile(finite, [0.005, 0.995])
                margin = 0.1 * (right - left) or 1
                left, right = min(left, truth) - margin, max(right, truth) + margin
                low, high = np.clip(ends, left, right).T
                shades = [_SHADES[covers][0] for covers in panel["covers"]]
                axis.barh(
                    panel["at"],
                    high - low,
                    1 / len(panel),
                    low,
                    color=shades,
                    linewidth=0,
                    antialiased=False,
                )
                axis.axvline(truth, color="0.2", linewidth=0.7)
                level = _coverage(str(panel["measure"].iloc[0])).probability
                axis.axhline(level, color="0.2", linewidth=0.7, linestyle="--")
                axis.set(xlim=(left, right), ylim=(0, 1))
                axis.yaxis.set_major_formatter(percent_tick)
            handles = [Line2D([], [], color=shade, linewidth=4) for shade, _ in _SHADES.values()]
            handles.append(Line2D([], [], color="0.2", linewidth=0.7, linestyle="--"))
            add_legend(
                drawing, handles, [*(name for _, name in _SHADES.values()), "Nominal coverage"]
            )
        return drawing


def _coverage(name: str) -> Coverage:
    measure = parse(name)
    assert isinstance(measure, Coverage)
    return measure


def _ranked_intervals(
    folder: RunFolder, cell: ManifestCell, outcome: Outcome, measure: str
) -> pd.DataFrame:
    """Evenly many of a cell's intervals, ranked by |centre - truth| / half their length.

    That is |z| over its critical value for the usual intervals, and at most 1 for any that covers.
    """
    coverage = _coverage(measure)
    outputs, labels = aligned(outcome.outputs)
    kept, references = is_usable(folder.replications(), cell), folder.references()
    drawn = {
        k: references.read(one, cell.replications).take(kept) for k, one in cell.truths.items()
    }
    varying = as_arrays(drawn, outputs, labels)
    given = by_output(cell.truth or {}, varying, outputs, labels)
    net, truths = net_of_varying(outputs, given)
    if (truth := truths.get(coverage.output)) is None:
        raise InputError(
            "this run folder does not hold the true values. Run the study again to add them; no "
            "replication is recomputed"
        )
    low, high = coverage.ends(net) or (np.empty(0), np.empty(0))
    ends = pd.DataFrame({"low": low, "high": high}).dropna()
    ends["covers"] = (ends["low"] <= truth) & (truth <= ends["high"])
    distance = ((ends["low"] + ends["high"] - 2 * truth) / (ends["high"] - ends["low"])).abs()
    ranked = ends.iloc[np.lexsort((distance.fillna(0), ~ends["covers"]))]
    count = min(len(ranked), _MOST_INTERVALS)
    centiles = (np.arange(count) + 0.5) / max(count, 1)
    shown = ranked.iloc[(centiles * len(ranked)).astype(int)]
    return shown.assign(at=centiles, truth=truth, varies=varies(given[coverage.output]))
