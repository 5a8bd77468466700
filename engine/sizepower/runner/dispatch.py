"""Keep a bounded number of tasks in flight on a dask cluster."""

import asyncio
import concurrent.futures
import functools
import logging
import queue
import sys
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any

import cloudpickle
from distributed import Client, Future, KilledWorker

from sizepower.errors import InputError, RunError, cause_of
from sizepower.plugins.sources import is_users
from sizepower.runner import worker_entry
from sizepower.runner.planner import Planner
from sizepower.runner.workload import Done, Task, Workload

logger = logging.getLogger(__name__)

_TASKS_PER_THREAD = 2
_POLL_SECONDS = 0.5
_CARRY_ON = "A run keeps its finished work, and the same command carries on."

_Fetch = concurrent.futures.Future[Done | str]

_version = functools.cache(worker_entry.engine_version)


def refuse_other_versions(client: Client) -> None:
    """Raise if a worker that is already there runs other code than ours."""
    with _by_value(worker_entry):
        for reason in client.run(worker_entry.refusal, _version(), on_error="ignore").values():
            if reason:
                raise InputError(reason)


def dispatch(
    client: Client, workload: Workload, planner: Planner, patience: float
) -> Iterator[tuple[Task, Done]]:
    """Run the planner's tasks, and yield each as it finishes."""
    name = f"sizepower-{uuid.uuid4().hex}"
    running: dict[_Fetch, tuple[Future[Any], Task]] = {}
    finished: queue.SimpleQueue[_Fetch] = queue.SimpleQueue()
    counter = _ThreadCounter(client, patience)
    try:
        with _by_value(worker_entry):
            client.register_plugin(
                worker_entry.WorkloadInstaller(_version(), _packed(workload)), name=name
            )
            while planner or running:
                while planner and len(running) < _TASKS_PER_THREAD * counter.threads():
                    task = planner.next_task()
                    future = client.submit(worker_entry.perform, name, *task, pure=False)
                    fetch = _fetch(client, future)
                    fetch.add_done_callback(finished.put)
                    running[fetch] = future, task
                try:
                    fetch = finished.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    counter.threads()
                    continue
                future, task = running.pop(fetch)
                done = _result(fetch, future, workload, task)
                future.release()
                yield task, done
    except (OSError, CancelledError) as error:
        raise RunError(f"lost the scheduler: {cause_of(error)}. {_CARRY_ON}") from None
    finally:
        # A cluster that is going away cannot be tidied, and need not be.
        with suppress(Exception):
            for fetch, (future, _) in running.items():
                fetch.cancel()
                future.release()
            client.sync(client.scheduler.unregister_worker_plugin, name=name, callback_timeout=2)  # type: ignore[union-attr]


def _fetch(client: Client, future: Future[Any]) -> _Fetch:
    """Bring a task's result here in the background, however often the task has to run again.

    Waiting on `future.result` with a timeout would cancel a transfer that other results share.
    """

    async def result() -> Done | str:
        return await future  # type: ignore[no-any-return]

    return asyncio.run_coroutine_threadsafe(result(), client.loop.asyncio_loop)  # type: ignore[union-attr]


def _result(fetch: _Fetch, future: Future[Any], workload: Workload, task: Task) -> Done:
    """What a task gave. Only an error of the task itself is put down to a worker."""
    try:
        done = fetch.result()
    except InputError:
        raise
    except KilledWorker:
        cells = [workload.cells[position].labels for position in task.cells]
        others = "".join(f" or '{labels.procedure}'" for labels in cells[1:])
        raise RunError(
            f"{cells[0]}{others} crashed its worker again and again, in replications "
            f"{task.span.start} to {task.span.stop - 1}. It may have run out of memory, or a "
            "plug-in ended the process; `cluster=inline` shows which. "
            "A run keeps its finished work."
        ) from None
    except Exception as error:
        if future.status != "error":
            raise
        raise RunError(f"a worker could not run the study: {cause_of(error)}") from None
    if isinstance(done, str):
        raise RunError(f"{done} {_CARRY_ON}")
    return done


class _ThreadCounter:
    """Counts the cluster's threads as workers come and go, and gives up if none is left."""

    def __init__(self, client: Client, patience: float) -> None:
        self._client, self._patience = client, patience
        self._threads, self._asked, self._seen = 0, -_POLL_SECONDS, time.monotonic()
        self._told = False

    def threads(self) -> int:
        now = time.monotonic()
        if now - self._asked >= _POLL_SECONDS:
            if self._client.status != "running":
                raise ConnectionError("the connection closed")
            self._threads, self._asked = sum(self._client.nthreads().values()), now
        if self._threads:
            self._seen = now
        elif now - self._seen > self._patience:
            raise RunError(f"no worker for {self._patience:g} seconds. {_CARRY_ON}")
        elif now - self._seen > 20 and not self._told:
            self._told = True
            logger.info("Waiting for workers.")
        return max(1, self._threads)


def _packed(workload: Workload) -> bytes:
    """The workload with the user's own code inside, so workers need no shared file system."""
    modules = [
        m for name, m in list(sys.modules.items()) if name != "__main__" and m and is_users(m)
    ]
    try:
        with _by_value(*modules):
            named = [
                (function, {name: value for name, value in found.items() if _can_travel(value)})
                for function, found in workload.named_in_strings
            ]
            return bytes(cloudpickle.dumps((workload, named)))
    except Exception as error:
        raise InputError(
            f"a plug-in uses something that cannot be sent to workers: {cause_of(error)}. "
            "Create it inside the function, or run with cluster=inline."
        ) from None


def _can_travel(value: object) -> bool:
    """A word in a string may match by chance the name of a lock or an open file."""
    try:
        cloudpickle.dumps(value)
    except Exception:
        return False
    return True


@contextmanager
def _by_value(*modules: ModuleType) -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value()
    new = {m.__name__: m for m in modules if m.__name__ in sys.modules.keys() - registered}
    for module in new.values():
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in new.values():
            cloudpickle.unregister_pickle_by_value(module)
