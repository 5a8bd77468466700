"""Fill the gaps in a run folder's outcomes, and set aside those that no longer hold."""

import logging
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field

from sizepower.plugins.environment import Notices
from sizepower.procedures.outcome import Outcome
from sizepower.runner.computing import compute_spans, performed, read_references, reference_cells
from sizepower.runner.spot_check import changed_plugins, erratic_plugins, spots
from sizepower.runner.workers import Workers
from sizepower.runner.workload import Workload
from sizepower.store.folder import RunFolder
from sizepower.store.outcomes import OutcomeStore
from sizepower.study.cell import Cell

logger = logging.getLogger(__name__)

_CHANGED = (
    "Warning: the stored outcomes of %s differ from those that come out now, although the code is "
    "the same. A data file or a library may have changed. The old rows have moved to superseded/, "
    "and their cells are recomputed."
)


@dataclass(frozen=True)
class StoreUpdater:
    title: str
    folder: RunFolder
    workers: Workers
    progress: bool
    transient: bool = False
    """Whether each progress bar vanishes when it is full."""
    notices: Notices = field(default_factory=Notices)

    def retire_changed(self, store: OutcomeStore, cells: list[Cell]) -> None:
        """Set aside the outcomes of plug-ins that no longer give what they gave."""
        erratic, references = erratic_plugins(cells), reference_cells(cells)
        # References come first, since the cells are recomputed against them.
        for checked_store, checked in (self.folder.references(), references), (store, cells):
            if not (chosen := spots(checked_store, checked, erratic)):
                continue
            spans = {cell: spot.span for cell, spot in chosen.items()}
            title, given = f"{self.title}, spot check", self._references(list(chosen))
            again = compute_spans(
                title, spans, given, self.workers, Notices(), progress=self.progress
            )
            if changed := changed_plugins(chosen, again):
                logger.warning(_CHANGED, ", ".join(sorted(f"'{p.kind}'" for p in changed)))
                self.folder.references().retire(c for c in references if c.plugins & changed)
                store.retire(cell for cell in cells if cell.plugins & changed)

    def update(self, store: OutcomeStore, counts: Mapping[Cell, int], stage: str = "") -> int:
        """Compute and store the gaps in each cell's first replications, and count them."""
        gaps = {cell: store.missing(cell, count) for cell, count in counts.items()}
        cells = [cell for cell in counts if gaps[cell]]
        if not cells:
            return 0
        workload = Workload(cells, self._references(cells))
        wanted = [gaps[cell] for cell in cells]
        title, bar = self.title + stage, {"shown": self.progress, "transient": self.transient}
        stretches = performed(title, workload, wanted, self.workers, self.notices, **bar)
        with closing(stretches):
            for cell, start, outcome in stretches:
                store.write(cell, start, outcome)
        return sum(len(gap) for cell in cells for gap in gaps[cell])

    def _references(self, cells: list[Cell]) -> dict[str, Outcome]:
        if not (references := reference_cells(cells)):
            return {}
        store = self.folder.references()
        store.arrange(references)
        self.update(store, {cell: cell.replications for cell in references}, ", references")
        return read_references(store, references)
