"""Complete a study by trial calls of its plug-in procedures, made where the run computes."""

import dataclasses
from collections.abc import Sequence

from sizepower.plugins.environment import Notices
from sizepower.plugins.procedures import PluginProcedure
from sizepower.plugins.trial_calls import Calls, TrialCall
from sizepower.runner.computing import compute_spans
from sizepower.runner.workers import Workers
from sizepower.study.cell import Cell
from sizepower.study.study import Study

# A cell goes on to the next stretch only while every call has failed.
_STRETCHES = range(3), range(3, 20), range(20, 100)


def tried(study: Study, workers: Workers, *, progress: bool = False) -> Study:
    """The study with a cell for each result of its plug-ins."""
    if study.is_complete:
        return study
    calls = trial_calls(study.name, study.cells, workers, progress=progress)
    return study.with_calls({cell.labels: found for cell, found in calls.items()}).checked()


def trial_calls(
    title: str, cells: Sequence[Cell], workers: Workers, *, progress: bool
) -> dict[Cell, Calls]:
    """What the plug-in procedure of each cell gives. Each is checked for flaws on one cell."""
    trials, first_with = {}, dict[str, Cell]()
    for cell in cells:
        if isinstance(procedure := cell.procedure, PluginProcedure):
            repeated = first_with.setdefault(procedure.key, cell) is cell
            trial = TrialCall.around(procedure, repeated=repeated)
            trials[dataclasses.replace(cell, procedure=trial, least_task=3)] = cell
    found, waiting = dict.fromkeys(trials.values(), Calls()), list(trials)
    for stretch in _STRETCHES:
        spans = dict.fromkeys(waiting, stretch)
        outcomes = compute_spans(
            f"{title}, trials", spans, {}, workers, Notices(), progress=progress
        )
        found |= {trials[trial]: Calls.of(outcome) for trial, outcome in outcomes.items()}
        waiting = [
            trial
            for trial in waiting
            if not outcomes[trial].usable.any() and trial.replications > stretch.stop
        ]
    flaws = {key: found[cell].flaw for key, cell in first_with.items()}
    return {cell: calls._replace(flaw=flaws[cell.procedure.key]) for cell, calls in found.items()}
