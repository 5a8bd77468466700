"""Workers as jobs of Slurm, PBS or SGE, through dask-jobqueue."""

import math
import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sizepower.errors import InputError, cause_of
from sizepower.study.clusters import JobQueue

LOOPBACK = "127.0.0.1"
_QUEUES = {
    "slurm": ("SLURMCluster", "sbatch"),
    "pbs": ("PBSCluster", "qsub"),
    "sge": ("SGECluster", "qsub"),
}


def job_options(cluster: JobQueue) -> dict[str, Any]:
    """The arguments of the dask-jobqueue cluster."""
    scheduler: dict[str, Any] = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    worker = ["--no-dashboard", f"--dashboard-address {LOOPBACK}:0"]
    if cluster.interface is None:
        scheduler["host"] = LOOPBACK
        worker.append(f"--host {LOOPBACK}")
    return {
        "cores": cluster.cores,
        "processes": cluster.cores,
        "memory": cluster.memory,
        "walltime": cluster.walltime,
        "queue": cluster.queue,
        "project" if cluster.kind == "sge" else "account": cluster.account,
        "job_name": "sizepower",
        "job_extra_directives": cluster.directives,
        "python": shlex.quote(sys.executable),
        "interface": cluster.interface,
        "security": cluster.tls or None,
        "scheduler_options": scheduler,
        "worker_extra_args": worker,
        "death_timeout": 60,
        "log_directory": "sizepower-logs",
    }


@contextmanager
def job_queue(cluster: JobQueue) -> Iterator[Any]:
    """A scheduler in this process, with its jobs submitted. They are cancelled at the end."""
    name, submit = _QUEUES[cluster.kind]
    try:
        import dask_jobqueue
    except ImportError:
        problem = "needs dask-jobqueue: install sizepower with the extra `cluster`"
        raise InputError(f"cluster={cluster.kind} {problem}") from None
    if shutil.which(submit) is None:
        raise InputError(f"cluster={cluster.kind} needs the command {submit}, which is not here")
    try:
        queue = getattr(dask_jobqueue, name)(**job_options(cluster))
    except (ValueError, RuntimeError, ImportError) as error:
        raise InputError(f"cluster={cluster.kind}: {cause_of(error.__cause__ or error)}") from None
    jobs = math.ceil(cluster.workers / cluster.cores)
    try:
        try:
            queue.sync(_submit, queue, jobs)
        except RuntimeError as error:
            reason = " ".join(str(error).rpartition("stderr:")[2].split())
            raise InputError(f"{submit} refused the job: {reason}") from None
        # Adapting between equal limits replaces jobs that reach their time limit.
        queue.adapt(minimum_jobs=jobs, maximum_jobs=jobs, interval="5s")
        yield queue
    finally:
        # Having closed everything, dask asserts that each job had started.
        with suppress(AssertionError):
            queue.close()


async def _submit(queue: Any, jobs: int) -> None:
    """Scaling alone would only log a job that the queue refuses. Awaiting the cluster raises."""
    queue.scale(jobs=jobs)
    await queue
