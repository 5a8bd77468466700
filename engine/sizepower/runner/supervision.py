"""Run a task in a sandbox, and find the samples that crash it or pass the timeout.

A fault belongs to a sample only if it comes again when that sample runs alone in a fresh process.
A kill from outside never does.
"""

import time
from collections import deque
from collections.abc import Collection
from dataclasses import replace

from sizepower.errors import RunError
from sizepower.numerics.arrays import common
from sizepower.procedures.faults import DGP_FAILED
from sizepower.procedures.outcome import failed
from sizepower.runner.activity import DRAWING, IDLE
from sizepower.runner.sandbox import Listener, Parcel, Sandbox, StoppedError
from sizepower.runner.tasks import Computed, Done, Task, TaskPiece

_PARTS = 32  # into which a batch is split
_LEAST_SECONDS = 3.0  # of searching, before the rest is handed back
_TRIES = 3


class Supervisor:
    def __init__(
        self, sandbox: Sandbox, parcel: Parcel, live: Collection[str], listener: Listener
    ) -> None:
        self._sandbox, self._parcel, self._live, self._listener = sandbox, parcel, live, listener
        self._done, self._pending = Done(), deque[TaskPiece]()
        self._undrawable: list[tuple[TaskPiece, str]] = []

    def perform(self, task: Task) -> Done:
        try:
            return self._call("perform", task)
        except StoppedError as stop:
            done, number = self._done, stop.call.piece
            done.left += task.pieces[number + 1 :]
            # Only a request for this piece alone can show a sample to be at fault.
            self._narrow(task.pieces[number], replace(stop, was_fresh=False))
            self._pending.extendleft(reversed(task.pieces[:number]))
        deadline = time.monotonic() + max(task.seconds, _LEAST_SECONDS)
        while self._pending and not ((done.stopped or done.lost) and time.monotonic() > deadline):
            self._attempt(self._pending.popleft())
        done.left[:0] = self._pending
        return self._call("packed", done)

    def _call(self, method: str, argument: Task | Done) -> Done:
        """A process that ends outside any call of a procedure is simply started again."""
        for _ in range(_TRIES):
            try:
                return self._sandbox.call(
                    self._parcel, self._live, method, argument, self._listener
                )
            except StoppedError as stop:
                if stop.call.cell != IDLE:
                    raise
                cause = stop.cause
        raise RunError(f"a worker cannot load the study: {cause}")

    def _attempt(self, piece: TaskPiece) -> None:
        for block, cause in self._undrawable:
            if piece.cells == block.cells and common(piece.span, block.span) == piece.span:
                return self._fail(piece, cause)
        try:
            return self._done.update(self._call("run", Task([piece])))
        except StoppedError as stop:
            return self._narrow(piece, stop)

    def _narrow(self, piece: TaskPiece, stop: StoppedError) -> None:
        """Judge the call that was stopped if it was of one sample, and otherwise split it."""
        call, contents = stop.call, self._parcel.contents
        rows = common(piece.span, range(call.start, call.stop))
        cells = [
            c for c in piece.cells if call.cell == DRAWING or contents[c] == contents[call.cell]
        ]
        suspect = piece._replace(cells=tuple(cells), span=rows)
        if suspect == piece and len(rows) == 1:
            return self._judge(piece, stop)
        step = -(-len(rows) // _PARTS)
        parts = [
            piece._replace(span=range(piece.span.start, rows.start)),
            piece._replace(cells=tuple(sorted({*piece.cells} - {*cells})), span=rows),
            *(suspect._replace(span=rows[k : k + step]) for k in range(0, len(rows), step)),
        ]
        self._pending.extendleft(part for part in reversed(parts) if part.cells and part.span)
        if after := range(rows.stop, piece.span.stop):
            self._done.left.insert(0, piece._replace(span=after))
        return None

    def _judge(self, piece: TaskPiece, stop: StoppedError) -> None:
        if not stop.was_fresh:
            self._pending.appendleft(piece)
        elif stop.is_of_machine:
            # Its neighbours would most likely each take as long to fail in the same way.
            alike = [other for other in self._pending if other.cells == piece.cells]
            self._pending = deque(other for other in self._pending if other.cells != piece.cells)
            self._done.lost += [(one, stop.cause) for one in (piece, *alike)]
        else:
            cause = stop.cause
            if stop.call.cell == DRAWING:
                cause = DGP_FAILED + cause
                block = range(stop.call.start, stop.call.stop)
                self._undrawable.append((piece._replace(span=block), cause))
            self._fail(piece, cause)

    def _fail(self, piece: TaskPiece, cause: str) -> None:
        start, outcome = piece.span.start, failed(len(piece.span), cause)
        self._done.computed += [Computed(cell, start, outcome) for cell in piece.cells]
        self._done.stopped += [(cell, start, cause) for cell in piece.cells]
