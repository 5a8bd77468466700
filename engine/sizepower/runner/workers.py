"""Who does the work: this process for a tiny study, and dask for any other."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, redirect_stdout
from typing import TYPE_CHECKING, Any, Self

from threadpoolctl import threadpool_limits

from sizepower.runner.planner import Planner
from sizepower.runner.workload import Done, Task, Workload
from sizepower.study.clusters import Cluster, Inline, Local

if TYPE_CHECKING:
    from distributed import Client

# Starting worker processes costs about this much, so less work than this is done without them.
_START_SECONDS = 3.0
_TRIAL_SECONDS = 1.0


class Workers:
    """Starts the cluster when it is first needed, and keeps it for as many studies as follow."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._stack = cluster, ExitStack()
        self._client: Client | None = None
        self._seconds_inline = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: Any) -> None:
        self._stack.close()

    def reach(self) -> None:
        """Find out now whether a cluster that is not our own can be used."""
        if not isinstance(self._cluster, Local | Inline):
            self._connected()

    def results(self, workload: Workload, planner: Planner) -> Iterator[tuple[Task, Done]]:
        """Run all of the planner's tasks, and yield each as it finishes."""
        if self._may_start_inline(workload):
            yield from self._inline(workload, planner)
        if planner:
            from sizepower.runner.dispatch import dispatch

            yield from dispatch(self._connected(), workload, planner, self._cluster.patience)

    def _may_start_inline(self, workload: Workload) -> bool:
        # A plug-in could crash the process that runs it, so it never gets this one unasked.
        left_to_us = isinstance(self._cluster, Local) and self._cluster.workers is None
        tiny_so_far = left_to_us and self._client is None and not workload.has_plugins
        return isinstance(self._cluster, Inline) or tiny_so_far

    def _inline(self, workload: Workload, planner: Planner) -> Iterator[tuple[Task, Done]]:
        spent = 0.0
        with threadpool_limits(1):
            while planner:
                task = planner.next_task()
                with redirect_stdout(sys.stderr):  # a plug-in's prints are no part of the tables
                    done = workload.run(task)
                yield task, done
                spent += done.seconds
                self._seconds_inline += done.seconds
                left = spent * (1 / planner.share_planned - 1)
                long_ahead = spent > _TRIAL_SECONDS and left > _START_SECONDS
                long_behind = self._seconds_inline > 2 * _START_SECONDS
                if isinstance(self._cluster, Local) and (long_ahead or long_behind):
                    return

    def _connected(self) -> "Client":
        from sizepower.runner.clusters import client_of
        from sizepower.runner.dispatch import refuse_other_versions

        if self._client is None:
            self._client = self._stack.enter_context(client_of(self._cluster))
            self._client.forward_logging("sizepower")
            refuse_other_versions(self._client)
        return self._client
