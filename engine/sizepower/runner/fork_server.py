"""A process that imports the engine once, and forks a fresh sandbox on request. Linux only.

It never runs a user's code, so it can serve one run after another. The fork server of
`multiprocessing` belongs to the user's program, and could not start as a fork of the driver.
"""

import ctypes
import gc
import importlib
import mmap
import os
import pickle
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import traceback
import warnings
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn

from sizepower.procedures.faults import LOST_STATUS
from sizepower.runner.starting import LEAN_ENVIRONMENT, SANDBOXED, interrupts_blocked

_BYTES = 2**16  # of one message
_PATIENCE = 600  # seconds, for imports from a slow disk
_PR_SET_PDEATHSIG = 1
_START = (
    "import sys; _, descriptor, *sys.path = sys.argv; "
    f"import {__name__} as server; server.serve(int(descriptor))"
)
# The libraries in a server have read such variables as they loaded. A sandbox gets all the others.
_READ_ON_LOADING = re.compile(
    r"(NUMBA|NPY|NUMPY|SCIPY|OPENBLAS|OMP|MKL|ARROW|PANDAS|LD|MALLOC|XDG|LC)_|PYTHON|HOME$|LANG$"
)


class ForkServer:
    """It ends when nothing refers to it any more, or with the process that started it."""

    def __init__(self, *, as_fork: bool = False) -> None:
        self._control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._control.settimeout(_PATIENCE)
        self._lock, self._settings = threading.Lock(), _settings()
        with theirs, interrupts_blocked():
            if not as_fork:
                process: Any = subprocess.Popen(
                    [sys.executable, "-c", _START, str(theirs.fileno()), *map(str, sys.path)],
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    env=os.environ | LEAN_ENVIRONMENT,
                )
            elif pid := _fork():
                process = _Forked(pid)
            else:
                self._control.close()
                serve(theirs.detach())
        self._end = weakref.finalize(self, _end, process, self._control, os.getpid())

    @property
    def is_current(self) -> bool:
        """Whether it still works, and is as one that started now would be."""
        return self._end.alive and self._settings == _settings()

    def start(self, modules: Iterable[str], size: int) -> tuple[Child, Connection, Any]:
        """A new sandbox with these modules, its connection, and `size` integers that it shares."""
        ours, theirs = Pipe()
        with theirs, _unnamed_file() as file:
            file.truncate(size * ctypes.sizeof(ctypes.c_int64))
            pid = self.ask(list(modules), theirs.fileno(), file.fileno())
            return Child(self, pid), ours, _shared(file.fileno())

    def ask(self, request: Any, *descriptors: int) -> Any:
        with self._lock:
            try:
                socket.send_fds(self._control, [pickle.dumps(request)], descriptors)
                return pickle.loads(self._control.recv(_BYTES))
            except BaseException as error:
                self._end()  # since a late answer would be taken for the next one
                if isinstance(error, OSError | EOFError):
                    raise ConnectionError("the fork server has gone") from None
                raise


class Child:
    """A forked sandbox, with what we use of `multiprocessing.Process`."""

    def __init__(self, server: ForkServer, pid: int) -> None:
        self._server, self.pid = server, pid
        self.exitcode: int | None = None
        self._asking = threading.Lock()

    def is_alive(self) -> bool:
        with self._asking:
            try:
                if self.exitcode is None:
                    self.exitcode = self._server.ask(self.pid)
            except ConnectionError:
                self.exitcode = LOST_STATUS
            return self.exitcode is None

    def join(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        while self.is_alive() and time.monotonic() < deadline:
            time.sleep(0.002)

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)


class _Forked:
    """With what we use of `subprocess.Popen`."""

    def __init__(self, pid: int) -> None:
        self.kill, self.wait = lambda: os.kill(pid, signal.SIGKILL), lambda: os.waitpid(pid, 0)


def _end(process: Any, control: socket.socket, owner: int) -> None:
    control.close()
    if owner == os.getpid():  # and not a fork that the user's program has made
        with suppress(OSError):
            process.kill()
            process.wait()


def _settings() -> dict[str, str]:
    variables = {k: v for k, v in os.environ.items() if _READ_ON_LOADING.match(k)}
    return variables | LEAN_ENVIRONMENT


def _unnamed_file() -> Any:
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("sizepower"), "r+b")
    return tempfile.TemporaryFile()


def _shared(descriptor: int) -> Any:
    memory = mmap.mmap(descriptor, 0, trackfd=False)
    return (ctypes.c_int64 * (len(memory) // ctypes.sizeof(ctypes.c_int64))).from_buffer(memory)


def _fork() -> int:
    # Python warns of any other thread. Those of OpenBLAS and of Arrow both prepare for a fork.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return os.fork()


def serve(descriptor: int) -> NoReturn:
    """Answer a list of modules with a new sandbox's process, and a process with its exit status."""
    try:
        os.dup2(2, 1)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        for number in signal.SIGTERM, signal.SIGHUP:
            if callable(signal.getsignal(number)):  # the driver's handler
                signal.signal(number, signal.SIG_DFL)
        gc.disable()  # importing makes no garbage
        importlib.import_module(SANDBOXED)
        control = socket.socket(fileno=descriptor)
        while (received := socket.recv_fds(control, _BYTES, 2))[0]:
            request, descriptors = pickle.loads(received[0]), received[1]
            answer = _sandbox(control, request, *descriptors) if descriptors else _status(request)
            control.send(pickle.dumps(answer))
    except ConnectionError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _status(pid: int) -> int | None:
    has_ended, status = os.waitpid(pid, os.WNOHANG)
    return os.waitstatus_to_exitcode(status) if has_ended else None


def _sandbox(control: socket.socket, modules: list[str], connection: int, memory: int) -> int:
    for module in modules:
        with suppress(Exception):  # the sandbox will say so
            importlib.import_module(module)
    gc.freeze()
    server, status = os.getpid(), 1
    if pid := _fork():
        os.close(connection)
        os.close(memory)
        return pid
    try:
        control.close()
        gc.enable()
        # The kernel then ends it with the server, even in a call that holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() == server:
            os.set_inheritable(connection, False)
            sys.modules[SANDBOXED].serve(Connection(connection), _shared(memory))
        status = 0
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else 1
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


class _Servers:
    """This process's latest server, and the one that it keeps."""

    def __init__(self) -> None:
        self.forget()
        os.register_at_fork(after_in_child=self.forget)

    def forget(self) -> None:
        self.lock = threading.Lock()
        self.latest: Callable[[], ForkServer | None] = lambda: None
        self.kept: ForkServer | None = None


_SERVERS = _Servers()


def current(*, keep: bool = False, as_fork: bool = False) -> ForkServer:
    """This process's server, which is started if need be.

    With `keep` it stays for later runs. `as_fork` saves it the imports, but is safe only before
    this process has started a thread or run any code of the user's.
    """
    with _SERVERS.lock:
        if (server := _SERVERS.latest()) is None or not server.is_current:
            _SERVERS.latest = weakref.ref(server := ForkServer(as_fork=as_fork))
        if keep:
            _SERVERS.kept = server
        return server
