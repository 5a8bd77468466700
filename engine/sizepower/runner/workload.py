"""What a worker does: draw a stretch of replications, and run procedures on them."""

import ctypes
import functools
import platform
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba.core import event

from sizepower.dgps.dgp import PartlyDrawnError
from sizepower.errors import InputError
from sizepower.numerics import batches
from sizepower.numerics.arrays import (
    Text,
    common,
    failures,
    finite_rows,
    first_cause,
    no_failures,
)
from sizepower.numerics.batches import Batch
from sizepower.numerics.samples import Samples
from sizepower.numerics.streams import block_size, seeded, stream
from sizepower.plugins.environment import Notices, noticing
from sizepower.plugins.function import Plugin
from sizepower.procedures.isolation import noted
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.procedures.running import run_on_batch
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
    notices: Notices
    """The Python warnings that plug-ins raised."""


@dataclass(frozen=True)
class Workload:
    """All that tasks refer to. It travels to each worker once."""

    cells: list[Cell]
    references: Mapping[str, Outcome]
    """By the sweep point of the reference's own cell, which is a hash of it."""

    @property
    def has_plugins(self) -> bool:
        return any(cell.plugins for cell in self.cells)

    @property
    def named_in_strings(self) -> list[tuple[Any, dict[str, Any]]]:
        """Functions of the user's, each with the globals that it reaches only by their names."""
        parts = (part for cell in self.cells for part in cell.parts if isinstance(part, Plugin))
        prints = {id(each): each for each in (part.fingerprint for part in parts)}
        return [entry for each in prints.values() for entry in each.named_in_strings]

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
            seeded(cells[0].seed),
            noticing() as notices,
        ):
            for samples, error in self.batches(cells, task.span):
                for content, cell in distinct.items():
                    pieces[content].append(run_on_batch(cell.procedure, cell.seen, samples, error))
        joined = {content: concatenate(outcomes) for content, outcomes in pieces.items()}
        seconds = time.perf_counter() - started - sum(compiling)
        return Done([joined[cell.content] for cell in cells], seconds, notices)

    def batches(self, cells: list[Cell], span: range) -> Iterator[tuple[Samples, Text]]:
        """The samples of `span`, and for each the cause if it could not be drawn."""
        first = cells[0]
        references = {
            key: self.references[reference.labels.point]
            for cell in cells
            for key, reference in cell.references.items()
        }
        count, size = batch_rows(cells), block_size(first.design.values_per_sample)

        @functools.lru_cache(maxsize=1)
        def block(number: int) -> tuple[range, Batch, Text]:
            needed = common(span, range(number * size, (number + 1) * size))
            rows = range(needed.start % size, needed.start % size + len(needed))
            return needed, *_draw_block(first, number, size, rows)

        for start in range(span.start, span.stop, count):
            stop = min(start + count, span.stop)
            drawn, xs, errors = zip(
                *map(block, range(start // size, (stop - 1) // size + 1)), strict=True
            )
            wanted = slice(start - drawn[0].start, stop - drawn[0].start)
            x, error = batches.take(batches.joined(xs), wanted), np.concatenate(errors)[wanted]
            yield Samples(x, np.arange(start, stop), first.origin, references), error


def batch_rows(cells: list[Cell]) -> int:
    """How many replications of cells that share their samples go through the engine at once."""
    design, footprint = cells[0].design, max(cell.procedure.footprint for cell in cells)
    return min(_BATCH_ROWS, max(1, _BATCH_VALUES // (design.values_per_sample * footprint)))


def _draw_block(cell: Cell, number: int, size: int, rows: range) -> tuple[Batch, Text]:
    """Some `rows` of a block of `size` samples, and the cause for each that failed."""
    design, error = cell.design, no_failures(len(rows))
    try:
        with seeded(cell.seed):
            x = design.dgp.draw_batch(stream(cell.origin, "block", number), size, design.n, rows)
    except InputError:
        raise
    except (Exception, SystemExit) as raised:
        if isinstance(raised, PartlyDrawnError) and raised.dgp is design.dgp:
            x, by_row = raised.x, raised.raised
        else:
            shape = (design.n, design.dimension) if design.dimension > 1 else (design.n,)
            x = [None] * len(rows) if design.variables else np.full((len(rows), *shape), np.nan)
            by_row = dict.fromkeys(range(len(rows)), raised)
        for row, cause in by_row.items():
            error[row] = f"the DGP failed: {noted(cause)}"
    if isinstance(x, np.ndarray):
        error = first_cause(error, failures(~finite_rows(x), "the DGP gave no finite sample"))
    return x, error


@functools.cache
def keep_freed_memory() -> None:
    """Stop glibc from returning each freed array to the system, which slows NumPy severalfold."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(trim_threshold, 256 * 2**20)
        mallopt(mmap_threshold, 32 * 2**20)
