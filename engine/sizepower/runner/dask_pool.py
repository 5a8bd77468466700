"""Keep a bounded number of tasks in flight on a dask cluster."""

import asyncio
import concurrent.futures
import functools
import logging
import pickle
import queue
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, KilledWorker

from sizepower.errors import InputError, RunError, cause_of
from sizepower.runner import worker_entry
from sizepower.runner.clusters import client_of
from sizepower.runner.job_keeper import JobKeeper
from sizepower.runner.packing import by_value, parcel_of
from sizepower.runner.planner import Planner
from sizepower.runner.stage import Stage, replications_named
from sizepower.runner.tasks import Done, Task
from sizepower.study.clusters import Cluster

logger = logging.getLogger(__name__)

TASKS_PER_WORKER = 2
_POLL_SECONDS = 0.5
_FIRST_NOTICE, _LONGEST_PAUSE = 15.0, 60.0
_LONGEST_SILENCE = 300.0
_CARRY_ON = "Finished work is kept, so run the same command again to resume."

_Fetch = concurrent.futures.Future[Done | str]

_version = functools.cache(worker_entry.engine_version)


@contextmanager
def dask_pool(cluster: Cluster) -> Iterator[DaskPool]:
    with client_of(cluster) as (client, jobs):
        pool = DaskPool(client, _Census(client, cluster.patience, jobs))
        try:
            pool.open()
            yield pool
        finally:
            pool.close()


@contextmanager
def _scheduler_needed() -> Iterator[None]:
    try:
        yield
    except (OSError, CancelledError) as error:
        raise RunError(f"lost the scheduler: {cause_of(error)}. {_CARRY_ON}") from None


class DaskPool:
    """Each thread of a dask worker counts as one worker of ours: it supervises one sandbox."""

    def __init__(self, client: Client, census: _Census) -> None:
        self._client: Any = client
        self._census, self._run = census, f"sizepower-{uuid.uuid4().hex}"
        self._names: dict[Stage, str] = {}
        self._silence, self._next_notice = 0.0, _LONGEST_SILENCE
        self._running: dict[_Fetch, tuple[Any, Stage, Task]] = {}
        self._arrived: queue.SimpleQueue[_Fetch | list[Any]] = queue.SimpleQueue()
        """Finished tasks, and messages from the workers."""

    def open(self) -> None:
        """Raises if a worker that is already there runs other code than ours."""
        client = self._client
        with _scheduler_needed(), by_value(worker_entry):
            for reason in client.run(worker_entry.refusal, _version(), on_error="ignore").values():
                if reason:
                    raise InputError(reason)
            client.subscribe_topic(self._run, lambda event: self._arrived.put(list(event[1])))
            # It reaches the scheduler first, so a worker that dies meanwhile does no harm.
            with suppress(OSError):
                client.register_plugin(worker_entry.RunOnWorker(_version()), name=self._run)

    def close(self) -> None:
        # A cluster that is going away cannot be tidied, and need not be.
        with suppress(Exception):
            for fetch, (future, *_) in self._running.items():
                fetch.cancel()
                future.release()
            self._ask("unregister_worker_plugin", name=self._run, callback_timeout=5)
            for name in self._names.values():
                self._ask("set_metadata", keys=[name], value=None, callback_timeout=2)

    def _ask(self, request: str, **arguments: Any) -> Any:
        return self._client.sync(getattr(self._client.scheduler, request), **arguments)

    def has_room(self) -> bool:
        return len(self._running) < TASKS_PER_WORKER * self._census.workers()

    def submit(self, stage: Stage, planner: Planner) -> None:
        with _scheduler_needed(), by_value(worker_entry):
            if stage not in self._names:
                # Workers fetch it from the scheduler when they first need it, however late.
                name = self._names[stage] = f"sizepower-{uuid.uuid4().hex}"
                self._ask(
                    "set_metadata", keys=[name], value=pickle.dumps(parcel_of(name, stage.workload))
                )
            task = planner.next_task(self._census.workers())
            names = self._run, self._names[stage], [*self._names.values()]
            future = self._client.submit(
                worker_entry.perform, *names, pickle.dumps(task), pure=False
            )
        fetch = self._fetch(future)
        self._running[fetch] = future, stage, task
        fetch.add_done_callback(self._arrived.put)

    def _fetch(self, future: Any) -> _Fetch:
        """Bring a task's result here in the background, however often the task has to run again.

        Waiting on `future.result` with a timeout would cancel a transfer that other results share.
        """

        async def result() -> Done | str:
            return await future  # type: ignore[no-any-return]

        return asyncio.run_coroutine_threadsafe(result(), self._client.loop.asyncio_loop)

    def finished(self) -> Iterator[tuple[Stage, Task, Done]]:
        try:
            arrived = self._arrived.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            self._name_overdue_task()
            return
        self._silence, self._next_notice = 0.0, _LONGEST_SILENCE
        if isinstance(arrived, list):
            self._tell(*arrived)
            return
        future, stage, task = self._running.pop(arrived)
        with _scheduler_needed():
            done = _result(arrived, future, task)
        future.release()
        yield stage, task, done

    def _name_overdue_task(self) -> None:
        """A frozen worker, as in a suspended job, cannot raise its own alarm."""
        self._census.workers()
        self._silence += _POLL_SECONDS * self._census.has_workers
        if self._silence > self._next_notice and self._running:
            self._next_notice *= 2
            future, stage, task = next(iter(self._running.values()))
            with _scheduler_needed():
                busy = [
                    name for name, keys in self._client.processing().items() if future.key in keys
                ]
            cells, span, *_ = task.pieces[0]
            logger.warning(
                f"Warning: the workers have been silent for {self._silence / 60:.0f} minutes. The "
                f"oldest task starts with {replications_named(span)} of "
                f"{stage.workload.cells[cells[0]].labels}, on {' '.join(busy) or 'no worker'}. If "
                "that worker is frozen, stop its process, and another will take over."
            )

    def _tell(self, name: str | None, *message: Any) -> None:
        if name is None:
            logger.log(message[0], "%s", message[1])
        for stage in (stage for stage, known_as in self._names.items() if known_as == name):
            stage.alarm(*message)

    def release(self, stage: Stage) -> None:
        if name := self._names.pop(stage, None):
            with _scheduler_needed():
                self._ask("set_metadata", keys=[name], value=None)


def _result(fetch: _Fetch, future: Any, task: Task) -> Done:
    """What a task gave. Only an error of the task itself is put down to a worker."""
    try:
        done = fetch.result()
    except InputError, RunError:
        raise
    except KilledWorker:
        return Done(lost=[(piece, "its worker was lost") for piece in task.pieces])
    except Exception as error:
        if future.status != "error":
            raise
        return Done(
            lost=[(piece, f"its worker failed: {cause_of(error)}") for piece in task.pieces]
        )
    if isinstance(done, str):
        raise RunError(f"{done} {_CARRY_ON}")
    return done


class _Census:
    """Counts the workers as they come and go. With none, it says why it waits, or gives up."""

    def __init__(self, client: Any, patience: float, jobs: JobKeeper | None) -> None:
        self._client, self._patience, self._jobs = client, patience, jobs
        self._count, self._asked = 0, -_POLL_SECONDS
        self._waited, self._next_notice = 0.0, _FIRST_NOTICE

    def workers(self) -> int:
        if (passed := time.monotonic() - self._asked) >= _POLL_SECONDS:
            if self._jobs:
                self._jobs.check()
            with _scheduler_needed():
                if self._client.status != "running":
                    raise ConnectionError("the connection closed")
                self._count = sum(self._client.sync(self._client.scheduler.ncores_running).values())
                if self._count:
                    self._waited, self._next_notice = 0.0, _FIRST_NOTICE
                else:
                    # A long gap means that this process was stopped, and not that it waited.
                    self._wait(min(passed, 4 * _POLL_SECONDS))
            self._asked = time.monotonic()
        return max(1, self._count)

    @property
    def has_workers(self) -> bool:
        return self._count > 0

    def _wait(self, seconds: float) -> None:
        self._waited += seconds
        is_paused = bool(self._client.nthreads())
        why = self._jobs.state() if self._jobs else "none is connected to the scheduler"
        if is_paused:
            why = "dask has paused them all for lack of memory, so give them more"
        if self._waited > min(self._patience, _LONGEST_PAUSE if is_paused else self._patience):
            raise RunError(f"no worker for {self._waited:.0f} seconds: {why}. {_CARRY_ON}")
        if self._waited > self._next_notice:
            logger.info("Waiting for workers, for %.0f seconds now: %s.", self._waited, why)
            self._next_notice += min(self._next_notice, 600)
