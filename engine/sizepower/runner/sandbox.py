"""A process that computes for one thread of a dask worker, and may crash or be stopped alone."""

import os
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import psutil

from sizepower.errors import RunError
from sizepower.procedures import faults
from sizepower.runner.activity import TICK_SECONDS, Activity, Alarm, Call, Watch
from sizepower.runner.starting import LEAN_ENVIRONMENT, spawned
from sizepower.runner.tasks import Done, Task
lazy from sizepower.runner import fork_server

_RENEWED_AT, _STOPPED_AT = 0.7, 0.95  # shares of the memory
_LONGEST_SUSPENSION = 10.0  # seconds, while its supervisor runs


class Parcel(NamedTuple):
    """A workload as it travels, with what its supervisor needs to know of it."""

    name: str
    payload: bytes
    timeout: float | None
    contents: list[int]
    """For each cell, a number that it shares with those that have the same content."""
    modules: list[str]
    """Libraries that it needs, which a fork server can import once for all its sandboxes."""


class Memory(NamedTuple):
    """The bytes that one sandbox may use."""

    size: float = float("inf")
    is_enforced: bool = False
    """Whether a call is stopped for it. Otherwise the process is only renewed between calls."""


class Listener(NamedTuple):
    alarm: Alarm
    log: Callable[[int, str], None]


@dataclass
class StoppedError(Exception):
    """The process ended during a request."""

    cause: str
    call: Call
    was_fresh: bool
    """Whether the request was its first."""
    is_of_machine: bool


class Sandbox:
    def __init__(self, memory: Memory) -> None:
        self._memory, self._is_closed = memory, False
        self._process: Any = None
        self._server: Any = None
        """It is held so that it lasts from one process to the next."""
        self._calling = threading.Lock()
        self._activity, self._loaded = Activity(), set[str]()

    def call(
        self,
        parcel: Parcel,
        live: Collection[str],
        method: str,
        argument: Task | Done,
        listener: Listener,
    ) -> Done:
        """What a method of the workload gives. Workloads that are not `live` are dropped."""
        with self._in_use():
            is_fresh = not self._is_fit()
            try:
                if is_fresh:
                    self._start(parcel.modules)
                payload = None if parcel.name in self._loaded else parcel.payload
                self._loaded = {parcel.name, *self._loaded.intersection(live)}
                self._connection.send((parcel.name, payload, self._loaded, method, argument))
                task = argument if isinstance(argument, Task) else Task([])
                reply = self._reply(Watch(self._activity, task, listener.alarm), parcel, listener)
            except EOFError, ConnectionError:
                reply = None
            if isinstance(reply, Done):
                return reply
            call, status = self._activity.call, self._status() if reply is None else 0
            self._end()
            if isinstance(reply, Exception):
                raise reply
            cause, is_of_machine = reply or (faults.by_exit(status), not faults.is_crash(status))
            raise StoppedError(cause, call, is_fresh, is_of_machine)

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        """Whichever thread is the last to leave a closed sandbox tidies it."""
        try:
            with self._calling:
                yield
        finally:
            if self._is_closed:
                self.close()

    def _reply(self, watch: Watch, parcel: Parcel, listener: Listener) -> Any:
        """The answer, or why the call must be stopped, or None if the process has died."""
        stopped = 0.0
        while True:
            if self._connection.poll(TICK_SECONDS):
                if not isinstance(message := self._connection.recv(), tuple):
                    return message
                listener.log(*message)
            elif self._is_closed or not (self._process.is_alive() or self._connection.poll()):
                return None
            elif self._is_suspended():
                if (stopped := stopped + TICK_SECONDS) > _LONGEST_SUSPENSION:
                    return "its process was suspended", True
            elif watch.seconds() > (parcel.timeout or float("inf")):
                return faults.by_timeout(parcel.timeout or 0), False
            elif self._memory.is_enforced and self._bytes() > _STOPPED_AT * self._memory.size:
                megabytes = self._memory.size / 1e6
                return f"it needs more than a worker's {megabytes:.0f} MB of memory", True

    def _is_suspended(self) -> bool:
        with suppress(psutil.Error):
            return bool(psutil.Process(self._process.pid).status() == psutil.STATUS_STOPPED)
        return False

    def _bytes(self) -> int:
        with suppress(psutil.Error):
            return int(psutil.Process(self._process.pid).memory_info().rss)
        return 0

    def _is_fit(self) -> bool:
        is_alive = self._process is not None and self._process.is_alive()
        return is_alive and self._bytes() < _RENEWED_AT * self._memory.size

    def _status(self) -> int:
        if self._process is None:
            return faults.LOST_STATUS
        self._process.join(0 if self._is_closed else 5)
        status: int | None = self._process.exitcode
        return faults.LOST_STATUS if status is None else status

    def _start(self, modules: list[str]) -> None:
        self._end()
        if self._is_closed:
            raise RunError("the run has ended")
        if sys.platform == "linux":
            self._server = fork_server.current()
            process, self._connection, memory = self._server.start(modules, Activity.SIZE)
        else:
            process, self._connection, memory = spawned(Activity.SIZE)
        self._process, self._activity = process, Activity(memory)
        self._connection.send((os.environ | LEAN_ENVIRONMENT, os.getcwd(), sys.path))

    def _end(self) -> None:
        self._kill()
        if self._process is not None:
            self._process.join(5)
            self._connection.close()
        self._process, self._loaded, self._activity = None, set(), Activity()

    def _kill(self) -> None:
        if (process := self._process) is not None and process.is_alive():
            with suppress(psutil.Error):
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
            process.kill()

    def close(self) -> None:
        """End the process. Another thread may call this during a request."""
        self._is_closed = True
        if self._calling.acquire(blocking=False):
            self._end()
            self._server = None
            self._calling.release()
        else:
            self._kill()


def keep_fork_server(*, as_fork: bool = False) -> None:
    """Start the fork server now, and keep it for later runs of this process."""
    if sys.platform == "linux":
        fork_server.current(keep=True, as_fork=as_fork)


class Sandboxes:
    """A sandbox for each thread that asks."""

    def __init__(self, memory: Memory) -> None:
        self._memory, self._by_thread, self._is_closed = memory, dict[int, Sandbox](), False
        self._lock = threading.Lock()

    def of_this_thread(self) -> Sandbox:
        with self._lock:
            if self._is_closed:
                raise RunError("the run has ended")
            return self._by_thread.setdefault(threading.get_ident(), Sandbox(self._memory))

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for sandbox in self._by_thread.values():
            sandbox.close()
