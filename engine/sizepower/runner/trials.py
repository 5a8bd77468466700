"""Complete a study by trial calls of its plug-in procedures, made where the run computes."""

import dataclasses
from collections.abc import Iterable, Sequence

from sizepower.cell import Cell
from sizepower.plugins.procedures import PluginProcedure
from sizepower.plugins.trial_calls import Calls, TrialCall
from sizepower.runner.computing import compute_gaps
from sizepower.runner.stage import Steps
from sizepower.runner.tail_trials import wrong_tails
from sizepower.store.manifest import Manifest
from sizepower.study.study import Study

# A cell goes on to the next stretch only while every call has failed.
_STRETCHES = range(3), range(3, 20), range(20, 100)
_CALLS = 3  # of the function, in one trial


def tried(study: Study, earlier: Manifest | None = None) -> Steps[Study]:
    """The study with a cell for each result of its plug-ins, keyed as in an `earlier` run."""
    study = study.keyed_as_in(earlier.plugins or ()) if earlier else study
    if study.is_complete:
        return study
    calls = yield from trial_calls(study.name, study.cells, study.settings.timeout, earlier)
    return study.with_calls({cell.labels: shown for cell, shown in calls.items()}).checked()


def trial_calls(
    title: str, cells: Sequence[Cell], timeout: float | None, earlier: Manifest | None = None
) -> Steps[dict[Cell, Calls]]:
    """What the plug-in procedure of each cell gives. Each is checked for flaws on one cell."""
    trials, first_with = {}, dict[str, Cell]()
    for cell in cells:
        if isinstance(procedure := cell.procedure, PluginProcedure):
            repeated = first_with.setdefault(procedure.key, cell) is cell
            trial = TrialCall.around(procedure, repeated=repeated)
            trials[dataclasses.replace(cell, procedure=trial, least_task=3)] = cell
    unanswered = set(trials.values())
    calls, waiting = dict.fromkeys(trials.values(), Calls()), list(trials)
    for stretch in _STRETCHES:
        gaps, limit = {trial: [stretch] for trial in waiting}, timeout and _CALLS * timeout
        outcomes, _ = yield from compute_gaps(f"{title}, trials", gaps, {}, limit)
        calls |= {trials[trial]: Calls.of(outcome) for trial, outcome in outcomes.items()}
        unanswered -= {trials[trial] for trial in waiting if outcomes[trial].usable.any()}
        waiting = [t for t in waiting if trials[t] in unanswered and t.replications > stretch.stop]
    checked = {cell: calls[cell] for cell in first_with.values()}
    tails = yield from wrong_tails(title, checked, timeout)
    firsts = {cell: first_with[cell.procedure.key] for cell in calls}
    return {
        cell: calls[cell]._replace(flaw=calls[first].flaw, wrong_tails=tails[first])
        for cell, first in firsts.items()
    } | (_as_before(unanswered, earlier) if unanswered and earlier else {})


def _as_before(cells: Iterable[Cell], earlier: Manifest) -> dict[Cell, Calls]:
    """Calls that fail say nothing, so for the same code, what earlier calls showed still holds."""
    calls, contents = earlier.calls(), {cell.content for cell in earlier.cells}
    return {
        cell: shown
        for cell in cells
        if (shown := calls.get(cell.labels))
        and (cell.of_result(shown.results[0]) if shown.results else cell).content in contents
    }
