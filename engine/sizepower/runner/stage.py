"""A stage: replications that can all be computed at once. A study is a sequence of them."""

import logging
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field

from sizepower.plugins.environment import Notices
from sizepower.runner.activity import DRAWING
from sizepower.runner.tasks import Done, TaskPiece
from sizepower.runner.workload import Workload

logger = logging.getLogger(__name__)

_MOST_TOLD = 5


@dataclass(eq=False)
class Stage:
    title: str
    workload: Workload
    gaps: Sequence[list[range]]
    """The replications to compute, for each cell of the workload."""
    take: Callable[[Done], None]
    notices: Notices
    transient: bool = False
    """Whether the stage's progress bar vanishes when it is full."""
    on_tick: Callable[[], None] = lambda: None
    _told: dict[str, set[object]] = field(default_factory=dict)

    def alarm(self, first: int, cell: int, start: int, stop: int, seconds: float) -> None:
        """Name a call that runs far past its forecast."""
        labels = self.workload.cells[first if cell == DRAWING else cell].labels
        what = f"drawing '{labels.dgp}' with n = {labels.n}" if cell == DRAWING else labels
        if self._is_news(f"slow {len(str(int(seconds)))}", (first, cell, start)):
            remedy = (
                ""
                if self.workload.timeout
                else " If it hangs, set `timeout` to count it as failed."
            )
            logger.warning(
                f"Warning: {what} has spent {seconds:.0f} seconds on "
                f"{replications_named(range(start, stop))}.{remedy}"
            )

    def record(self, done: Done) -> None:
        self.take(done)
        self.notices.update(done.notices)
        for position, replication, cause in done.stopped if self.workload.is_stored else ():
            if self._is_news("stopped", position):
                labels = self.workload.cells[position].labels
                logger.warning(f"Warning: {labels} failed on replication {replication}: {cause}.")

    def _is_news(self, kind: str, what: object) -> bool:
        told = self._told.setdefault(kind, set())
        if is_news := what not in told and len(told) < _MOST_TOLD:
            told.add(what)
        return is_news


def replications_named(span: range) -> str:
    return f"replication {span[0]}" if len(span) == 1 else f"replications {span[0]} to {span[-1]}"


type Steps[T] = Generator[Stage, list[tuple[TaskPiece, str]], T]
"""Yields each stage in turn, and is sent what the machine failed on in it, with the causes."""
