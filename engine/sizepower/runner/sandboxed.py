"""The process in which a worker computes. It is forked from one that has imported this module."""

import logging
import multiprocessing
import os
import pickle
import random
import sys
import threading
import warnings
from multiprocessing.connection import Connection
from typing import Any

import numba
import numpy as np
import pandas  # noqa: F401  pyarrow would import it in every new process
import scipy.stats  # noqa: F401  and so would most plug-ins
from threadpoolctl import threadpool_limits

from sizepower.errors import InputError, RunError, cause_of
from sizepower.parts import kinds
from sizepower.procedures.procedure import Procedure
from sizepower.runner.activity import Activity
from sizepower.runner.cpython import bracket_imports
from sizepower.runner.workload import Workload

kinds(Procedure)
# Python warns when the fork server has threads. They belong to OpenBLAS and to
# Arrow's allocator, which both prepare for a fork.
warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning, "multiprocessing.forks")

_IDLE_SECONDS = 600  # after which the driver is taken to have gone


def serve(connection: Connection, memory: Any, environment: dict[str, str]) -> None:
    """Answer each request, which calls a method of a workload, with its result or its error."""
    _set_up(connection, environment)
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


def _set_up(connection: Connection, environment: dict[str, str]) -> None:
    os.environ.update(environment)
    os.dup2(2, 1)  # a plug-in's prints are no part of the tables
    sys.stdout = sys.stderr
    # Forks start with the same global generators, which a careless plug-in may draw from.
    random.seed()
    np.random.seed()  # noqa: NPY002
    logger = logging.getLogger("sizepower")
    logger.addHandler(_Forwarder(connection))
    logger.setLevel(logging.INFO)
    _end_with_parent()


class _Forwarder(logging.Handler):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self.connection = connection

    def emit(self, record: logging.LogRecord) -> None:
        self.connection.send((record.levelno, record.getMessage()))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    if sys.platform == "linux":
        import fcntl

        # Locks of any other method, as numba makes one, are reported as leaked after a kill.
        multiprocessing.set_start_method("fork", force=True)
        # The closing pipe then sends SIGIO, which ends even a call that holds the GIL.
        fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, os.O_ASYNC)

    def follow() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def _unpacked(payload: bytes, activity: Activity) -> Workload:
    parcel: tuple[Workload, Any] = pickle.loads(payload)
    workload, named_in_strings = parcel
    for function, reached in named_in_strings:
        function.__globals__.update(reached)
    threadpool_limits(1)
    if workload.has_plugins:
        numba.set_num_threads(1)
    if workload.timeout:
        # An import inside a plug-in would otherwise count against the timeout in each new process.
        bracket_imports(activity.pause)
    return workload
