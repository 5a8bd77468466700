"""Slurm, PBS and SGE, as stand-ins for their commands."""

import os
import re
import signal
import socket
import ssl
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import dask.config
import pytest
from runs import (
    PLUGIN_STUDY,
    PLUGINS,
    assert_same_rows,
    command,
    inline,
    write,
)

import sizepower as sp
from sizepower.runner import job_keeper, job_queues
from sizepower.runner.job_queues import QUEUES, JobId, State
from sizepower.runner.job_scripts import LOGS, JobScripts, log_of
from sizepower.runner.tls import SchedulerSecurity
from sizepower.study.clusters import Cluster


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
    states = QUEUES[kind].states([JobId("11")])
    assert states.keys() == {"11", "12"}
    assert states["11"].is_running
    assert states["12"] == State(False, "held")


def test_a_folder_with_the_number_of_a_job_is_not_its_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (LOGS / ".private-kbwd9rfw").mkdir(parents=True)
    (LOGS / "sizepower-9.err").write_text("no such module")
    (LOGS / "sizepower-19.err").write_text("another job")
    assert log_of("9") == f"{LOGS / 'sizepower-9.err'} ends with:\nno such module"


@pytest.fixture
def stand_ins(tmp_path, monkeypatch):
    """Installs shell scripts as the queue's commands. Each call is noted in the file `calls`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def install(**commands):
        for name, text in commands.items():
            note = f'echo "{name} $*" >> {tmp_path}/calls'
            (tmp_path / name).write_text(f"#!/bin/bash\n{note}\n{text}\n")
            (tmp_path / name).chmod(0o755)

    return install


def calls(name):
    lines = Path("calls").read_text().splitlines()
    return [line.removeprefix(f"{name} ") for line in lines if line.startswith(f"{name} ")]


def test_jobs_that_end_unconnected_stop_the_run_with_their_log(tmp_path, stand_ins):
    """The jobs say that they have ended, so the run need not wait for the queue to show it."""
    run = 'bash "$1" 2> sizepower-logs/$$.err > /dev/null; echo Submitted batch job $$'
    stand_ins(sbatch=run, sinfo="echo faraway", squeue="", scancel="")
    prologue = "cluster.prologue='modul load python || exit 1'"
    result = command("run", write(tmp_path), "cluster=slurm", prologue, cwd=tmp_path)
    assert result.returncode == 1
    assert re.search(
        "such as faraway, cannot reach.*before they connect.*modul: command", result.stderr, re.S
    )
    assert not calls("squeue")


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(seconds=1000.0)
    monkeypatch.setattr(job_keeper, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now


@contextmanager
def kept_for(seconds, clock, **keys):
    """A keeper that has tended its jobs for so long, with no worker ever connecting."""
    scheduler = SimpleNamespace(address="tcp://127.0.0.1:1", workers={})
    with JobScripts(Cluster.model_validate(keys)) as scripts:
        keeper = job_keeper.JobKeeper(scripts, scheduler)
        keeper.join = lambda: None
        for _ in range(seconds):
            keeper._tend()
            clock.seconds += 1
        yield keeper
        keeper.close()


def test_jobs_are_followed_and_cancelled_on_the_cluster_that_took_them(stand_ins, clock):
    stand_ins(
        sbatch="n=$(grep -c sbatch calls); echo Submitted batch job 7 on cluster c$n",
        squeue='[ "$1" = -M ] && echo "CLUSTER: $2" && echo "7|PENDING|Priority"',
        scancel="",
    )
    with kept_for(250, clock, kind="slurm", poll=60) as keeper:
        assert keeper.state() == "2 jobs are pending (Priority)"
    assert [asked.split()[1] for asked in calls("squeue")] == ["c1", "c2", "c1", "c2"]
    assert calls("scancel") == ["-M c1 7", "-M c2 7"]


def test_a_pbs_job_keeps_its_server_and_torque_gets_its_own_words(stand_ins, clock, caplog):
    stand_ins(
        qsub='grep -q select= "$1" && echo "qsub: unknown resource" >&2 && exit 1\n'
        'cp "$1" script; echo $(grep -c qsub calls).other.site',
        qstat='echo "2.other  sizepower  me  0 Q batch";\n'
        'echo "qstat: Unknown Job Id 3" >&2; exit 153',
        qdel='echo "qdel: Job has finished 3.other.site" >&2; exit 35',
    )
    with kept_for(40, clock, kind="pbs", queue="batch@other") as keeper:
        assert "1 job is pending (queued)" in keeper.state()
    assert len(calls("qsub")) == 3
    assert "#PBS -l nodes=1:ppn=1,mem=1908mb" in Path("script").read_text()
    assert calls("qstat") == calls("qdel") == ["2.other.site 3.other.site"]
    assert not caplog.text


@pytest.mark.parametrize(("seconds", "submitted"), [(70, 1), (100, 2)])
@pytest.mark.parametrize("poll", [2, 30])
def test_a_job_may_be_missing_from_a_list_that_is_a_minute_old(
    stand_ins, clock, poll, seconds, submitted
):
    stand_ins(qsub="echo Your job $$ '(\"sizepower\")' has been submitted", qstat="", qdel="")
    with kept_for(seconds, clock, kind="sge", workers=1, poll=poll):
        assert len(calls("qsub")) == submitted
    assert len(calls("qstat")) <= seconds / poll


def test_a_job_that_starts_at_home_with_no_environment_finds_its_way(tmp_path, stand_ins):
    (tmp_path / "home").mkdir()
    (tmp_path / "scale.txt").write_text("2")
    plugins = PLUGINS.replace("abs(z), p", "np.loadtxt('scale.txt') * abs(z), p")
    stand_ins(
        qsub='cp "$1" home/job; cd home\n'
        "env -i HOME=$HOME PYTHONPATH=$PYTHONPATH PATH=/usr/bin:/bin bash job > log 2>&1 &\n"
        "echo $!.server",
        qstat="",
        qdel='kill "${1%.server}"',
        pbsnodes="",
    )
    study, where = write(tmp_path, PLUGIN_STUDY, plugins), "cluster.interface=lo"
    run = sp.run(study, ["cluster=pbs", where], workers=1, out="queued", progress=False)
    assert_same_rows(run, inline(study))
    assert "--interface" not in (script := (tmp_path / "home" / "job").read_text())
    assert re.search("^#PBS -V$.*^export OPENBLAS_NUM_THREADS=1$", script, re.M | re.S)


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


def test_a_tls_connection_that_breaks_leaves_the_schedulers_others_alone():
    security = SchedulerSecurity.temporary()
    ours = security.get_listen_args("scheduler")["ssl_context"]
    theirs = security.get_connection_args("worker")["ssl_context"]

    def connection():
        near, far = socket.socketpair()
        far = theirs.wrap_socket(far, do_handshake_on_connect=False)
        (greeting := threading.Thread(target=far.do_handshake)).start()
        near = ours.wrap_socket(near, server_side=True)
        greeting.join()
        near.setblocking(False)
        return near, far

    (broken, killed), (sound, alive) = connection(), connection()
    killed.close()
    with broken, pytest.raises(BrokenPipeError):
        broken.send(b"reply")
    with sound, alive, pytest.raises(ssl.SSLWantReadError):
        sound.recv(1)
