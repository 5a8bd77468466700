"""Cut the missing replications into tasks, sized by what earlier tasks cost."""

import itertools
import time
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence

from sizepower.runner.workload import Task, batch_rows
from sizepower.study.cell import Cell

_FIRST_TASK = 8
_GROWTH = 64
_LARGEST_TASK = 2**16
_ALIGNMENT = 256  # every block size divides it
# A task lasts a sixtieth of the run so far, within these seconds: little to lose, few files.
_SHORTEST, _LONGEST = 0.7, 20.0
_FULL_BATCH = 8.0  # the seconds that a task may take to fill one batch


def stretches(cells: Sequence[Cell], missing: Sequence[list[range]]) -> list[Task]:
    """The missing work as long tasks, each with all the cells that can share its samples."""
    by_samples = defaultdict(list)
    for position, cell in enumerate(cells):
        by_samples[cell.origin, cell.design.dgp.key].append(position)
    found = []
    for positions in by_samples.values():
        edges = sorted({e for p in positions for gap in missing[p] for e in (gap.start, gap.stop)})
        for start, stop in itertools.pairwise(edges):
            if needy := tuple(p for p in positions if any(start in gap for gap in missing[p])):
                found.append(Task(needy, range(start, stop)))
    return found


class Planner:
    def __init__(self, cells: Sequence[Cell], missing: Sequence[list[range]]) -> None:
        self._cells = cells
        self._queue = deque(stretches(cells, missing))
        self._started = time.monotonic()
        self._costs: dict[Hashable, tuple[float, int]] = {}
        self.total = self._unplanned = sum(map(self.weight, self._queue))
        """The work in all, as observations times procedures."""

    def __bool__(self) -> bool:
        return bool(self._queue)

    @property
    def share_planned(self) -> float:
        return 1 - self._unplanned / self.total

    def next_task(self) -> Task:
        cells, span = whole = self._queue.popleft()
        count = max(self._affordable(whole), self._cells[cells[0]].least_task)
        if count < 0.75 * len(span):
            grain = min(_ALIGNMENT, 1 << (count.bit_length() - 1))
            cut = (span.start + count) // grain * grain
            self._queue.appendleft(Task(cells, range(cut, span.stop)))
            span = range(span.start, cut)
        self._unplanned -= self.weight(Task(cells, span))
        return Task(cells, span)

    def record(self, task: Task, seconds: float) -> None:
        """Learn from a finished task, for its own cells and for others with its procedures."""
        cost = max(seconds, 1e-6) / self.weight(task)
        self._costs[task.cells] = cost, _GROWTH * len(task.span)
        self._costs[self._procedures(task)] = cost, min(_GROWTH * len(task.span), 2048)

    def _affordable(self, task: Task) -> int:
        known = self._costs.get(task.cells) or self._costs.get(self._procedures(task))
        cells = [self._cells[position] for position in task.cells]
        if known is None:
            return max(1, _FIRST_TASK // max(cell.procedure.footprint for cell in cells))
        cost, most = known
        seconds = min(max((time.monotonic() - self._started) / 60, _SHORTEST), _LONGEST)
        per_replication = cost * self.weight(task) / len(task.span)
        count = int(seconds / per_replication)
        if not any(cell.plugins for cell in cells):
            # A batch of fits has a fixed cost. Small tasks would look dear, and so stay small.
            count = max(count, min(batch_rows(cells), int(_FULL_BATCH / per_replication)))
        return max(1, min(count, most, _LARGEST_TASK))

    def _procedures(self, task: Task) -> frozenset[str]:
        return frozenset(self._cells[p].procedure.key for p in task.cells)

    def weight(self, task: Task) -> int:
        design = self._cells[task.cells[0]].design
        return len(task.span) * len(task.cells) * design.values_per_sample
