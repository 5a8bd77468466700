"""Who does the work: this process for a tiny study, and dask for any other."""

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, redirect_stdout
from typing import Any, Self

from threadpoolctl import ThreadpoolController

from sizepower.runner.activity import TICK_SECONDS, Activity, Watch
from sizepower.runner.driver import Pool, drive
from sizepower.runner.planner import Costs, Planner
from sizepower.runner.progress import Bars
from sizepower.runner.sandbox import Memory, Sandboxes
from sizepower.runner.stage import Stage, Steps
from sizepower.runner.tasks import Done, Task
from sizepower.study.clusters import Cluster, Inline, Local

# Starting worker processes costs about this much, so less work than this is done without them.
_START_SECONDS = 3.0
_TRIAL_SECONDS = 1.0


class Workers:
    """Starts the cluster when it is first needed, and keeps it for as many studies as follow."""

    def __init__(self, cluster: Cluster, *, progress: bool = False) -> None:
        self._cluster, self._progress, self._stack = cluster, progress, ExitStack()
        self._inline, self._costs = _InlinePool(), Costs()
        self._pool: Pool = self._inline

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: Any) -> None:
        self._stack.close()

    def complete[T](self, study: Steps[T]) -> T:
        return self.complete_all([study])[0]

    def complete_all[T](self, studies: Sequence[Steps[T]]) -> list[T]:
        return drive(studies, self, self._costs, Bars(shown=self._progress))

    def reach(self) -> None:
        """Find out now whether a cluster that is not our own can be used."""
        if not isinstance(self._cluster, Local | Inline):
            self._connect()

    def has_room(self) -> bool:
        return self._pool.has_room()

    def submit(self, stage: Stage, planner: Planner) -> None:
        if self._pool is self._inline and not self._may_stay_inline(stage, planner):
            self._connect()
        self._pool.submit(stage, planner)

    def finished(self) -> Iterator[tuple[Stage, Task, Done]]:
        return self._pool.finished()

    def release(self, stage: Stage) -> None:
        self._pool.release(stage)

    def _may_stay_inline(self, stage: Stage, planner: Planner) -> bool:
        if not isinstance(self._cluster, Local) or self._cluster.workers is not None:
            return isinstance(self._cluster, Inline)
        # A plug-in could crash the process that runs it, so it never gets this one unasked.
        if stage.workload.has_plugins or stage.workload.timeout:
            return False
        spent, left = self._inline.seconds, planner.seconds_left
        is_long_ahead = spent > _TRIAL_SECONDS and _START_SECONDS < left < float("inf")
        return not (is_long_ahead or spent > 2 * _START_SECONDS)

    def _connect(self) -> None:
        if self._pool is not self._inline:
            return
        if isinstance(self._cluster, Local):
            # The fork server imports the engine while this process imports dask.
            self._stack.enter_context(closing(Sandboxes(Memory())))
        from sizepower.runner.dask_pool import dask_pool

        self._pool = self._stack.enter_context(dask_pool(self._cluster))


class _InlinePool:
    """Runs one task at a time, in the calling thread."""

    def __init__(self) -> None:
        self.seconds = 0.0
        """Spent on computing so far, which leaves out compiling."""
        self._next: list[tuple[Stage, Task]] = []
        self._libraries: dict[Stage, ThreadpoolController] = {}

    def has_room(self) -> bool:
        return not self._next

    def submit(self, stage: Stage, planner: Planner) -> None:
        self._next.append((stage, planner.next_task(1)))

    def finished(self) -> Iterator[tuple[Stage, Task, Done]]:
        while self._next:
            stage, task = self._next.pop()
            yield stage, task, self._performed(stage, task)

    def _performed(self, stage: Stage, task: Task) -> Done:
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
                done = stage.workload.perform(task, activity)
        finally:
            is_over.set()
        self.seconds += done.seconds
        return done

    def release(self, stage: Stage) -> None:
        self._libraries.pop(stage, None)
