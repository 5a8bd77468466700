"""What a worker does: draw a stretch of replications, and run procedures on them."""

import ctypes
import functools
import platform
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba.core import event

from sizepower.dgps.dgp import PartlyDrawnError
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array, Text, failures, finite_rows, first_cause, no_failures
from sizepower.numerics.samples import Samples
from sizepower.numerics.streams import block_size, stream
from sizepower.procedures.isolation import isolated, noted
from sizepower.procedures.outcome import Outcome, concatenate, failed
from sizepower.study.cell import Cell

# A batch is large enough to hide the cost of Python, and small enough to stay in the cache.
_BATCH_ROWS = 1024
_BATCH_VALUES = 2**21


class Task(NamedTuple):
    """Some replications of cells that share their samples. The cells go by their position."""

    cells: tuple[int, ...]
    span: range


class Done(NamedTuple):
    outcomes: list[Outcome]
    """One for each cell of the task."""
    seconds: float
    """The time that it took, without compiling."""


@dataclass(frozen=True)
class Workload:
    """All that tasks refer to. It travels to each worker once."""

    cells: list[Cell]
    references: Mapping[str, Outcome]
    """By the sweep point of the reference's own cell, which is a hash of it."""

    @property
    def has_plugins(self) -> bool:
        return any(cell.has_plugins for cell in self.cells)

    def run(self, task: Task) -> Done:
        keep_freed_memory()
        cells = [self.cells[position] for position in task.cells]
        distinct = {cell.content: cell for cell in cells}
        pieces: dict[str, list[Outcome]] = {content: [] for content in distinct}
        compiling: list[float] = []
        started = time.perf_counter()
        with (
            event.install_timer("numba:compiler_lock", compiling.append),
            np.errstate(all="ignore"),
        ):
            for samples, error in self.batches(cells, task.span):
                for content, cell in distinct.items():
                    pieces[content] += _outcomes(cell, samples, error)
        joined = {content: concatenate(outcomes) for content, outcomes in pieces.items()}
        seconds = time.perf_counter() - started - sum(compiling)
        return Done([joined[cell.content] for cell in cells], seconds)

    def batches(self, cells: list[Cell], span: range) -> Iterator[tuple[Samples, Text]]:
        """The samples of `span`, and for each the cause if it could not be drawn."""
        first = cells[0]
        references = {
            key: self.references[reference.labels.point]
            for cell in cells
            for key, reference in cell.references.items()
        }
        rows, size = batch_rows(cells), block_size(first.design.n * first.design.dimension)
        block = functools.lru_cache(maxsize=1)(lambda number: _draw_block(first, number, size))
        for start in range(span.start, span.stop, rows):
            stop = min(start + rows, span.stop)
            blocks = [block(number) for number in range(start // size, (stop - 1) // size + 1)]
            wanted = slice(start % size, start % size + stop - start)
            x, error = (_joined(arrays)[wanted] for arrays in zip(*blocks, strict=True))
            yield Samples(x, np.arange(start, stop), first.origin, references), error


def batch_rows(cells: list[Cell]) -> int:
    """How many replications of cells that share their samples go through the engine at once."""
    design, footprint = cells[0].design, max(cell.procedure.footprint for cell in cells)
    return min(_BATCH_ROWS, max(1, _BATCH_VALUES // (design.n * design.dimension * footprint)))


def _joined(arrays: tuple[np.ndarray, ...]) -> np.ndarray:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _draw_block(cell: Cell, number: int, size: int) -> tuple[Array, Text]:
    n, d = cell.design.n, cell.design.dimension
    error = no_failures(size)
    try:
        x = cell.design.dgp.draw(stream(cell.origin, "block", number), size, n)
    except InputError:
        raise
    except (Exception, SystemExit) as raised:
        if isinstance(raised, PartlyDrawnError) and raised.dgp is cell.design.dgp:
            x, by_row = raised.x, raised.raised
        else:
            x = np.full((size, n, d) if d > 1 else (size, n), np.nan)
            by_row = dict.fromkeys(range(size), raised)
        for row, cause in by_row.items():
            error[row] = f"the DGP failed: {noted(cause)}"
    return x, first_cause(error, failures(~finite_rows(x), "the DGP gave no finite sample"))


def _outcomes(cell: Cell, samples: Samples, error: Text) -> list[Outcome]:
    def run(some: Samples) -> Outcome:
        return cell.procedure.run(some, cell.design)

    drawn = error == ""
    if drawn.all():
        return [isolated(run, samples)]
    rows, undrawn = np.flatnonzero(drawn), np.flatnonzero(~drawn)
    outcome = isolated(run, samples.take(rows)) if len(rows) else failed(0, "")
    order = np.argsort(np.concatenate([rows, undrawn]))
    return [concatenate([outcome, Outcome(error[undrawn])]).take(order)]


@functools.cache
def keep_freed_memory() -> None:
    """Stop glibc from returning each freed array to the system, which slows NumPy severalfold."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(trim_threshold, 256 * 2**20)
        mallopt(mmap_threshold, 32 * 2**20)
