"""The script of a job, which dask-jobqueue writes, and the files that it shares with the driver."""

import math
import os
import pkgutil
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, Self
from unittest import mock

import dask.config
from dask.utils import parse_bytes
from distributed import Security
from distributed.comm.addressing import get_address_host

from sizepower.errors import InputError, cause_of
from sizepower.runner.job_queues import QUEUES, JobId, QueueError
from sizepower.runner.starting import LEAN_ENVIRONMENT
from sizepower.runner.tls import SchedulerSecurity
from sizepower.study.clusters import JobQueue, Pbs, Sge

LOOPBACK = "127.0.0.1"
LOGS = Path("sizepower-logs")

SETTINGS: dict[str, Any] = {
    # With no routes, the HTTP ports that dask always opens serve nothing.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    # A driver that was stopped for a while would find every worker overdue.
    "distributed.scheduler.worker-ttl": None,
    # A worker ends when its connection breaks, and its job would have to queue again.
    "distributed.comm.timeouts.tcp": "300s",
    # The sandboxes hold the memory, and their supervisors watch it.
    **{f"distributed.worker.memory.{step}": False for step in ("target", "spill", "pause")},
}
"""dask's settings for the schedulers and workers that we start."""

_WITH_ENVIRONMENT = "-V"  # the driver's, which Slurm passes on unasked
_CONNECT_SECONDS = 60  # after which a job that cannot reach the scheduler ends
# Python would wait at its exit for a thread that still computes, and the job would stay.
_EXIT = """\
import os, pathlib
def dask_teardown(worker):
    try: pathlib.Path(os.environ["SIZEPOWER_EXITED"]).touch()
    finally: os._exit(0)
"""
# A node may name its interfaces differently, so it listens on the one that leads to the driver.
_OWN_ADDRESS = (
    "import socket, sys; s = socket.socket(type=socket.SOCK_DGRAM); "
    "s.connect((sys.argv[1], 1)); print(s.getsockname()[0])"
)


class JobScripts:
    """Holds a private folder for the scripts and keys, where jobs on other nodes can read it."""

    def __init__(self, cluster: JobQueue) -> None:
        self.cluster, self.queue = cluster, QUEUES[cluster.kind]
        try:
            # Importing it would replace the handler of Ctrl-C.
            with mock.patch("signal.signal"):
                self._job = pkgutil.resolve_name(f"dask_jobqueue.{self.queue.job_class}")
        except ImportError:
            problem = "needs dask-jobqueue. Install sizepower with its `cluster` extra"
            raise InputError(f"cluster={cluster.kind} {problem}") from None
        self._security: Security | None = None
        self._folder, self._dialects = LOGS.absolute(), _dialects(cluster)

    def require_command(self) -> None:
        if shutil.which(submit := self.queue.submit_command) is None:
            problem = f"needs the command {submit}, which was not found on the PATH"
            raise InputError(f"cluster={self.cluster.kind} {problem}")

    def __enter__(self) -> Self:
        self.require_command()
        LOGS.mkdir(exist_ok=True)
        self._folder = Path(tempfile.mkdtemp(prefix=".private-", dir=LOGS)).absolute()
        return self

    def __exit__(self, *exception: Any) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    @property
    def scheduler_options(self) -> dict[str, Any]:
        interface, is_secure = self.cluster.interface, self.cluster.tls
        if is_secure and self._security is None:
            self._security = self._new_keys()
        where = {"interface": interface} if interface else {"host": LOOPBACK}
        return where | {"protocol": "tls://" if is_secure else "tcp://", "security": self._security}

    def _new_keys(self) -> Security:
        try:
            made: Any = SchedulerSecurity.temporary()  # type: ignore[no-untyped-call]
        except ImportError as error:
            problem = "cluster.tls needs cryptography. Install sizepower with its `cluster` extra"
            raise InputError(f"{problem} ({cause_of(error)})") from None
        cert, key = self._folder / "cert.pem", self._folder / "key.pem"
        cert.write_text(made.tls_worker_cert, encoding="utf-8")
        key.write_text(made.tls_worker_key, encoding="utf-8")
        return made  # type: ignore[no-any-return]

    def text(self, address: str, name: str) -> str:
        """The script of a job whose one dask worker has this name, and a thread for each core."""
        cluster, python = self.cluster, shlex.quote(sys.executable)
        worker = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0", "--preload", _EXIT]
        if self._security:
            cert, key = (os.fspath(self._folder / file) for file in ("cert.pem", "key.pem"))
            worker += ["--protocol", "tls", "--tls-ca-file", cert]
            worker += ["--tls-cert", cert, "--tls-key", key]
        finder = shlex.join(["-c", _OWN_ADDRESS, get_address_host(address)])
        host = f'"$({python} {finder})"' if cluster.interface else LOOPBACK
        variables = LEAN_ENVIRONMENT | {_variable(key): repr(v) for key, v in SETTINGS.items()}
        prologue = [
            f"export SIZEPOWER_EXITED={shlex.quote(os.fspath(self._folder / name))}.exited",
            """trap 'touch "$SIZEPOWER_EXITED"' EXIT""",
            f"cd {shlex.quote(os.getcwd())} || exit 1",
            *(dask.config.get(f"jobqueue.{cluster.kind}.job-script-prologue", None) or []),
            *cluster.prologue,
            *(f"export {key}={shlex.quote(value)}" for key, value in variables.items()),
        ]
        options = {
            "cores": cluster.cores,
            "processes": 1,
            "nanny": False,
            "memory": cluster.memory_of_job,
            "walltime": cluster.walltime,
            "queue": cluster.queue,
            "job_name": "sizepower",
            "job_script_prologue": prologue,
            "python": f"exec {python}",  # so that signals reach the worker
            "interface": "",  # None would take the site's
            "worker_extra_args": ["--host", host, shlex.join(worker)],
            "death_timeout": _CONNECT_SECONDS,
            "log_directory": LOGS.name,
        }
        return str(self._job(address, name=name, **options | self._dialects[0]).job_script())

    def submit(self, address: str, name: str) -> JobId:
        """Submit a job in the first dialect that the queue takes, and keep to that one."""
        script, refusals = self._folder / "job.sh", []
        for _ in range(len(self._dialects)):
            script.write_bytes(os.fsencode(self.text(address, name)))  # it holds paths
            try:
                job = self.queue.submit(os.fspath(script))
            except QueueError as error:
                refusals.append(error)
                self._dialects.append(self._dialects.pop(0))
            else:
                del self._dialects[1:]
                return job
        raise refusals[0]

    def exited(self) -> set[str]:
        """The names of the jobs that have said that they end. One that is killed cannot."""
        return {file.stem for file in self._folder.glob("*.exited")}


def _variable(setting: str) -> str:
    return "DASK_" + setting.upper().replace(".", "__").replace("-", "_")


def _dialects(cluster: JobQueue) -> list[dict[str, Any]]:
    """dask-jobqueue's options for this kind of queue, in each form that such a queue may want."""
    size, directives = parse_bytes(cluster.memory_of_job), cluster.directives
    if isinstance(cluster, Sge):
        # SGE counts memory for each slot, and gives several slots only in a parallel environment.
        memory = f"{cluster.memory_resource}={math.ceil(size / cluster.cores / 2**20)}M"
        slots = [f"-pe {cluster.parallel_environment} {cluster.cores}"] * (cluster.cores > 1)
        header = ["-S /bin/bash", _WITH_ENVIRONMENT, *slots, *directives]
        return [
            {"project": cluster.account, "resource_spec": memory, "job_extra_directives": header}
        ]
    if isinstance(cluster, Pbs):
        usual = {
            "account": cluster.account,
            "job_extra_directives": [_WITH_ENVIRONMENT, *directives],
        }
        of_torque = f"nodes=1:ppn={cluster.cores},mem={math.ceil(size / 2**20)}mb"
        return [usual, usual | {"resource_spec": of_torque}]
    return [{"account": cluster.account, "job_extra_directives": directives}]


def log_of(job: str, lines: int = 15) -> str:
    """The end of a job's log."""
    # The private folder's random name can hold the job's number too.
    files = [f for f in LOGS.glob(f"*{job}*") if f.is_file() and job in re.findall(r"\d+", f.name)]
    logs = [(file, file.read_text("utf-8", errors="replace").strip()) for file in sorted(files)]
    ends = [
        f"{file} ends with:\n" + "\n".join(text.splitlines()[-lines:])
        for file, text in logs
        if text
    ]
    return (
        "\n".join(ends) or f"Job {job} left no log in {LOGS}. Check that the nodes can write there."
    )
