"""What a sandbox starts with, and how it starts on systems where we do not fork."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from typing import Any

SANDBOXED = "sizepower.runner.sandboxed"
LEAN_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "MKL", "OPENBLAS", "NUMBA")},
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_ARENA_MAX": "2",
}
"""Libraries read these as they load. Without them, they start a thread for each core of the node
and reserve gigabytes of address space, which some queues count as memory."""

_SPAWNING = threading.Lock()


def spawned(size: int) -> tuple[Any, Any, Any]:
    """A sandbox in a new interpreter, its connection, and `size` integers that it shares."""
    context = multiprocessing.get_context("spawn")
    with _SPAWNING, _starting_freely():
        memory, (ours, theirs) = context.RawArray("q", size), context.Pipe()
        process = context.Process(target=_serve, args=(theirs, memory))
        with theirs:
            process.start()
    return process, ours, memory


def _serve(*arguments: Any) -> None:
    # Ctrl-C is the driver's business, so ignore it before the slow import.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.update(LEAN_ENVIRONMENT)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def follow() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
    __import__(SANDBOXED, fromlist=["serve"]).serve(*arguments)


@contextmanager
def _starting_freely() -> Iterator[None]:
    """The user's script is not run again, so it needs no main guard. A daemon may have children."""
    main, process = sys.modules["__main__"], multiprocessing.current_process()
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    is_daemon, process.daemon = process.daemon, False
    try:
        yield
    finally:
        main.__spec__, process.daemon = spec, is_daemon


@contextmanager
def interrupts_blocked() -> Iterator[None]:
    """Processes started here leave Ctrl-C to the driver, even while they import."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
