"""Slurm, PBS and SGE: how to submit, follow and cancel our jobs."""

import getpass
import os
import re
import socket
import subprocess
from collections.abc import Iterable, Sequence
from typing import ClassVar, NamedTuple

_SECONDS = 60  # for one command
_HAS_ENDED = re.compile(
    r"unknown job|has finished|does not exist|do not exist|nonexistent job|invalid job id"
    r"|already|invalid (for )?state",
    re.IGNORECASE,
)


class QueueError(Exception):
    """A command of the queue failed."""


class JobId(NamedTuple):
    number: str
    home: str = ""
    """The Slurm cluster or the PBS server that has the job. Its number means nothing elsewhere."""


class State(NamedTuple):
    """The state of a job that has not ended."""

    is_running: bool
    why: str = ""
    """What a pending job waits for."""


def output_of(*command: str) -> str:
    """What a command prints. To complain only of jobs that have ended is no failure."""
    # These variables would filter squeue's list. A session of its own keeps Ctrl-C from it.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("SQUEUE_")}
    try:
        ended = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS,
            env=environment,
            start_new_session=True,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise QueueError(str(error)) from None
    if ended.returncode:
        said = (ended.stderr or ended.stdout).strip()
        complaints = [line for line in said.splitlines() if "registered the job" not in line]
        if not complaints or not all(map(_HAS_ENDED.search, complaints)):
            raise QueueError(" ".join(said.split()) or f"{command[0]} failed")
    return ended.stdout


class Queue:
    """The methods that take several jobs take those of one home."""

    job_class: ClassVar[str]
    """dask-jobqueue's writer of job scripts."""
    submit_command: ClassVar[str] = "qsub"
    _RECEIPT: ClassVar[str]
    """Finds the number of a job, and perhaps its home, in the reply to its submission."""

    def submit(self, script: str) -> JobId:
        said = output_of(self.submit_command, script)
        if (receipt := re.search(self._RECEIPT, said, re.MULTILINE)) is None:
            raise QueueError(f"its reply has no job number: {said.strip()}")
        return JobId(*receipt.groups(""))

    def cancel_command(self, jobs: Sequence[JobId]) -> list[str]:
        return ["qdel", *map(self.name, jobs)]

    def name(self, job: JobId) -> str:
        """What the queue's commands call a job."""
        return job.number

    def states(self, jobs: Sequence[JobId]) -> dict[str, State]:
        """Those of these jobs that have not ended, and perhaps others, by their numbers."""
        raise NotImplementedError

    def hosts(self, queue: str | None) -> Iterable[str]:
        raise NotImplementedError

    def other_hosts(self, queue: str | None) -> list[str]:
        """The nodes, other than this one, on which a job could start."""
        this_host = {"localhost", socket.gethostname().partition(".")[0]}
        return sorted({host.partition(".")[0] for host in self.hosts(queue)} - this_host)


class SlurmQueue(Queue):
    job_class, submit_command = "slurm.SLURMJob", "sbatch"
    _RECEIPT = r"(?:batch job |^)(\d+)(?:(?: on cluster |;)(\S+))?\s*$"

    def cancel_command(self, jobs: Sequence[JobId]) -> list[str]:
        return ["scancel", *_cluster_of(jobs), *map(self.name, jobs)]

    def states(self, jobs: Sequence[JobId]) -> dict[str, State]:
        mine = "-h", "-a", "-u", str(os.getuid()), "-o", "%i|%T|%r"
        listed = output_of("squeue", *_cluster_of(jobs), *mine)
        return {
            number: State(state != "PENDING", why)
            for number, state, why in re.findall(r"^\s*(\d+)\|(\w+)\|(.*)", listed, re.MULTILINE)
            if state != "COMPLETING"
        }

    def hosts(self, queue: str | None) -> Iterable[str]:
        return output_of("sinfo", "-h", "-N", "-o", "%n", *(("-p", queue) if queue else ())).split()


def _cluster_of(jobs: Sequence[JobId]) -> list[str]:
    return ["-M", jobs[0].home] if jobs[0].home else []


class PbsQueue(Queue):
    job_class = "pbs.PBSJob"
    _RECEIPT = r"^(\d+)(?:\.(\S+))?\s*$"
    _WAITS: ClassVar = {
        "Q": "queued",
        "H": "held",
        "W": "waiting for its start time",
        "T": "moving",
    }

    def name(self, job: JobId) -> str:
        return ".".join(filter(None, job))

    def states(self, jobs: Sequence[JobId]) -> dict[str, State]:
        listed = output_of("qstat", *map(self.name, jobs))
        rows = re.findall(r"^(\d+)\S*(?: +\S+){3} +([A-Z]) ", listed, re.MULTILINE)
        return {
            number: State(letter not in self._WAITS, self._WAITS.get(letter, ""))
            for number, letter in rows
            if letter not in "CEFX"
        }

    def hosts(self, queue: str | None) -> Iterable[str]:
        return re.findall(r"^\S+", output_of("pbsnodes", "-a"), re.MULTILINE)


class SgeQueue(Queue):
    job_class = "sge.SGEJob"
    _RECEIPT = r"(?:Your job |^)(\d+)(?: \(|\s*$)"

    def states(self, jobs: Sequence[JobId]) -> dict[str, State]:
        listed = output_of("qstat", "-u", getpass.getuser())
        return {
            number: State("q" not in letters, "held" if "h" in letters else "queued")
            for number, letters in re.findall(r"^ *(\d+)(?: +\S+){3} +(\w+)", listed, re.MULTILINE)
            if not {*letters} & {*"Ed"}
        }

    def hosts(self, queue: str | None) -> Iterable[str]:
        return output_of("qconf", "-sel").split()


QUEUES: dict[str, Queue] = {"slurm": SlurmQueue(), "pbs": PbsQueue(), "sge": SgeQueue()}
