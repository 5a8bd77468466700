"""A dask scheduler and workers, started by their own commands as a user would start them."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack

from runs import PLUGIN_STUDY, SLOW, started, wait_for

DASK = [sys.executable, "-m", "dask"]
LONG = PLUGIN_STUDY.replace("300", "3000")
PAUSED = os.environ | {"PAUSE": "0.004"}

# The plug-in fails on a worker whose scratch disk is full.
SICKLY = SLOW.replace(
    "    z = ",
    "    if os.environ.get('DISK_FULL'):\n        raise OSError(28, 'No space left')\n    z = ",
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def new_keys(folder):
    """Returns the options of dask's commands, and the overrides of a run."""
    key, cert = folder / "key.pem", folder / "cert.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=sizepower-test"
    subprocess.run(
        [*request.split(), "-keyout", key, "-out", cert], check=True, capture_output=True
    )
    options = ["--protocol", "tls", "--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key]
    return options, [f"cluster.tls_ca={cert}", f"cluster.tls_cert={cert}", f"cluster.tls_key={key}"]


def without_sizepower(folder):
    """An environment in which `import sizepower` fails."""
    (package := folder / "bare" / "sizepower").mkdir(parents=True, exist_ok=True)
    (package / "__init__.py").write_text("raise ModuleNotFoundError('No module named sizepower')")
    return os.environ | {"PYTHONPATH": str(package.parent)}


def leftovers(client):
    """What runs have left on a client's scheduler."""

    def look(dask_scheduler):
        held = "plugins", "worker_plugins", "handlers", "tasks", "task_metadata"
        return [k for name in held for k in getattr(dask_scheduler, name) if "sizepower" in str(k)]

    return client.run_on_scheduler(look)


class OwnCluster(ExitStack):
    """Each process has a folder of its own."""

    def __init__(self, folder, tls=False):
        super().__init__()
        self.folder, self.port = folder, free_port()
        self.options, self.keys = new_keys(folder) if tls else ([], [])
        self.protocol = "tls" if tls else "tcp"

    def host(self, name):
        """The address of a process, and the command that it starts under."""
        return "127.0.0.1", []

    @property
    def address(self):
        return f"{self.protocol}://{self.host('scheduler')[0]}:{self.port}"

    @property
    def overrides(self):
        return ["cluster=scheduler", f"cluster.address={self.address}", *self.keys]

    def start(self, name, *arguments, ready, **options):
        (home := self.folder / name).mkdir(exist_ok=True)
        host, under = self.host(name)
        where = "--host", host, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        words = *under, *DASK, *arguments, *where, *self.options
        process = self.enter_context(started(*words, cwd=home, **options))
        wait_for(lambda: ready in process.log.read_text())
        return process

    def scheduler(self, *extra, **options):
        arguments = "scheduler", "--port", self.port, *extra
        return self.start("scheduler", *arguments, ready="Scheduler at", **options)

    def worker(self, name, *extra, **options):
        arguments = "worker", self.address, "--nthreads", 1, "--no-nanny", "--name", name, *extra
        return self.start(name, *arguments, ready="Registered to", **options)
