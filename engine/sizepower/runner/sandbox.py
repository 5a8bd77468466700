"""A process that computes for one thread of a dask worker, and may crash or be stopped alone."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker
from typing import Any, NamedTuple

import psutil

from sizepower.errors import RunError
from sizepower.runner import faults
from sizepower.runner.activity import TICK_SECONDS, Activity, Alarm, Call, Watch
from sizepower.runner.cpython import fork_server_pid, stop_fork_server
from sizepower.runner.tasks import Done, Task

_SANDBOXED = "sizepower.runner.sandboxed"
_RENEWED_AT, _STOPPED_AT = 0.7, 0.95  # shares of the memory

LEAN_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "MKL", "OPENBLAS", "NUMBA")},
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_ARENA_MAX": "2",
}
"""Libraries read these as they load. Without them, they start a thread for each core of the node
and reserve gigabytes of address space, which some queues count as memory."""


class Parcel(NamedTuple):
    """A workload as it travels, with what its supervisor needs to know of it."""

    name: str
    payload: bytes
    timeout: float | None
    contents: list[int]
    """For each cell, a number that it shares with those that have the same content."""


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
        is_fresh = not self._is_fit()
        try:
            if is_fresh:
                self._start()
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

    def _reply(self, watch: Watch, parcel: Parcel, listener: Listener) -> Any:
        """The answer, or why the call must be stopped, or None if the process has died."""
        while True:
            if self._connection.poll(TICK_SECONDS):
                if not isinstance(message := self._connection.recv(), tuple):
                    return message
                listener.log(*message)
            elif self._is_closed or not (self._process.is_alive() or self._connection.poll()):
                return None
            elif watch.seconds() > (parcel.timeout or float("inf")):
                return faults.by_timeout(parcel.timeout or 0), False
            elif self._memory.is_enforced and self._bytes() > _STOPPED_AT * self._memory.size:
                megabytes = self._memory.size / 1e6
                return f"it needs more than a worker's {megabytes:.0f} MB of memory", True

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

    def _start(self) -> None:
        self._end()
        with _STARTING, _starting_freely():
            if self._is_closed:
                raise RunError("the run has ended")
            context = _context()
            memory = context.RawArray("q", Activity.SIZE)
            self._activity, (self._connection, theirs) = Activity(memory), context.Pipe()
            process = context.Process(target=_serve, args=(theirs, memory, dict(os.environ)))
            with theirs:
                process.start()
            self._process = process

    def _end(self) -> None:
        self._kill()
        if self._process is not None:
            self._process.join(5)
            self._connection.close()
        self._process, self._loaded = None, set()

    def _kill(self) -> None:
        if (process := self._process) is not None and process.is_alive():
            with suppress(psutil.Error):
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
            process.kill()

    def close(self) -> None:
        """End the process. Another thread may call this during a request."""
        with _STARTING:
            self._is_closed = True
        self._kill()


def _serve(*arguments: Any) -> None:
    # Ctrl-C is the driver's business. Windows cannot block it, so ignore it before the slow import.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    __import__(_SANDBOXED, fromlist=["serve"]).serve(*arguments)


_STARTING = threading.RLock()


@contextmanager
def _starting_freely() -> Iterator[None]:
    """The user's script is not run again, so it needs no main guard. A daemon may have children."""
    main, process = sys.modules["__main__"], multiprocessing.current_process()
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    is_daemon, process.daemon = process.daemon, False
    try:
        with _interrupts_blocked(), _lean_environment():
            yield
    finally:
        main.__spec__, process.daemon = spec, is_daemon


@contextmanager
def _lean_environment() -> Iterator[None]:
    before = {name: os.environ.get(name) for name in LEAN_ENVIRONMENT}
    os.environ.update(LEAN_ENVIRONMENT)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Processes started here leave Ctrl-C to the driver, even while they import."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # it would unblock the signal when it starts
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _context() -> Any:
    """A fork server makes a new process in milliseconds, where importing takes seconds."""
    if sys.platform == "linux":
        from multiprocessing import forkserver

        with suppress(OSError):  # as when the path of its socket is too long
            forkserver.set_forkserver_preload([_SANDBOXED])
            forkserver.ensure_running()
            return multiprocessing.get_context("forkserver")
    return multiprocessing.get_context("spawn")


class Sandboxes:
    """A sandbox for each thread that asks. The last set to close stops the fork server."""

    _open = 0
    _owns_server = False

    def __init__(self, memory: Memory) -> None:
        self._memory, self._by_thread, self._is_closed = memory, dict[int, Sandbox](), False
        with _STARTING, _starting_freely():
            Sandboxes._owns_server |= fork_server_pid() is None
            Sandboxes._open += 1
            _context()

    def of_this_thread(self) -> Sandbox:
        with _STARTING:
            if self._is_closed:
                raise RunError("the run has ended")
            return self._by_thread.setdefault(threading.get_ident(), Sandbox(self._memory))

    def close(self) -> None:
        with _STARTING:
            if self._is_closed:
                return
            self._is_closed = True
            for sandbox in self._by_thread.values():
                sandbox.close()
            Sandboxes._open -= 1
            if not Sandboxes._open and Sandboxes._owns_server and fork_server_pid():
                Sandboxes._owns_server = False
                stop_fork_server()
