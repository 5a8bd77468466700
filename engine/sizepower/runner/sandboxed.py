"""The process in which a worker computes."""

import logging
import multiprocessing
import os
import pickle
import random
import sys
from multiprocessing.connection import Connection
from typing import Any

import numba
import numpy as np
from threadpoolctl import threadpool_limits

from sizepower.errors import InputError, RunError, cause_of
from sizepower.runner.activity import Activity
from sizepower.runner.cpython import bracket_imports
from sizepower.runner.workload import Workload

_IDLE_SECONDS = 600  # after which the driver is taken to have gone


def serve(connection: Connection, memory: Any) -> None:
    """Answer each request, which calls a method of a workload, with its result or its error."""
    try:
        _set_up(connection, *connection.recv())
    except EOFError:
        return
    activity, workloads = Activity(memory), dict[str, Workload]()
    while True:
        try:
            if not connection.poll(_IDLE_SECONDS):  # on Windows, polling a closed pipe raises
                return
            name, payload, live, method, argument = connection.recv()
        except EOFError, OSError:
            return
        try:
            workloads = {key: workloads[key] for key in workloads.keys() & live}
            if payload is not None:
                workloads[name] = _unpacked(payload, activity)
            reply = getattr(workloads[name], method)(argument, activity)
        except InputError as error:
            reply = error
        except Exception as error:
            reply = RunError(f"a worker could not run the study: {cause_of(error)}")
        connection.send(reply)


def _set_up(
    connection: Connection, environment: dict[str, str], folder: str, path: list[str]
) -> None:
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    sys.path[:] = path
    numba.config.reload_config()
    os.dup2(2, 1)  # a plug-in's prints are no part of the tables
    sys.stdout = sys.stderr
    # Forks start with the same global generators, which a careless plug-in may draw from.
    random.seed()
    np.random.seed()  # noqa: NPY002
    logger = logging.getLogger("sizepower")
    logger.handlers = [_Forwarder(connection)]
    logger.setLevel(logging.INFO)
    if sys.platform == "linux":
        # Locks of any other method, as numba makes one, are reported as leaked after a kill.
        multiprocessing.set_start_method("fork", force=True)


class _Forwarder(logging.Handler):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self.connection = connection

    def emit(self, record: logging.LogRecord) -> None:
        self.connection.send((record.levelno, record.getMessage()))


def _unpacked(payload: bytes, activity: Activity) -> Workload:
    parcel: tuple[Workload, Any] = pickle.loads(payload)
    workload, named_in_strings = parcel
    for function, reached in named_in_strings:
        function.__globals__.update(reached)
    threadpool_limits(1)
    if workload.timeout:
        # An import inside a plug-in would otherwise count against the timeout in each new process.
        bracket_imports(activity.pause)
    return workload
