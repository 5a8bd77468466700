"""Load what a command needs at the least cost. Most of a short command's time goes on imports."""

import gc
import importlib
import os
import threading
from collections.abc import Sequence

lazy from sizepower.runner.sandbox import keep_fork_server

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_SIMULATING, _READING = ("run", "solve", "reproduce"), ("table", "status")


def prepare_for(arguments: Sequence[str]) -> None:
    """Set up a process that has done nothing yet, and will only run this command."""
    # Compiling makes many lasting objects, which the default inspects too often.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # The driver has no use for a thread on each core, and they spin as they start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    command = arguments[0] if len(arguments) > 1 and "--help" not in arguments else None
    if command in _READING:
        _import_for_good("cli.printing")
    elif command in _SIMULATING:
        _import_for_good("api.runs", "runner.sandboxed")
        # The server then has our imports for nothing, and no plug-in has been loaded yet.
        if threading.active_count() == 1:
            keep_fork_server(as_fork=True)


def _import_for_good(*modules: str) -> None:
    """What they make is never searched for garbage, not even at the exit."""
    gc.disable()
    for module in modules:
        importlib.import_module(f"sizepower.{module}")
    gc.freeze()
    gc.enable()
