"""Start or reach the dask cluster that a study asks for."""

import logging
import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security

from sizepower.errors import InputError, cause_of
from sizepower.runner.job_queues import LOOPBACK, job_queue
from sizepower.study.clusters import Cluster, JobQueue, Scheduler

_SETTINGS = {
    # With no routes, the HTTP ports that dask always opens serve nothing.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    # A plug-in that holds the GIL for long is slow, not dead.
    "distributed.scheduler.worker-ttl": None,
    "distributed.worker.daemon": False,
}


@contextmanager
def client_of(cluster: Cluster) -> Iterator[Client]:
    """A client of the cluster. Whatever was started for it ends with it."""
    with ExitStack() as stack:
        stack.enter_context(_quiet_dask())
        if isinstance(cluster, Scheduler):
            yield stack.enter_context(_connect(cluster))
            return
        stack.enter_context(dask.config.set(_SETTINGS))
        start = job_queue if isinstance(cluster, JobQueue) else _local
        started = stack.enter_context(start(cluster))  # type: ignore[arg-type]
        yield stack.enter_context(Client(started, set_as_default=False))


def _connect(cluster: Scheduler) -> Client:
    files = {
        "tls_ca_file": cluster.tls_ca,
        "tls_client_cert": cluster.tls_cert,
        "tls_client_key": cluster.tls_key,
    }
    given = {name: file for name, file in files.items() if file}
    try:
        security = Security(require_encryption=True, **given) if given else None
        address = cluster.address.rstrip("/")
        return Client(address, timeout=cluster.timeout, security=security, set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        cause = cause_of(error.__cause__ or error)
        raise InputError(f"cannot reach a dask scheduler at {cluster.address}: {cause}") from None


@contextmanager
def _local(cluster: Cluster) -> Iterator[LocalCluster]:
    environment = dict(os.environ)
    with tempfile.TemporaryDirectory(prefix="sizepower-") as scratch, _main_hidden():
        with _interrupts_blocked(), dask.config.set({"temporary-directory": scratch}):
            local = LocalCluster(
                n_workers=0,
                threads_per_worker=1,
                processes=True,
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False, "allowed_failures": 2},
                memory_limit=0,
                local_directory=scratch,
                silence_logs=logging.CRITICAL,
            )
        try:
            local.scale(cluster.workers or CPU_COUNT)
            yield local
        finally:
            _stop(local)
            # dask puts its workers' settings into our own environment.
            for name in os.environ.keys() - environment.keys():
                del os.environ[name]
            os.environ.update(environment)


def _stop(local: LocalCluster) -> None:
    """Workers hold nothing that is not stored, so there is no waiting for their tasks."""

    async def kill() -> None:
        for nanny in list(local.workers.values()):
            if nanny.process is not None and nanny.is_alive():
                nanny.status = type(nanny.status).closing_gracefully
                await nanny.process.process.kill()

    local.sync(kill)
    local.close()


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep spawned workers from running the user's script again, so it needs no main guard."""
    main = sys.modules["__main__"]
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Threads started here, and the workers that they spawn, leave Ctrl-C to the driver."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # it would unblock the signal when it starts
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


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
