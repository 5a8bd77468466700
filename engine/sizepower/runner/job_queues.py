"""Slurm, PBS and SGE: what their commands say about our jobs."""

import getpass
import os
import re
import socket
import subprocess
from collections.abc import Iterable
from typing import ClassVar, NamedTuple

_SECONDS = 60  # for one command


class QueueError(Exception):
    """A command of the queue failed."""


class State(NamedTuple):
    """The state of a job that has not ended."""

    is_running: bool
    why: str = ""
    """What a pending job waits for."""


def output_of(*command: str) -> str:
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
        raise QueueError(" ".join((ended.stderr or ended.stdout).split()) or f"{command[0]} failed")
    return ended.stdout


class Queue:
    job_class: ClassVar[str]
    """dask-jobqueue's writer of job scripts."""
    submit: ClassVar[str] = "qsub"
    cancel: ClassVar[str] = "qdel"

    def states(self) -> dict[str, State]:
        """The user's jobs that have not ended, by their numbers."""
        raise NotImplementedError

    def hosts(self, queue: str | None) -> Iterable[str]:
        raise NotImplementedError

    def other_hosts(self, queue: str | None) -> list[str]:
        """The nodes, other than this one, on which a job could start."""
        this_host = {"localhost", socket.gethostname().partition(".")[0]}
        return sorted({host.partition(".")[0] for host in self.hosts(queue)} - this_host)


class SlurmQueue(Queue):
    job_class, submit, cancel = "slurm.SLURMJob", "sbatch", "scancel"

    def states(self) -> dict[str, State]:
        listed = output_of("squeue", "-h", "-a", "-u", str(os.getuid()), "-o", "%i|%T|%r")
        return {
            number: State(state != "PENDING", why)
            for number, state, why in re.findall(r"^\s*(\d+)\|(\w+)\|(.*)", listed, re.MULTILINE)
            if state != "COMPLETING"
        }

    def hosts(self, queue: str | None) -> Iterable[str]:
        return output_of("sinfo", "-h", "-N", "-o", "%n", *(("-p", queue) if queue else ())).split()


class PbsQueue(Queue):
    job_class = "pbs.PBSJob"
    _WAITS: ClassVar = {
        "Q": "queued",
        "H": "held",
        "W": "waiting for its start time",
        "T": "moving",
    }

    def states(self) -> dict[str, State]:
        rows = re.findall(r"^(\d+)\S*(?: +\S+){3} +([A-Z]) ", output_of("qstat"), re.MULTILINE)
        return {
            number: State(letter not in self._WAITS, self._WAITS.get(letter, ""))
            for number, letter in rows
            if letter not in "CEFX"
        }

    def hosts(self, queue: str | None) -> Iterable[str]:
        return re.findall(r"^\S+", output_of("pbsnodes", "-a"), re.MULTILINE)


class SgeQueue(Queue):
    job_class = "sge.SGEJob"

    def states(self) -> dict[str, State]:
        listed = output_of("qstat", "-u", getpass.getuser())
        return {
            number: State("q" not in letters, "held" if "h" in letters else "queued")
            for number, letters in re.findall(r"^ *(\d+)(?: +\S+){3} +(\w+)", listed, re.MULTILINE)
            if not {*letters} & {*"Ed"}
        }

    def hosts(self, queue: str | None) -> Iterable[str]:
        return output_of("qconf", "-sel").split()


QUEUES: dict[str, Queue] = {"slurm": SlurmQueue(), "pbs": PbsQueue(), "sge": SgeQueue()}
