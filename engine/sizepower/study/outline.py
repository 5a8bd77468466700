"""The rows that a study's summary will have, and the checks of whatever refers to them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from sizepower.errors import InputError, unknown
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.procedures.test import Test
from sizepower.study.cell import Cell, Labels
from sizepower.study.layouts import COLUMNS, matching
from sizepower.study.measures import PAIRED, Measure
from sizepower.study.messages import at
from sizepower.study.selection import require_null, select, swept_keys
from sizepower.study.settings import Precision, Settings
from sizepower.study.sweep import Point, swept_columns


class Row(NamedTuple):
    """One number of a summary."""

    labels: Labels
    measure: str
    value: float = math.nan
    se: float = math.nan
    replications: int = 0
    failures: int = 0


def summary_frame(rows: Sequence[Row], points: dict[str, Point]) -> pd.DataFrame:
    """The rows, with a column for each swept key in place of the sweep point."""
    records = [(*labels[:3], *numbers) for labels, *numbers in rows]
    frame = pd.DataFrame(records, columns=COLUMNS)
    for key, values in swept_columns(points).items():
        frame[key] = [values[row.labels.point] for row in rows]
    return frame


def measure_names(cell: Cell, outcome: Outcome) -> list[str]:
    """The procedure's usual measures, then those that the study asks for or implies."""
    names = cell.procedure.measures(cell.seen, outcome)
    if (
        isinstance(cell.procedure, Test)
        and len(cell.nulls) == 1
        and cell.labels.dgp not in cell.nulls
    ):
        names = names + [f"adjusted@{level:.10g}" for level in cell.seen.levels]
    return list(dict.fromkeys([*names, *cell.measures]))


def outline(cells: Sequence[Cell], points: dict[str, Point]) -> pd.DataFrame:
    """The summary's rows as far as they can be foreseen, without values."""
    rows = [Row(cell.labels, name) for cell in cells for name in [*_foreseen(cell)] or ["mean"]]
    return summary_frame(rows, points)


def _foreseen(cell: Cell) -> Iterator[str]:
    for name in measure_names(cell, concatenate([])):
        # An output's own name is no measure until a run shows that output.
        with suppress(InputError):
            measure, procedure = Measure.parse(name), cell.procedure
            # Most plug-in tests have no outputs, so none is counted on.
            is_doubtful = isinstance(procedure, Test) and procedure.output_names is None
            if measure.suits(procedure) and not (is_doubtful and measure.is_of_output):
                yield name


def check_against_outline(
    settings: Settings, cells: Sequence[Cell], points: dict[str, Point]
) -> None:
    """Refuse a table, a figure or a precision that does not fit the summary to come."""
    if not (settings.tables or settings.figures or settings.precision):
        return
    summary = outline(cells, points)
    for label, table in settings.tables.items():
        with at("tables", label):
            select(summary, table.with_panels_for(swept_keys(summary)))
    for label, figure in settings.figures.items():
        with at("figures", label):
            require_null(summary, figure, settings.nulls)
            select(summary, figure.with_panels_for(swept_keys(summary)))
    if settings.precision:
        with at("precision", "measures"):
            _check_precision(settings.precision, cells, summary["measure"].unique())


def _check_precision(precision: Precision, cells: Sequence[Cell], measures: Iterable[str]) -> None:
    """Refuse to wait for a measure that no cell has, or that depends on another cell too."""
    own = [name for name in measures if not name.startswith(PAIRED)]
    for pattern in precision.measures if "measures" in precision.model_fields_set else ():
        if not matching([pattern], own) and not any(_is_left_out(pattern, c) for c in cells):
            raise InputError(unknown("measure of a single cell", pattern, own))


def _is_left_out(pattern: str, cell: Cell) -> bool:
    """Whether a caveat explains why the cell lacks such a measure."""
    named = (
        name for c in cell.procedure.caveats(cell.seen, concatenate([])) for name in c.measures
    )
    return any(name != "*" and matching([name], [pattern]) for name in named)
