"""Slurm, PBS and SGE."""

import subprocess

import dask_jobqueue.pbs
import dask_jobqueue.sge
import dask_jobqueue.slurm
import pytest
from runs import PLUGIN_STUDY, PLUGINS, assert_same_rows, command, inline, wait_for, write

import sizepower as sp
from sizepower.runner.job_queues import job_options
from sizepower.study.clusters import Cluster


@pytest.mark.parametrize(
    ("kind", "job", "header"),
    [
        ("slurm", dask_jobqueue.slurm.SLURMJob, "#SBATCH -A economics"),
        ("pbs", dask_jobqueue.pbs.PBSJob, "#PBS -A economics"),
        ("sge", dask_jobqueue.sge.SGEJob, "#$ -P economics"),
    ],
)
def test_the_job_script_has_the_settings_and_stays_on_loopback(
    kind, job, header, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    options = job_options(
        Cluster.model_validate({"kind": kind, "account": "economics", "cores": 4})
    )
    assert options.pop("scheduler_options")["host"] == "127.0.0.1"
    script = job("tcp://127.0.0.1:1", name="0", **options).job_script()
    assert header in script
    assert "--nthreads 1" in script
    assert "--host 127.0.0.1" in script


@pytest.mark.parametrize(
    "setting", ["queue='a; touch b'", "account='$(id)'", "directives=['a\nb']"]
)
def test_text_that_a_shell_would_act_on_is_refused(tmp_path, setting):
    with pytest.raises(sp.InputError, match="cluster"):
        sp.check(write(tmp_path), ["cluster=slurm", f"cluster.{setting}"])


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


@pytest.mark.slurm
def test_a_job_that_slurm_refuses_is_a_quick_error(tmp_path):
    result = command("run", write(tmp_path), "cluster=slurm", "cluster.queue=absent", cwd=tmp_path)
    assert result.returncode == 2
    assert "invalid partition" in result.stderr
    assert "Traceback" not in result.stderr
