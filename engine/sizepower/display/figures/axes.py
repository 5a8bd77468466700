"""What the kinds of figure share: their groups of points, and axes of rates."""

import pandas as pd
from matplotlib.axes import Axes

from sizepower.display.figures.drawing import GUIDE
from sizepower.display.wording import Wording
from sizepower.measures.measure import is_proportion, is_rate, nominal_value
from sizepower.study.layouts import FigureLayout

Group = tuple[str, pd.DataFrame]
"""The name of a panel or a line, and its points."""


def groups(points: pd.DataFrame, keys: list[str], wording: Wording) -> list[Group]:
    if not keys:
        return [("", points)]
    return [
        (wording.phrases(dict(zip(keys, values, strict=True))), group)
        for values, group in points.groupby(keys, observed=True)
    ]


def measures_in(points: pd.DataFrame) -> list[str]:
    return [str(measure) for measure in points["measure"].unique()]


def measure_title(points: pd.DataFrame, wording: Wording) -> str:
    """The title of the axis that shows these points' values."""
    measures = measures_in(points)
    if len(measures) == 1:
        return wording.name("measure", measures[0])
    return "Rate" if all(map(is_rate, measures)) else "Value"


def mark_nominal(axis: Axes, points: pd.DataFrame) -> None:
    """A line at the level of a test or of an interval, or at no bias."""
    for value in {nominal_value(measure) for measure in measures_in(points)}:
        if value is not None:
            axis.axhline(value, **GUIDE)


def scale_rates(axis: Axes, points: pd.DataFrame, figure: FigureLayout) -> None:
    measures = measures_in(points)
    if all(map(is_rate, measures)):
        low, high = axis.get_ylim()
        axis.set_ylim(max(low, -0.03), min(high, 1.03))
    if figure.percent and all(map(is_proportion, measures)):
        axis.yaxis.set_major_formatter(percent_tick)


def percent_tick(share: float, position: float) -> str:
    return f"{round(100 * share, 8):zg}%".replace("-", "−")
