"""What a computing process is busy with, as its supervisor sees it."""

import time
from collections.abc import Callable, MutableSequence
from typing import NamedTuple

from sizepower.runner.tasks import Task

DRAWING, IDLE = -1, -2
TICK_SECONDS = 0.1

_FIRST_ALARM, _ALARM_FACTOR = 15.0, 5
_LONGEST_PAUSE = 300.0  # since compiling or importing can hang too


class Call(NamedTuple):
    """One call of a procedure or a DGP."""

    number: int = 0
    piece: int = 0
    cell: int = IDLE
    """The cell's position, or `DRAWING` or `IDLE`."""
    start: int = 0
    stop: int = 0


class Activity:
    """The present call, in memory that two processes may share."""

    SIZE = len(Call._fields) + 1

    def __init__(self, memory: MutableSequence[int] | None = None) -> None:
        self._memory = [0] * self.SIZE if memory is None else memory
        self._memory[:] = [*Call(), 0]

    @property
    def call(self) -> Call:
        return Call(*self._memory[:-1])

    @property
    def is_paused(self) -> bool:
        return self._memory[-1] > 0

    def begin(self, piece: int = 0, cell: int = IDLE, span: range = range(0)) -> None:
        self._memory[:-1] = Call(self._memory[0] + 1, piece, cell, span.start, span.stop)

    def pause(self, depth: int) -> None:
        """1 as compiling or importing begins, and -1 as it ends. That time is not the call's."""
        self._memory[-1] += depth


Alarm = Callable[[int, int, int, int, float], None]
"""Is told of a call that takes far too long: a cell of it, `Call.cell`, its span and seconds."""


class Watch:
    """Times the calls of one task, by looking at every tick."""

    def __init__(self, activity: Activity, task: Task, alarm: Alarm) -> None:
        self._activity, self._task, self._alarm = activity, task, alarm
        self._call, self._looked = Call(), time.monotonic()
        self._seconds = self._paused = self._next_alarm = 0.0

    def seconds(self) -> float:
        """How long the present call has lasted."""
        call, now = self._activity.call, time.monotonic()
        # A long gap means that we were stopped ourselves, and the call probably with us.
        passed, self._looked = min(now - self._looked, 3 * TICK_SECONDS), now
        if call.cell == IDLE:
            return 0.0
        piece = self._task.pieces[call.piece]
        if call != self._call:
            forecast = piece.cost.seconds * (call.stop - call.start) if piece.cost else 0
            self._call, self._seconds, self._paused = call, 0.0, 0.0
            self._next_alarm = max(_FIRST_ALARM, _ALARM_FACTOR * forecast)
        elif self._activity.is_paused and self._paused < _LONGEST_PAUSE:
            self._paused += passed
        else:
            self._seconds += passed
        if self._seconds > self._next_alarm:
            self._alarm(piece.cells[0], call.cell, call.start, call.stop, self._seconds)
            self._next_alarm *= _ALARM_FACTOR
        return self._seconds
