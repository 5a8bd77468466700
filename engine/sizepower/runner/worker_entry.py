"""The code that meets a dask worker first.

It travels by value and imports nothing of sizepower's until it has compared versions, so a
worker with another version, or with none, can say so. The scheduler needs no sizepower at all.
"""

import importlib
import pickle
import sys
import threading
from importlib import metadata
from typing import Any

from distributed import WorkerPlugin, get_worker
from distributed.system import MEMORY_LIMIT
from distributed.utils import sync

_DASKS_OWN_BYTES = 200e6


def engine_version() -> str:
    """The installed release with a hash of its source, and what else decides the samples."""
    try:
        sizepower = importlib.import_module("sizepower")
    except ImportError:
        return "no sizepower"
    source = getattr(sys.modules.get("sizepower.version"), "source_hash", lambda: "older")()
    python = f"Python {sys.version_info.major}.{sys.version_info.minor}"
    others = ", ".join([python, *(f"{n} {metadata.version(n)}" for n in ("numpy", "scipy"))])
    return f"sizepower {sizepower.__version__} (source {source}, {others})"


def refusal(version: str, dask_worker: Any) -> str | None:
    """Why this worker cannot take part in a run of `version`, if it cannot."""
    if (installed := engine_version()) == version:
        return None
    return (
        f"the worker {dask_worker.name} at {dask_worker.address} has {installed}, and this run has "
        f"{version}. Install the same versions on every worker, and restart them."
    )


class RunOnWorker(WorkerPlugin):
    """What a worker holds for one run: its sandboxes, and the workloads that it has fetched."""

    def __init__(self, version: str) -> None:
        self.version = version

    def setup(self, worker: Any) -> None:
        self.lock, self.parcels = threading.Lock(), dict[str, Any]()
        self.refusal, self.sandboxes = refusal(self.version, worker), None
        if not self.refusal:
            from sizepower.runner.sandbox import Memory, Sandboxes

            limit = worker.memory_manager.memory_limit
            size = max((limit or MEMORY_LIMIT) - _DASKS_OWN_BYTES, 1e6) / worker.state.nthreads
            self.sandboxes = Sandboxes(Memory(size, is_enforced=bool(limit)))

    def teardown(self, worker: Any) -> None:
        if self.sandboxes:
            self.sandboxes.close()

    def parcel(self, worker: Any, name: str, live: list[str]) -> Any:
        with self.lock:
            self.parcels = {key: self.parcels[key] for key in self.parcels.keys() & live}
            if name not in self.parcels:
                packed = sync(worker.loop, worker.scheduler.get_metadata, keys=[name])
                self.parcels[name] = pickle.loads(packed)
            return self.parcels[name]


def perform(run: str, name: str, live: list[str], task: bytes) -> Any:
    """Run a task of the workload `name`. A worker that is refused returns the reason instead."""
    worker = get_worker()
    plugin: Any = worker.plugins[run]
    if plugin.refusal:
        return plugin.refusal
    from sizepower.runner.sandbox import Listener
    from sizepower.runner.supervision import Supervisor

    listener = Listener(
        alarm=lambda *call: worker.log_event(run, [name, *call]),
        log=lambda level, text: worker.log_event(run, [None, level, text]),
    )
    supervisor = Supervisor(
        plugin.sandboxes.of_this_thread(), plugin.parcel(worker, name, live), live, listener
    )
    return supervisor.perform(pickle.loads(task))
