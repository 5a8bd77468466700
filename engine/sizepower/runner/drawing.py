"""Draw the samples of a cell's replications from its seed."""

import time
from collections.abc import Callable

import numpy as np

from sizepower.cell import Cell
from sizepower.dgps.dgp import PartlyDrawnError
from sizepower.errors import InputError
from sizepower.numerics import batches
from sizepower.numerics.arrays import Text, common, failures, finite_rows, first_cause, no_failures
from sizepower.numerics.batches import Batch
from sizepower.numerics.streams import seeded, stream
from sizepower.procedures.faults import DGP_FAILED
from sizepower.procedures.isolation import noted


class Drawer:
    """Keeps the last block, which the next batch may go on with."""

    def __init__(self, cell: Cell, announce: Callable[[range], None] = lambda span: None) -> None:
        self._cell, self._announce = cell, announce
        self._size = cell.block_size
        self.least = 1 if cell.design.dgp.draws_singly else self._size
        """How many samples the DGP draws at once, however few are asked for."""
        self.seconds = 0.0
        """What one sample took, the last time."""
        self._last: tuple[range, Batch, Text] | None = None

    def batch(self, span: range) -> tuple[Batch, Text]:
        """The samples, and for each the cause if it could not be drawn."""
        xs, errors = [], []
        for number in range(span.start // self._size, (span.stop - 1) // self._size + 1):
            block = range(number * self._size, (number + 1) * self._size)
            wanted = common(span, block)
            drawn, x, error = self._drawn(number, wanted if self.least == 1 else block)
            rows = slice(wanted.start - drawn.start, wanted.stop - drawn.start)
            xs.append(batches.take(x, rows))
            errors.append(error[rows])
        return batches.joined(xs), np.concatenate(errors)

    def _drawn(self, number: int, span: range) -> tuple[range, Batch, Text]:
        if self._last is None or self._last[0] != span:
            self._announce(span)
            first, started = span.start % self._size, time.perf_counter()
            rows = range(first, first + len(span))
            self._last = span, *_draw_block(self._cell, number, self._size, rows)
            self.seconds = (time.perf_counter() - started) / len(span)
        return self._last


def _draw_block(cell: Cell, number: int, size: int, rows: range) -> tuple[Batch, Text]:
    """Some `rows` of a block of `size` samples, and the cause for each that failed."""
    design, error = cell.design, no_failures(len(rows))
    try:
        with seeded(cell.seed):
            rng = stream(
                cell.origin, "block", number, generator=cell.generator, is_common=cell.is_common
            )
            x = design.dgp.draw_batch(rng, size, design.n, rows)
    except InputError:
        raise
    except (Exception, SystemExit) as raised:
        if isinstance(raised, PartlyDrawnError) and raised.dgp is design.dgp:
            x, by_row = raised.x, raised.raised
        else:
            shape = design.dgp.sample_shape(design.n)
            x = [None] * len(rows) if design.variables else np.full((len(rows), *shape), np.nan)
            by_row = dict.fromkeys(range(len(rows)), raised)
        for row, cause in by_row.items():
            error[row] = DGP_FAILED + noted(cause)
    if isinstance(x, np.ndarray):
        error = first_cause(error, failures(~finite_rows(x), "the DGP gave no finite sample"))
    return x, error
