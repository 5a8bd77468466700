"""A measure over two keys, as shades."""

import math

import numpy as np
import pandas as pd
lazy from matplotlib.axes import Axes
lazy from matplotlib.colors import Normalize
lazy from matplotlib.figure import Figure

from sizepower.display.figures.kind import FigureKind
from sizepower.errors import InputError
from sizepower.measures.measure import is_proportion, nominal_value
from sizepower.parts import Label, register
lazy from sizepower.display.figures.axes import groups, measure_title, measures_in, percent_tick
lazy from sizepower.display.figures.drawing import panels
lazy from sizepower.display.figures.lettering import filled, inches, set_labels
lazy from sizepower.display.wording import Wording
lazy from sizepower.store.folder import RunFolder

_SHADES = "cividis"
"""The lightness of these shades rises evenly, so that greyscale loses nothing."""
_ROW, _MOST_LABELS = 0.19, 24


@register
class HeatMap(FigureKind):
    """A measure over the two keys `x` and `y`."""

    kind = "heat_map"
    position = 4

    y: Label | None = None
    """The key along the vertical axis of a heat map: by default, `dgp`."""

    @property
    def placed(self) -> list[str]:
        return [*self.panels, self.y or "dgp", self.x]

    def draw(self, folder: RunFolder, points: pd.DataFrame, wording: Wording) -> Figure:
        """All panels share one scale. Each cell shows its number if it has room."""
        measures, y, x = measures_in(points), self.y or "dgp", self.x
        are_rates = all(map(is_proportion, measures))
        if len(measures) > 1 and not are_rates:
            raise InputError(
                "a heat map has one colour scale, so it can show only one measure. Choose it with "
                "`where`"
            )
        by_panel, values = groups(points, self.panels, wording), points["value"]
        known = values[np.isfinite(values)]
        scale = Normalize(known.min(), known.max()) if len(known) else Normalize(0, 1)
        in_percent = self.percent and are_rates
        factor = 100 if in_percent else 1
        form = _format(factor * known)
        names, height = (
            [name for name, _ in by_panel],
            0.5 + _ROW * min(points[y].nunique(), _MOST_LABELS),
        )
        bottom, left = (
            "" if key in ("dgp", "procedure") else wording.heading(key) for key in (x, y)
        )
        with panels(self.title, names, bottom, left, width=self.width, height=height) as (
            drawing,
            axes,
        ):
            grids = [panel.pivot(index=y, columns=x, values="value") for _, panel in by_panel]
            grids = [_in_order(grid) for grid in grids]
            across = axes[0].get_gridspec().ncols  # type: ignore[union-attr]
            for number, (axis, grid) in enumerate(zip(axes, grids, strict=True)):
                edges = (np.arange(count + 1) - 0.5 for count in reversed(grid.shape))
                mesh = axis.pcolormesh(*edges, np.ma.masked_invalid(grid), cmap=_SHADES, norm=scale)
                is_repeated = number % across and grid.index.equals(grids[number - 1].index)
                side = [filled(wording.name(y, value), 1.3) for value in grid.index]
                room = (
                    (drawing.get_figwidth() - 1.1 - max(map(inches, side))) / across - 0.1
                ) / grid.shape[1]
                set_labels(axis.yaxis, [""] * len(side) if is_repeated else _thinned(side))
                _label_columns(axis, [wording.name(x, value) for value in grid.columns], room)
                _numbers(axis, grid, scale, factor, form, room)
                axis.tick_params(length=0)
                axis.spines[:].set_visible(False)
                axis.yaxis.set_inverted(isinstance(grid.index[0], str))
            bar = drawing.colorbar(
                mesh, ax=axes, label=filled(measure_title(points, wording), 2), aspect=30
            )
            if in_percent:
                bar.ax.yaxis.set_major_formatter(percent_tick)
            if len(measures) == 1 and (nominal := nominal_value(measures[0])) is not None:
                bar.ax.hlines(nominal, 0, 1, color="white", linewidth=1.5)
        return drawing


def _format(values: pd.Series) -> str:
    """The decimals that give two digits of the range."""
    spread = values.max() - values.min()
    return f".{max(0, 1 - math.floor(math.log10(spread)))}f" if 1e-4 < spread < 1e5 else ".3g"


def _in_order(grid: pd.DataFrame) -> pd.DataFrame:
    """Names keep the study's order, and numbers rise."""

    def order(labels: pd.Index) -> list[object]:
        in_order = labels.sort_values().tolist()
        return in_order if isinstance(in_order[0], str) else sorted(in_order)

    return grid.loc[order(grid.index), order(grid.columns)]


def _thinned(labels: list[str], most: int = _MOST_LABELS) -> list[str]:
    step = 1 + (len(labels) - 1) // max(1, most)
    return ["" if position % step else label for position, label in enumerate(labels)]


def _label_columns(axis: Axes, labels: list[str], room: float) -> None:
    if max(map(inches, labels)) < room:
        set_labels(axis.xaxis, labels)
    else:
        set_labels(axis.xaxis, _thinned(labels, int(room * len(labels) / 0.13)), rotation=90)


def _numbers(
    axis: Axes, grid: pd.DataFrame, scale: Normalize, factor: int, form: str, room: float
) -> None:
    cells = [(*place, v) for place, v in np.ndenumerate(grid.to_numpy()) if np.isfinite(v)]
    texts = [f"{factor * value:z{form}}".replace("-", "−") for *_, value in cells]
    if len(grid) <= _MOST_LABELS and max(map(inches, texts), default=0) < 0.85 * room:
        for (row, column, value), text in zip(cells, texts, strict=True):
            colour = "black" if scale(value) > 0.5 else "white"
            axis.text(column, row, text, ha="center", va="center", color=colour, fontsize=7)
