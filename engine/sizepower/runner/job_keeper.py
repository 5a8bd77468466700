"""Keep a run's jobs in the queue: submit them, replace those that end, and cancel them."""

import logging
import re
import signal
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from sizepower.errors import InputError, RunError
from sizepower.runner.job_queues import QueueError, State, output_of
from sizepower.runner.job_scripts import JobScripts, log_of

logger = logging.getLogger(__name__)

_TICK_SECONDS = 0.5
_QUICKEST_POLL, _SLOWEST_POLL, _POLL_WHILE_WELL = 2.0, 20.0, 120.0
_MOST_FAILURES = 3
_SOUND_SECONDS = 60.0  # a job that was connected for this long was sound


@dataclass
class _Job:
    number: str
    state: State = field(default=State(False, "just submitted"))
    connected_at: float | None = None
    absences: int = 0
    was_listed: bool = False


class JobKeeper(threading.Thread):
    def __init__(self, scripts: JobScripts, scheduler: Any) -> None:
        super().__init__(daemon=True)
        self._scripts, self._scheduler, self._queue = scripts, scheduler, scripts.queue
        self._jobs: dict[str, _Job] = {}
        """The jobs by the names of their workers."""
        self._submitted, self._failures, self._trouble = 0, 0.0, ""
        self._changed = self._polled = self._refused = -_SOUND_SECONDS
        self._error: Exception | None = None
        self.has_begun, self._is_over = threading.Event(), threading.Event()

    def check(self) -> None:
        if self._error:
            raise self._error

    def state(self) -> str:
        """Why no job has a worker for us, in words."""
        counts = Counter(
            "running but not connected" if job.state.is_running else f"pending ({job.state.why})"
            for job in list(self._jobs.values())
        )
        said = [
            f"{count} {'job is' if count == 1 else 'jobs are'} {s}" for s, count in counts.items()
        ]
        return ", and ".join([*said, *filter(None, [self._trouble])]) or "no job is in the queue"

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
        return {str(worker.name) for worker in list(self._scheduler.workers.values())}

    def _holds_back(self) -> bool:
        """While other jobs work, one that keeps failing is tried only now and then."""
        rest = _SOUND_SECONDS if self._failures >= _MOST_FAILURES else _QUICKEST_POLL
        return time.monotonic() < self._refused + rest

    def _tend(self) -> None:
        now, connected = time.monotonic(), self._connected()
        for name in connected & self._jobs.keys():
            self._jobs[name].connected_at = self._jobs[name].connected_at or now
        if self._jobs.keys() - connected:
            rest = min(max((now - self._changed) / 10, _QUICKEST_POLL), _SLOWEST_POLL)
        else:
            rest, self._changed = _POLL_WHILE_WELL, now
        if now > self._polled + rest:
            self._poll()
        if len(self._jobs) < self._scripts.cluster.jobs and not self._holds_back():
            self._submit()

    def _poll(self) -> None:
        try:
            states, self._trouble = self._queue.states(), ""
        except QueueError as error:
            self._trouble = f"the queue is not responding: {error}"
            return
        finally:
            self._polled = time.monotonic()
        connected = self._connected()
        for name, job in list(self._jobs.items()):
            if state := states.get(job.number):
                self._changed = self._polled if state != job.state else self._changed
                job.state, job.absences, job.was_listed = state, 0, True
            elif name in connected and job.was_listed:
                # Its node has gone without closing the connection.
                self._scheduler.loop.add_callback(
                    self._scheduler.remove_worker, name, stimulus_id="job ended"
                )
            elif name not in connected:
                # A job may take a moment to show in the list.
                job.absences += 1
                if job.absences > (job.connected_at is None):
                    self._ended(self._jobs.pop(name))

    def _ended(self, job: _Job) -> None:
        with suppress(QueueError):  # SGE keeps a job that is in its error state
            output_of(self._queue.cancel, job.number)
        self._changed = time.monotonic()
        if job.connected_at is None:
            self._failed(1, f"jobs keep ending before they connect. {log_of(job.number)}")
        elif time.monotonic() < job.connected_at + _SOUND_SECONDS:
            share = 0.5 / self._scripts.cluster.jobs
            self._failed(share, f"jobs keep ending soon after they start. {log_of(job.number)}")
        else:
            self._failures = 0
        logger.info("Job %s has ended. A new job will replace it.", job.number)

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
        script = self._scripts.file(self._scheduler.address, name)
        try:
            said = output_of(self._queue.submit, str(script))
            if (number := re.search(r"(?:job |^)(\d+)", said, re.MULTILINE)) is None:
                raise QueueError(f"its reply has no job number: {said.strip()}")
        except QueueError as error:
            if not self._submitted:
                raise InputError(f"the queue refused the job: {error}") from None
            self._failed(1, f"the queue refuses further jobs: {error}", can_wait=bool(self._jobs))
        else:
            self._jobs[name] = _Job(number[1])
            self._submitted += 1

    def close(self) -> None:
        self._is_over.set()
        self.join()
        numbers = [job.number for job in self._jobs.values()]
        for _ in range(2):
            try:
                if numbers:
                    output_of(self._queue.cancel, *numbers)
                return
            except QueueError as error:
                cause = error
            # qdel also fails for a job that has just ended by itself.
            with suppress(QueueError):
                numbers = sorted(self._queue.states().keys() & numbers)
        if numbers:
            command = " ".join([self._queue.cancel, *numbers])
            logger.warning(f"Warning: the jobs could not be cancelled: {cause}. Run `{command}`.")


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
