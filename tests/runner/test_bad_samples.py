"""Samples that crash or hang, and failures of the machine."""

import os
import re

import numpy as np
import pytest
from plugin_studies import study
from runs import assert_same_rows, inline, rows

import sizepower as sp
from sizepower.runner import activity

CODE = """
import ctypes, os, time

@sp.estimator
def first(x):
    return {"v": x[:, 0]}

@sp.estimator
def crashes(x):
    if (x[:, 0] > 2.3).any():
        ctypes.string_at(0)
    return {"v": x[:, 0]}

@sp.estimator
def crashes_in_company(x):
    if len(x) > 3 and (x[:, 0] > 2.3).any():
        os._exit(3)
    return {"v": x[:, 0]}

@sp.estimator(vectorized=False)
def crashes_once(x):
    if x[0] > 2.3 and not os.path.exists(marker := os.path.join(os.environ["MARKS"], str(x[0]))):
        open(marker, "w").close()
        os.abort()
    return {"v": x[0]}

@sp.dgp(vectorized=False)
def brittle(rng, n):
    x = rng.standard_normal(n)
    if x[0] > 2.3 and os.getpid() != int(os.environ["DRIVER"]):
        os._exit(3)
    return x

@sp.estimator
def dawdles(x):
    if (x[:, 0] > 2.3).any():
        ctypes.PyDLL(None).sleep(int(os.environ["SECONDS"]))  # holds the GIL, as compiled code may
    return {"v": x[:, 0]}

@sp.estimator(vectorized=False)
def hungry(x):
    if x[0] > 0 and not os.path.exists("mended"):
        raise MemoryError
    return {"v": x[0]}

@sp.estimator(vectorized=False)
def reads(x):
    if x[0] > 0:
        open("mended").close()
    return {"v": x[0]}
"""


@pytest.fixture(autouse=True)
def _settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MARKS", str(tmp_path))
    monkeypatch.setenv("DRIVER", str(os.getpid()))


def with_first(folder, *kinds, **options):
    procedures = "{" + ", ".join(f"{kind}: {kind}" for kind in ("first", *kinds)) + "}"
    return study(folder, CODE, procedures, **{"count": 300} | options)


def on_workers(file, *overrides, **options):
    return sp.run(file, overrides, out="out", workers=2, progress=False, **options)


def above(run, threshold, dgp="d"):
    own = rows(run).query("procedure == 'first' and dgp == @dgp")
    return [
        r for r, o in zip(own["replication"], own["outputs"], strict=True) if o[0][1] > threshold
    ]


def failures(run):
    failed = rows(run).dropna(subset="error")
    return {
        key: own.tolist()
        for key, own in failed.groupby(["dgp", "procedure", "error"])["replication"]
    }


def test_a_crash_fails_only_the_samples_that_repeat_it_alone(tmp_path):
    kinds = "crashes", "crashes_in_company", "crashes_once"
    run = on_workers(with_first(tmp_path, *kinds))
    bad = above(run, 2.3)
    assert len(bad) > 1
    assert failures(run) == {("d", "crashes", "it crashed its process (SIGSEGV)"): bad}
    assert len(rows(run)) == 4 * 300
    again = sp.replay(run, bad[0], procedure="crashes")
    assert again.sample[0] > 2.3
    assert again.outcome == {"error": "it crashed its process (SIGSEGV)"}


def test_a_dgp_that_crashes_fails_its_sample(tmp_path):
    file = with_first(tmp_path, dgps="{d: brittle}")
    cause = "the DGP failed: it crashed its process (exit status 3)"
    assert failures(on_workers(file)) == {
        ("d", "first", cause): above(inline(file, out="safe"), 2.3)
    }


def test_a_timeout_fails_its_sample_until_a_longer_one_is_given(tmp_path, monkeypatch):
    file = with_first(tmp_path, "dawdles", count=150)
    monkeypatch.setenv("SECONDS", "3600")
    run = on_workers(file, "timeout=1")
    bad = above(run, 2.3)
    assert bad
    assert failures(run) == {("d", "dawdles", "it passed the timeout of 1 s"): bad}
    monkeypatch.setenv("SECONDS", "0")
    assert on_workers(file, "timeout=1").computed == 0
    assert inline(file).computed == len(bad)
    assert not failures(run)
    with pytest.raises(sp.InputError, match=r"inline.*timeout"):
        inline(file, "timeout=1")


def test_a_call_that_takes_far_too_long_is_named(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(activity, "_FIRST_ALARM", 0.1)
    code = (
        "import time\n@sp.estimator(batch=5)\ndef mine(x):\n    time.sleep(1.5 * (len(x) == 5))\n"
    )
    inline(study(tmp_path, code + "    return {'v': x[:, 0]}\n", count=5))
    assert re.search("'p' on 'd' with n = 20 has spent .* on replications 0 to 4", caplog.text)


def test_a_failure_of_the_machine_is_not_stored_and_one_of_a_sample_waits_for_a_retry(tmp_path):
    file = with_first(tmp_path, "hungry", "reads", count=50)
    with pytest.raises(sp.RunError, match=r"failed 3 times.*'hungry'.*MemoryError"):
        inline(file)
    bad = above(tmp_path / "out", 0)
    status = sp.status(tmp_path / "out").set_index("procedure")
    assert status["done"].tolist() == [50, 50 - len(bad), 50]
    assert status["failures"].tolist() == [0, 0, len(bad)]

    (tmp_path / "mended").touch()
    assert inline(file).computed == len(bad)
    assert [key[1] for key in failures(tmp_path / "out")] == ["reads"]
    retried = sp.run(file, "cluster=inline", out="out", retry_failed=True, progress=False)
    assert retried.computed == len(bad)
    assert_same_rows(retried, inline(file, out="fresh"))


def test_a_mended_reference_renews_the_p_values_that_rest_on_it(tmp_path):
    code = "@sp.procedure(vectorized=False, tail='upper')\ndef mine(x):\n"
    code += "    if x[0] > 2.5:\n        open('mended').close()\n    return sp.TestResult(x[0])\n"
    test = "{p: {kind: mine, calibration: {kind: simulated_null, dgp: normal, replications: 999}}}"
    file = study(tmp_path, code, test)
    before = rows(inline(file))["pvalue"]
    (tmp_path / "mended").touch()
    retried = sp.run(file, "cluster=inline", out="out", retry_failed=True, progress=False)
    assert not np.array_equal(rows(retried)["pvalue"], before)
    assert_same_rows(retried, inline(file, out="fresh"))


def test_mended_failures_stay_mended_under_any_label(tmp_path):
    def labelled(*labels):
        return study(tmp_path, CODE, "{" + ", ".join(f"{x}: reads" for x in labels) + "}")

    assert failures(inline(labelled("a")))
    inline(labelled("b"))
    (tmp_path / "mended").touch()
    retried = sp.run(
        labelled("b", "c"), "cluster=inline", out="out", retry_failed=True, progress=False
    )
    assert not failures(retried)
    assert not failures(inline(labelled("a", "d")))


def test_a_second_merge_takes_the_mended_rows_of_a_shard(tmp_path):
    file = with_first(tmp_path, "reads")

    def merged(**options):
        parts = [
            sp.run(file, "cluster=inline", shard=(k, 2), progress=False, **options) for k in (1, 2)
        ]
        return sp.merge(parts, "out")

    assert failures(merged())
    (tmp_path / "mended").touch()
    again, fresh = merged(retry_failed=True), inline(file, out="fresh")
    assert_same_rows(again, fresh)
    assert again.summary().equals(fresh.summary())


def test_changed_data_are_noticed_while_memory_is_short_and_leave_no_old_summary(
    tmp_path, monkeypatch
):
    code = "import os\n@sp.estimator(vectorized=False)\ndef mine(x):\n"
    code += (
        "    if (shift := float(os.environ['SHIFT'])) and x[0] > 0:\n        raise MemoryError\n"
    )
    file = study(tmp_path, code + "    return {'v': x[0] + shift}\n")
    monkeypatch.setenv("SHIFT", "0")
    inline(file)
    monkeypatch.setenv("SHIFT", "100")
    with pytest.raises(sp.RunError, match="MemoryError"):
        inline(file)
    with pytest.raises(sp.InputError, match="unfinished"):
        sp.table("out")
