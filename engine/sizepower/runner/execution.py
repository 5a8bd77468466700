"""Bring a run folder up to date with a study."""

import functools
import logging
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field

from sizepower.analysis.estimates import Results
from sizepower.analysis.precision import FIRST_LOOK, is_precise, next_look, shortfall
from sizepower.analysis.summary import foreseen_warnings, summarise
from sizepower.plugins.environment import Notices
from sizepower.procedures.outcome import Outcome
from sizepower.runner.computing import compute_spans, performed, read_references, reference_cells
from sizepower.runner.spot_check import changed_plugins, erratic_plugins, spots
from sizepower.runner.trials import tried
from sizepower.runner.workers import Workers
from sizepower.runner.workload import Workload
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Manifest
from sizepower.store.outcomes import OutcomeStore
from sizepower.store.summary_file import RunWarning
from sizepower.study.cell import Cell
from sizepower.study.study import Study

logger = logging.getLogger(__name__)

_CHANGED = (
    "Warning: the stored outcomes of %s differ from those that come out now, although the code is "
    "the same. A data file or a library may have changed. The old rows have moved to superseded/, "
    "and their cells are recomputed."
)


def execute(
    study: Study, folder: RunFolder, workers: Workers, *, progress: bool
) -> tuple[int, int]:
    """Compute what is missing and write the summary. Returns the outcomes reused and computed."""
    with folder.claimed():
        workers.reach()
        study = tried(study, workers, progress=progress)
        folder.begin(Manifest.of(study, folder.path))
        foreseen = foreseen_warnings(study)
        warn(foreseen)
        store = folder.replications()
        store.arrange(study.cells)
        updater = _StoreUpdater(study.name, folder, workers, progress)
        updater.retire_changed(store, study.cells)

        precision = study.settings.precision
        counts = {
            c: min(FIRST_LOOK, c.replications) if precision else c.replications for c in study.cells
        }
        open_cells, computed = study.cells, 0
        while open_cells:
            computed += updater.update(store, {cell: counts[cell] for cell in open_cells})
            open_cells = [
                cell
                for cell in open_cells
                if precision
                and counts[cell] < cell.replications
                and not is_precise(Results(cell, store.read(cell, counts[cell])), precision)
            ]
            counts |= {c: min(next_look(counts[c]), c.replications) for c in open_cells}

        summary, warnings = summarise(study, store, counts, functools.partial(shortfall, precision))
        folder.finish(Manifest.of(study, folder.path, list(counts.values())), summary, warnings)
    updater.notices.log()
    given = {warning.text for warning in foreseen}
    warn(warning for warning in warnings if warning.text not in given)
    for measure in {name for cell in study.cells for name in cell.measures} - {*summary["measure"]}:
        logger.warning(f"No cell has '{measure}': it lacks that output, its truth or its partner.")
    reused = sum(counts.values()) - computed
    logger.info(
        f"{study.name}: computed {computed:,} outcomes and reused {reused:,}, in {folder.path}"
    )
    return reused, computed


def warn(warnings: Iterable[RunWarning]) -> None:
    for warning in warnings:
        logger.warning("Warning for %s", warning)


@dataclass(frozen=True)
class _StoreUpdater:
    title: str
    folder: RunFolder
    workers: Workers
    progress: bool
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
        stretches = performed(
            self.title + stage, workload, wanted, self.workers, self.notices, shown=self.progress
        )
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
