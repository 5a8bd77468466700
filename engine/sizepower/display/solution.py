"""The answers of `solve` as a table."""

import math

import pandas as pd

from sizepower.display.formatted import NO_VALUE, FormattedTable
from sizepower.display.notes import WARNING_MARK
from sizepower.study.selection import text_of


def _keys(solution: pd.DataFrame) -> list[str]:
    return list(solution.columns[: solution.columns.get_loc("measure")])


def curve_names(solution: pd.DataFrame) -> list[str]:
    """Each row in words."""
    further = [key for key in _keys(solution) if key not in ("dgp", "procedure")]
    return [
        ", ".join(
            [
                f"'{row['procedure']}' on '{row['dgp']}'",
                *(f"{k} = {text_of(row[k])}" for k in further),
            ]
        )
        for row in solution.to_dict("records")
    ]


def solution_table(solution: pd.DataFrame, key: str, target: float) -> FormattedTable:
    rows = [_texts(row.value, row.low, row.high, row.note) for row in solution.itertuples()]
    index = pd.MultiIndex.from_frame(solution[_keys(solution)].map(text_of))
    frame = pd.DataFrame(rows, index, ["value", "low", "high"])
    notes = ["Low and high are the ends of a 95% confidence interval for the simulated answer."]
    for curve, note in zip(curve_names(solution), solution["note"], strict=True):
        notes += [f"{WARNING_MARK} {curve}: {note}"] if note else []
    title = f"The {key} at which {solution['measure'].iloc[0]} is {target:g}"
    return FormattedTable.of(title, frame, notes)


def _texts(value: float, low: float, high: float, note: str) -> list[str]:
    """With the decimals that show two digits of the interval's width."""
    mark, width = WARNING_MARK if note else "", high - low
    if math.isnan(value):
        return [NO_VALUE + mark, "", ""]
    if math.isnan(width):
        return [
            f"{value:.3g}{mark}" if abs(value) < 1000 else f"{value:.0f}{mark}",
            NO_VALUE,
            NO_VALUE,
        ]
    form = f".{max(1, 1 - math.floor(math.log10(width)))}f" if 0 < width < math.inf else ".6g"
    return [f"{value:{form}}{mark}", f"{low:{form}}", f"{high:{form}}"]
