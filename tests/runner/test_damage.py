"""Damaged files, odd file systems and other processors cost no result."""

import errno
import fcntl
import os
import shutil
import signal
import tracemalloc

import numba
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from plugin_studies import ran, study
from runs import assert_same_rows, inline, rows, stored_files, write

import sizepower as sp
from sizepower.analysis.status import failure_causes
from sizepower.numerics import compiler
from sizepower.procedures.regression import bootstrap_covariances
from sizepower.store import claim
from sizepower.store.folder import RunFolder

TINY = "replications: 20\nn: 20\ndgps: {a: normal}\nprocedures: {t: t_test}\n"


def flipped(data, bit):
    damaged = bytearray(data)
    damaged[bit // 8] ^= 1 << bit % 8
    return bytes(damaged)


def test_no_flipped_bit_of_a_summary_gives_other_numbers(tmp_path):
    run = inline(file := write(tmp_path, TINY))
    intact, data = run.summary(), (summary := run.path / "summary.parquet").read_bytes()
    for bit in np.random.default_rng(1).integers(8 * len(data), size=300):
        summary.write_bytes(flipped(data, bit))
        try:
            pd.testing.assert_frame_equal(run.summary(), intact)
        except sp.InputError as error:
            message = str(error)
    assert "Run the study again" in message
    summary.write_bytes(flipped(data, 8 * data.index(b"index_columns")))
    assert inline(file).summary().equals(intact)


def test_no_flipped_bit_of_a_manifest_goes_unnoticed_or_costs_a_row(tmp_path, caplog):
    run = inline(file := write(tmp_path, TINY))
    data = (manifest := run.path / "manifest.json").read_bytes()
    start = data.index(b'"software"')
    for bit in [
        8 * data.index(b"format"),
        *np.random.default_rng(2).integers(8 * start, 8 * len(data), 25),
    ]:
        manifest.write_bytes(flipped(data, bit))
        caplog.clear()
        try:
            RunFolder(run.path).manifest()
            said = caplog.text
        except sp.InputError as error:
            said = str(error)
        assert "the study again" in said
        assert inline(file).computed == 0
        assert manifest.read_bytes() == data


def doubled(x):
    return 2 * x


@pytest.mark.parametrize("ending", ["nbc", "nbi"])
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: flipped(data, 4 * len(data))])
def test_a_damaged_kernel_is_compiled_again(tmp_path, monkeypatch, ending, damage):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def compilations():
        kernel = compiler.kernel(doubled)
        assert kernel(21) == 42
        return kernel.stats.cache_misses.total()

    assert [compilations(), compilations()] == [1, 0]
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


KILLED = """
import os

@sp.estimator(vectorized=False)
def mine(x):
    if x[0] > 1 and os.path.exists("small-machine"):
        os.kill(os.getpid(), int(open("small-machine").read()))
    return {"v": x[0]}
"""


def test_a_kill_from_outside_is_no_result_and_retires_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file, expected = study(tmp_path, KILLED), ran(tmp_path, KILLED)
    bad = sum(outputs[0][1] > 1 for outputs in rows(expected)["outputs"])
    (tmp_path / "small-machine").write_text(str(int(signal.SIGKILL)))
    with pytest.raises(sp.RunError, match=rf"on {bad} of the outcomes.*killed \(SIGKILL"):
        sp.run(file, out="killed", workers=1, progress=False)
    assert rows("killed")["error"].isna().all()
    assert sp.run(file, out=expected, workers=1, progress=False).computed == 0
    (tmp_path / "small-machine").unlink()
    assert_same_rows(inline(file, out="killed"), expected)


@pytest.mark.parametrize(
    ("cause", "is_retried"),
    [
        ("it crashed its process (SIGKILL, as when memory runs out)", True),
        ("the DGP failed: it crashed its process (SIGXCPU)", True),
        ("it crashed its process (exit status 255)", True),
        ("EOFError: Ran out of input", True),
        ("it crashed its process (SIGSEGV)", False),
        ("it crashed its process (exit status 25)", False),
    ],
)
def test_faults_of_the_machine_that_a_release_stored_are_tried_again(
    tmp_path, monkeypatch, cause, is_retried
):
    code = "import os\n@sp.estimator(vectorized=False)\ndef mine(x):\n"
    code += "    if x[0] > 1 and 'FAULT' in os.environ:\n        raise ValueError\n"
    code += "    return {'v': x[0]}"
    with monkeypatch.context() as as_released:
        as_released.setenv("FAULT", "1")
        as_released.setattr("sizepower.procedures.isolation.cause_of", lambda error: cause)
        failures = rows(ran(tmp_path, code))["error"].notna().sum()
    assert failures
    assert ran(tmp_path, code).computed == failures * is_retried


WEIGHTED = """
@sp.estimator
def mine(x):
    weight = np.loadtxt("weight.txt")
    return {"a": {"m": weight * x[:, 0]}, "b": {"m": weight * x[:, 1]}}

@sp.procedure(tail="upper")
def other(x):
    return sp.TestResult(np.loadtxt("weight.txt") * x[:, 0])
"""
NULL = "{kind: simulated_null, dgp: normal, replications: 99}"
BOTH = f"{{p: mine, q: {{kind: other, calibration: {NULL}}}}}"


def test_a_run_from_the_wrong_folder_changes_nothing(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weight.txt").write_text("2")
    run = inline(file := study(tmp_path, WEIGHTED, BOTH))
    before, summary = rows(run), run.summary()
    monkeypatch.chdir(run.path)
    assert inline(file).computed == 0
    assert "reused unchecked" in caplog.text
    assert run.summary().equals(summary)
    with pytest.raises(sp.RunError, match="has succeeded on before: FileNotFoundError"):
        inline(file, "replications=50")
    assert rows(run).equals(before)
    assert not (run.path / "superseded").exists()


def test_retired_outcomes_return_when_they_agree_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file, computed = study(tmp_path, WEIGHTED, BOTH), []
    for step, weight in enumerate([2, 3, 2, 4, 3, 2]):
        (tmp_path / "weight.txt").write_text(str(weight))
        computed.append((run := inline(file)).computed)
        assert_same_rows(run, inline(file, out=f"fresh{step}"))
    assert computed == [120, 120, 0, 120, 0, 0]


def test_an_error_with_a_latin_1_file_name_fails_its_replication_alone(tmp_path):
    code = "@sp.estimator(vectorized=False)\ndef mine(x):\n    if x[0] > 0:\n"
    code += "        raise ValueError(f'donn\\udce9es.csv {x[1]}')\n    return {'v': x[0]}"
    run = ran(tmp_path, code)
    assert rows(run)["error"].dropna().str.startswith(r"ValueError: donn\udce9es.csv").all()
    causes = failure_causes(sp.status(run))
    assert len(causes) == 6
    assert causes["failures"].sum() == rows(run)["error"].notna().sum() > 6


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, 524])
def _no_flock(request, monkeypatch):
    def refuse(*arguments):
        raise OSError(request.param, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)


@pytest.mark.usefixtures("_no_flock")
def test_without_flock_runs_follow_each_other_but_do_not_overlap(tmp_path):
    file = write(tmp_path, TINY)
    assert [inline(file, f"replications={count}").computed for count in (20, 30)] == [20, 10]
    with RunFolder(tmp_path / "out").claimed(), pytest.raises(sp.InputError, match="is busy"):
        inline(file)


def test_a_run_on_another_host_holds_the_folder_until_it_goes_quiet(tmp_path, monkeypatch):
    """Each host sees only its own locks, as with Lustre's `localflock`."""
    monkeypatch.setattr(fcntl, "flock", lambda *arguments: None)
    monkeypatch.setattr(claim, "_LEASE_SECONDS", 1.0)
    monkeypatch.setattr(claim, "_RENEWAL_SECONDS", 0.1)
    monkeypatch.setattr(claim, "_this_host", lambda: "another")
    file, first = write(tmp_path, TINY), RunFolder(tmp_path / "out")
    with first.claimed():
        with pytest.raises(sp.InputError, match="is busy"):
            inline(file)
        # A copy of the lease is one that nothing renews, as while its run is suspended.
        lease = first.path / claim.LEASE
        os.replace(shutil.copy(lease, tmp_path / "copy"), lease)
        assert inline(file).computed == 20
        with pytest.raises(sp.RunError, match="another run has taken over"):
            first.replications().retire(first.manifest().cells)
    assert len(rows(first.path)) == 20


def test_wide_rows_are_stored_and_merged_in_small_groups(tmp_path, monkeypatch):
    code = "@sp.estimator\ndef mine(x):\n    return {'b': x[:, :1] + np.arange(500)}"
    run = ran(tmp_path, code, count=5000)
    merged = sp.merge(run, tmp_path / "merged")
    for file in *stored_files(run), *stored_files(merged):
        metadata = pq.read_metadata(file)
        sizes = [metadata.row_group(k).num_rows for k in range(metadata.num_row_groups)]
        assert max(sizes) * 500 <= 2**20
    assert merged.summary().equals(run.summary())


def test_a_bootstrap_covariance_is_drawn_in_pieces(tmp_path, monkeypatch):
    text = "replications: 2\nn: 2000\ndgps: {a: {kind: linear_model, regressors: {x: normal}}}\n"
    text += "procedures: {t: {kind: ols, covariance: {kind: wild_bootstrap, resamples: 1999}}}"
    whole = inline(file := write(tmp_path, text), out="whole")
    monkeypatch.setattr(bootstrap_covariances, "_DRAWN_AT_ONCE", 50_000)
    tracemalloc.start()
    pieces = inline(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2000 * 1999 / 4
    np.testing.assert_allclose(rows(pieces)["statistic"], rows(whole)["statistic"], rtol=1e-12)


def test_a_file_that_a_built_in_part_cannot_reach_is_no_result(tmp_path, monkeypatch):
    def unreachable(*arguments):
        raise FileNotFoundError(errno.ENOENT, "the installation is away")

    monkeypatch.setattr("sizepower.numerics.pvalues._symmetric", unreachable)
    with pytest.raises(sp.RunError, match="the machine failed 3 times on 20"):
        inline(write(tmp_path, TINY))


@pytest.mark.parametrize("wrong", [range(30, 900), range(850, 900), range(250, 350)])
def test_the_spot_check_looks_from_the_first_replication_to_the_last(tmp_path, monkeypatch, wrong):
    """A data file has other contents while some of the replications are computed."""
    monkeypatch.chdir(tmp_path)
    file = study(tmp_path, WEIGHTED, "{p: mine}")
    with monkeypatch.context() as unchecked:
        unchecked.setattr("sizepower.runner.updating.spots", lambda *arguments: {})
        for weight, count in (2, wrong.start), (3, wrong.stop), (2, 900):
            (tmp_path / "weight.txt").write_text(str(weight))
            inline(file, f"replications={count}")
    assert inline(file, "replications=900").computed == 1800


def test_a_suspended_sandbox_is_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sizepower.runner.sandbox._LONGEST_SUSPENSION", 0.3)
    code = KILLED.replace('os.kill(os.getpid(), int(open("small-machine").read()))', "stop()")
    code += "def stop():\n    os.remove('small-machine')\n    os.kill(os.getpid(), signal.SIGSTOP)"
    file = study(tmp_path, f"import signal\n{code}")
    (tmp_path / "small-machine").touch()
    assert_same_rows(sp.run(file, out="stopped", progress=False), inline(file))
