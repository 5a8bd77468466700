"""Runs on a real Slurm and a real Grid Engine. Several tests share the queue at once."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from runs import (
    COMMAND,
    PLUGIN_STUDY,
    PLUGINS,
    SLOW,
    STUDY,
    assert_same_rows,
    command,
    inline,
    started,
    stored_rows,
    wait_for,
    write,
)
from support import ROOT

import sizepower as sp

PAUSED = os.environ | {"PAUSE": "0.01"}


@pytest.mark.slurm
def test_jobs_that_reach_their_walltime_are_replaced_by_jobs_that_wait(tmp_path):
    """The run cannot finish before the first jobs end, since they sleep on most samples."""
    gate = "    while len(x) > 3 and not os.path.exists('go'):\n        time.sleep(0.5)\n    z = "
    study = write(tmp_path, PLUGIN_STUDY, PLUGINS.replace("    z = ", gate))
    queue = "cluster=slurm", "cluster.walltime='1'", "cluster.directives=[--hold]", "cluster.poll=5"
    with started(*COMMAND, "run", study, *queue, "--out", "queued", cwd=tmp_path) as driver:
        first = wait_for(lambda: len(jobs := queued(tmp_path)) == 2 and jobs)
        subprocess.run(["scontrol", "release", ",".join(first)], check=True)
        wait_for(lambda: driver.log.read_text().count("has ended") == 2, seconds=150)
        told = len(driver.log.read_text())
        wait_for(lambda: "2 jobs are pending (JobHeld" in driver.log.read_text()[told:])
        (tmp_path / "go").touch()
        subprocess.run(["scontrol", "release", ",".join(queued(tmp_path, "PENDING"))], check=True)
        assert driver.wait(120) == 0, driver.log.read_text()
    assert "TIME LIMIT" in (tmp_path / "sizepower-logs" / f"sizepower-{first[0]}.err").read_text()
    assert_same_rows(tmp_path / "queued", inline(write(tmp_path, PLUGIN_STUDY, PLUGINS)))


@pytest.mark.slurm
def test_a_job_that_waits_for_over_a_minute_still_does_the_work(tmp_path):
    study = write(tmp_path, PLUGIN_STUDY, PLUGINS)
    late = "cluster=slurm", "cluster.directives=['--begin=now+70']", "--workers", 1
    result = command("run", study, *late, "--out", "queued", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "1 job is pending (BeginTime)" in result.stderr
    assert_same_rows(tmp_path / "queued", inline(study))


@pytest.mark.slurm
@pytest.mark.parametrize("tls", ["false", "true"])
def test_a_sweep_through_slurm_gives_the_rows_of_a_local_run(tmp_path, tls):
    study, sweep = write(tmp_path, PLUGIN_STUDY, PLUGINS), "dgps.ma.theta=0,0.3,0.6"
    queue = "cluster=slurm", "cluster.memory=1GB", "cluster.patience=90", f"cluster.tls={tls}"
    result = command("run", study, sweep, *queue, "--out", "queued", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert list(tmp_path.glob("sizepower-logs/*"))
    assert_same_rows(tmp_path / "queued", inline(study, sweep))
    wait_for(lambda: not queued(tmp_path))
    wait_for(
        lambda: not [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == str(tmp_path)]
    )


@pytest.mark.slurm
def test_a_job_that_slurm_refuses_is_a_quick_error(tmp_path):
    result = command("run", write(tmp_path), "cluster=slurm", "cluster.queue=absent", cwd=tmp_path)
    assert result.returncode == 2
    assert "invalid partition" in result.stderr
    assert "Traceback" not in result.stderr


def queued(folder, state=""):
    """The numbers of the Slurm jobs that were submitted from a folder."""
    listed = subprocess.check_output(["squeue", "--noheader", "--format=%i|%T|%Z"], text=True)
    rows = [line.split("|") for line in listed.splitlines()]
    return [number for number, its, home in rows if home == str(folder) and state in its]


@pytest.mark.slurm
def test_a_killed_job_with_two_cores_is_replaced(tmp_path):
    study = write(tmp_path, PLUGIN_STUDY.replace("300", "3000"), SLOW)
    arguments = "run", study, "cluster=slurm", "cluster.cores=2", "--out", "queued"
    with started(*COMMAND, *arguments, cwd=tmp_path, env=PAUSED) as driver:
        wait_for(lambda: stored_rows(tmp_path / "queued"))
        (job,) = queued(tmp_path)
        subprocess.run(["scancel", "--signal=KILL", "--full", job], check=True)
        assert driver.wait(150) == 0, driver.log.read_text()
        assert f"Job {job} has ended" in driver.log.read_text()
    assert_same_rows(tmp_path / "queued", inline(study))
    wait_for(lambda: not queued(tmp_path))


@pytest.mark.slurm
def test_a_job_that_cannot_start_stops_the_run_with_its_log(tmp_path):
    prologue = "cluster.prologue='modul load python || exit 1'"
    with started(
        *COMMAND, "run", write(tmp_path), "cluster=slurm", prologue, cwd=tmp_path
    ) as driver:
        assert driver.wait(120) == 1
        assert "modul: command not found" in driver.log.read_text()
    wait_for(lambda: not queued(tmp_path))


@pytest.mark.slurm
@pytest.mark.parametrize("interrupt", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_cancels_the_jobs_and_removes_the_key(tmp_path, interrupt):
    study = write(tmp_path, PLUGIN_STUDY.replace("300", "30000"), SLOW)
    # With Ctrl-C the jobs are still pending, and the run says why.
    held = ["cluster.directives=[--hold]", "cluster.poll=5"] * (interrupt == signal.SIGINT)
    arguments = (
        "run",
        study,
        "cluster=slurm",
        "cluster.tls=true",
        *held,
        "--out",
        "out",
    )
    with started(*COMMAND, *arguments, cwd=tmp_path, env=PAUSED) as driver:
        if held:
            wait_for(lambda: "2 jobs are pending (JobHeld" in driver.log.read_text())
        else:
            wait_for(lambda: stored_rows(tmp_path / "out"))
        assert list(tmp_path.rglob("key.pem"))
        os.killpg(driver.pid, interrupt)
        assert driver.wait(60) == 130
        assert "Traceback" not in driver.log.read_text()
    assert not list(tmp_path.rglob("*.pem"))
    wait_for(lambda: not queued(tmp_path), seconds=40)


@pytest.mark.slurm
def test_a_leak_finishes_within_a_small_job(tmp_path):
    leak = "vars(os).setdefault('leak', []).append(np.ones((len(x), 25_000)))"
    leaky = PLUGINS.replace("time.sleep(pause * len(x))", f"{leak}; time.sleep(0.003 * len(x))")
    study = write(tmp_path, PLUGIN_STUDY.replace("300", "5000"), leaky)
    result = command(
        "run", study, "cluster=slurm", "cluster.memory=700MB", "--workers", 1, cwd=tmp_path
    )
    assert "computed 5,000 outcomes" in result.stderr
    wait_for(lambda: not queued(tmp_path))


@pytest.mark.slurm
def test_the_manuals_job_array_merges_into_a_whole_run(tmp_path):
    manual = (ROOT / "docs/guides/cluster.md").read_text()
    for name, text in re.findall(r'```sh title="(\w+\.sh)"\n(.*?)```', manual, re.S):
        (tmp_path / name).write_text(text)
    study = write(tmp_path, PLUGIN_STUDY, PLUGINS)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    subprocess.run(["bash", "submit.sh"], cwd=tmp_path, env=environment, check=True)
    wait_for(lambda: not queued(tmp_path), seconds=240)
    assert_same_rows(tmp_path / "results" / "study", inline(study))
    assert len(sp.table(tmp_path / "results" / "study"))


def on_grid_engine(folder):
    """The numbers of the jobs that were submitted from a folder."""
    listed = subprocess.run(["qstat", "-j", "*"], capture_output=True, text=True).stdout
    jobs = re.findall(r"^job_number: +(\d+).*?^sge_o_workdir: +(\S+)", listed, re.M | re.S)
    return [number for number, home in jobs if home == str(folder)]


@pytest.mark.sge
@pytest.mark.parametrize("cores", [1, 2])
def test_a_study_on_grid_engine_has_room_for_300_mb_in_the_default_memory(tmp_path, cores):
    plugins = PLUGINS.replace("    z = ", "    np.ones(300_000_000 // 8)\n    z = ")
    study = write(
        tmp_path, STUDY.replace("300", "40") + "  z: mean_is_zero\nplugins: mine.py", plugins
    )
    queue = "cluster=sge", f"cluster.cores={cores}", "cluster.tls=true", "--workers", cores
    result = command("run", study, *queue, "--out", "queued", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "has ended" not in result.stderr
    assert_same_rows(tmp_path / "queued", inline(study))
    wait_for(lambda: not on_grid_engine(tmp_path))


@pytest.mark.sge
def test_a_job_that_grid_engine_holds_for_over_a_minute_still_does_the_work(tmp_path):
    study = write(tmp_path, PLUGIN_STUDY, PLUGINS)
    held = "cluster=sge", "cluster.directives=[-h]", "--workers", 1
    with started(*COMMAND, "run", study, *held, "--out", "queued", cwd=tmp_path) as driver:
        wait_for(lambda: re.search(r"6\d seconds now: .*\(held", driver.log.read_text()), 150)
        subprocess.run(["qrls", *on_grid_engine(tmp_path)], check=True)
        assert driver.wait(120) == 0, driver.log.read_text()
    assert_same_rows(tmp_path / "queued", inline(study))


@pytest.mark.sge
def test_a_deleted_job_is_replaced_and_an_interrupt_cancels_the_rest(tmp_path):
    study = write(tmp_path, PLUGIN_STUDY.replace("300", "30000"), SLOW)
    arguments = "run", study, "cluster=sge", "--workers", 1, "--out", "out"
    with started(*COMMAND, *arguments, cwd=tmp_path, env=PAUSED) as driver:
        wait_for(lambda: stored_rows(tmp_path / "out"))
        (first,) = on_grid_engine(tmp_path)
        subprocess.run(["qdel", first], check=True)
        wait_for(lambda: {*on_grid_engine(tmp_path)} - {first})
        before = stored_rows(tmp_path / "out")
        wait_for(lambda: stored_rows(tmp_path / "out") > before + 200)
        os.killpg(driver.pid, signal.SIGINT)
        assert driver.wait(60) == 130
    assert not re.search("Traceback|could not be cancelled", driver.log.read_text())
    wait_for(lambda: not on_grid_engine(tmp_path))
