"""Compute the replications of cells on the workers."""

from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any

from sizepower.plugins.environment import Notices
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.runner.planner import Planner
from sizepower.runner.progress import progress_bar
from sizepower.runner.workers import Workers
from sizepower.runner.workload import Workload
from sizepower.store.outcomes import OutcomeStore
from sizepower.study.cell import Cell


def compute(
    title: str, cells: Sequence[Cell], workers: Workers, *, progress: bool
) -> dict[Cell, Outcome]:
    """Every replication of the cells, after their references. Nothing is stored."""
    if not cells:
        return {}
    first = compute(f"{title}, references", reference_cells(cells), workers, progress=progress)
    references = {cell.labels.point: first[cell] for cell in first}
    spans, notices = {cell: range(cell.replications) for cell in cells}, Notices()
    found = compute_spans(title, spans, references, workers, notices, progress=progress)
    notices.log()
    return found


def compute_spans(
    title: str,
    spans: Mapping[Cell, range],
    references: Mapping[str, Outcome],
    workers: Workers,
    notices: Notices,
    *,
    progress: bool,
) -> dict[Cell, Outcome]:
    """Some replications of each cell, given the references."""
    if not spans:
        return {}
    workload, gaps = Workload(list(spans), references), [[span] for span in spans.values()]
    pieces: dict[Cell, dict[int, Outcome]] = {cell: {} for cell in spans}
    stretches = performed(title, workload, gaps, workers, notices, shown=progress, transient=True)
    with closing(stretches):
        for cell, start, outcome in stretches:
            pieces[cell][start] = outcome
    return {cell: concatenate([own[s] for s in sorted(own)]) for cell, own in pieces.items()}


def performed(
    title: str,
    workload: Workload,
    gaps: list[list[range]],
    workers: Workers,
    notices: Notices,
    **bar: bool,
) -> Generator[tuple[Cell, int, Outcome], None, None]:
    """Each stretch of the gaps as it finishes: its cell, first replication and outcome."""
    planner = Planner(workload.cells, gaps)
    results: Any = workers.results(workload, planner)
    with progress_bar(title, planner.total, **bar) as advance, closing(results):
        for task, done in results:
            for position, outcome in zip(task.cells, done.outcomes, strict=True):
                yield workload.cells[position], task.span.start, outcome
            notices.update(done.notices)
            planner.record(task, done.seconds)
            advance(planner.weight(task))


def reference_cells(cells: Iterable[Cell]) -> list[Cell]:
    """The distinct simulations that must precede these cells."""
    return list({r.labels: r for cell in cells for r in cell.references.values()}.values())


def read_references(store: OutcomeStore, references: Iterable[Cell]) -> dict[str, Outcome]:
    """Stored references, as a `Workload` takes them."""
    return {cell.labels.point: store.read(cell, cell.replications) for cell in references}
