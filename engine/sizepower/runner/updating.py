"""Fill the gaps in a run folder's outcomes, and set aside those that no longer hold."""

import functools
import logging
import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sizepower.cell import Cell, Labels
from sizepower.errors import RunError
from sizepower.measures.results import Results
from sizepower.numerics.spans import runs_of
from sizepower.plugins.environment import Notices
from sizepower.procedures.faults import depends_on_machine, had_less_time, was_stored_in_error
from sizepower.procedures.outcome import Outcome
from sizepower.runner.computing import (
    Lost,
    compute_gaps,
    performed,
    read_references,
    reference_cells,
    truth_cells,
)
from sizepower.runner.spot_check import Spot, agreements, changed_plugins, erratic_plugins, spots
from sizepower.runner.stage import Stage, Steps
from sizepower.runner.tasks import Done
from sizepower.runner.workload import Workload
from sizepower.store.folder import RunFolder
from sizepower.store.outcomes import OutcomeStore

logger = logging.getLogger(__name__)

_CHANGED = (
    "Warning: the stored outcomes of %s differ from those computed now, although the code is the "
    "same. A data file or a library may have changed. The old rows have moved to superseded/, "
    "and their cells are recomputed."
)
_UNCHECKED = (
    "Warning: the stored outcomes of %s are reused unchecked, because some of them fail when they "
    "are computed again: %s."
)
_RETURNED = "The outcomes of %s in superseded/ agree with those computed now, and are used again."


@dataclass
class StoreUpdater:
    title: str
    folder: RunFolder
    timeout: float | None
    transient: bool = False
    """Whether each progress bar vanishes when it is full."""
    notices: Notices = field(default_factory=Notices)
    computed: int = 0
    """The outcomes so far, without those of references."""
    lost: Lost = field(default_factory=dict)
    _broken: dict[frozenset[type[Any]], str] = field(default_factory=dict)
    """Plug-ins that now fail on every sample that was checked, with the cause."""

    @functools.cached_property
    def store(self) -> OutcomeStore:
        return self.folder.replications()

    @functools.cached_property
    def references(self) -> OutcomeStore:
        return self.folder.references()

    def arrange(self, cells: Sequence[Cell]) -> None:
        self.store.arrange(cells)
        self.references.arrange(all_references(cells), keep_others=True)

    def revise(self, cells: Sequence[Cell], *, retry_failed: bool = False) -> Steps[None]:
        """Set aside the stored outcomes of these cells that may not hold any more."""

        def is_due(cause: str) -> bool:
            return retry_failed or had_less_time(cause, self.timeout) or was_stored_in_error(cause)

        if any(cell.plugins for cell in cells):
            yield from self._retire_changed(cells)
            yield from self._take_back_retired(cells)
        yield from self._retry_references(cells, is_due)
        self.store.forget_failures(cells, is_due)
        self.references.forget_failures(truth_cells(cells), is_due)

    def _retire_changed(self, cells: Sequence[Cell]) -> Steps[None]:
        """Retire the outcomes of plug-ins that no longer give what they gave."""
        erratic, references = erratic_plugins(cells), _auxiliary(cells)
        # References come first, since the cells are recomputed against them.
        for store, checked in (self.references, references), (self.store, cells):
            chosen = spots(store, checked, erratic)
            again = yield from self._spot_check(chosen)
            self._note_failures(again)
            if changed := changed_plugins(agreements(chosen, again)):
                logger.warning(_CHANGED, _named(changed))
                mark = secrets.token_hex(4)
                self.store.retire((cell for cell in cells if cell.plugins & changed), mark)
                self.references.retire((c for c in references if c.plugins & changed), mark)

    def _spot_check(self, chosen: Mapping[Cell, Spot]) -> Steps[dict[Cell, Outcome]]:
        return self._again("spot check", {c: spot.replications for c, spot in chosen.items()})

    def _note_failures(self, again: Mapping[Cell, Outcome]) -> None:
        """Tell of stored successes that fail now, as they do if a file has gone."""
        causes = {}
        for cell, outcome in again.items():
            for cause in outcome.error[~outcome.usable][:1]:
                causes[cell.plugins] = cause.rstrip(".")
                if not (outcome.usable.any() or depends_on_machine(cause)):
                    self._broken[cell.plugins] = causes[cell.plugins]
        for plugins, cause in causes.items():
            if not any(fewer < plugins and causes[fewer] == cause for fewer in causes):
                logger.warning(_UNCHECKED, _named(plugins), cause)

    def _take_back_retired(self, cells: Sequence[Cell]) -> Steps[None]:
        """Outcomes that were retired together return together, if all of them agree again."""
        erratic = erratic_plugins(cells)
        stores = (self.references, _auxiliary(cells)), (self.store, cells)
        own = [(store, [cell for cell in among if cell.plugins]) for store, among in stores]
        for mark, contents in self.store.retirements().items():
            retired = [(store, [c for c in among if c.content in contents]) for store, among in own]
            if not any(s.missing(c, range(c.replications)) for s, among in retired for c in among):
                continue
            chosen, old = dict[Cell, Spot](), self.store.retired(mark)
            for _, among in retired:
                chosen |= spots(old, among, erratic, thorough=True)
            agrees = agreements(chosen, (yield from self._spot_check(chosen)))
            if {cell.content for cell in agrees} == contents and all(agrees.values()):
                logger.info(_RETURNED, _named({p for cell in agrees for p in cell.plugins}))
                for store, among in retired:
                    store.take_from([old], among, replacing=False)
                self.store.discard_retired(mark)

    def _retry_references(
        self, cells: Sequence[Cell], is_due: Callable[[str], bool]
    ) -> Steps[None]:
        """A reference that loses a failure changes every outcome that rests on it."""
        gaps = {
            reference: runs_of(due)
            for reference in reference_cells(cells)
            if (
                due := [
                    r for r, cause in self.references.failures(reference).items() if is_due(cause)
                ]
            )
        }
        again = yield from self._again("failed references", gaps)
        recovered = [cell for cell, outcome in again.items() if outcome.usable.any()]
        if names := {cell.labels for cell in recovered}:
            self.store.retire(c for c in cells if names & {r.labels for r in c.references.values()})
            self.references.forget_failures(recovered, is_due)

    def _again(self, stage: str, gaps: dict[Cell, list[range]]) -> Steps[dict[Cell, Outcome]]:
        """Compute without storing."""
        cells, given = yield from self._ready(list(gaps))
        wanted = {cell: gaps[cell] for cell in cells}
        outcomes, _ = yield from compute_gaps(f"{self.title}, {stage}", wanted, given, self.timeout)
        return outcomes

    def update(self, wanted: Mapping[Cell, range]) -> Steps[None]:
        """Compute and store the gaps among these replications of each cell."""
        count = yield from self._fill(self.store, wanted, self.title)
        self.computed += count
        spans: dict[Labels, range] = {}
        for cell, span in wanted.items():
            for truth in cell.truths.values():
                other = spans.get(truth.labels, span)
                spans[truth.labels] = range(
                    min(span.start, other.start), max(span.stop, other.stop)
                )
        truths = {truth: spans[truth.labels] for truth in truth_cells(wanted)}
        yield from self._fill(self.references, truths, f"{self.title}, true values")

    def missing(self, cell: Cell, wanted: range) -> list[range]:
        """The gaps among some of a cell's outcomes, or else among their true values."""
        of_truths = (self.references.missing(truth, wanted) for truth in cell.truths.values())
        return self.store.missing(cell, wanted) or next(filter(None, of_truths), [])

    def results(self, cell: Cell, count: int) -> Results:
        """The first replications of a cell, which must have no gaps."""
        truths = {name: self.references.read(truth, count) for name, truth in cell.truths.items()}
        return Results(cell, self.store.read(cell, count), truths)

    def _fill(self, store: OutcomeStore, wanted: Mapping[Cell, range], title: str) -> Steps[int]:
        gaps = {cell: store.missing(cell, span) for cell, span in wanted.items()}
        cells, references = yield from self._ready([cell for cell in gaps if gaps[cell]])
        if not cells:
            return 0
        for plugins, cause in self._broken.items():
            if any(plugins <= cell.plugins for cell in cells):
                raise RunError(
                    f"{_named(plugins)} now fails on samples that it has succeeded on before: "
                    f"{cause}. The stored outcomes are kept. Fix the problem, then run the same "
                    "command to compute the rest."
                )

        def take(done: Done) -> None:
            store.files.add(done.encoded)

        workload = Workload(cells, references, self.timeout, is_stored=True)
        save = functools.partial(store.files.save, if_due=True)
        missing = [gaps[cell] for cell in cells]
        try:
            lost = yield from performed(
                Stage(title, workload, missing, take, self.notices, self.transient, save)
            )
        finally:
            store.files.save()
        self.lost |= lost
        return sum(len(gap) for each in missing for gap in each)

    def _ready(self, cells: list[Cell]) -> Steps[tuple[list[Cell], dict[str, Outcome]]]:
        """The cells whose references are complete, once those are computed, and the references."""
        if not (references := reference_cells(cells)):
            return cells, {}
        broken = {cell.labels for cell in self.lost}
        wanted = {
            cell: range(cell.replications) for cell in references if cell.labels not in broken
        }
        yield from self._fill(self.references, wanted, f"{self.title}, references")
        whole = [c for c, span in wanted.items() if not self.references.missing(c, span)]
        names = {cell.labels for cell in whole}
        ready = [c for c in cells if all(r.labels in names for r in c.references.values())]
        return ready, read_references(self.references, whole)


def _named(plugins: Iterable[type[Any]]) -> str:
    return ", ".join(sorted(f"'{plugin.kind}'" for plugin in plugins))


def _auxiliary(cells: Sequence[Cell]) -> list[Cell]:
    return [*reference_cells(cells), *truth_cells(cells)]


def all_references(cells: Sequence[Cell]) -> list[Cell]:
    """The cells' references and true values, and the references that those need in turn."""
    direct = _auxiliary(cells)
    return direct and [*direct, *all_references(direct)]
