"""The script of a job, which dask-jobqueue writes, and the keys that its worker needs for TLS."""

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

from sizepower.errors import InputError, cause_of
from sizepower.runner.job_queues import QUEUES
from sizepower.study.clusters import JobQueue, Sge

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
    # The sandboxes hold the memory, and their supervisors watch it.
    **{f"distributed.worker.memory.{step}": False for step in ("target", "spill", "pause")},
}
"""dask's settings for the schedulers and workers that we start."""

_CONNECT_SECONDS = 25  # after which a job that cannot reach the scheduler ends
# Python would wait at its exit for a thread that still computes, and the job would stay.
_EXIT = "import os; dask_teardown = lambda worker: os._exit(0)"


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

    def require_command(self) -> None:
        if shutil.which(submit := self.queue.submit) is None:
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
            made: Any = Security.temporary()
        except ImportError as error:
            problem = "cluster.tls needs cryptography. Install sizepower with its `cluster` extra"
            raise InputError(f"{problem} ({cause_of(error)})") from None
        cert, key = self._folder / "cert.pem", self._folder / "key.pem"
        cert.write_text(made.tls_worker_cert, encoding="utf-8")
        key.write_text(made.tls_worker_key, encoding="utf-8")
        return made  # type: ignore[no-any-return]

    def text(self, address: str, name: str) -> str:
        """The script of a job whose one dask worker has this name, and a thread for each core."""
        cluster = self.cluster
        worker = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0", "--preload", _EXIT]
        worker += [] if cluster.interface else ["--host", LOOPBACK]
        if self._security:
            cert, key = (os.fspath(self._folder / file) for file in ("cert.pem", "key.pem"))
            worker += [
                "--protocol",
                "tls",
                "--tls-ca-file",
                cert,
                "--tls-cert",
                cert,
                "--tls-key",
                key,
            ]
        exports = [f"export {_variable(key)}={shlex.quote(repr(v))}" for key, v in SETTINGS.items()]
        of_site = dask.config.get(f"jobqueue.{cluster.kind}.job-script-prologue", None) or []
        options = {
            "cores": cluster.cores,
            "processes": 1,
            "nanny": False,
            "memory": cluster.memory_of_job,
            "walltime": cluster.walltime,
            "queue": cluster.queue,
            "job_name": "sizepower",
            "job_extra_directives": cluster.directives,
            "job_script_prologue": [*of_site, *cluster.prologue, *exports],
            "python": f"exec {shlex.quote(sys.executable)}",  # so that signals reach the worker
            "interface": cluster.interface or "",  # None would take the site's
            "worker_extra_args": [shlex.join(worker)],
            "death_timeout": _CONNECT_SECONDS,
            "log_directory": LOGS.name,
        }
        by_kind = _of_sge(cluster) if isinstance(cluster, Sge) else {"account": cluster.account}
        return str(self._job(address, name=name, **options | by_kind).job_script())

    def file(self, address: str, name: str) -> Path:
        script = self._folder / "job.sh"
        script.write_bytes(os.fsencode(self.text(address, name)))  # it holds paths
        return script


def _variable(setting: str) -> str:
    return "DASK_" + setting.upper().replace(".", "__").replace("-", "_")


def _of_sge(cluster: Sge) -> dict[str, Any]:
    """SGE counts memory for each slot, and gives several slots only in a parallel environment."""
    megabytes = math.ceil(parse_bytes(cluster.memory_of_job) / cluster.cores / 2**20)
    slots = [f"-pe {cluster.parallel_environment} {cluster.cores}"] if cluster.cores > 1 else []
    return {
        "project": cluster.account,
        "resource_spec": f"{cluster.memory_resource}={megabytes}M",
        "job_extra_directives": ["-S /bin/bash", *slots, *cluster.directives],
    }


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
