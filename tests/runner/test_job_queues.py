"""Slurm, PBS and SGE."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import dask.config
import psutil
import pytest
from runs import (
    COMMAND,
    PLUGIN_STUDY,
    PLUGINS,
    SLOW,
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
from sizepower.runner import job_queues
from sizepower.runner.job_queues import QUEUES, State
from sizepower.runner.job_scripts import LOGS, JobScripts, log_of
from sizepower.study.clusters import Cluster

PAUSED = os.environ | {"PAUSE": "0.01"}


@pytest.mark.parametrize(
    ("kind", "headers"),
    [
        ("slurm", ["#SBATCH -A economics", "--cpus-per-task=4", "--mem=5G"]),
        ("pbs", ["#PBS -A economics", "ncpus=4"]),
        ("sge", ["#$ -P economics", "#$ -pe smp 4", "#$ -l h_vmem=1193M"]),
    ],
)
def test_the_job_script_has_the_settings_and_stays_on_loopback(
    kind, headers, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    keys = {"kind": kind, "account": "economics", "cores": 4, "prologue": "module load python"}
    handler = signal.getsignal(signal.SIGINT)
    scripts = JobScripts(Cluster.model_validate(keys))
    assert signal.getsignal(signal.SIGINT) is handler
    with dask.config.set({f"jobqueue.{kind}.interface": "ib0"}):
        script = scripts.text("tcp://127.0.0.1:1", "first")
    assert scripts.scheduler_options["host"] == "127.0.0.1"
    assert not [header for header in headers if header not in script]
    assert re.search("^module load python$.*--nthreads 4.*--host 127.0.0.1", script, re.M | re.S)
    assert "ib0" not in script


@pytest.mark.parametrize(
    ("kind", "listed"),
    [
        ("slurm", "11|RUNNING|None\n12|PENDING|held\n13|COMPLETING|None\n"),
        (
            "pbs",
            "Job id  Name  User  Time Use S Queue\n------ ---- ---- -------- - -----\n"
            "11.head  sizepower  me  00:00:03 R batch\n12.head  sizepower  me  0 H batch\n"
            "13.head  sizepower  me  00:01:00 C batch\n",
        ),
        (
            "sge",
            "job-ID prior name user state submit/start at queue slots\n-------\n"
            "  11 0.555 sizepower me r 01/02/2026 10:00:00 all.q@a 1\n"
            "  12 0.000 sizepower me hqw 01/02/2026 10:00:00 1\n"
            "  13 0.000 sizepower me Eqw 01/02/2026 10:00:00 1\n",
        ),
    ],
)
def test_the_states_of_jobs_are_read(kind, listed, monkeypatch):
    monkeypatch.setattr(job_queues, "output_of", lambda *command: listed)
    states = QUEUES[kind].states()
    assert states.keys() == {"11", "12"}
    assert states["11"].is_running
    assert states["12"] == State(False, "held")


def test_a_folder_with_the_number_of_a_job_is_not_its_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (LOGS / ".private-kbwd9rfw").mkdir(parents=True)
    (LOGS / "sizepower-9.err").write_text("no such module")
    (LOGS / "sizepower-19.err").write_text("another job")
    assert log_of("9") == f"{LOGS / 'sizepower-9.err'} ends with:\nno such module"


def test_jobs_that_end_unconnected_stop_the_run_with_their_log(tmp_path):
    """The queue is a stand-in, whose jobs only leave a log."""
    commands = {
        "sbatch": "echo no such module > sizepower-logs/$$.err; echo Submitted batch job $$",
        "sinfo": "echo faraway",
        "squeue": "",
        "scancel": "",
    }
    for name, text in commands.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    result = command(
        "run", write(tmp_path), "cluster=slurm", "--workers", 3, cwd=tmp_path, env=environment
    )
    assert result.returncode == 1
    assert re.search(
        "such as faraway, cannot reach.*before they connect.*no such module", result.stderr, re.S
    )


@pytest.mark.parametrize(
    "setting", ["queue='a; touch b'", "account='$(id)'", "directives=['a\nb']"]
)
def test_text_that_a_shell_would_act_on_is_refused(tmp_path, setting):
    with pytest.raises(sp.InputError, match="cluster"):
        sp.check(write(tmp_path), ["cluster=slurm", f"cluster.{setting}"])


def test_check_says_when_this_machine_cannot_submit(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert len(sp.check(write(tmp_path), "cluster=slurm"))
    assert re.search("cannot submit.*needs the command sbatch", caplog.text)


@pytest.mark.slurm
@pytest.mark.parametrize("tls", ["false", "true"])
def test_a_sweep_through_slurm_gives_the_rows_of_a_local_run(tmp_path, tls):
    study, sweep = write(tmp_path, PLUGIN_STUDY, PLUGINS), "dgps.ma.theta=0,0.3,0.6"
    queue = "cluster=slurm", "cluster.memory=1GB", "cluster.patience=90", f"cluster.tls={tls}"
    result = command("run", study, sweep, *queue, "--out", "queued", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert list(tmp_path.glob("sizepower-logs/*"))
    assert_same_rows(tmp_path / "queued", inline(study, sweep))
    wait_for(lambda: not subprocess.check_output(["squeue", "--noheader"]))
    wait_for(
        lambda: not [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == str(tmp_path)]
    )


@pytest.mark.slurm
def test_a_job_that_slurm_refuses_is_a_quick_error(tmp_path):
    result = command("run", write(tmp_path), "cluster=slurm", "cluster.queue=absent", cwd=tmp_path)
    assert result.returncode == 2
    assert "invalid partition" in result.stderr
    assert "Traceback" not in result.stderr


def queued(*options):
    return subprocess.check_output(
        ["squeue", "--noheader", "--format=%i", *options], text=True
    ).split()


@pytest.mark.slurm
def test_a_killed_job_with_two_cores_is_replaced(tmp_path):
    study = write(tmp_path, PLUGIN_STUDY.replace("300", "3000"), SLOW)
    arguments = "run", study, "cluster=slurm", "cluster.cores=2", "--out", "queued"
    with started(*COMMAND, *arguments, cwd=tmp_path, env=PAUSED) as driver:
        wait_for(lambda: stored_rows(tmp_path / "queued"))
        (job,) = queued()
        subprocess.run(["scancel", "--signal=KILL", "--full", job], check=True)
        assert driver.wait(150) == 0, driver.log.read_text()
        assert f"Job {job} has ended" in driver.log.read_text()
    assert_same_rows(tmp_path / "queued", inline(study))
    wait_for(lambda: not queued())


@pytest.mark.slurm
def test_a_job_that_cannot_start_stops_the_run_with_its_log(tmp_path):
    prologue = "cluster.prologue='modul load python || exit 1'"
    with started(
        *COMMAND, "run", write(tmp_path), "cluster=slurm", prologue, cwd=tmp_path
    ) as driver:
        assert driver.wait(120) == 1
        assert "modul: command not found" in driver.log.read_text()
    wait_for(lambda: not queued())


@pytest.mark.slurm
@pytest.mark.parametrize("interrupt", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_cancels_the_jobs_and_removes_the_key(tmp_path, interrupt):
    study = write(tmp_path, PLUGIN_STUDY.replace("300", "30000"), SLOW)
    # Of three jobs, one stays pending. With Ctrl-C all do, and the run says why.
    held = ["cluster.directives=[--hold]"] * (interrupt == signal.SIGINT)
    arguments = (
        "run",
        study,
        "cluster=slurm",
        "cluster.tls=true",
        *held,
        "--workers",
        3,
        "--out",
        "out",
    )
    with started(*COMMAND, *arguments, cwd=tmp_path, env=PAUSED) as driver:
        if held:
            wait_for(lambda: "3 jobs are pending (JobHeld" in driver.log.read_text())
        else:
            wait_for(lambda: stored_rows(tmp_path / "out"))
        assert list(tmp_path.rglob("key.pem"))
        os.killpg(driver.pid, interrupt)
        assert driver.wait(60) == 130
        assert "Traceback" not in driver.log.read_text()
    assert not list(tmp_path.rglob("*.pem"))
    wait_for(lambda: not queued(), seconds=40)


@pytest.mark.slurm
def test_a_leak_finishes_within_a_small_job(tmp_path):
    leak = "vars(os).setdefault('leak', []).append(np.ones((len(x), 25_000)))"
    leaky = PLUGINS.replace("time.sleep(pause * len(x))", f"{leak}; time.sleep(0.003 * len(x))")
    study = write(tmp_path, PLUGIN_STUDY.replace("300", "5000"), leaky)
    result = command(
        "run", study, "cluster=slurm", "cluster.memory=700MB", "--workers", 1, cwd=tmp_path
    )
    assert "computed 5,000 outcomes" in result.stderr
    wait_for(lambda: not queued())


@pytest.mark.slurm
def test_the_manuals_job_array_merges_into_a_whole_run(tmp_path):
    manual = (ROOT / "docs/guides/cluster.md").read_text()
    for name, text in re.findall(r'```sh title="(\w+\.sh)"\n(.*?)```', manual, re.S):
        (tmp_path / name).write_text(text)
    study = write(tmp_path, PLUGIN_STUDY, PLUGINS)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    subprocess.run(["bash", "submit.sh"], cwd=tmp_path, env=environment, check=True)
    wait_for(lambda: not queued(), seconds=240)
    assert_same_rows(tmp_path / "results" / "study", inline(study))
    assert len(sp.table(tmp_path / "results" / "study"))
