"""The nested-loop plot."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field
lazy from matplotlib.axes import Axes
lazy from matplotlib.figure import Figure

from sizepower.display.figures.kinds.lines import WithLines
from sizepower.parts import register
from sizepower.study.layouts import LabelList
lazy from sizepower.display.figures.axes import groups, mark_nominal, measure_title, scale_rates
lazy from sizepower.display.figures.drawing import line_style, panels
lazy from sizepower.display.figures.lettering import filled
lazy from sizepower.display.markup import joined
lazy from sizepower.display.wording import Wording
lazy from sizepower.store.folder import RunFolder

_KEY_HEIGHT, _PLOT_HEIGHT, _MOST_MARKERS = 0.42, 2.3, 36


@register
class NestedLoop(WithLines):
    """A measure over all the designs of a factorial study (Rücker and Schwarzer, 2014).

    `loops` orders the keys, starting with the outermost.
    """

    kind = "nested_loop"
    position = 5

    loops: LabelList = Field(default=[])
    """The keys of a nested-loop plot, outermost first. Any key that is not used elsewhere is
    added."""

    @property
    def placed(self) -> list[str]:
        return [*super().placed, *self.loops]

    def with_panels_for(self, swept: Iterable[str]) -> Self:
        """A copy in which each key that is left out gets a loop, in place of panels."""
        return self.replace(loops=[*self.loops, *self._unplaced(["dgp", *swept, "n"])])

    def draw(self, folder: RunFolder, points: pd.DataFrame, wording: Wording) -> Figure:
        """Each design is a step of every line, and staircases below show its keys' values."""
        loops = [key for key in self.loops if points[key].nunique() > 1] or self.loops[-1:]
        loops = loops or self.panels[:1] or ["n"]
        by_design = points.groupby(loops, observed=True)
        points = points.assign(step=by_design.ngroup())
        designs = points.drop_duplicates("step").sort_values("step")
        points["line"] = points.groupby(self.lines, observed=True).ngroup() if self.lines else 0
        by_panel = groups(points, self.panels, wording)
        names, lines = (
            [name for name, _ in groups(points, keys, wording)]
            for keys in (self.panels, self.lines)
        )
        edges, below = np.arange(len(designs) + 1) - 0.5, _KEY_HEIGHT * len(loops)
        layout = panels(
            self.title, names, "", "", lines, 1, width=self.width, height=_PLOT_HEIGHT + below
        )
        with layout as (drawing, axes):
            for axis, (_, panel) in zip(axes, by_panel, strict=True):
                for number, line in panel.groupby("line"):
                    _steps(
                        axis, line.set_index("step")["value"].reindex(range(len(designs))), number
                    )
                mark_nominal(axis, panel)
                scale_rates(axis, panel, self)
                axis.set(xlim=edges[[0, -1]], xticks=[])
                axis.set_ylabel(filled(measure_title(panel, wording), _PLOT_HEIGHT))
                place: Any = axis.get_subplotspec()
                halves = place.subgridspec(2, 1, height_ratios=[_PLOT_HEIGHT, below])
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
