"""A child process in which R has run one plug-in file, and then answers requests."""

import atexit
import ctypes
import errno
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from sizepower.errors import InputError
from sizepower.plugins.r.serialisation import serialised, unserialised
from sizepower.procedures import faults

_PR_SET_PDEATHSIG = 1
_NO_R = (
    "R is not installed, or `Rscript` is not on the PATH. Install it with `apt install "
    "r-base-core`, `brew install r` or `conda install -c conda-forge r-base`."
)
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "MKL", "OPENBLAS")}


class RError(Exception):
    """An error in R, which fails the sample."""


class CrashError(RError):
    """R has ended by its own doing."""


class Process:
    def __init__(self) -> None:
        """R connects to a socket on loopback, since it cannot write binary data to a pipe."""
        if not (program := shutil.which("Rscript")):
            raise InputError(_NO_R)
        self._owner, token = os.getpid(), secrets.token_hex(16)
        with socket.create_server(("127.0.0.1", 0)) as server:
            address = {"SIZEPOWER_PORT": str(server.getsockname()[1]), "SIZEPOWER_TOKEN": token}
            self._child = subprocess.Popen(
                [program, str(Path(__file__).with_name("serve.R"))],
                env=os.environ | _ONE_THREAD | address,
                stdin=subprocess.DEVNULL,
                stdout=2,  # a plug-in's prints are no part of the tables
                start_new_session=True,  # and Ctrl-C is the driver's business
                preexec_fn=_ending_with_parent(),
            )
            self._socket = self._accepted(server, token.encode())
        self._replies = self._socket.makefile("rb")
        atexit.register(self.close)

    def _accepted(self, server: socket.socket, token: bytes) -> socket.socket:
        server.settimeout(0.1)
        while self._child.poll() is None:
            with suppress(TimeoutError):
                connection, _ = server.accept()
                connection.settimeout(10)
                if secrets.compare_digest(connection.recv(len(token)), token):
                    connection.settimeout(None)
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    return connection
                connection.close()
        raise OSError(errno.EIO, f"R did not start: {faults.by_exit(self._child.returncode)}")

    @property
    def is_usable(self) -> bool:
        """A fork must start its own."""
        return self._owner == os.getpid() and self._child.poll() is None

    def ask(self, message: Any) -> Any:
        """Send a message, and return R's next one."""
        data = serialised(message)
        try:
            with suppress(ConnectionError):
                self._socket.sendall(len(data).to_bytes(4) + data)
                size = int.from_bytes(self._replies.read(4))
                if size and len(reply := self._replies.read(size)) == size:
                    return unserialised(reply)
            status = self._child.wait()
        except BaseException:
            self.close()  # since its answer would be taken for that to the next message
            raise
        self.close()
        if faults.is_crash(status):
            raise CrashError(faults.by_exit(status))
        raise OSError(errno.EIO, f"R has ended: {faults.by_exit(status)}")

    def close(self) -> None:
        atexit.unregister(self.close)
        self._replies.close()
        self._socket.close()
        if self._owner == os.getpid():
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(0.2)  # an idle R leaves by itself, and tidies its files
            self._child.kill()
            self._child.wait()


def _ending_with_parent() -> Callable[[], object] | None:
    """An R that hangs would outlive a parent that is killed. Linux ties it to the parent thread."""
    if sys.platform != "linux" or threading.current_thread() is not threading.main_thread():
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
