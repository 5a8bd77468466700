"""The summary of a run: every measure of every cell, read one cell at a time."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sizepower.analysis.estimates import NOTHING, Neighbour, Results, estimate
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.procedures.test import Test
from sizepower.store.shelf import Shelf
from sizepower.study.cell import Cell
from sizepower.study.study import Study, swept_columns

COLUMNS = ["dgp", "n", "procedure", "measure", "value", "se", "replications", "failures"]


def measure_names(cell: Cell, outcome: Outcome) -> list[str]:
    """The procedure's usual measures, then those that the study asks for or implies."""
    names = cell.procedure.measures(cell.design, outcome)
    if (
        isinstance(cell.procedure, Test)
        and len(cell.nulls) == 1
        and cell.labels.dgp not in cell.nulls
    ):
        names = names + [f"adjusted@{level:.10g}" for level in cell.design.levels]
    return list(dict.fromkeys([*names, *cell.measures]))


def estimates(results: Results, neighbour: Neighbour) -> Iterator[tuple[str, Estimate]]:
    """Every measure that the cell has."""
    for name in measure_names(results.cell, results.outcome):
        with np.errstate(all="ignore"):
            found = estimate(name, results, neighbour)
        if found is not None:
            yield name, found


def summarise(study: Study, shelf: Shelf, counts: Mapping[Cell, int]) -> pd.DataFrame:
    """The summary over the first `counts[cell]` replications of each cell."""
    return _frame(study, lambda cell: shelf.read(cell, counts[cell]))


def outline(study: Study) -> pd.DataFrame:
    """The summary's rows as far as they can be foreseen, without values."""
    return _frame(study, lambda cell: concatenate([]))


def _frame(study: Study, read: Callable[[Cell], Outcome]) -> pd.DataFrame:
    cells = {cell.labels: cell for cell in study.cells}

    @functools.lru_cache(maxsize=1)
    def load(cell: Cell) -> Results:
        return Results(cell, read(cell))

    def beside(cell: Cell, **changed: Any) -> Results | None:
        other = cells.get(cell.labels._replace(**changed))
        return None if other is None else load(other)

    rows, points = [], []
    for cell in study.cells:
        results = Results(cell, read(cell))
        failures = int(np.sum(~results.outcome.usable))
        found = estimates(results, functools.partial(beside, cell))
        for name, value, se, usable in [
            (name, one.value, one.se, len(one.influence)) for name, one in found
        ] or [("mean", NOTHING.value, NOTHING.se, 0)]:
            # A paired measure also loses the replications that its partner failed on.
            paired = name.startswith(("gain", "adjusted"))
            lost = failures if paired else len(results.outcome) - usable
            rows.append((*cell.labels[:3], name, value, se, usable, lost))
            points.append(cell.labels.point)
    summary = pd.DataFrame(rows, columns=COLUMNS)
    for key, values in swept_columns(study.points).items():
        summary[key] = [values[point] for point in points]
    return summary
