"""The summary of a run: every measure of every cell, read one cell at a time."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sizepower.analysis.comparison import compare, comparison_warnings, suspected_percent
from sizepower.analysis.estimates import caveats, estimate
from sizepower.analysis.results import NOTHING, Neighbour, Results
from sizepower.analysis.warnings import Warnings
from sizepower.errors import InputError
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.procedures.test import Test
from sizepower.store.outcomes import OutcomeStore
from sizepower.store.summary_file import RunWarning
from sizepower.study.cell import Cell, Labels
from sizepower.study.labels import unused
from sizepower.study.layouts import matching
from sizepower.study.measures import is_paired
from sizepower.study.outline import Row, measure_names, names_in, summary_frame
from sizepower.study.study import Study

_NO_TWIN = "The study has no matching cell under the null, so there is no size-adjusted power."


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
    comparison: pd.DataFrame | None
    """With the study's published numbers, if it has any."""


Judge = Callable[[Results, str, Estimate], str | None]
"""Gives a further caveat on one number of a cell, if there is one."""


def summarise(
    study: Study, store: OutcomeStore, counts: Mapping[Cell, int], judge: Judge
) -> Summary:
    """The summary over the first `counts[cell]` replications of each cell."""
    rows, warnings = _rows(study, lambda cell: store.read(cell, counts[cell]), judge)
    frame = summary_frame(rows, study.points)
    warnings += _unused_labels(study, frame)
    if study.published is None:
        return Summary(frame, warnings, None)
    try:
        matches = study.matches((row.labels, row.measure) for row in rows)
    except InputError as error:
        # Only the run has shown the outputs of the plug-ins. Its summary is still to be kept.
        return Summary(frame, [*warnings, RunWarning("the comparison", str(error), [])], None)
    comparison = compare(study, matches, frame)
    warnings += comparison_warnings(study, matches) + suspected_percent(comparison)
    return Summary(frame, warnings, comparison)


def foreseen_warnings(study: Study) -> list[RunWarning]:
    """The warnings that can be given before any replication has run."""
    nothing = concatenate([])
    rows, warnings = _rows(study, lambda cell: nothing, lambda *number: None)
    if study.settings.labels:
        # Any other label may name an output that only the run will show.
        doubtful = _unused_labels(study, summary_frame(rows, study.points))
        warnings += [warning for warning in doubtful if "Did you mean" in warning.text]
    return warnings + comparison_warnings(study, study.foreseen_matches)


def _unused_labels(study: Study, summary: pd.DataFrame) -> list[RunWarning]:
    if not (labels := study.settings.labels):
        return []
    names = names_in(summary, study.settings)
    return [RunWarning("the labels", text, []) for text in unused(labels, names)]


@np.errstate(all="ignore")
def _rows(
    study: Study, read: Callable[[Cell], Outcome], judge: Judge
) -> tuple[list[Row], list[RunWarning]]:
    cells = {cell.labels: cell for cell in study.cells}
    warnings = Warnings(list(cells))

    @functools.lru_cache(maxsize=1)
    def neighbour(labels: Labels) -> Results | None:
        return Results(cells[labels], read(cells[labels])) if labels in cells else None

    rows: list[Row] = []
    on_dgps = {(labels.dgp, labels.procedure) for labels in cells}
    for cell in study.cells:
        results, twin = Results(cell, read(cell)), cell.null_twin
        if (
            isinstance(cell.procedure, Test)
            and twin
            and twin not in cells
            and (twin.dgp, twin.procedure) in on_dgps
        ):
            warnings.add(_NO_TWIN, cell.labels)
        failures = len(results.outcome) - len(results.usable)
        for caveat in results.caveats:
            if caveat.always or matching(caveat.measures, measure_names(cell, results.usable)):
                warnings.add(caveat.text, cell.labels)
        for name, one in _at_least_one(estimates(results, neighbour)):
            texts = [caveat.text for caveat in caveats(name, results, neighbour)]
            for text in filter(None, [*texts, judge(results, name, one)]):
                warnings.add(text, cell.labels, len(rows))
            # A paired measure also loses the replications that its partner failed on.
            paired, usable = is_paired(name), len(one.influence)
            lost = failures if paired else len(results.outcome) - usable
            rows.append(Row(cell.labels, name, one.value, one.se, usable, lost))
    return rows, warnings.gathered()


def _at_least_one(found: Iterator[tuple[str, Estimate]]) -> Iterator[tuple[str, Estimate]]:
    """A cell with no measure still gets a row, which shows its failures."""
    yield next(found, ("mean", NOTHING))
    yield from found
