"""Bring a run folder up to date with a study."""

import functools
import logging
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from sizepower.analysis.estimates import Results
from sizepower.analysis.precision import FIRST_LOOK, is_precise, next_look, shortfall
from sizepower.analysis.summary import foreseen_warnings, summarise
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.runner.planner import Planner
from sizepower.runner.progress import progress_bar
from sizepower.runner.workers import Workers
from sizepower.runner.workload import Workload
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Manifest
from sizepower.store.outcomes import OutcomeStore
from sizepower.store.summary_file import RunWarning
from sizepower.study.cell import Cell
from sizepower.study.study import Study

logger = logging.getLogger(__name__)


def execute(
    study: Study, folder: RunFolder, workers: Workers, *, progress: bool
) -> tuple[int, int]:
    """Compute what is missing and write the summary. Returns the outcomes reused and computed."""
    with folder.claimed():
        workers.reach()
        folder.begin(Manifest.of(study))
        foreseen = foreseen_warnings(study)
        warn(foreseen)
        store = folder.replications()
        store.arrange(study.cells)
        updater = _StoreUpdater(study.name, folder, workers, progress)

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
        folder.finish(Manifest.of(study, list(counts.values())), summary, warnings)
    warn(w for w in warnings if w.text not in {earlier.text for earlier in foreseen})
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


def compute(
    title: str, cells: Sequence[Cell], workers: Workers, *, progress: bool
) -> dict[Cell, Outcome]:
    """Every replication of the cells, after their references. Nothing is stored."""
    if not cells:
        return {}
    first = compute(f"{title}, references", reference_cells(cells), workers, progress=progress)
    workload = Workload(list(cells), {cell.labels.point: first[cell] for cell in first})
    gaps = [[range(cell.replications)] for cell in cells]
    pieces: dict[Cell, dict[int, Outcome]] = {cell: {} for cell in cells}
    with closing(
        _performed(title, workload, gaps, workers, shown=progress, transient=True)
    ) as performed:
        for cell, start, outcome in performed:
            pieces[cell][start] = outcome
    return {cell: concatenate([own[s] for s in sorted(own)]) for cell, own in pieces.items()}


def _performed(
    title: str, workload: Workload, gaps: list[list[range]], workers: Workers, **bar: bool
) -> Generator[tuple[Cell, int, Outcome], None, None]:
    """Each stretch of the gaps as it finishes: its cell, first replication and outcome."""
    planner = Planner(workload.cells, gaps)
    results: Any = workers.results(workload, planner)
    with progress_bar(title, planner.total, **bar) as advance, closing(results):
        for task, done in results:
            for position, outcome in zip(task.cells, done.outcomes, strict=True):
                yield workload.cells[position], task.span.start, outcome
            planner.record(task, done.seconds)
            advance(planner.weight(task))


def reference_cells(cells: Iterable[Cell]) -> list[Cell]:
    """The distinct simulations that must precede these cells."""
    return list({r.labels: r for cell in cells for r in cell.references.values()}.values())


def read_references(store: OutcomeStore, references: Iterable[Cell]) -> dict[str, Outcome]:
    """Stored references, as a `Workload` takes them."""
    return {cell.labels.point: store.read(cell, cell.replications) for cell in references}


@dataclass(frozen=True)
class _StoreUpdater:
    title: str
    folder: RunFolder
    workers: Workers
    progress: bool

    def update(self, store: OutcomeStore, counts: Mapping[Cell, int], stage: str = "") -> int:
        """Compute and store the gaps in each cell's first replications, and count them."""
        gaps = {cell: store.missing(cell, count) for cell, count in counts.items()}
        cells = [cell for cell in counts if gaps[cell]]
        if not cells:
            return 0
        workload = Workload(cells, self._references(cells))
        wanted = [gaps[cell] for cell in cells]
        performed = _performed(
            self.title + stage, workload, wanted, self.workers, shown=self.progress
        )
        with closing(performed):
            for cell, start, outcome in performed:
                store.write(cell, start, outcome)
        return sum(len(gap) for cell in cells for gap in gaps[cell])

    def _references(self, cells: list[Cell]) -> dict[str, Outcome]:
        if not (references := reference_cells(cells)):
            return {}
        store = self.folder.references()
        store.arrange(references)
        self.update(store, {cell: cell.replications for cell in references}, ", references")
        return read_references(store, references)
