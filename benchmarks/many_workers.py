"""How busy one driver keeps 1,000 workers, on a study shaped like Table 2C of Marín and Sucarrat.

The planner, the driver's loop and the store are real, and so is the time that they take, with the
writing of files. The workers and dask are emulated on a clock that skips the driver's idle time. A
worker takes the measured time for each replication, and returns real row groups of the right size.
Each task costs the driver the CPU time that dask's client and scheduler are measured to take.
"""

import functools
import heapq
import itertools
import logging
import pickle
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
from distributed import Client, LocalCluster, as_completed
from timing import Result, duration, show

from sizepower.runner.dask_pool import TASKS_PER_WORKER
from sizepower.runner.driver import drive
from sizepower.runner.link import called_on_loading
from sizepower.runner.planner import Costs, pieces_of
from sizepower.runner.progress import Bars
from sizepower.runner.tasks import Cost, Done, Task
from sizepower.runner.updating import StoreUpdater
from sizepower.runner.workload import Workload
from sizepower.store.folder import RunFolder
from sizepower.store.outcomes import encoded
from sizepower.study.study import load_study

TABLE, WORKERS, MINUTES = "marin2012/table2c", 1000, 10
PILOT, BATCH, LONGEST = 2048, 1024, 2**18


def dask_seconds_per_task(result_bytes):
    """The CPU time of a client and a scheduler in one process, whose workers are in others."""
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.ERROR}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster,
        Client(cluster) as client,
    ):

        def perform(code, size):
            return bytes(size)

        def submit():
            return client.submit(perform, called_on_loading("perform"), result_bytes, pure=False)

        running, count = as_completed([submit() for _ in range(4)], with_results=True), 300
        started = time.process_time()
        for _ in itertools.islice(running, count):
            running.add(submit())
        return (time.process_time() - started) / count


class EmulatedPool:
    def __init__(self, cells):
        self.cells, self.costs, self.outcomes = cells, {}, {}
        workload = Workload(cells, {})
        for piece in pieces_of(cells, [[range(PILOT)]] * len(cells)):
            workload.outcomes(piece.cells, range(8))
            done = workload.packed(workload.run(Task([piece])))
            self.costs[piece.cells] = Cost(done.seconds / PILOT, BATCH)
            self.outcomes |= {position: outcome for position, _, outcome in done.computed}
        self.offset = self.busy = self.per_task = 0.0
        self.tasks, self.free_at, self.ending = 0, [0.0] * WORKERS, []

    def now(self):
        return time.perf_counter() + self.offset

    @functools.cache  # noqa: B019
    def template(self, position, size):
        """Real outcomes, resampled to this size and encoded."""
        outcome = self.outcomes[position].take(np.random.default_rng(1).integers(PILOT, size=size))
        return encoded([(self.cells[position], 0, outcome)])[0]

    def performed(self, task):
        done = Done()
        for piece in task.pieces:
            cost = done.costs[piece.cells] = self.costs[piece.cells]
            count = max(0, int((task.seconds - done.seconds) / cost.seconds) + BATCH)
            done.seconds += cost.seconds * len(reached := piece.span[:count])
            done.left += [piece._replace(span=rest) for rest in [piece.span[count:]] if rest]
            for position, start in itertools.product(piece.cells, reached[::LONGEST]):
                size = min(LONGEST, reached.stop - start)
                group = self.template(position, 1 << (size - 1).bit_length())
                ((checksum, (stretch,)),) = group.contents
                own = stretch._replace(start=start, stop=start + size)
                done.encoded.append(group._replace(contents=[(checksum, [own])]))
        return done

    def has_room(self):
        return len(self.ending) < TASKS_PER_WORKER * WORKERS

    def submit(self, stage, planner):
        task = planner.next_task(WORKERS)
        sent, started = pickle.dumps(task), time.perf_counter()
        done = self.performed(pickle.loads(sent))
        result = pickle.dumps(done)
        self.offset += self.per_task - (time.perf_counter() - started)
        end = max(self.now(), self.free_at[0]) + done.seconds
        heapq.heapreplace(self.free_at, end)
        self.busy, self.tasks = self.busy + done.seconds, self.tasks + 1
        heapq.heappush(self.ending, (end, self.tasks, stage, task, result))

    def finished(self):
        end, _, stage, task, result = heapq.heappop(self.ending)
        self.offset += max(0, end - self.now())
        yield stage, task, pickle.loads(result)

    def release(self, stage):
        pass


def measure() -> Iterator[Result]:
    cells = load_study(TABLE).cells
    pool = EmulatedPool(cells)
    count = int(60 * MINUTES * WORKERS / sum(cost.seconds for cost in pool.costs.values()))
    longest = Task(pieces_of(cells, [[range(count)]] * len(cells))[:1], seconds=30)
    pool.per_task = dask_seconds_per_task(len(pickle.dumps(pool.performed(longest))))
    with tempfile.TemporaryDirectory() as folder, mock.patch("time.monotonic", pool.now):
        updater, started = StoreUpdater(TABLE, RunFolder(folder), None), pool.now()
        steps = updater.update({cell: range(count) for cell in cells})
        drive([steps], pool, Costs(), Bars(shown=False))
        seconds, files = pool.now() - started, list(Path(folder).glob("replications/*"))
        assert not any(updater.store.missing(cell, range(count)) for cell in cells)
        gigabytes = sum(file.stat().st_size for file in files) / 1e9
    detail = (
        f"{pool.tasks:,} tasks in {duration(seconds)}, at {duration(pool.per_task)} each for dask; "
        f"{gigabytes:.1f} GB in {len(files)} files"
    )
    busy = 100 * pool.busy / (seconds * WORKERS)
    yield Result(
        f"{WORKERS:,} emulated workers: the time that they are busy, in percent", detail, busy, 85
    )


if __name__ == "__main__":
    show(measure())
