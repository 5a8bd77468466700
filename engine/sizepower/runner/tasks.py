"""What the driver asks of a worker, and what comes back."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from sizepower.errors import cause_of
from sizepower.plugins.environment import Notices
from sizepower.procedures.outcome import Outcome

if TYPE_CHECKING:  # a dataclass would resolve a lazy import, and a sandbox may not need Arrow
    from sizepower.store.row_groups import RowGroups


class Cost(NamedTuple):
    seconds: float
    """The time for one replication of all the cells of a piece, without compiling."""
    least: int
    """The fewest replications worth computing together, since fewer would cost nearly as much."""


class TaskPiece(NamedTuple):
    """Some replications of cells that share their samples. The cells go by their position."""

    cells: tuple[int, ...]
    span: range
    cost: Cost | None = None
    tries: int = 0
    """How often the machine has failed on it."""
    failed_on: tuple[str, ...] = ()
    """The addresses of the workers that have failed on it."""


class Task(NamedTuple):
    pieces: list[TaskPiece]
    seconds: float = math.inf
    """After about this long, the worker hands back whatever it has not reached."""

    @property
    def failed_on(self) -> tuple[str, ...]:
        """It is the same for all the pieces."""
        return self.pieces[0].failed_on


class Computed(NamedTuple):
    cell: int
    start: int
    outcome: Outcome


@dataclass
class Done:
    computed: list[Computed] = field(default_factory=list)
    encoded: list[RowGroups] = field(default_factory=list)
    """The outcomes as Parquet, in place of `computed`, if they are to be stored."""
    seconds: float = 0.0
    """The time that the work took, without compiling."""
    costs: dict[tuple[int, ...], Cost] = field(default_factory=dict)
    left: list[TaskPiece] = field(default_factory=list)
    """What the worker did not reach in time."""
    lost: list[tuple[TaskPiece, str]] = field(default_factory=list)
    """What the machine failed on, with the cause."""
    stopped: list[tuple[int, int, str]] = field(default_factory=list)
    """The cell, replication and cause of each failure by a crash or a timeout."""
    notices: Notices = field(default_factory=Notices)
    """The Python warnings that plug-ins raised."""
    unreachable: str = ""
    """The cause of some failure by an `OSError`, such as a file that only this worker lacks."""

    def note(self, error: BaseException) -> None:
        if isinstance(error, OSError):
            self.unreachable = cause_of(error)

    def update(self, other: Done) -> None:
        self.computed += other.computed
        self.seconds += other.seconds
        self.costs |= other.costs
        self.left += other.left
        self.lost += other.lost
        self.unreachable = self.unreachable or other.unreachable
        self.notices.update(other.notices)
