"""The code that runs on a dask scheduler, and meets a dask worker first.

It travels as source text, and imports nothing of sizepower's until it has compared versions. The
scheduler therefore needs no sizepower, and a worker with another version of it or of Python can
say so. For that reason it also keeps to syntax that older versions of Python know.
"""

import asyncio
import importlib
import pickle
import sys
import threading
import time
from contextlib import suppress
from importlib import metadata
from typing import Any

from distributed import SchedulerPlugin, WorkerPlugin, get_worker
from distributed.system import MEMORY_LIMIT
from distributed.utils import sync

_DASKS_OWN_BYTES = 200e6
_FETCH_SECONDS, _PLUGIN_SECONDS, _FAREWELL_SECONDS = 600, 10, 2


def engine_version() -> str:
    """The installed release with a hash of its source, and what else decides the samples."""
    try:
        sizepower = importlib.import_module("sizepower")
        source = getattr(sys.modules.get("sizepower.version"), "source_hash", lambda: "older")()
        python = f"Python {sys.version_info.major}.{sys.version_info.minor}"
        others = ", ".join([python, *(f"{n} {metadata.version(n)}" for n in ("numpy", "scipy"))])
        return f"sizepower {sizepower.__version__} (source {source}, {others})"
    except Exception as error:
        return f"no sizepower ({error})"


class RunOnScheduler(SchedulerPlugin):
    """What the scheduler holds for one run. All of it goes when the run's client does."""

    def __init__(self, run: str, client: str, worker_plugin: bytes) -> None:
        self.run, self.client, self.worker_plugin = run, client, worker_plugin
        self.parcels: dict[str, bytes] = {}
        self.messages: list[Any] = []
        self.errands: set[Any] = set()

    async def start(self, scheduler: Any) -> None:
        if self.client not in scheduler.clients:
            raise ConnectionError("the connection closed")
        self.scheduler = scheduler
        scheduler.handlers[self.run] = self.answer
        self.meanwhile(
            scheduler.register_worker_plugin(None, self.worker_plugin, self.run, idempotent=False)
        )

    def meanwhile(self, broadcast: Any) -> Any:
        """Nothing waits for a message to all workers, since one of them may be frozen or gone."""

        async def send() -> None:
            with suppress(Exception):
                await broadcast

        self.errands.add(errand := asyncio.ensure_future(send()))
        return errand

    def answer(self, request: str, arguments: list[Any]) -> Any:
        return getattr(self, request)(*arguments)

    def keep(self, name: str, parcel: bytes) -> None:
        self.parcels[name] = parcel

    def drop(self, name: str) -> None:
        del self.parcels[name]

    def fetch(self, name: str) -> bytes:
        return self.parcels[name]

    def tell(self, *message: Any) -> None:
        self.messages.append(message)

    def census(self, numbers: list[int]) -> Any:
        """The workers, where these tasks are, and the workers' messages since the last census."""
        workers = [
            (w.address, str(w.name), w.host, w.nthreads, w.status.name, w.last_seen)
            for w in self.scheduler.workers.values()
        ]
        tasks = [(number, self.scheduler.tasks.get((self.run, number))) for number in numbers]
        places = [
            (number, worker.address, task.state == "memory")
            for number, task in tasks
            if task and (worker := task.processing_on or next(iter(task.who_has or ()), None))
        ]
        messages, self.messages = self.messages, []
        return workers, places, messages

    async def end(self) -> list[Any]:
        """Returns the last messages."""
        if self.scheduler.handlers.pop(self.run, None):
            self.parcels.clear()
            self.scheduler.remove_plugin(self.run)
            farewell = self.meanwhile(self.scheduler.unregister_worker_plugin(None, self.run))
            await asyncio.wait([farewell], timeout=_FAREWELL_SECONDS)
        return self.messages

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            self.meanwhile(self.end())


class RunOnWorker(WorkerPlugin):
    """What a worker holds for one run: its sandboxes, and the workloads that it has fetched.

    Slow work waits for the first task, since `setup` holds up the worker's start and heartbeat.
    """

    def __init__(self, run: str, version: str) -> None:
        self.run, self.version = run, version
        self.lock, self.parcels = threading.Lock(), dict[str, Any]()
        self.installed, self.is_over = "", False
        self.sandboxes: Any = None

    def teardown(self, worker: Any) -> None:
        self.is_over = True
        _ended_runs(worker).add(self.run)
        if self.sandboxes:
            self.sandboxes.close()

    def perform(self, worker: Any, name: str, live: list[str], task: bytes) -> Any:
        with self.lock:
            self.installed = self.installed or engine_version()
            if self.installed != self.version:
                return f"it has {self.installed}, and this run has {self.version}"
            self.sandboxes = self.sandboxes or _sandboxes_of(worker)
            if self.is_over:
                self.sandboxes.close()
            self.parcels = {key: self.parcels[key] for key in self.parcels.keys() & live}
            if name not in self.parcels:
                fetch = self.ask, worker, "fetch", name
                packed = sync(worker.loop, *fetch, callback_timeout=_FETCH_SECONDS)
                self.parcels[name] = pickle.loads(packed)
            parcel = self.parcels[name]
        from sizepower.runner.sandbox import Listener
        from sizepower.runner.supervision import Supervisor

        def tell(*message: Any) -> None:
            told = self.ask(worker, "tell", *message)
            asyncio.run_coroutine_threadsafe(told, worker.loop.asyncio_loop)

        listener = Listener(lambda *call: tell(name, *call), lambda *record: tell(None, *record))
        supervisor = Supervisor(self.sandboxes.of_this_thread(), parcel, live, listener)
        return supervisor.perform(pickle.loads(task))

    async def ask(self, worker: Any, request: str, *arguments: Any) -> Any:
        return await getattr(worker.scheduler, self.run)(request=request, arguments=arguments)


def _ended_runs(worker: Any) -> set[str]:
    """A task that starts after its run has ended must not wait for that run to begin."""
    return vars(worker).setdefault("sizepower_ended_runs", set())  # type: ignore[no-any-return]


def _sandboxes_of(worker: Any) -> Any:
    from sizepower.runner.sandbox import Memory, Sandboxes

    limit = worker.memory_manager.memory_limit
    size = max((limit or MEMORY_LIMIT) - _DASKS_OWN_BYTES, 1e6) / worker.state.nthreads
    return Sandboxes(Memory(size, is_enforced=bool(limit)))


def perform(run: str, name: str, live: list[str], task: bytes) -> tuple[str, str, Any]:
    """Run a task of the workload `name`.

    Returns the worker's address and name, with the work, an exception, or why it is unfit.
    """
    worker: Any = get_worker()
    deadline = time.monotonic() + _PLUGIN_SECONDS
    # A task can overtake its run's plugin.
    while run not in {*worker.plugins, *_ended_runs(worker)} and time.monotonic() < deadline:
        time.sleep(0.01)
    try:
        result = worker.plugins[run].perform(worker, name, live, task)
    except Exception as error:
        result = error
    return worker.address, str(worker.name), result
