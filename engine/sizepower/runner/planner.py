"""Pack the missing replications into tasks, by what each cell has been measured to cost."""

import itertools
import math
import time
from collections import defaultdict, deque
from collections.abc import Sequence

from sizepower.cell import Cell
from sizepower.runner.tasks import Cost, Done, Task, TaskPiece
from sizepower.runner.workload import batch_step, first_batch

TRIES = 3

_ALIGNMENT = 256  # every block size divides it
_MOST_PIECES, _MOST_ROWS = 1024, 2**21
# A task lasts a sixtieth of the run so far, within these seconds, so that there is little to lose.
_SHORTEST, _LONGEST = 0.7, 20.0
_DRIVER_SECONDS = 0.015  # what a task costs the driver and dask's scheduler


def pieces_of(cells: Sequence[Cell], missing: Sequence[list[range]]) -> list[TaskPiece]:
    """The missing work as long pieces, each with all the cells that can share its samples."""
    changes: dict[tuple[str, str], dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    for position, (cell, gaps) in enumerate(zip(cells, missing, strict=True)):
        for edge in (edge for gap in gaps for edge in (gap.start, gap.stop)):
            changes[cell.origin, cell.design.dgp.key][edge] ^= {position}
    pieces = []
    for by_edge in changes.values():
        needy: set[int] = set()
        for start, stop in itertools.pairwise(sorted(by_edge)):
            if needy := needy ^ by_edge[start]:
                pieces.append(TaskPiece(tuple(sorted(needy)), range(start, stop)))
    return pieces


class Costs:
    """What has been measured so far. It outlasts the stages of a run."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self._known: dict[tuple[str, int], dict[frozenset[str], Cost]] = defaultdict(dict)

    def record(self, cells: Sequence[Cell], cost: Cost) -> None:
        design = cells[0].design
        self._known[design.dgp.key, design.n][frozenset(c.procedure.key for c in cells)] = cost

    def of(self, cells: Sequence[Cell]) -> Cost | None:
        """The cost of these procedures on this design, or else of the fewest that include them."""
        if not (known := self._known.get((cells[0].design.dgp.key, cells[0].design.n))):
            return None
        keys = frozenset(cell.procedure.key for cell in cells)
        return known.get(keys) or known.get(
            min(filter(keys.issubset, known), key=len, default=keys)
        )


class Planner:
    def __init__(self, cells: Sequence[Cell], missing: Sequence[list[range]], costs: Costs) -> None:
        self._cells, self._costs = cells, costs
        self._queue = deque(pieces_of(cells, missing))
        self.total = self._unplanned = self.weight(self._queue)
        """The work in all, as observations times procedures."""
        self._timed_seconds = self._timed_weight = 0.0
        self.given_up: list[tuple[TaskPiece, str]] = []
        """What the machine failed on at every try, with the last cause."""

    def __bool__(self) -> bool:
        return bool(self._queue)

    @property
    def seconds_left(self) -> float:
        """A rough forecast of the CPU time that has not been handed out."""
        known = self._timed_weight
        return self._unplanned * self._timed_seconds / known if known else math.inf

    def next_task(self, workers: int) -> Task:
        """Pieces that fill the task's time. Of those of unknown cost it gets a fair share."""
        task, room, rows = Task([], self._seconds(workers)), 1.0, _MOST_ROWS
        while self._queue and len(task.pieces) < _MOST_PIECES:
            piece = self._queue[0]
            if task.pieces and piece.failed_on != task.failed_on:
                break
            cells = [self._cells[position] for position in piece.cells]
            if cost := self._costs.of(cells):
                share, least = cost.seconds / task.seconds, cost.least
            else:
                share = 2 * workers * self.weight([piece]) / len(piece.span) / self.total
                least = first_batch(cells)
            count = int(min(room / share, rows / len(cells)))
            if task.pieces and count < min(len(piece.span), max(least, _ALIGNMENT)):
                break
            span = self._cut(max(count, least), batch_step(cells))
            task.pieces.append(piece._replace(span=span, cost=cost))
            room, rows = room - share * len(span), rows - len(cells) * len(span)
        self._unplanned -= self.weight(task.pieces)
        return task

    def _cut(self, count: int, step: int) -> range:
        """About `count` replications from the head of the queue: whole steps, or else blocks."""
        piece = self._queue.popleft()
        span, steps = piece.span, max(1, count // step)
        if count >= 0.75 * len(span) or steps * step >= len(span):
            return span
        grain = min(_ALIGNMENT, 1 << (count.bit_length() - 1))
        cut = span.start + steps * step if step > 1 else (span.start + count) // grain * grain
        self._queue.appendleft(piece._replace(span=range(cut, span.stop)))
        return range(span.start, cut)

    def _seconds(self, workers: int) -> float:
        """Long enough for the driver to keep up, and shorter at the end so that none is idle."""
        usual = min(max((time.monotonic() - self._costs.started) / 60, _SHORTEST), _LONGEST)
        left = self.seconds_left
        at_end = max(left / (2 * workers), math.sqrt(left * _DRIVER_SECONDS), 0.1)
        return min(max(usual, 2 * workers * _DRIVER_SECONDS), at_end)

    def record(self, task: Task, done: Done) -> int:
        """Learn from a task, and take back what it left. Returns the weight that is settled."""
        for cells, cost in done.costs.items():
            self._costs.record([self._cells[position] for position in cells], cost)
        for piece in task.pieces:
            if measured := done.costs.get(piece.cells):
                self._timed_seconds += measured.seconds * len(piece.span)
                self._timed_weight += self.weight([piece])
        again = [p._replace(tries=p.tries + 1) for p, _ in done.lost if p.tries + 1 < TRIES]
        self.given_up += [lost for lost in done.lost if lost[0].tries + 1 >= TRIES]
        self._queue.extendleft(reversed(done.left))
        self._queue.extend(again)
        self._unplanned += (returned := self.weight([*done.left, *again]))
        return self.weight(task.pieces) - returned

    def weight(self, pieces: Sequence[TaskPiece]) -> int:
        return sum(
            len(p.span) * len(p.cells) * self._cells[p.cells[0]].design.values_per_sample
            for p in pieces
        )
