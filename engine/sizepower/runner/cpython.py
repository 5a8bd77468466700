"""What the sandboxes need of CPython that it has no supported interface for."""

import builtins
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_IMPORT = builtins.__import__


def fork_server_pid() -> int | None:
    """The fork server's process, or None if it has not been started."""
    return _fork_server()._forkserver_pid if sys.platform == "linux" else None


def stop_fork_server() -> None:
    """Kill the fork server, and leave `multiprocessing` ready to start another."""
    if pid := fork_server_pid():
        with suppress(OSError):
            os.kill(pid, signal.SIGKILL)
            _fork_server()._stop()


def _fork_server() -> Any:
    from multiprocessing import forkserver

    return forkserver._forkserver


def bracket_imports(step: Callable[[int], None]) -> None:
    """From now on, call `step(1)` before each import statement and `step(-1)` after it."""

    def importing(*arguments: Any, **keywords: Any) -> Any:
        step(1)
        try:
            return _IMPORT(*arguments, **keywords)
        finally:
            step(-1)

    if builtins.__import__ is _IMPORT:
        builtins.__import__ = importing
