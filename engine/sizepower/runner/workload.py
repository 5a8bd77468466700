"""What a worker does: draw replications, and run procedures on them."""

import ctypes
import functools
import math
import platform
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numba.core import event

from sizepower.cell import Cell
from sizepower.errors import RunError, cause_of
from sizepower.numerics.samples import Samples
from sizepower.numerics.spans import runs_of
from sizepower.numerics.streams import seeded
from sizepower.plugins.environment import noticing
from sizepower.plugins.function import Plugin
from sizepower.procedures.faults import MACHINE_FAILED
from sizepower.procedures.isolation import is_of_machine, pausing, witnessing
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.procedures.running import run_on_batch
from sizepower.runner.activity import DRAWING, Activity
from sizepower.runner.drawing import Drawer
from sizepower.runner.tasks import Computed, Cost, Done, Task, TaskPiece
lazy from sizepower.store.outcomes import encoded

# A batch is large enough to hide the cost of Python, and small enough to stay in the cache.
_BATCH_ROWS = 1024
_BATCH_VALUES = 2**21
_FIRST_BATCH = 8  # shows what a cell costs
_MOMENT = 0.02  # seconds
_FULL_BATCH = 8.0  # the seconds that built-in fits may take to fill one batch
_PLUGIN_BATCH = 1.0  # seconds, which also bounds any memory of a plug-in that cannot be measured
_LONGEST_STEP = 8192
_LONGEST_STRETCH = 2**18


@dataclass(frozen=True, eq=False)
class Workload:
    """All that tasks refer to. It travels to each worker once."""

    cells: list[Cell]
    references: Mapping[str, Outcome]
    """The references' outcomes, by the sweep point of each one's cell, which is a hash of it."""
    timeout: float | None = None
    is_stored: bool = False
    _lately: dict[tuple[str, ...], tuple[float, int]] = field(default_factory=dict)
    """For some procedures, the seconds that a replication last took, and the size of its sample."""

    @functools.cached_property
    def has_plugins(self) -> bool:
        return any(cell.plugins for cell in self.cells)

    @property
    def named_in_strings(self) -> list[tuple[Any, dict[str, Any]]]:
        """Functions of the user's, each with the globals that it reaches only by their names."""
        cells = (cell for cell in self.cells if cell.plugins)
        parts = (part for cell in cells for part in cell.parts if isinstance(part, Plugin))
        prints = {id(each): each for each in (part.fingerprint for part in parts)}
        return [entry for each in prints.values() for entry in each.named_in_strings]

    def perform(self, task: Task, activity: Activity) -> Done:
        return self.packed(self.run(task, activity), activity)

    def run(self, task: Task, activity: Activity | None = None) -> Done:
        keep_freed_memory()
        done, clock = Done(), _Clock(activity or Activity())
        with (
            event.install_listener("numba:compiler_lock", clock),
            np.errstate(all="ignore"),
            noticing() as done.notices,
            witnessing(done.note),
            pausing(clock.pause),
        ):
            for number, piece in enumerate(task.pieces):
                if number and clock.seconds() > task.seconds:
                    done.left += task.pieces[number:]
                    break
                with seeded(self.cells[piece.cells[0]].seed):
                    _PieceRun(self, piece, number, clock, done).until(task.seconds)
        clock.activity.begin()
        done.seconds = clock.seconds()
        return done

    def packed(self, done: Done, activity: Activity | None = None) -> Done:
        """The work with each cell's consecutive outcomes joined, and encoded if to be stored."""
        computed = _joined(done.computed)
        if not self.is_stored:
            return replace(done, computed=computed)
        named = [(self.cells[cell], start, outcome) for cell, start, outcome in computed]
        return replace(done, computed=[], encoded=encoded(named))

    def outcomes(self, cells: tuple[int, ...], span: range) -> list[Outcome]:
        """The outcomes of cells that share their samples, computed in this process."""
        done = self.run(Task([TaskPiece(cells, span)]))
        done.notices.log()
        for _, cause in done.lost:
            raise RunError(MACHINE_FAILED + cause)
        return [concatenate([c.outcome for c in done.computed if c.cell == p]) for p in cells]


def _joined(computed: Iterable[Computed]) -> list[Computed]:
    runs: list[tuple[int, int, list[Outcome]]] = []
    end = None
    for cell, start, outcome in sorted(computed, key=lambda one: one[:2]):
        if (cell, start) != end or start - runs[-1][1] >= _LONGEST_STRETCH:
            runs.append((cell, start, []))
        runs[-1][2].append(outcome)
        end = cell, start + len(outcome)
    return [Computed(cell, start, concatenate(outcomes)) for cell, start, outcomes in runs]


class _Clock(event.Listener):  # type: ignore[misc]
    """Seconds since the clock's start, without the time in numba's compiler or in starting R."""

    def __init__(self, activity: Activity) -> None:
        self.activity, self._start, self._depth = activity, time.perf_counter(), 0

    def seconds(self) -> float:
        return time.perf_counter() - self._start

    def pause(self, step: int) -> None:
        """1 as a pause begins, and -1 as it ends."""
        self.activity.pause(step)
        if 0 in (self._depth, self._depth + step):
            self._start -= step * time.perf_counter()
        self._depth += step

    def on_start(self, _: Any) -> None:
        self.pause(1)

    def on_end(self, _: Any) -> None:
        self.pause(-1)


class _PieceRun:
    """Computes a piece in batches, each sized by what the one before it cost."""

    def __init__(
        self, work: Workload, piece: TaskPiece, number: int, clock: _Clock, done: Done
    ) -> None:
        self.piece, self.clock, self.done = piece, clock, done
        self.cells, self.timeout = [work.cells[p] for p in piece.cells], work.timeout or math.inf
        self.announce = functools.partial(clock.activity.begin, number)
        self.drawer = Drawer(self.cells[0], functools.partial(self.announce, DRAWING))
        self.most, self.lately = batch_rows(self.cells), work._lately
        self.step = batch_step(self.cells)
        self.procedures = tuple(cell.procedure.key for cell in self.cells)
        twins = defaultdict(list)
        for position, cell in zip(piece.cells, self.cells, strict=True):
            twins[cell.content].append(position)
        self.distinct = [(work.cells[positions[0]], positions) for positions in twins.values()]
        """A cell of each content, which is computed once, and the positions of all that have it."""
        self.references = {
            key: work.references[reference.labels.point]
            for cell in self.cells
            for key, reference in cell.references.items()
        }
        self.failed: dict[tuple[tuple[int, ...], str], list[int]] = defaultdict(list)

    def until(self, deadline: float) -> None:
        span, cost = self.piece.span, self.piece.cost
        start = span.start
        while start < span.stop:
            left = deadline - self.clock.seconds()
            owed = cost.least - (start - span.start) if cost else 0
            if start > span.start and left <= 0 and owed <= 0:
                self.done.left.append(self.piece._replace(span=range(start, span.stop)))
                break
            batch = range(start, min(span.stop, start + self._count(cost, left, owed)))
            cost = self.done.costs[self.piece.cells] = self._cost(self._batch(batch) / len(batch))
            start = batch.stop
        for (cells, cause), replications in self.failed.items():
            pieces = (self.piece._replace(cells=cells, span=run) for run in runs_of(replications))
            self.done.lost += [(piece, cause) for piece in pieces]

    def _count(self, cost: Cost | None, seconds: float, owed: int) -> int:
        least = max(cell.procedure.least_batch for cell in self.cells)
        if cost is None:
            safe = self._safe_count() if seconds < math.inf else self.most
            wanted: float = max(first_batch(self.cells), safe)
        else:
            if any(cell.procedure.is_plugin for cell in self.cells):
                seconds = min(seconds, _PLUGIN_BATCH)
            wanted = min(max(seconds / cost.seconds, owed, least), self.timeout / 2 / cost.seconds)
        return max(1, int(min(wanted, self.most)) // self.step) * self.step

    def _safe_count(self) -> int:
        """How many replications would take a moment, going by these procedures' last design."""
        design = self.cells[0].design
        if design.dgp.draws_singly or self.procedures not in self.lately:
            return 0
        seconds, size = self.lately[self.procedures]
        return int(_MOMENT / seconds / max(1, design.values_per_sample / size) ** 2)

    def _cost(self, computing: float) -> Cost:
        computing, drawer = max(computing, 1e-9), self.drawer
        self.lately[self.procedures] = computing, self.cells[0].design.values_per_sample
        # A dear block of samples is used up, rather than drawn again for the next task.
        least = [min(drawer.least, drawer.least * drawer.seconds / computing)]
        if not any(cell.plugins for cell in self.cells):
            # A batch of fits has a fixed cost. Small batches would look dear, and so stay small.
            least.append(min(self.most, _FULL_BATCH / computing))
        least += [cell.least_task for cell in self.cells]
        least += [min(self.most, cell.procedure.least_batch) for cell in self.cells]
        return Cost(drawer.seconds + computing, int(max(least)))

    def _batch(self, span: range) -> float:
        """Compute these replications, and return the seconds that the procedures took."""
        try:
            x, error = self.drawer.batch(span)
        except (MemoryError, OSError) as raised:
            if len(span) > self.drawer.least:
                return self._batch(span[: len(span) // 2]) + self._batch(span[len(span) // 2 :])
            self.failed[self.piece.cells, cause_of(raised)] += span
            return 0.0
        numbers, started = np.arange(span.start, span.stop), self.clock.seconds()
        samples = Samples(x, numbers, self.cells[0].origin, self.references)
        for cell, positions in self.distinct:
            self._run(cell, positions, samples, error, span)
        samples.forget()
        return self.clock.seconds() - started

    def _run(
        self, cell: Cell, positions: list[int], samples: Samples, error: Any, span: range
    ) -> None:
        """A batch that the machine fails on is halved, since half of it may fit."""
        self.announce(positions[0], span)
        try:
            outcome = run_on_batch(cell.procedure, cell.seen, samples, error)
        except (MemoryError, OSError) as raised:
            if not is_of_machine(raised):
                raise
            cause = cause_of(raised)
        else:
            self.done.computed += [Computed(p, span.start, outcome) for p in positions]
            return
        if len(span) == 1:
            self.failed[tuple(positions), cause].append(span.start)
            return
        for half in slice(len(span) // 2), slice(len(span) // 2, None):
            self._run(cell, positions, samples.take(half), error[half], span[half])


def batch_rows(cells: list[Cell]) -> int:
    """How many replications of cells that share their samples go through the engine at once."""
    design, footprint = cells[0].design, max(cell.procedure.footprint for cell in cells)
    return min(_BATCH_ROWS, max(1, _BATCH_VALUES // (design.values_per_sample * footprint)))


def batch_step(cells: list[Cell]) -> int:
    """The number of replications of which each batch of these cells has a multiple."""
    steps = [cell.procedure.batch_step for cell in cells]
    return math.lcm(*steps) if math.lcm(*steps) <= _LONGEST_STEP else max(steps)


def first_batch(cells: list[Cell]) -> int:
    """How many replications are risked on cells whose cost is unknown."""
    footprint = max(cell.procedure.footprint for cell in cells)
    return max(_FIRST_BATCH // footprint, *(cell.least_task for cell in cells))


@functools.cache
def keep_freed_memory() -> None:
    """Stop glibc from returning each freed array to the system, which slows NumPy severalfold."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(trim_threshold, 256 * 2**20)
        mallopt(mmap_threshold, 32 * 2**20)
