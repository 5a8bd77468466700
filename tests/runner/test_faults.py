"""Real processes, really killed. Each fault is followed by a resume with other workers."""

import os
import random
import re
import resource
import signal
import time
from contextlib import suppress

import psutil
import pytest
from dask_clusters import LONG, PAUSED, OwnCluster, without_sizepower
from runs import (
    COMMAND,
    PLUGIN_STUDY,
    PLUGINS,
    SLOW,
    assert_same_rows,
    command,
    inline,
    rows,
    started,
    stored_rows,
    wait_for,
    write,
)

import sizepower as sp


def alive(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def workers_of(driver):
    """The processes that compute, which are the children of the fork server."""
    try:
        return [worker for child in driver.children() for worker in child.children()]
    except psutil.NoSuchProcess:  # the run is ending
        return []


def assert_resumes(study, *, finished=False):
    resumed = inline(study)
    assert resumed.reused > 0
    assert (resumed.computed == 0) == finished
    assert_same_rows(resumed, inline(study, out="unbroken"))


@pytest.mark.parametrize("fault", ["ctrl-c", "sighup", "kill-9", "worker"])
def test_a_run_survives(tmp_path, fault):
    study = write(tmp_path, LONG, SLOW)
    arguments = "run", study, "--out", "out", "--workers", 2
    with started(*COMMAND, *arguments, cwd=tmp_path, env=PAUSED) as driver:
        wait_for(lambda: stored_rows(tmp_path / "out") and len(workers_of(driver)) == 2)
        children = driver.children(recursive=True)
        listening = [
            c for p in (driver, *children) for c in p.net_connections() if c.status == "LISTEN"
        ]
        assert {connection.laddr.ip for connection in listening} <= {"127.0.0.1"}
        if fault == "ctrl-c":
            os.killpg(driver.pid, signal.SIGINT)
        elif fault == "worker":
            workers_of(driver)[0].kill()
            for _ in range(10):
                driver.suspend()
                time.sleep(0.3)
                driver.resume()
                time.sleep(0.05)
        else:
            driver.send_signal(signal.SIGHUP if fault == "sighup" else signal.SIGKILL)
        assert driver.wait(90) == {"kill-9": -9, "worker": 0}.get(fault, 130)
        wait_for(lambda: not alive(children), seconds=20)
        assert not re.search("Traceback|leaked", driver.log.read_text())
    assert_resumes(study, finished=fault == "worker")


def test_a_run_survives_a_full_disk(tmp_path):
    study = write(tmp_path, LONG, SLOW)
    inline(study, "replications=100")

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    result = command(
        "run", study, "--out", "out", "cluster=inline", cwd=tmp_path, preexec_fn=no_room
    )
    assert result.returncode == 1
    assert "cannot write" in result.stderr
    assert "Traceback" not in result.stderr
    assert_resumes(study)


@pytest.mark.slow
def test_plug_ins_reach_remote_workers_that_come_and_go(tmp_path):
    """The scheduler has no sizepower, and nor has one worker."""
    (home := tmp_path / "driver").mkdir()
    (home / "neighbour.py").write_text("def twice(x):\n    return 2 * x\n")
    plugins = "import neighbour\n" + SLOW.replace("abs(z), p", "neighbour.twice(abs(z)), p")
    study = write(home, LONG, plugins)
    with OwnCluster(tmp_path) as cluster:
        cluster.scheduler(env=without_sizepower(tmp_path))
        cluster.worker("elder", "--preload", "import sizepower; sizepower.__version__ = '0.0.1'")
        with pytest.raises(sp.InputError, match=r"worker elder .* has sizepower 0\.0\.1"):
            sp.run(study, cluster.overrides, out=home / "refused")
        assert not (home / "refused").exists()

        doomed = cluster.worker("doomed", env=os.environ | {"PAUSE": "0.02"})
        with started(
            *COMMAND, "run", study, *cluster.overrides, "--out", "out", cwd=home
        ) as driver:
            wait_for(lambda: stored_rows(home / "out"))
            doomed.kill()
            cluster.worker("bare", env=without_sizepower(tmp_path))
            wait_for(lambda: "worker bare" in driver.log.read_text())
            cluster.worker("late")
            assert driver.wait(90) == 0, driver.log.read_text()
        assert_same_rows(home / "out", inline(study, out="local"))
    said = driver.log.read_text()
    assert re.search("worker doomed .* is lost", said)
    assert re.search("worker bare .* is left out, because it has no sizepower", said)


def test_a_scheduler_is_reached_over_tls_and_its_loss_is_a_clear_error(tmp_path):
    study = write(tmp_path, LONG, SLOW)
    with OwnCluster(tmp_path, tls=True) as cluster:
        scheduler = cluster.scheduler()
        cluster.worker("a", env=PAUSED)
        arguments = "run", study, *cluster.overrides, "cluster.patience=3", "--out", "out"
        with started(*COMMAND, *arguments, cwd=tmp_path) as driver:
            wait_for(lambda: stored_rows(tmp_path / "out"))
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
@pytest.mark.slow
def test_a_scheduler_that_falters_while_a_result_is_fetched(tmp_path, mishap, status, message):
    study = write(tmp_path, PLUGIN_STUDY.replace("300", "16"), PLUGINS)
    with OwnCluster(tmp_path) as cluster:
        cluster.scheduler("--preload", ON_FETCH.format(mishap))
        cluster.worker("a")
        patience = f"cluster.patience={3 if status else 60}"
        result = command("run", study, *cluster.overrides, patience, cwd=tmp_path)
    assert result.returncode == status
    assert message in result.stderr
    assert "Traceback" not in result.stderr


LEAK = """
import builtins, time
import numpy as np, sizepower as sp

@sp.procedure(vectorized=False)
def leaky(x):
    vars(builtins).setdefault("_leak", []).append(np.ones(250_000))
    time.sleep(0.002)
    return sp.TestResult(statistic=x[0])
"""


@pytest.mark.slow
def test_a_worker_that_leaks_is_renewed_within_its_memory(tmp_path):
    text = "replications: 1000\nn: 20\nplugins: mine.py\ndgps: {z: normal}\nprocedures: {p: leaky}"
    study, peaks = write(tmp_path, text, LEAK), [0]
    with OwnCluster(tmp_path) as cluster:
        cluster.scheduler()
        worker = cluster.worker("a", "--memory-limit", "700MB")
        with started(
            *COMMAND, "run", study, *cluster.overrides, "--out", "out", cwd=tmp_path
        ) as driver:

            def has_ended():
                with suppress(psutil.Error):
                    peaks.extend(child.memory_info().rss for child in workers_of(worker))
                return driver.poll() is not None

            wait_for(has_ended, 200)
            assert driver.returncode == 0, driver.log.read_text()
    assert 300e6 < max(peaks) < 1e9  # all the replications together leak 2 GB
    assert sp.status(tmp_path / "out")[["done", "failures"]].values.tolist() == [[1000, 0]]


def kill_at_random(folder, times, seed):
    """Kill the driver, its workers or both, and look at the folder after each kill."""
    text = PLUGIN_STUDY.replace("300", str(400 * times)).replace("n: 20", "n: [20, 30]")
    study, rng, kills, before = write(folder, text, SLOW), random.Random(seed), 0, 0
    while kills < times:
        # An edit and its undoing move rows between files, and the kill may meet that too.
        sizes = rng.choice(["n=20,30", "n=20,30", "n=30"])
        arguments = "run", study, sizes, "--out", "out", "--workers", 2
        with started(*COMMAND, *arguments, cwd=folder, env=PAUSED) as driver:
            if rng.random() < 0.75:
                wait_for(lambda d=driver: d.poll() is not None or workers_of(d))
            for victim in [*["worker"] * rng.randrange(3), "driver"]:
                time.sleep(rng.uniform(0, 2.5))
                with suppress(psutil.Error, IndexError):
                    (driver if victim == "driver" else rng.choice(workers_of(driver))).kill()
                    kills += 1
            assert driver.wait(90) in (0, -9), driver.log.read_text()
        if stored_rows(folder / "out"):
            found = rows(folder / "out")
            assert not found.duplicated(["n", "replication"]).any()
            kept = (found["n"] == 30).sum()
            assert kept >= before
            before = kept
    assert before
    assert_same_rows(inline(study), inline(study, out="undisturbed"))


@pytest.mark.slow
def test_a_few_random_kills_double_and_lose_no_row(tmp_path):
    inline(write(tmp_path, PLUGIN_STUDY, SLOW), "n=20,30")
    kill_at_random(tmp_path, 4, seed=1)


@pytest.mark.faults
def test_fifty_random_kills_double_and_lose_no_row(tmp_path):
    kill_at_random(tmp_path, 50, seed=2)
