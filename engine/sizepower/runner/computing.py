"""Compute the replications of cells on the workers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from sizepower.cell import Cell
from sizepower.plugins.environment import Notices
from sizepower.procedures.faults import MACHINE_FAILED
from sizepower.procedures.outcome import Outcome, concatenate, failed
from sizepower.runner.driver import UnfinishedError
from sizepower.runner.planner import TRIES
from sizepower.runner.stage import Stage, Steps, replications_named
from sizepower.runner.tasks import Done
from sizepower.runner.workload import Workload
from sizepower.store.outcomes import OutcomeStore

Lost = dict[Cell, list[tuple[range, str]]]
"""The replications that the machine failed on at every try, with the cause."""


def compute(
    title: str, cells: Sequence[Cell], timeout: float | None = None
) -> Steps[dict[Cell, Outcome]]:
    """Every replication of the cells, after their references. Nothing is stored."""
    if not cells:
        return {}
    first = yield from compute(f"{title}, references", reference_cells(cells), timeout)
    references = {cell.labels.point: first[cell] for cell in first}
    gaps, notices = {cell: [range(cell.replications)] for cell in cells}, Notices()
    outcomes, lost = yield from compute_gaps(title, gaps, references, timeout, notices)
    notices.log()
    require_none(lost)
    return outcomes


def compute_gaps(
    title: str,
    gaps: Mapping[Cell, list[range]],
    references: Mapping[str, Outcome],
    timeout: float | None,
    notices: Notices | None = None,
) -> Steps[tuple[dict[Cell, Outcome], Lost]]:
    """Some replications of each cell, end to end. Those that were lost stand as failures."""
    if not gaps:
        return {}, {}
    cells, done = list(gaps), Done()
    workload = Workload(cells, references, timeout)
    stage = Stage(
        title, workload, [*gaps.values()], done.update, notices or Notices(), transient=True
    )
    lost = yield from performed(stage)
    by_cell: dict[Cell, dict[int, Outcome]] = {cell: {} for cell in cells}
    for position, start, outcome in done.computed:
        by_cell[cells[position]][start] = outcome
    for cell, losses in lost.items():
        by_cell[cell] |= {
            span.start: failed(len(span), MACHINE_FAILED + cause) for span, cause in losses
        }
    return {
        cell: concatenate([by_start[s] for s in sorted(by_start)])
        for cell, by_start in by_cell.items()
    }, lost


def performed(stage: Stage) -> Steps[Lost]:
    lost: Lost = defaultdict(list)
    for piece, cause in (yield stage):
        for position in piece.cells:
            lost[stage.workload.cells[position]].append((piece.span, cause))
    return dict(lost)


def require_none(lost: Lost) -> None:
    """Raise if the machine has failed on anything."""
    if not lost:
        return
    count = sum(len(span) for losses in lost.values() for span, _ in losses)
    cell, losses = next(iter(lost.items()))
    span, cause = min(losses, key=lambda one: one[0].start)
    raise UnfinishedError(
        f"the machine failed {TRIES} times on {count:,} of the outcomes, such as "
        f"{replications_named(span)} of {cell.labels}: {cause}. All other work is kept. Fix the "
        "problem, then run the same command to compute the rest."
    )


def reference_cells(cells: Iterable[Cell]) -> list[Cell]:
    """The distinct simulations that must precede these cells."""
    return list({r.labels: r for cell in cells for r in cell.references.values()}.values())


def truth_cells(cells: Iterable[Cell]) -> list[Cell]:
    """The distinct cells that read the true values of these, each with the most replications."""
    truths = sorted(
        (t for cell in cells for t in cell.truths.values()), key=lambda t: t.replications
    )
    return list({truth.labels: truth for truth in truths}.values())


def read_references(store: OutcomeStore, references: Iterable[Cell]) -> dict[str, Outcome]:
    """Stored references, as a `Workload` takes them."""
    return {cell.labels.point: store.read(cell, cell.replications) for cell in references}
