"""The figures of a simulation."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import NullFormatter, PercentFormatter, ScalarFormatter

from sizepower.display.drawing import GUIDE, line_style, panels
from sizepower.errors import InputError
from sizepower.numerics.monte_carlo import Z_95
from sizepower.study.layouts import FigureLayout
from sizepower.study.measures import is_proportion, is_rate
from sizepower.study.selection import text_of

MOST_PANELS = 36


def groups(points: pd.DataFrame, keys: list[str]) -> dict[str, pd.DataFrame]:
    """The points of each panel or line, by its name."""

    def name(values: tuple[object, ...]) -> str:
        return ", ".join(
            text_of(value)
            if key in ("dgp", "procedure", "measure")
            else f"{key} = {text_of(value)}"
            for key, value in zip(keys, values, strict=True)
        )

    if not keys:
        return {"": points}
    return {name(values): own for values, own in points.groupby(keys, observed=True)}


def draw(points: pd.DataFrame, figure: FigureLayout) -> Drawing:
    """Lines with their pointwise 95% bands."""
    by_panel, lines = groups(points, figure.panels), list(groups(points, figure.lines))
    if points.empty or len(by_panel) > MOST_PANELS:
        count = 0 if points.empty else len(by_panel)
        raise InputError(f"the figure has {count} panels; `where` must keep 1 to {MOST_PANELS}")
    measures = [str(measure) for measure in points["measure"].unique()]
    x, y = {
        "curve": (figure.x, measures[0] if len(measures) == 1 else "value"),
        "pvalue_discrepancy": ("nominal level", "rejection rate less level"),
        "size_power": ("true size", "power"),
    }[figure.kind]
    with panels(figure.title, list(by_panel), x, y, lines) as (drawing, axes):
        for axis, panel in zip(axes, by_panel.values(), strict=True):
            for name, line in groups(panel, figure.lines).items():
                _line(axis, line, lines.index(name), dense=figure.kind != "curve")
            _guides(axis, panel, figure)
    return drawing


def _line(axis: Axes, line: pd.DataFrame, number: int, *, dense: bool) -> None:
    line = line if isinstance(line["at"].iloc[0], str) else line.sort_values("at")
    at, value, reach = line["at"].tolist(), line["value"], Z_95 * line["se"]
    style = line_style(number)
    axis.plot(at, value, markevery=(3 + number % 4, 4) if dense else None, **style)
    if len(at) == 1:
        axis.errorbar(at, value, reach.fillna(0), color=style["color"], linewidth=0.8, capsize=2)
    else:
        axis.fill_between(at, value - reach, value + reach, color=style["color"], alpha=0.15, lw=0)


def _guides(axis: Axes, panel: pd.DataFrame, figure: FigureLayout) -> None:
    measures = [str(measure) for measure in panel["measure"].unique()]
    if figure.kind == "pvalue_discrepancy":
        axis.axhline(0, **GUIDE)
    elif figure.kind == "size_power":
        axis.plot([0, panel["at"].max()], [0, panel["at"].max()], **GUIDE)
    else:
        for measure in measures:
            if measure.startswith(("reject@", "adjusted@")):
                axis.axhline(float(measure.partition("@")[2].partition(":")[0]), **GUIDE)
        if figure.log_x:
            axis.set_xscale("log")
            axis.xaxis.set_major_formatter(ScalarFormatter())
            axis.xaxis.set_minor_formatter(NullFormatter())
        if len(ticks := sorted(set(panel["at"]))) <= 4 or figure.log_x:
            axis.set_xticks(ticks)
    if all(map(is_rate, measures)):
        low, high = axis.get_ylim()
        if figure.kind != "pvalue_discrepancy":
            axis.set_ylim(max(low, -0.02), min(high, 1.02))
        if figure.percent:
            axis.yaxis.set_major_formatter(PercentFormatter(xmax=1))


def against_published(comparison: pd.DataFrame) -> Drawing:
    """Each reproduced number against the published one, with the 95% bar of their difference."""
    rows = comparison.dropna(subset="value")
    rates = rows["measure"].map(is_proportion).astype(bool)
    mixed = rates.groupby(rows["table"]).transform("any")
    names = rows["table"].where(rates | ~mixed, rows["table"] + ", other than rates")
    tables = dict(list(rows.groupby(names, sort=False))) or {"no published numbers": rows}
    title, verdicts = "Published against reproduced", ["agrees", "differs"]
    with panels(title, list(tables), "published", "reproduced") as (drawing, axes):
        handles: dict[str, Any] = {}
        for axis, table in zip(axes, tables.values(), strict=True):
            if table["published"].abs().max() > 20:
                axis.set_xscale("symlog", linthresh=1)
                axis.set_yscale("symlog", linthresh=1)
                for side in axis.xaxis, axis.yaxis:
                    side.set_major_formatter(ScalarFormatter())
            ends = [table["published"].min(), table["published"].max()]
            axis.plot(ends, ends, **GUIDE)
            for verdict, own in table.groupby("verdict"):
                reach = Z_95 * ((own["value"] - own["published"]) / own["z"]).abs().fillna(
                    own["se"]
                )
                colour, marker = [("black", "."), ("#d55e00", "x")][verdicts.index(verdict)]
                handles[verdict] = axis.errorbar(
                    own["published"],
                    own["value"],
                    reach,
                    fmt=marker,
                    c=colour,
                    ms=4,
                    elinewidth=0.5,
                )
        drawing.legend(
            handles.values(), handles, loc="outside lower center", ncols=2, frameon=False
        )
    return drawing
