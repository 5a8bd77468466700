"""Which of a cluster's workers can be used, and where work that failed should go next."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

logger = logging.getLogger(__name__)

_FROZEN_SECONDS = 30.0  # without a heartbeat
_MOST_FAILURES = 3  # in a row
_MOST_WORKERS_TRIED = 10


class Sighting(NamedTuple):
    """A worker as the scheduler sees it."""

    name: str
    host: str
    threads: int
    status: str
    """dask's word, such as `init`, `running` or `paused`."""
    last_seen: float


class Place(NamedTuple):
    """Where a task is."""

    worker: str
    is_finished: bool


class Census(NamedTuple):
    workers: dict[str, Sighting]
    """By their addresses."""
    places: dict[int, Place]
    """By the tasks' numbers."""

    @classmethod
    def of(cls, workers: Iterable[Any], places: Iterable[Any]) -> Census:
        return cls(
            {address: Sighting(*fields) for address, *fields in workers},
            {number: Place(*fields) for number, *fields in places},
        )


@dataclass
class Worker:
    address: str
    seen: Sighting
    quiet: float = 0.0
    """The seconds since its last heartbeat."""
    has_worked: bool = False
    failures: int = 0
    """The tasks that it has failed on since the last one that it completed."""
    cause: str = ""
    """Of its last failure."""
    is_outdone: bool = False
    """Whether another worker has completed some of those tasks, so that this one is to blame."""
    is_left_out: bool = False

    @property
    def is_frozen(self) -> bool:
        return self.quiet > _FROZEN_SECONDS

    @property
    def is_usable(self) -> bool:
        return self.seen.status == "running" and not (self.is_frozen or self.is_left_out)

    def __str__(self) -> str:
        name = "" if self.seen.name == self.address else f" {self.seen.name}"
        return f"the worker{name} at {self.address}"


class Roster:
    def __init__(self) -> None:
        self.present: dict[str, Worker] = {}
        self.usable: dict[str, Worker] = {}
        self.threads = 0
        """Those of the usable workers."""
        self._known: dict[str, Worker] = {}
        self._busy: set[str] = set()

    def __getitem__(self, address: str) -> Worker:
        return self.worker(address, address)

    def worker(self, address: str, name: str) -> Worker:
        """A worker can report before any census has seen it."""
        if address not in self._known:
            self._known[address] = Worker(address, Sighting(name, "", 1, "", 0.0))
        return self._known[address]

    def update(self, census: Census, seconds: float) -> bool:
        """Take in a census, `seconds` after the last one. Returns whether a worker has frozen."""
        for address in self._busy & self.present.keys() - census.workers.keys():
            logger.warning(f"Warning: {self[address]} is lost. Its tasks are run again.")
        self._busy = {place.worker for place in census.places.values()}
        self.present, has_frozen = {address: self[address] for address in census.workers}, False
        for address, worker in self.present.items():
            was_frozen, before, worker.seen = worker.is_frozen, worker.seen, census.workers[address]
            worker.quiet = worker.quiet + seconds if worker.seen == before else 0.0
            if worker.is_frozen and not was_frozen:
                has_frozen = True
                logger.warning(
                    f"Warning: {worker} has not answered for {worker.quiet:.0f} seconds. It gets "
                    "no tasks until it does."
                )
        self._count()
        return has_frozen

    def _count(self) -> None:
        self.usable = {address: w for address, w in self.present.items() if w.is_usable}
        self.threads = sum(worker.seen.threads for worker in self.usable.values())

    def choice(self, failed_on: Sequence[str]) -> list[str] | None:
        """The workers that may take work which these have failed on. None leaves it to dask."""
        hosts = {self[address].seen.host for address in failed_on}

        def doubt(worker: Worker) -> tuple[int, ...]:
            if not failed_on:
                return ()
            return failed_on.count(worker.address), worker.failures > 0, worker.seen.host in hosts

        least = min(map(doubt, self.usable.values()), default=())
        chosen = [address for address, worker in self.usable.items() if doubt(worker) == least]
        running = sum(worker.seen.status == "running" for worker in self.present.values())
        return None if len(chosen) == running else chosen

    def has_another(self, failed_on: Sequence[str]) -> bool:
        """Whether there is a worker left to try, where these have failed."""
        return len(failed_on) < _MOST_WORKERS_TRIED and bool(self.usable.keys() - failed_on)

    def completed(self, worker: Worker, failed_on: Sequence[str]) -> None:
        worker.has_worked, worker.failures, worker.is_outdone = True, 0, False
        for other in (self[address] for address in failed_on):
            other.is_outdone = other.failures > 0
            self._judge(other)

    def failed(self, worker: Worker, cause: str) -> None:
        if not worker.cause and self.usable.keys() - {worker.address}:
            logger.warning(f"Warning: {worker} failed, so another is tried: {cause}")
        worker.failures, worker.cause = worker.failures + 1, cause
        self._judge(worker)

    def _judge(self, worker: Worker) -> None:
        """While every worker fails, the work is more likely to blame."""
        is_suspect = worker.is_outdone and worker.failures >= _MOST_FAILURES
        if is_suspect and any(w.has_worked and not w.failures for w in self.usable.values()):
            self.leave_out(worker, f"it keeps failing on work that others complete: {worker.cause}")

    def leave_out(self, worker: Worker, cause: str) -> None:
        if not worker.is_left_out:
            worker.is_left_out, worker.cause = True, cause
            self._count()
            logger.warning(f"Warning: {worker} is left out, because {cause.rstrip('.')}.")

    def state(self) -> str:
        """Why no worker is usable, in words. It is empty if none is connected."""
        for worker in self.present.values():
            if worker.is_left_out:
                return f"{worker} is left out, because {worker.cause}"
            if worker.is_frozen:
                return f"{worker} does not answer"
        if self.is_paused:
            return "dask has paused them all for lack of memory, so give them more"
        return "they are starting or closing" if self.present else ""

    @property
    def is_paused(self) -> bool:
        return {worker.seen.status for worker in self.present.values()} == {"paused"}

    @property
    def refuses_all(self) -> bool:
        """Whether every worker was left out before any did some work, as for their versions."""
        has_worked = any(worker.has_worked for worker in self._known.values())
        return {worker.is_left_out for worker in self.present.values()} == {True} and not has_worked
