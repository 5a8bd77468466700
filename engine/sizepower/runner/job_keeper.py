"""Keep a run's jobs in the queue: submit them, replace those that end, and cancel them."""

import itertools
import logging
import shlex
import signal
import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from sizepower.errors import InputError, RunError
from sizepower.runner.job_queues import JobId, QueueError, State, output_of
from sizepower.runner.job_scripts import JobScripts, log_of
from sizepower.runner.roster import Worker

logger = logging.getLogger(__name__)

_TICK_SECONDS, _REST_SECONDS = 0.5, 2.0
_MOST_FAILURES = 3
_SOUND_SECONDS = 60.0  # a job that was connected for this long was sound, even if idle
_CACHE_SECONDS = 75.0  # some sites answer from a list that is up to a minute old


@dataclass
class _Job:
    id: JobId
    submitted_at: float
    asked_at: float
    state: State = field(default=State(False, "just submitted"))
    absences: int = 0
    """The lists in a row that have not shown it."""
    connected_at: float | None = None
    worker: Worker | None = None

    @property
    def is_unlisted(self) -> bool:
        return self.absences > 1 and self.asked_at > self.submitted_at + _CACHE_SECONDS


class JobKeeper(threading.Thread):
    """The queue is asked only about jobs that have not connected."""

    def __init__(self, scripts: JobScripts, scheduler: Any) -> None:
        super().__init__(daemon=True)
        self._scripts, self._scheduler, self._queue = scripts, scheduler, scripts.queue
        self._jobs: dict[str, _Job] = {}
        """The jobs by the names of their workers."""
        self._uncancelled: list[JobId] = []
        self._submitted, self._failures, self._trouble = 0, 0.0, ""
        self._first_failed = ""
        self._polled, self._refused = time.monotonic(), -_SOUND_SECONDS
        self._error: Exception | None = None
        self.has_begun, self._is_over = threading.Event(), threading.Event()

    def check(self, workers: Iterable[Worker] = ()) -> None:
        """Learn how the jobs' workers do, and raise if the jobs cannot be kept."""
        for worker in workers:
            if job := self._jobs.get(worker.seen.name):
                job.worker = worker
        if self._error:
            raise self._error

    def state(self) -> str:
        """What the jobs that have not connected are doing, in words."""
        counts = Counter(
            "running but not connected" if job.state.is_running else f"pending ({job.state.why})"
            for job in list(self._jobs.values())
            if job.connected_at is None
        )
        said = [
            f"{count} {'job is' if count == 1 else 'jobs are'} {s}" for s, count in counts.items()
        ]
        return ", and ".join(filter(None, [*said, self._trouble]))

    def run(self) -> None:
        try:
            while not self._is_over.is_set():
                self._tend()
                self.has_begun.set()
                if len(self._jobs) == self._scripts.cluster.jobs or self._holds_back():
                    self._is_over.wait(_TICK_SECONDS)
        except Exception as error:
            self._error = error
        self.has_begun.set()

    def _connected(self) -> set[str]:
        names = {str(worker.name) for worker in list(self._scheduler.workers.values())}
        return names & self._jobs.keys()

    def _holds_back(self) -> bool:
        """While other jobs work, one that keeps failing is tried only now and then."""
        rest = _SOUND_SECONDS if self._failures >= _MOST_FAILURES else _REST_SECONDS
        return time.monotonic() < self._refused + rest

    def _tend(self) -> None:
        if time.monotonic() >= self._polled + self._scripts.cluster.poll:
            self._poll()
        connected, exited = self._connected(), self._scripts.exited()
        for name, job in list(self._jobs.items()):
            if name in connected:
                job.connected_at = job.connected_at or time.monotonic()
                is_over = job.worker is not None and job.worker.is_left_out
            else:  # a dask worker never connects twice
                is_over = job.connected_at is not None or name in exited or job.is_unlisted
            if is_over:
                self._ended(self._jobs.pop(name))
        if len(self._jobs) < self._scripts.cluster.jobs and not self._holds_back():
            self._submit()

    def _poll(self) -> None:
        """Ask one question: about the jobs at the home that has gone longest without one."""
        waiting = [job for job in self._jobs.values() if job.connected_at is None]
        if not waiting:
            return
        home, now = min(waiting, key=lambda job: job.asked_at).id.home, time.monotonic()
        asked = [job for job in waiting if job.id.home == home]
        try:
            states, self._trouble = self._queue.states([job.id for job in asked]), ""
        except QueueError as error:
            states, self._trouble = None, f"the queue is not responding: {error}"
        self._polled = time.monotonic()
        for job in asked:
            job.asked_at = now
            if states is None or job.id.number in states:
                job.state, job.absences = (states or {}).get(job.id.number, job.state), 0
            else:
                job.state, job.absences = State(False, "not in the queue's list"), job.absences + 1

    def _ended(self, job: _Job) -> None:
        if self._cancel([job.id]):  # it may linger, as in SGE's error state
            self._uncancelled.append(job.id)
        # A log can come late, so the one to show is that of the first job in a row to fail.
        self._first_failed = self._first_failed if self._failures else job.id.number
        worker, log = job.worker, log_of(self._first_failed or job.id.number)
        if job.connected_at is None:
            self._failed(1, f"jobs keep ending before they connect. {log}")
        elif worker and worker.is_left_out:
            self._failed(1, f"jobs keep being unfit. The last was {worker}: {worker.cause}.")
        elif (worker and worker.has_worked) or time.monotonic() > job.connected_at + _SOUND_SECONDS:
            self._failures = 0
        else:
            share = 0.5 / self._scripts.cluster.jobs
            self._failed(share, f"jobs keep ending soon after they start. {log}")
        logger.info("Job %s has ended. A new job will replace it.", self._queue.name(job.id))

    def _failed(self, weight: float, cause: str, can_wait: bool = False) -> None:
        self._failures += weight
        self._refused = time.monotonic()
        if self._failures < _MOST_FAILURES:
            return
        if not (self._connected() or can_wait):
            raise RunError(cause)
        logger.warning("Warning: %s", cause)

    def _submit(self) -> None:
        name = f"sizepower-{self._submitted}"
        try:
            job = self._scripts.submit(self._scheduler.address, name)
        except QueueError as error:
            if not self._submitted:
                raise InputError(f"the queue refused the job: {error}") from None
            self._failed(1, f"the queue refuses further jobs: {error}", can_wait=bool(self._jobs))
        else:
            self._jobs[name] = _Job(job, time.monotonic(), time.monotonic())
            self._submitted += 1

    def _cancel(self, jobs: list[JobId]) -> str:
        """Cancel jobs of one home. Returns what went wrong, if anything did."""
        command = self._queue.cancel_command(jobs)
        try:
            output_of(*command)
        except QueueError as error:
            return f"{error}. Run `{shlex.join(command)}`"
        return ""

    def close(self) -> None:
        self._is_over.set()
        self.join()
        jobs = [*self._uncancelled, *(job.id for job in self._jobs.values())]
        for _, at_home in itertools.groupby(sorted(jobs, key=_home), _home):
            if self._cancel(together := list(at_home)) and (problem := self._cancel(together)):
                logger.warning(f"Warning: the jobs could not be cancelled: {problem}.")


def _home(job: JobId) -> str:
    return job.home


@contextmanager
def kept_jobs(scripts: JobScripts, scheduler: Any) -> Iterator[JobKeeper]:
    """Raises at once if the queue refuses the first job."""
    _warn_of_other_nodes(scripts)
    keeper = JobKeeper(scripts, scheduler)
    with _signals_as_exits():
        keeper.start()
        try:
            keeper.has_begun.wait()
            keeper.check()
            yield keeper
        finally:
            keeper.close()


def _warn_of_other_nodes(scripts: JobScripts) -> None:
    if scripts.cluster.interface is None:
        with suppress(QueueError):
            if hosts := scripts.queue.other_hosts(scripts.cluster.queue):
                logger.warning(
                    "Warning: the scheduler accepts connections only from this machine, so jobs on "
                    f"other nodes, such as {hosts[0]}, cannot reach it. Set `cluster.interface` to "
                    "the network interface that connects the nodes, such as ib0 or eth0."
                )


@contextmanager
def _signals_as_exits() -> Iterator[None]:
    """In a program with no handlers of its own, these signals would leave the jobs queued."""

    def leave(number: int, frame: object) -> None:
        for one in taken:
            signal.signal(one, signal.SIG_IGN)
        raise SystemExit(128 + number)

    is_main = threading.current_thread() is threading.main_thread()
    wanted = [one for one in signal.Signals if one.name in ("SIGTERM", "SIGHUP")]
    taken = [one for one in wanted if is_main and signal.getsignal(one) == signal.SIG_DFL]
    for one in taken:
        signal.signal(one, leave)
    try:
        yield
    finally:
        for one in taken:
            signal.signal(one, signal.SIG_DFL)
