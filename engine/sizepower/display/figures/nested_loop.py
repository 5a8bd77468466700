"""The nested-loop plot of a factorial design (Rücker and Schwarzer, 2014)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizepower.display.figures.axes import groups, mark_nominal, measure_title, scale_rates
from sizepower.display.figures.drawing import line_style, panels
from sizepower.display.figures.lettering import filled
from sizepower.display.markup import joined
from sizepower.display.wording import Wording
from sizepower.study.layouts import FigureLayout

_KEY_HEIGHT, _PLOT_HEIGHT, _MOST_MARKERS = 0.42, 2.3, 36


def draw(points: pd.DataFrame, figure: FigureLayout, wording: Wording) -> Figure:
    """Each design is a step of every line, and a staircase below shows each key's value there."""
    loops = [key for key in figure.loops if points[key].nunique() > 1] or figure.loops[-1:]
    loops = loops or figure.panels[:1] or ["n"]
    by_design = points.groupby(loops, observed=True)
    points = points.assign(step=by_design.ngroup())
    designs = points.drop_duplicates("step").sort_values("step")
    points["line"] = points.groupby(figure.lines, observed=True).ngroup() if figure.lines else 0
    by_panel = groups(points, figure.panels, wording)
    names, lines = (
        [name for name, _ in groups(points, keys, wording)]
        for keys in (figure.panels, figure.lines)
    )
    edges, below = np.arange(len(designs) + 1) - 0.5, _KEY_HEIGHT * len(loops)
    layout = panels(
        figure.title, names, "", "", lines, 1, width=figure.width, height=_PLOT_HEIGHT + below
    )
    with layout as (drawing, axes):
        for axis, (_, panel) in zip(axes, by_panel, strict=True):
            for number, line in panel.groupby("line"):
                _steps(axis, line.set_index("step")["value"].reindex(range(len(designs))), number)
            mark_nominal(axis, panel)
            scale_rates(axis, panel, figure)
            axis.set(xlim=edges[[0, -1]], xticks=[])
            axis.set_ylabel(filled(measure_title(panel, wording), _PLOT_HEIGHT))
            halves = axis.get_subplotspec().subgridspec(2, 1, height_ratios=[_PLOT_HEIGHT, below])  # type: ignore[union-attr]
            axis.set_subplotspec(halves[0])
            keys = drawing.add_subplot(halves[1], xlim=axis.get_xlim(), ylim=(-len(loops), 0))
            for depth, key in enumerate(loops):
                _staircase(keys, designs[key], depth, wording, drawing.get_figwidth() - 1)
            keys.set_axis_off()
    return drawing


def _steps(axis: Axes, values: pd.Series, number: int) -> None:
    """A gap stays a gap: a design that a line lacks is not bridged."""
    style, every = line_style(number), 1 + len(values) // _MOST_MARKERS
    ends = np.add.outer(values.index.to_numpy(), [-0.5, 0, 0.5]).ravel()
    axis.plot(
        ends,
        np.repeat(values.to_numpy(), 3),
        markevery=(1 + 3 * (number % every), 3 * every),
        **style,
    )


def _staircase(axis: Axes, values: pd.Series, depth: int, wording: Wording, width: float) -> None:
    used = values.cat.remove_unused_categories()
    heights = -depth - 0.95 + 0.4 * used.cat.codes / max(1, len(used.cat.categories) - 1)
    axis.stairs(heights, np.arange(len(used) + 1) - 0.5, baseline=None, color="0.35", linewidth=0.8)
    key = str(values.name)
    names = [wording.name(key, value) for value in used.cat.categories]
    text = f"{wording.heading(key)}: {joined(*names, by='; ')}"
    if "\n" in filled(text, width):
        text = f"{wording.heading(key)}: from {names[0]} to {names[-1]}, in {len(names)} steps"
    axis.text(-0.5, -depth - 0.45, f" {text}", fontsize=7, va="bottom", clip_on=True)
