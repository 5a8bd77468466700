"""The summary of a run: every measure of every cell, read one cell at a time."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sizepower.analysis.estimates import NOTHING, Neighbour, Results, caveats, estimate
from sizepower.analysis.warnings import Warnings
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.store.outcomes import OutcomeStore
from sizepower.store.summary_file import RunWarning
from sizepower.study.cell import Cell
from sizepower.study.measures import PAIRED
from sizepower.study.outline import Row, measure_names, summary_frame
from sizepower.study.study import Study


def estimates(results: Results, neighbour: Neighbour) -> Iterator[tuple[str, Estimate]]:
    """Every measure that the cell has."""
    for name in measure_names(results.cell, results.usable):
        with np.errstate(all="ignore"):
            found = estimate(name, results, neighbour)
        if found is not None:
            yield name, found


class Summary(NamedTuple):
    frame: pd.DataFrame
    warnings: list[RunWarning]


Judge = Callable[[Results, str, Estimate], str | None]
"""Gives a further caveat on one number of a cell, if there is one."""


def summarise(
    study: Study, store: OutcomeStore, counts: Mapping[Cell, int], judge: Judge
) -> Summary:
    """The summary over the first `counts[cell]` replications of each cell."""
    return _summary(study, lambda cell: store.read(cell, counts[cell]), judge)


def foreseen_warnings(study: Study) -> list[RunWarning]:
    """The warnings that can be given before any replication has run."""
    nothing = concatenate([])
    return _summary(study, lambda cell: nothing, lambda *number: None).warnings


def _summary(study: Study, read: Callable[[Cell], Outcome], judge: Judge) -> Summary:
    cells = {cell.labels: cell for cell in study.cells}
    warnings = Warnings(list(cells))

    @functools.lru_cache(maxsize=1)
    def load(cell: Cell) -> Results:
        return Results(cell, read(cell))

    def beside(cell: Cell, **changed: Any) -> Results | None:
        other = cells.get(cell.labels._replace(**changed))
        return None if other is None else load(other)

    rows: list[Row] = []
    for cell in study.cells:
        results, neighbour = Results(cell, read(cell)), functools.partial(beside, cell)
        failures = len(results.outcome) - len(results.usable)
        for caveat in results.caveats:
            warnings.add(caveat.text, cell.labels)
        for name, one in _at_least_one(estimates(results, neighbour)):
            texts = [caveat.text for caveat in caveats(name, results, neighbour)]
            for text in filter(None, [*texts, judge(results, name, one)]):
                warnings.add(text, cell.labels, len(rows))
            # A paired measure also loses the replications that its partner failed on.
            paired, usable = name.startswith(PAIRED), len(one.influence)
            lost = failures if paired else len(results.outcome) - usable
            rows.append(Row(cell.labels, name, one.value, one.se, usable, lost))
    return Summary(summary_frame(rows, study.points), warnings.gathered())


def _at_least_one(found: Iterator[tuple[str, Estimate]]) -> Iterator[tuple[str, Estimate]]:
    """A cell with no measure still gets a row, which shows its failures."""
    yield next(found, ("mean", NOTHING))
    yield from found
