"""Curves of a measure, p-value discrepancy plots and size-power curves."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, ScalarFormatter

from sizepower.display.figures.axes import (
    groups,
    mark_nominal,
    measure_title,
    percent_tick,
    scale_rates,
)
from sizepower.display.figures.drawing import GUIDE, line_style, panels
from sizepower.display.figures.lettering import filled, inches, set_labels
from sizepower.display.markup import joined
from sizepower.display.wording import Wording
from sizepower.numerics.monte_carlo import Z_95
from sizepower.study.layouts import FigureLayout

_MOST_BANDS, _MOST_MARKERS, _MOST_TICKS = 6, 12, 5
_AXES = {
    "pvalue_discrepancy": ("Nominal level", "Rejection rate minus nominal level"),
    "size_power": ("True size", "Power"),
}


def draw(points: pd.DataFrame, figure: FigureLayout, wording: Wording) -> Figure:
    """Lines with their pointwise 95% bands, unless so many bands would hide each other.

    Then lines of few points get bars.
    """
    by_panel = groups(points, figure.panels, wording)
    lines = [name for name, _ in groups(points, figure.lines, wording)]
    numbered = points.groupby(figure.lines, observed=True).ngroup() if figure.lines else None
    x, y = _AXES.get(figure.kind) or (wording.heading(figure.x), measure_title(points, wording))
    has_own_axes = figure.kind == "curve" and "measure" in figure.panels
    others = [key for key in figure.panels if key != "measure" or not has_own_axes]
    names = [groups(panel, others, wording)[0][0] for _, panel in by_panel]
    is_text = isinstance(points["at"].iloc[0], str)
    is_crowded = len(lines) > _MOST_BANDS
    across, height = (2, 2.8) if is_crowded else (0, 2.3 if is_text else 0)
    layout = panels(figure.title, names, x, y, lines, across, width=figure.width, height=height)
    with layout as (drawing, axes):
        for axis, (_, panel) in zip(axes, by_panel, strict=True):
            categories = list(panel.sort_values(figure.x)["at"].unique()) if is_text else []
            placed = panel.assign(at=panel["at"].map(categories.index)) if is_text else panel
            for _, line in groups(placed, figure.lines, wording):
                number = 0 if numbered is None else int(numbered[line.index[0]])
                _line(axis, line.sort_values("at"), number, has_band=not is_crowded)
            if has_own_axes:
                axis.set_ylabel(filled(measure_title(panel, wording), 1.7))
            if is_text:
                _categories(axis, [wording.parts(figure.x, one) for one in categories])
            elif figure.kind == "curve":
                _numbers(axis, sorted(set(panel["at"])), is_log=figure.log_x)
            _guides(axis, panel, figure)
    return drawing


def _line(axis: Axes, line: pd.DataFrame, number: int, *, has_band: bool) -> None:
    at, value, reach = line["at"].tolist(), line["value"], Z_95 * line["se"]
    style, step = line_style(number), 1 + len(at) // (_MOST_MARKERS + 1)
    axis.plot(at, value, markevery=(number % step, step), **style)
    if has_band and len(at) > 1:
        axis.fill_between(at, value - reach, value + reach, color=style["color"], alpha=0.13, lw=0)
    elif step == 1:
        axis.vlines(at, value - reach, value + reach, color=style["color"], linewidth=0.5)


def _categories(axis: Axes, parts: list[tuple[str, ...]]) -> None:
    """A first part that all the labels share goes into the axis title."""
    if len({label[0] for label in parts}) == 1 and min(map(len, parts)) > 1:
        axis.set_xlabel(joined(axis.get_xlabel(), parts[0][0], by=": "))
        parts = [label[1:] for label in parts]
    labels = [joined(*label) for label in parts]
    room = axis.get_position().width * axis.figure.bbox.width / axis.figure.dpi
    is_crowded = len(labels) * max(map(inches, labels)) > 0.9 * room
    slanted = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    set_labels(axis.xaxis, labels, **(slanted if is_crowded else {}))


def _numbers(axis: Axes, values: list[float], *, is_log: bool) -> None:
    """Ticks at the values themselves, as far as they are few and have room."""
    if is_log:
        axis.set_xscale("log")
        axis.xaxis.set_major_formatter(ScalarFormatter())
        axis.xaxis.set_minor_locator(NullLocator())
    scaled = axis.xaxis.get_transform().transform(values)
    least, spaced = (scaled[-1] - scaled[0]) / (_MOST_TICKS + 2), [0]
    for position in range(1, len(values)):
        spaced += [position] if scaled[position] - scaled[spaced[-1]] >= least else []
    if is_log or len(spaced) == len(values) <= _MOST_TICKS:
        axis.set_xticks([values[position] for position in spaced])
    else:
        axis.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))


def _guides(axis: Axes, panel: pd.DataFrame, figure: FigureLayout) -> None:
    if figure.kind == "curve":
        mark_nominal(axis, panel)
        scale_rates(axis, panel, figure)
        return
    if figure.kind == "size_power":
        axis.plot([0, panel["at"].max()], [0, panel["at"].max()], **GUIDE)
        axis.set_ylim(0, min(axis.get_ylim()[1], 1.03))
    else:
        axis.axhline(0, **GUIDE)
    for side in (axis.xaxis, axis.yaxis) if figure.percent else ():
        side.set_major_formatter(percent_tick)
