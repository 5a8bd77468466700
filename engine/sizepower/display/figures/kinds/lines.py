"""Figures with a line for each value of some keys, and the curve of a measure."""

from abc import abstractmethod

import pandas as pd
from pydantic import Field
lazy from matplotlib.axes import Axes
lazy from matplotlib.figure import Figure
lazy from matplotlib.ticker import MaxNLocator, NullLocator, ScalarFormatter

from sizepower.display.figures.kind import FigureKind, Figures
from sizepower.numerics.monte_carlo import Z_95
from sizepower.parts import register
from sizepower.patterns import matching
from sizepower.study.layouts import INDEX, LabelList
from sizepower.study.selection import swept_keys, vector_measures
lazy from sizepower.display.figures.axes import groups, mark_nominal, measure_title, scale_rates
lazy from sizepower.display.figures.drawing import line_style, panels
lazy from sizepower.display.figures.lettering import filled, inches, set_labels
lazy from sizepower.display.markup import joined
lazy from sizepower.display.wording import Wording
lazy from sizepower.store.folder import RunFolder
lazy from sizepower.store.manifest import Manifest

_MOST_BANDS, _MOST_MARKERS, _MOST_TICKS = 6, 12, 5


class WithLines(FigureKind):
    usual_panels = ("dgp", "n")

    lines: LabelList = Field(default=["procedure"])
    """The keys whose values each get a line: by default, `procedure`."""

    @property
    def placed(self) -> list[str]:
        return [*self.panels, *self.lines]


class WithBands(WithLines):
    """Lines through points that have the columns `at`, `value` and `se`."""

    @abstractmethod
    def axis_titles(self, points: pd.DataFrame, wording: Wording) -> tuple[str, str]:
        """The titles of the horizontal and the vertical axis."""

    @abstractmethod
    def finish(self, axis: Axes, panel: pd.DataFrame, wording: Wording) -> None:
        """Set a panel's ticks and limits, and add its guides."""

    @property
    def heading_keys(self) -> list[str]:
        """The keys that the heading of a panel names."""
        return self.panels

    def draw(self, folder: RunFolder, points: pd.DataFrame, wording: Wording) -> Figure:
        """Lines with their pointwise 95% bands, unless so many bands would hide each other.

        Then lines of few points get bars.
        """
        by_panel = groups(points, self.panels, wording)
        lines = [name for name, _ in groups(points, self.lines, wording)]
        numbered = points.groupby(self.lines, observed=True).ngroup() if self.lines else None
        x, y = self.axis_titles(points, wording)
        names = [groups(panel, self.heading_keys, wording)[0][0] for _, panel in by_panel]
        is_text = isinstance(points["at"].iloc[0], str)
        is_crowded = len(lines) > _MOST_BANDS
        across, height = (2, 2.8) if is_crowded else (0, 2.3 if is_text else 0)
        layout = panels(self.title, names, x, y, lines, across, width=self.width, height=height)
        with layout as (drawing, axes):
            for axis, (_, panel) in zip(axes, by_panel, strict=True):
                categories = list(panel.sort_values(self.x)["at"].unique()) if is_text else []
                placed = panel.assign(at=panel["at"].map(categories.index)) if is_text else panel
                for _, line in groups(placed, self.lines, wording):
                    number = 0 if numbered is None else int(numbered[line.index[0]])
                    _line(axis, line.sort_values("at"), number, has_band=not is_crowded)
                if is_text:
                    _categories(axis, [wording.parts(self.x, one) for one in categories])
                self.finish(axis, panel, wording)
        return drawing


@register
class MeasureCurve(WithBands):
    """A measure against the sample size, a swept key, or the `index` of a vector."""

    kind = "curve"
    position = 1

    @classmethod
    def usual(cls, summary: pd.DataFrame, manifest: Manifest) -> Figures:
        numeric = [key for key in swept_keys(summary) if summary[key].dtype.kind in "if"]
        x = (
            manifest.goal["key"]
            if manifest.goal
            else next((k for k in numeric if k != "seed"), "n")
        )
        vectors = vector_measures(summary)
        measures = [name for name in summary["measure"].unique() if name not in vectors]
        rates = matching(["reject@*", "adjusted@*", "select:true"], measures)
        for measure in rates or matching(["rmse:*", "favour:first", "mean"], measures):
            yield measure, cls(where={"measure": [measure]}, x=x)
        for measure in matching(["mean:*", "bias:*", "rmse:*", "coverage@*"], vectors.values()):
            yield measure, cls(where={"measure": [measure]}, x=INDEX)

    @property
    def placed(self) -> list[str]:
        return [*super().placed, self.x]

    @property
    def heading_keys(self) -> list[str]:
        return [key for key in self.panels if key != "measure"]

    def points(self, folder: RunFolder, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(at=rows[self.x].astype(object)).query("at != ''")

    def axis_titles(self, points: pd.DataFrame, wording: Wording) -> tuple[str, str]:
        return wording.heading(self.x), measure_title(points, wording)

    def finish(self, axis: Axes, panel: pd.DataFrame, wording: Wording) -> None:
        if "measure" in self.panels:
            axis.set_ylabel(filled(measure_title(panel, wording), 1.7))
        if not isinstance(panel["at"].iloc[0], str):
            _numbers(axis, sorted(set(panel["at"])), is_log=self.log_x)
        mark_nominal(axis, panel)
        scale_rates(axis, panel, self)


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
