"""Real processes, really killed. Each fault is followed by a resume with other workers."""

import os
import resource
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest
from runs import (
    COMMAND,
    PLUGIN_STUDY,
    PLUGINS,
    assert_same_rows,
    command,
    inline,
    started,
    stored_files,
    wait_for,
    write,
)

import sizepower as sp

# One cell whose test sleeps in worker processes, so that there is time to interfere.
SLOW = PLUGINS.replace("pause * len(x)", "len(x) * float(os.environ.get('PAUSE', 0))")
LONG = PLUGIN_STUDY.replace("300", "3000")
PAUSED = os.environ | {"PAUSE": "0.004"}
DASK = [sys.executable, "-m", "dask"]


def alive(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def workers_of(driver):
    return [p for p in driver.children(recursive=True) if "spawn_main" in " ".join(p.cmdline())]


def assert_resumes(study, *, finished=False):
    resumed = sp.run(study, out=study.parent / "out", workers=1, progress=False)
    assert resumed.reused > 0
    assert (resumed.computed == 0) == finished
    assert_same_rows(resumed, inline(study, out="unbroken"))


@pytest.mark.parametrize("fault", ["ctrl-c", "sigterm", "kill-9", "worker"])
def test_a_run_survives(tmp_path, fault):
    study = write(tmp_path, LONG, SLOW)
    arguments = "run", study, "--out", "out", "--workers", 2
    with started(*COMMAND, *arguments, cwd=tmp_path, env=PAUSED) as driver:
        wait_for(lambda: len(stored_files(tmp_path / "out")) >= 4 and len(workers_of(driver)) == 2)
        children = driver.children(recursive=True)
        listening = [
            c for p in (driver, *children) for c in p.net_connections() if c.status == "LISTEN"
        ]
        assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
        if fault == "ctrl-c":
            os.killpg(driver.pid, signal.SIGINT)
        elif fault == "worker":
            workers_of(driver)[0].kill()
        else:
            driver.send_signal(signal.SIGTERM if fault == "sigterm" else signal.SIGKILL)
        assert driver.wait(90) == {"kill-9": -9, "worker": 0}.get(fault, 130)
        wait_for(lambda: not alive(children), seconds=20)
        assert "Traceback" not in driver.log.read_text()
    assert_resumes(study, finished=fault == "worker")


def test_a_run_survives_a_full_disk(tmp_path):
    study = write(tmp_path, LONG, SLOW)

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))

    result = command(
        "run", study, "--out", "out", "cluster=inline", cwd=tmp_path, preexec_fn=no_room
    )
    assert result.returncode == 1
    assert "cannot write" in result.stderr
    assert "Traceback" not in result.stderr
    assert_resumes(study)


def test_a_task_that_crashes_its_worker_ends_in_a_clear_error(tmp_path):
    write(tmp_path, PLUGIN_STUDY, PLUGINS.replace("time.sleep(pause * len(x))", "os._exit(1)"))
    result = command("run", "study.yaml", cwd=tmp_path)
    assert result.returncode == 1
    assert "'z' on 'ma' with n = 20 crashed its worker" in result.stderr
    assert "Traceback" not in result.stderr


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class OwnCluster(ExitStack):
    """A scheduler and workers, started by their own commands in folders of their own."""

    def __init__(self, folder, protocol="tcp", extra=()):
        super().__init__()
        self.folder, self.port = folder, free_port()
        self.address = f"{protocol}://127.0.0.1:{self.port}"
        self.common = [
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        self.common += ["--protocol", protocol, *extra]
        self.overrides = ["cluster=scheduler", f"cluster.address={self.address}"]

    def start(self, name, *arguments, ready, **options):
        (home := self.folder / name).mkdir()
        process = self.enter_context(started(*DASK, *arguments, *self.common, cwd=home, **options))
        wait_for(lambda: ready in process.log.read_text())
        return process

    def scheduler(self, *extra):
        arguments = "scheduler", "--port", self.port, *extra
        return self.start("scheduler", *arguments, ready="Scheduler at")

    def worker(self, name, *extra, **options):
        arguments = "worker", self.address, "--nthreads", 1, "--no-nanny", "--name", name, *extra
        return self.start(name, *arguments, ready="Registered to", **options)


def test_plug_ins_reach_remote_workers_that_come_and_go(tmp_path):
    (home := tmp_path / "driver").mkdir()
    (home / "neighbour.py").write_text("def twice(x):\n    return 2 * x\n")
    plugins = "import neighbour\n" + SLOW.replace("abs(z), p", "neighbour.twice(abs(z)), p")
    study = write(home, LONG, plugins)
    with OwnCluster(tmp_path) as cluster:
        cluster.scheduler()
        doomed, _ = cluster.worker("a", env=PAUSED), cluster.worker("b", env=PAUSED)
        with started(
            *COMMAND, "run", study, *cluster.overrides, "--out", "out", cwd=home
        ) as driver:
            wait_for(lambda: len(stored_files(home / "out")) >= 3)
            doomed.kill()
            cluster.worker("late")
            assert driver.wait(90) == 0, driver.log.read_text()
        assert_same_rows(home / "out", inline(study, out="local"))

        cluster.worker("elder", "--preload", "import sizepower; sizepower.__version__ = '0.0.1'")
        with pytest.raises(sp.InputError, match=r"worker elder .* has sizepower 0\.0\.1"):
            sp.run(study, cluster.overrides, out=home / "refused")
        assert not (home / "refused").exists()


def test_a_scheduler_is_reached_over_tls_and_its_loss_is_a_clear_error(tmp_path):
    key, cert = tmp_path / "key.pem", tmp_path / "cert.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=sizepower-test"
    subprocess.run(
        [*request.split(), "-keyout", key, "-out", cert], check=True, capture_output=True
    )
    study = write(tmp_path, LONG, SLOW)
    with OwnCluster(
        tmp_path, "tls", ["--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key]
    ) as cluster:
        scheduler = cluster.scheduler()
        cluster.worker("a", env=PAUSED)
        files = f"cluster.tls_ca={cert}", f"cluster.tls_cert={cert}", f"cluster.tls_key={key}"
        arguments = "run", study, *cluster.overrides, *files, "--out", "out"
        with started(*COMMAND, *arguments, cwd=tmp_path) as driver:
            wait_for(lambda: stored_files(tmp_path / "out"))
            scheduler.kill()
            assert driver.wait(90) == 1
            assert "lost the scheduler" in driver.log.read_text()
            assert "Traceback" not in driver.log.read_text()
    assert_same_rows(inline(study), inline(study, out="unbroken"))


ON_FETCH = """
import asyncio
import os

def dask_setup(scheduler):
    usual = scheduler.handlers["gather"]

    async def gather(keys, serializers=None):
        {}
        return await usual(keys, serializers)

    scheduler.handlers["gather"] = gather
"""


@pytest.mark.parametrize(
    ("mishap", "status", "message"),
    [("os._exit(1)", 1, "lost the scheduler"), ("await asyncio.sleep(1)", 0, "computed 16")],
    ids=["dies", "stalls"],
)
def test_a_scheduler_that_falters_while_a_result_is_fetched(tmp_path, mishap, status, message):
    study = write(tmp_path, PLUGIN_STUDY.replace("300", "16"), PLUGINS)
    with OwnCluster(tmp_path) as cluster:
        cluster.scheduler("--preload", ON_FETCH.format(mishap))
        cluster.worker("a")
        result = command("run", study, *cluster.overrides, cwd=tmp_path)
    assert result.returncode == status
    assert message in result.stderr
    assert "Traceback" not in result.stderr
