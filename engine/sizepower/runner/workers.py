"""Who does the work: this process or one sandbox while there is little of it, and then dask."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any, Self

from sizepower.runner.driver import Pool, drive
from sizepower.runner.planner import Costs, Planner
from sizepower.runner.progress import Bars
from sizepower.runner.sandbox import keep_fork_server
from sizepower.runner.single_pool import SinglePool
from sizepower.runner.stage import Stage, Steps
from sizepower.runner.tasks import Done, Task
from sizepower.study.clusters import Cluster, Inline, Local
lazy from sizepower.runner.dask_pool import dask_pool

# Starting worker processes costs about this much, so less work than this is done without them.
_START_SECONDS = 3.0
_TRIAL_SECONDS = 1.0


class Workers:
    """Starts the cluster when it is first needed, and keeps it for as many studies as follow."""

    def __init__(self, cluster: Cluster, *, progress: bool = False) -> None:
        self._cluster, self._progress, self._stack = cluster, progress, ExitStack()
        self._single = SinglePool(is_trusting=isinstance(cluster, Inline))
        self._stack.enter_context(closing(self._single))
        self._dask: Pool | None = None
        self._costs = Costs()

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
            self._connected()

    def has_room(self) -> bool:
        if self._dask:
            return self._dask.has_room()
        return self._single.is_idle or self._single.seconds_in_sandbox > 2 * _START_SECONDS

    def submit(self, stage: Stage, planner: Planner) -> None:
        is_small = self._dask is None and self._is_small(planner)
        (self._single if is_small else self._connected()).submit(stage, planner)

    def finished(self) -> Iterator[tuple[Stage, Task, Done]]:
        yield from self._single.finished(wait=self._dask is None)
        if self._dask:
            if self._single.is_idle:
                self._single.close()
            yield from self._dask.finished()

    def release(self, stage: Stage) -> None:
        self._single.release(stage)
        if self._dask:
            self._dask.release(stage)

    def _is_small(self, planner: Planner) -> bool:
        if not isinstance(self._cluster, Local) or self._cluster.workers is not None:
            return isinstance(self._cluster, Inline)
        spent, left = self._single.seconds, planner.seconds_left
        is_long_ahead = spent > _TRIAL_SECONDS and _START_SECONDS < left < float("inf")
        return self._single.is_idle and not (is_long_ahead or spent > 2 * _START_SECONDS)

    def _connected(self) -> Pool:
        if self._dask is None:
            if isinstance(self._cluster, Local):
                keep_fork_server()  # which imports the engine while this process imports dask
            self._dask = self._stack.enter_context(dask_pool(self._cluster))
        return self._dask
