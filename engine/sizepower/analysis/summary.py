"""The summary of a run: every measure of every cell, read one cell at a time."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sizepower.analysis.comparison import compare, comparison_warnings, suspected_percent
from sizepower.analysis.warnings import Warnings
from sizepower.cell import Cell, Labels
from sizepower.errors import InputError
from sizepower.measures.measure import Measure, output_of
from sizepower.measures.named import measure_of
from sizepower.measures.results import NOTHING, Neighbour, Results
from sizepower.numerics.monte_carlo import Estimate
from sizepower.patterns import matching
from sizepower.procedures.caveat import REJECTIONS, STANDARD_ERRORS, Caveat, truth_of
from sizepower.procedures.outcome import concatenate
from sizepower.procedures.outputs import component_of, estimate_of
from sizepower.procedures.test import Test
from sizepower.store.summary_file import RunWarning
from sizepower.study.labels import unused
from sizepower.study.outline import Row, measure_names, names_in, summary_frame
from sizepower.study.study import Study

_NO_TWIN = Caveat(
    "The study has no matching cell under the null, so there is no size-adjusted power."
)
_SEVERAL_NULLS = Caveat(
    "There is no size-adjusted power, because `nulls` lists several DGPs. Give each alternative "
    "its `null_dgp`, or name one in a measure such as `adjusted@0.05:LABEL`.",
    REJECTIONS,
    is_note=True,
)


def estimates(results: Results, neighbour: Neighbour) -> Iterator[tuple[str, Estimate]]:
    """Every measure that the cell has."""
    for name in measure_names(results.cell, results.usable):
        with np.errstate(all="ignore"):
            estimate = measure_of(name, results).estimate(results, neighbour)
        if estimate is not None:
            yield name, estimate


class Summary(NamedTuple):
    frame: pd.DataFrame
    warnings: list[RunWarning]
    labels: dict[int, str]
    """For each row that is of a component of a labelled vector, that label."""
    comparison: pd.DataFrame | None
    """The comparison with the study's published numbers, if it has any."""


Judge = Callable[[Results, str, Estimate], str | None]
"""Gives a further caveat on one number of a cell, if there is one."""


def summarise(
    study: Study, read: Callable[[Cell, int], Results], counts: Mapping[Cell, int], judge: Judge
) -> Summary:
    """The summary over the first `counts[cell]` replications of each cell."""
    rows, warnings, labels = _rows(study, lambda cell: read(cell, counts[cell]), judge)
    frame = summary_frame(rows, study.points)
    warnings += _unused_labels(study, frame)
    if study.published is None:
        return Summary(frame, warnings, labels, None)
    try:
        matches = study.matches(((row.labels, row.measure) for row in rows), labels)
    except InputError as error:
        # Only the run has shown the outputs of the plug-ins. Its summary is still to be kept.
        return Summary(
            frame, [*warnings, RunWarning("the comparison", str(error), [])], labels, None
        )
    comparison = compare(study, matches, frame)
    warnings += comparison_warnings(study, matches) + suspected_percent(comparison)
    return Summary(frame, warnings, labels, comparison)


def foreseen_warnings(study: Study) -> list[RunWarning]:
    """The warnings that can be given before any replication has run."""
    nothing = concatenate([])
    rows, warnings, _ = _rows(study, lambda cell: Results(cell, nothing), lambda *number: None)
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
    study: Study, read: Callable[[Cell], Results], judge: Judge
) -> tuple[list[Row], list[RunWarning], dict[int, str]]:
    cells = {cell.labels: cell for cell in study.cells}
    warnings = Warnings(list(cells))

    @functools.lru_cache(maxsize=1)
    def neighbour(labels: Labels) -> Results | None:
        return read(cells[labels]) if labels in cells else None

    rows: list[Row] = []
    labels: dict[int, str] = {}
    on_dgps = {(labels.dgp, labels.procedure) for labels in cells}
    with_a_null = {cell.labels.procedure for cell in study.cells if cell.null}
    lists_several = isinstance(listed := study.settings.nulls, list) and bool(listed)
    for cell in study.cells:
        results, twin, of_study = read(cell), cell.null_twin, []
        if isinstance(cell.procedure, Test):
            if twin and twin not in cells and (twin.dgp, twin.procedure) in on_dgps:
                warnings.add(_NO_TWIN, cell.labels)
            lacks_null = lists_several and not cell.null and cell.labels.procedure in with_a_null
            if lacks_null and not matching(["adjusted@*"], cell.measures):
                of_study.append(_SEVERAL_NULLS)
        due = [measure_of(name, results) for name in measure_names(cell, results.usable)]
        for caveat in results.caveats:
            if caveat.always or any(measure.among([caveat]) for measure in due):
                warnings.add(caveat, cell.labels)
        for name, one in _at_least_one(estimates(results, neighbour)):
            measure = measure_of(name, results)
            caveats = measure.caveats(results, neighbour) + measure.among(of_study)
            if verdict := judge(results, name, one):
                caveats.append(Caveat(verdict))
            if len(one.influence) < len(results.usable) and not measure.is_paired:
                caveats.append(_without_value(measure, one, results))
            for caveat in caveats:
                warnings.add(caveat, cell.labels, len(rows))
            if results.labels and (label := _label_of(name, results)) is not None:
                labels[len(rows)] = label
            counts = _counts(one, results, measure.other(cell, neighbour))
            rows.append(Row(cell.labels, name, one.value, one.se, *counts))
    return rows, warnings.gathered(), labels


def _label_of(measure: str, results: Results) -> str | None:
    vector, k = component_of(estimate_of(output_of(measure) or "")) or ("", 0)
    return next(iter(results.labels.get(vector, [])[k : k + 1]), None)


def _without_value(measure: Measure, one: Estimate, results: Results) -> Caveat:
    """Replications that did not fail may still lack an output, such as a delay or an interval."""
    output, lacking = (
        getattr(measure, "output", None) or measure,
        len(results.usable) - len(one.influence),
    )
    is_of_errors = STANDARD_ERRORS in measure.rests_on
    what = f"standard error or interval for {output}" if is_of_errors else f"value of {output}"
    if (
        truth_of(str(output)) in measure.rests_on
        and np.isnan(results.truth.get(str(output), 0)).any()
    ):
        what = f"true value of {output}, or no {what}"
    return Caveat(
        "Replications that lack an output are left out of its measures:",
        is_note=True,
        detail=f"{lacking:,} of {len(results.usable):,} have no {what}",
    )


def _counts(one: Estimate, results: Results, other: Results | None) -> tuple[int, int]:
    """The replications behind a number, and those that failed in either cell that it rests on."""
    total, usable = len(results.outcome), len(one.influence)
    if other is None:
        return usable, total - len(results.usable)
    failed = np.union1d(*(np.flatnonzero(~side.outcome.usable) for side in (results, other)))
    return min(usable, total - int(np.sum(failed < total))), len(failed)


def _at_least_one(measured: Iterator[tuple[str, Estimate]]) -> Iterator[tuple[str, Estimate]]:
    """A cell with no measure still gets a row, which shows its failures."""
    yield next(measured, ("mean", NOTHING))
    yield from measured
