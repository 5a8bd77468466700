"""Start or reach the dask cluster that a study asks for."""

import logging
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask.config
from dask.system import CPU_COUNT
from distributed import LocalCluster, Security
from distributed.comm import inproc
from distributed.system import MEMORY_LIMIT

from sizepower.errors import InputError, cause_of
from sizepower.runner.job_keeper import JobKeeper, kept_jobs
from sizepower.runner.job_scripts import LOOPBACK, SETTINGS, JobScripts
from sizepower.runner.link import Endpoint
from sizepower.study.clusters import Cluster, JobQueue, OfClient, Scheduler

_BYTES_PER_WORKER = 400e6
_OWN_TIMEOUT = 30.0
_FILES_PER_WORKER, _OTHER_FILES = 5, 64


@contextmanager
def endpoint_of(cluster: Cluster) -> Iterator[tuple[Endpoint, JobKeeper | None]]:
    """The cluster's scheduler, and its jobs if it has any. Whatever was started ends with it."""
    with ExitStack() as stack:
        stack.enter_context(_quiet_dask())
        if isinstance(cluster, Scheduler):
            yield Endpoint(cluster.address.rstrip("/"), _security(cluster), cluster.timeout), None
            return
        stack.enter_context(dask.config.set(SETTINGS))
        jobs = None
        if isinstance(cluster, JobQueue):
            _allow_open_files(cluster.jobs, "jobs")
            scripts = stack.enter_context(JobScripts(cluster))
            started = stack.enter_context(_started(n_workers=0, **scripts.scheduler_options))
            jobs = stack.enter_context(kept_jobs(scripts, started.scheduler))
        else:
            workers = cluster.workers or max(
                1, min(CPU_COUNT, int(MEMORY_LIMIT / _BYTES_PER_WORKER))
            )
            _allow_open_files(workers, "workers")
            # dask would look for an outside address, to name channels that never leave the process.
            inproc.global_manager._ip = LOOPBACK
            local = {"n_workers": 1, "threads_per_worker": workers, "memory_limit": 0}
            started = stack.enter_context(_started(protocol="inproc://", **local))
        yield Endpoint(started.scheduler_address, started.security, _OWN_TIMEOUT), jobs


def _security(cluster: Scheduler) -> Security | None:
    if isinstance(cluster, OfClient):
        return cluster.security  # type: ignore[no-any-return]
    files = {
        "tls_ca_file": cluster.tls_ca,
        "tls_client_cert": cluster.tls_cert,
        "tls_client_key": cluster.tls_key,
    }
    given = {name: file for name, file in files.items() if file}
    return Security(require_encryption=True, **given) if given else None


@contextmanager
def _started(**options: Any) -> Iterator[LocalCluster]:
    """A scheduler in this process, and perhaps a dask worker, whose threads only supervise."""
    # Windows cannot delete a lock file that dask still has open.
    with tempfile.TemporaryDirectory(prefix="sizepower-", ignore_cleanup_errors=True) as scratch:
        try:
            with dask.config.set({"temporary-directory": scratch}):
                started = LocalCluster(
                    processes=False,
                    dashboard_address=f"{LOOPBACK}:0",
                    worker_dashboard_address=f"{LOOPBACK}:0",
                    scheduler_kwargs={"dashboard": False, "allowed_failures": 2},
                    local_directory=scratch,
                    silence_logs=False,
                    **options,
                )
        except (RuntimeError, ValueError) as error:
            raise InputError(
                f"cannot start the cluster: {cause_of(error.__cause__ or error)}"
            ) from None
        try:
            yield started
        finally:
            with suppress(Exception):
                started.close(timeout=10)


def _allow_open_files(count: int, what: str) -> None:
    if sys.platform == "win32":
        return
    import resource

    needed = _OTHER_FILES + _FILES_PER_WORKER * count
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in 2 * needed, needed:
        if not 0 <= soft < wanted:
            return
        # Only trying tells: macOS reports no hard limit, and still refuses a high one.
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            return
    raise InputError(
        f"{count} {what} need about {needed} open files, which is more than this system allows. "
        f"Use fewer {what}, or raise the limit on open files (see `ulimit -Hn`)."
    )


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """What matters in dask's log comes back as an error of ours."""
    noisy = "distributed", "tornado", "asyncio"
    loggers = [
        logging.getLogger(n) for n in [*logging.root.manager.loggerDict] if n.startswith(noisy)
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
