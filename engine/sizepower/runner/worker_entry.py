"""The code that meets a worker first.

It travels by value and imports nothing of sizepower's until it has compared versions, so a
worker with another version, or with none, can say so. The scheduler needs no sizepower at all.
"""

import hashlib
import importlib
import pickle
import sys
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin, get_worker


def engine_version() -> str:
    """The installed release, with a hash of its source, and the Python that runs it."""
    try:
        sizepower = importlib.import_module("sizepower")
    except ImportError:
        return "no sizepower"
    hasher = hashlib.sha256()
    for file in sorted(Path(str(sizepower.__file__)).parent.rglob("*.py")):
        hasher.update(file.read_bytes().replace(b"\r\n", b"\n"))
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return f"sizepower {sizepower.__version__} (source {hasher.hexdigest()[:8]}, Python {python})"


class WorkloadInstaller(WorkerPlugin):
    """Brings the workload to each worker once, including workers that join or restart later."""

    def __init__(self, version: str, payload: bytes) -> None:
        self.version, self.payload = version, payload
        self.workload: Any = None

    def unpack(self) -> None:
        from threadpoolctl import threadpool_limits

        workload, named_in_strings = pickle.loads(self.payload)
        for function, found in named_in_strings:
            function.__globals__.update(found)
        threadpool_limits(1)
        self.workload = workload


def refusal(version: str, dask_worker: Any) -> str | None:
    """Why this worker cannot take part in a run of `version`, if it cannot."""
    if (own := engine_version()) == version:
        return None
    return (
        f"the worker {dask_worker.name} at {dask_worker.address} has {own}, and this run has "
        f"{version}. Install the same version on every worker, and restart them."
    )


def perform(name: str, cells: tuple[int, ...], span: range) -> Any:
    """Run a task of the workload `name`. A worker that is refused returns the reason instead."""
    worker = get_worker()
    installer: Any = worker.plugins[name]
    if installer.workload is None:
        if reason := refusal(installer.version, worker):
            return reason
        installer.unpack()
    import numba

    from sizepower.runner.workload import Task

    if installer.workload.has_plugins:
        numba.set_num_threads(1)
    return installer.workload.run(Task(cells, span))
