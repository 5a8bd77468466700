"""The rows that a study's summary will have, and the checks of whatever refers to them."""

import math
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from sizepower.cell import Cell, Labels
from sizepower.errors import InputError, unknown
from sizepower.measures.measure import (
    Measure,
    built_in,
    forms,
    is_paired,
    output_of,
    parse,
    whole,
    with_output,
)
from sizepower.parts import kinds
from sizepower.patterns import matching
from sizepower.plugins.measures import PluginMeasure
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.outcome import ON_BOUND, Outcome, concatenate
from sizepower.procedures.outputs import vectors_among
from sizepower.procedures.test import Test
from sizepower.study.labels import SECTIONS
from sizepower.study.layouts import COLUMNS, INDEX, KEYS
from sizepower.study.messages import at
from sizepower.study.selection import select, swept_keys, text_of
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
    """The procedure's usual measures, then those that the study asks for or implies.

    A measure of a vector stands for that measure of each component.
    """
    names = cell.procedure.measures(cell.seen, outcome)
    if isinstance(cell.procedure, Test) and cell.null_twin:
        names = names + [f"adjusted@{level:.10g}" for level in cell.seen.levels]
    vectors = vectors_among([*outcome.outputs, *(cell.procedure.output_names or ())])
    for name in cell.measures:
        output = None if name in cell.own_measures else output_of(name)
        is_vector = output in vectors and output not in outcome.outputs
        names = names + (
            [with_output(name, one) for one in vectors[output or ""]] if is_vector else [name]
        )
    return list(dict.fromkeys(names))


def outline(cells: Sequence[Cell], points: dict[str, Point]) -> pd.DataFrame:
    """The summary's rows as far as they can be foreseen, without values."""
    return summary_frame([Row(*row) for row in foreseen_rows(cells)], points)


def foreseen_rows(cells: Sequence[Cell]) -> list[tuple[Labels, str]]:
    return [(cell.labels, name) for cell in cells for name in [*_foreseen(cell)] or ["mean"]]


def _foreseen(cell: Cell) -> Iterator[str]:
    procedure = cell.procedure
    # Most plug-in tests have no outputs, so none is counted on.
    is_doubtful = isinstance(procedure, Test) and procedure.is_plugin
    for name in measure_names(cell, concatenate([])):
        # An output's name is no measure until that output is known.
        measure = built_in(name)
        is_known = name in cell.own_measures or name in (procedure.output_names or ())
        is_known |= procedure.is_plugin and measure is None and name in cell.measures
        is_unlikely = is_doubtful and getattr(measure, "output", None) is not None
        if is_known or (measure and measure.suits(procedure) and not is_unlikely):
            yield name


def can_have(cell: Cell, name: str) -> bool:
    """Whether a cell may have a measure, as far as can be told before it runs."""
    if name in cell.own_measures or name in known_outputs([cell]):
        return True
    measure = built_in(name)
    if measure is None or (measure.is_paired and measure.partner(cell) in (None, cell.labels)):
        return False
    return measure.suits(cell.procedure)


def requested(
    names: Iterable[str], outputs: Container[str], *, any_output: bool = False
) -> tuple[tuple[str, ...], dict[str, PluginMeasure]]:
    """The measures that a study asks for in their usual spelling, and those of its plug-ins.

    With `any_output`, a name that is no measure is taken for an output of a plug-in.
    """
    defined, spelt = kinds(PluginMeasure), []
    for name in names:
        if name in defined or name in outputs or (any_output and not built_in(name)):
            spelt.append(name)
        elif re.split("[@:]", name)[0] in kinds(Measure):
            spelt.append(str(parse(name)))
        else:
            raise InputError(unknown("measure", name, [*defined, *forms()]))
    return tuple(spelt), {name: defined[name]() for name in spelt if name in defined}


def known_outputs(cells: Iterable[Cell]) -> set[str]:
    """The outputs that are known before a run. The name of each is a measure too."""
    return {ON_BOUND} | {name for cell in cells for name in cell.procedure.output_names or ()}


def names_in(summary: pd.DataFrame, settings: Settings) -> Iterator[tuple[str, str]]:
    """Every name that a table may show, after the key that it is a value of."""
    yield "key", INDEX
    for key in (*KEYS, *swept_keys(summary)):
        yield "key", key
        yield from ((key, text_of(value)) for value in summary[key].unique().tolist())
    for measure in summary["measure"].unique():
        yield "measure", whole(measure)
        parts = measure.split(":")
        yield from (("output", part) for part in whole(measure).split(":")[1:])
        yield from (("output", ":".join(parts[first:])) for first in range(len(parts)))
        yield from (("output", part) for part in parts[1:])
    for key in "dgp", "procedure", "family", "model", "forecast":
        yield from ((key, name) for name in getattr(settings, SECTIONS[key]))


def check_measures(cells: Sequence[Cell]) -> None:
    """Refuse a measure that no cell can have."""
    outputs = known_outputs(cells)
    asked = (n for c in cells for n in c.measures if n not in c.own_measures and n not in outputs)
    for name in filter(built_in, dict.fromkeys(asked)):
        (measure := parse(name)).check(cells)
        if not any(measure.suits(cell.procedure) for cell in cells):
            raise InputError(f"no procedure of this study has the measure '{name}'")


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
            figure.check_nulls({cell.labels: cell.null for cell in cells})
            figure.check_parts(Settings.of(point.content) for point in points.values())
            select(summary, figure.with_panels_for(swept_keys(summary)))
    if settings.precision:
        with at("precision", "measures"):
            _check_precision(settings.precision, cells, summary["measure"].unique())


def _check_precision(precision: Precision, cells: Sequence[Cell], measures: Iterable[str]) -> None:
    """Refuse to wait for a measure that no cell has, or that depends on another cell too."""
    unpaired = [name for name in measures if not is_paired(name)]
    # Only a run shows a plug-in's estimates, each of which then has these measures unasked.
    usual = ("mean:", "variance:", "bias:", "rmse:")
    has_plugin = any(
        isinstance(c.procedure, Estimator) and c.procedure.output_names is None for c in cells
    )
    for pattern in precision.measures if "measures" in precision.model_fields_set else ():
        if matching([pattern], unpaired) or (has_plugin and pattern.startswith(usual)):
            continue
        if not any(_is_left_out(pattern, cell) for cell in cells):
            problem = unknown("measure of a single cell", pattern, unpaired)
            raise InputError(
                f"{problem} To use any other, list it under the study's `measures` too."
            )


def _is_left_out(pattern: str, cell: Cell) -> bool:
    """Whether a caveat explains why the cell lacks such a measure."""
    caveats, measure = cell.procedure.caveats(cell.seen, concatenate([])), built_in(pattern)
    named = [name for caveat in caveats for name in caveat.measures if name != "*"]
    return bool(matching(named, [pattern, *(measure.rests_on if measure else ())]))
