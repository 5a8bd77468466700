"""Run one task at a time without dask: in this process, or in a sandbox if it could do harm."""

import logging
import sys
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent import futures
from contextlib import redirect_stdout
from dataclasses import replace

from threadpoolctl import ThreadpoolController

from sizepower.runner.activity import TICK_SECONDS, Activity, Watch
from sizepower.runner.planner import Planner
from sizepower.runner.sandbox import Listener, Memory, Parcel, Sandbox, keep_fork_server
from sizepower.runner.stage import Stage
from sizepower.runner.supervision import Supervisor
from sizepower.runner.tasks import Done, Task
lazy from sizepower.runner.packing import parcel_of

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.5


class SinglePool:
    def __init__(self, *, is_trusting: bool) -> None:
        """A plug-in could crash this process, so it runs here only if the pool `is_trusting`."""
        self._is_trusting, self._started = is_trusting, 0.0
        self.seconds = 0.0
        """Spent on computing so far, which leaves out compiling."""
        self._task: tuple[Stage, Task] | None = None
        self._supervised: futures.Future[Done] | None = None
        self._sandbox: Sandbox | None = None
        self._parcels: dict[Stage, Parcel] = {}
        self._libraries: dict[Stage, ThreadpoolController] = {}

    @property
    def is_idle(self) -> bool:
        return self._task is None

    @property
    def seconds_in_sandbox(self) -> float:
        """How long the present task has been there."""
        return time.monotonic() - self._started if self._supervised else 0.0

    def submit(self, stage: Stage, planner: Planner) -> None:
        task = planner.next_task(1)
        if not self._is_trusting and (stage.workload.has_plugins or stage.workload.timeout):
            self._supervised, self._started = self._in_sandbox(stage, task), time.monotonic()
        self._task = stage, task

    def finished(self, *, wait: bool) -> Iterator[tuple[Stage, Task, Done]]:
        if self._task is None:
            return
        stage, task = self._task
        if self._supervised is None:
            done = self._in_this_process(stage, task)
        elif futures.wait([self._supervised], _POLL_SECONDS * wait).done:
            done = stage.workload.packed(self._supervised.result())
        else:
            return
        # The search for a sample that crashes or hangs is in no procedure's time.
        self.seconds += max(done.seconds, self.seconds_in_sandbox if done.stopped else 0)
        self._task = self._supervised = None
        yield stage, task, done

    def _in_sandbox(self, stage: Stage, task: Task) -> futures.Future[Done]:
        keep_fork_server()
        if stage not in self._parcels:
            # This process encodes the rows, which spares the sandbox the import of Arrow.
            unstored = replace(stage.workload, is_stored=False)
            self._parcels[stage] = parcel_of(uuid.uuid4().hex, unstored)
        self._sandbox = self._sandbox or Sandbox(Memory())
        live = [parcel.name for parcel in self._parcels.values()]
        listener = Listener(stage.alarm, lambda level, text: logger.log(level, "%s", text))
        supervisor = Supervisor(self._sandbox, self._parcels[stage], live, listener)
        executor = futures.ThreadPoolExecutor(1)
        future = executor.submit(supervisor.perform, task)
        executor.shutdown(wait=False)
        return future

    def _in_this_process(self, stage: Stage, task: Task) -> Done:
        activity, is_over = Activity(), threading.Event()
        watch = Watch(activity, task, stage.alarm)

        def keep_watch() -> None:
            while not is_over.wait(TICK_SECONDS):
                watch.seconds()

        if stage not in self._libraries:
            self._libraries[stage] = ThreadpoolController()
        threading.Thread(target=keep_watch, daemon=True).start()
        try:
            # A plug-in's prints are no part of the tables.
            with self._libraries[stage].limit(limits=1), redirect_stdout(sys.stderr):
                return stage.workload.perform(task, activity)
        finally:
            is_over.set()

    def release(self, stage: Stage) -> None:
        self._libraries.pop(stage, None)
        self._parcels.pop(stage, None)

    def close(self) -> None:
        if self._sandbox:
            self._sandbox.close()
            self._sandbox = None
