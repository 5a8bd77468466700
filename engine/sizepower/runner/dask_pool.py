"""Keep a bounded number of tasks in flight on a dask cluster, and take back those that stall."""

import itertools
import logging
import pickle
import queue
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from distributed import KilledWorker

from sizepower.errors import InputError, RunError, cause_of
from sizepower.runner.clusters import endpoint_of
from sizepower.runner.job_keeper import JobKeeper
from sizepower.runner.link import NO_ANSWER, Link, Reply, Request
from sizepower.runner.packing import parcel_of
from sizepower.runner.planner import Planner
from sizepower.runner.roster import Census, Roster, Worker
from sizepower.runner.stage import Stage, replications_named
from sizepower.runner.tasks import Done, Task
from sizepower.runner.waiting import Wait
from sizepower.study.clusters import Cluster, Local, Scheduler

logger = logging.getLogger(__name__)

TASKS_PER_WORKER = 2
# An adaptive cluster asks for as many workers as would finish the tasks that it sees in 5 seconds.
_SHOWN_SECONDS, _MOST_TASKS_PER_WORKER = 20.0, 32
_POLL_SECONDS = 0.5
# A longer gap means that this process was stopped or busy, and not that it waited.
_LONGEST_GAP = 2.0
_LONGEST_PAUSE, _LONGEST_SILENCE = 60.0, 300.0
_NONE_CONNECTED = "none is connected to the scheduler"


class _Flight(NamedTuple):
    stage: Stage
    task: Task
    workers: list[str] | None
    """Those that may take it. With none, it is not sent."""


@contextmanager
def dask_pool(cluster: Cluster) -> Iterator[DaskPool]:
    with endpoint_of(cluster) as (endpoint, jobs), closing(Link(endpoint)) as link:
        link.open()
        yield DaskPool(cluster, link, jobs)


class DaskPool:
    """Each thread of a dask worker counts as one worker of ours: it supervises one sandbox."""

    def __init__(self, cluster: Cluster, link: Link, jobs: JobKeeper | None) -> None:
        self._cluster, self._link, self._jobs, self._roster = cluster, link, jobs, Roster()
        self._names: dict[Stage, str] = {}
        self._flights, self._numbers = dict[int, _Flight](), itertools.count()
        self._planned_seconds = 0.0
        scheduler, patience = f"the scheduler at {link.address}", cluster.patience
        self._no_scheduler = Wait(scheduler, f"lost {scheduler}", patience)
        self._no_worker = Wait("workers", "no worker", patience)
        self._pause = Wait("workers", "no worker", min(patience, _LONGEST_PAUSE))
        self._silence, self._next_notice = 0.0, _LONGEST_SILENCE
        assert link.census is not None
        self._census: Census = link.census
        self._roster.update(self._census, 0.0)
        self._looked = self._counted = time.monotonic()

    def has_room(self) -> bool:
        workers, tasks = max(1, self._roster.threads), len(self._flights)
        if isinstance(self._cluster, Scheduler) and tasks < _MOST_TASKS_PER_WORKER * workers:
            shows_too_little = self._planned_seconds < _SHOWN_SECONDS * workers
            return shows_too_little or tasks < TASKS_PER_WORKER * workers
        return tasks < TASKS_PER_WORKER * workers

    def submit(self, stage: Stage, planner: Planner) -> None:
        if stage not in self._names:
            name = uuid.uuid4().hex
            self._link.keep(name, pickle.dumps(parcel_of(name, stage.workload)))
            self._names[stage] = name
        task, number = planner.next_task(max(1, self._roster.threads)), next(self._numbers)
        workers = self._roster.choice(task.failed_on)
        self._flights[number] = _Flight(stage, task, workers)
        self._planned_seconds += task.seconds
        if workers != []:
            arguments = self._names[stage], [*self._names.values()], pickle.dumps(task)
            self._link.submit(number, Request(arguments, workers))

    def release(self, stage: Stage) -> None:
        if name := self._names.pop(stage, None):
            self._link.drop(name)

    def finished(self) -> Iterator[tuple[Stage, Task, Done]]:
        if stalled := self._look():
            for stage, task, _ in map(self._ended, stalled):
                yield stage, task, Done(left=task.pieces)
            return
        try:
            arrived = self._link.arrived.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return
        self._silence, self._next_notice = 0.0, _LONGEST_SILENCE
        if not isinstance(arrived, Reply):
            self._tell(*arrived)
        elif arrived.number in self._flights:
            stage, task, _ = self._ended(arrived.number)
            worker = self._roster.worker(arrived.address, arrived.name)
            yield stage, task, self._judged(task, worker, arrived.result)

    def _ended(self, number: int) -> _Flight:
        self._link.forget(number)
        self._planned_seconds -= self._flights[number].task.seconds
        return self._flights.pop(number)

    def _tell(self, name: str | None, *message: Any) -> None:
        if name is None:
            logger.log(message[0], "%s", message[1])
        for stage in (stage for stage, known_as in self._names.items() if known_as == name):
            stage.alarm(*message)

    def _judged(self, task: Task, worker: Worker, result: Done | Exception | str) -> Done:
        """What a task gave. A failure goes to another worker, if it may be this one's fault."""
        roster, failed_on = self._roster, (*task.failed_on, worker.address)
        if isinstance(result, str):
            roster.leave_out(worker, result)
            return Done(left=task.pieces)
        if not (cause := _cause(result)):
            roster.completed(worker, task.failed_on)
        elif worker.address and not isinstance(result, KilledWorker):
            roster.failed(worker, cause)
        # A failure counts once it has come again, on a worker that is known to be sound.
        is_confirmed = worker.has_worked and task.failed_on and not worker.is_left_out
        is_doubted = bool(cause) and not is_confirmed and roster.has_another(failed_on)
        where = "" if isinstance(self._cluster, Local) or not worker.address else f", on {worker}"
        if isinstance(result, InputError | RunError) and not is_doubted:
            raise type(result)(f"on {worker}: {result}") if where else result
        if isinstance(result, Exception) or (is_doubted and result.unreachable):
            result = Done(lost=[(piece, cause) for piece in task.pieces])
        lost = [(piece._replace(failed_on=failed_on), why + where) for piece, why in result.lost]
        if is_doubted:  # and so it does not count as a try
            return replace(result, lost=[], left=[*(piece for piece, _ in lost), *result.left])
        return replace(result, lost=lost)

    def _look(self) -> list[int]:
        """Follow the scheduler and the workers. Returns the tasks that they cannot finish."""
        if (now := time.monotonic()) < self._looked + _POLL_SECONDS:
            return []
        seconds, self._looked = min(now - self._looked, _LONGEST_GAP), now
        if self._jobs:
            self._jobs.check(self._roster.present.values())
        if (census := self._link.census) is self._census or census is None:
            if now > self._counted + _LONGEST_GAP:
                self._no_scheduler.go_on(seconds, self._link.trouble or NO_ANSWER)
            return []
        self._no_scheduler.end()
        seconds = min(now - self._counted, _LONGEST_GAP)
        self._census, self._counted = census, now
        has_frozen = self._roster.update(census, seconds)
        self._wait(seconds)
        return [n for n in self._flights if self._roster.usable and self._is_stalled(n, has_frozen)]

    def _is_stalled(self, number: int, has_frozen: bool) -> bool:
        allowed, usable = self._flights[number].workers, self._roster.usable
        if (place := self._census.places.get(number)) is None:
            return allowed is not None and usable.keys().isdisjoint(allowed)
        if place.is_finished:
            # Dask fetches results together, so one on a frozen worker holds up others.
            return has_frozen or self._roster[place.worker].is_frozen
        return place.worker not in usable

    def _wait(self, seconds: float) -> None:
        roster = self._roster
        if not roster.is_paused:
            self._pause.end()
        if roster.usable:
            self._no_worker.end()
            self._silence += seconds
            if self._silence > self._next_notice and self._flights:
                self._next_notice *= 2
                self._name_oldest_task()
        elif roster.refuses_all and not self._jobs:
            raise InputError(
                f"no worker can take part: {roster.state()}. Install the same versions on every "
                "worker, and restart them."
            )
        else:
            why = [roster.state(), self._jobs.state() if self._jobs else ""]
            wait = self._pause if roster.is_paused else self._no_worker
            wait.go_on(seconds, ", and ".join(filter(None, why)) or _NONE_CONNECTED)

    def _name_oldest_task(self) -> None:
        number, (stage, task, _) = next(iter(self._flights.items()))
        cells, span, *_ = task.pieces[0]
        place = self._census.places.get(number)
        logger.warning(
            f"Warning: no result has come for {self._silence / 60:.0f} minutes. The oldest task "
            f"starts with {replications_named(span)} of {stage.workload.cells[cells[0]].labels}, "
            f"and is on {self._roster[place.worker] if place else 'no worker yet'}."
        )


def _cause(result: Done | Exception) -> str:
    """What went wrong, if it may be the worker's fault."""
    if isinstance(result, Done):
        return result.lost[0][1] if result.lost else result.unreachable
    if isinstance(result, KilledWorker):
        return "its worker was lost"
    return str(result) if isinstance(result, InputError | RunError) else cause_of(result)
