"""Format 2: what other readers see, and what a kill at any write leaves."""

import io
import itertools
import os
import shutil
import threading
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from runs import STUDY, assert_same_rows, inline, rows, stored_files, write
from support import ROOT

import sizepower as sp
from sizepower.numerics.spans import Spans
from sizepower.store import row_files
from sizepower.store.folder import RunFolder

KEYS = ["point", "dgp", "n", "procedure", "replication"]
WITH_OUTPUTS = STUDY + "  ml: {kind: maximum_likelihood, candidate: t}\n"


def test_pandas_polars_and_duckdb_read_the_joined_row_groups(tmp_path):
    study = write(tmp_path, WITH_OUTPUTS)
    for count in 10, 40, 90:
        run = inline(study, f"replications={count}")
    (file,) = stored_files(run)
    ours, files = rows(run), str(run.path / "replications" / "*.parquet")
    assert len(ours) == 90 * 12
    assert_same_rows(run, inline(study, "replications=90", out="at once"))
    numbers = ["replication", "statistic", "pvalue"]
    for theirs in (
        pl.read_parquet(files).sort(KEYS),
        duckdb.read_parquet(files).order(",".join(KEYS)).pl(),
    ):
        np.testing.assert_array_equal(theirs[numbers].to_numpy(), ours[numbers].to_numpy())
        assert theirs["choice"].drop_nulls().to_list() == ours["choice"].dropna().tolist()
    [(total,)] = duckdb.sql(f"select sum(list_sum(map_values(outputs))) from '{file}'").fetchall()
    assert total == pytest.approx(sum(v for o in ours["outputs"].dropna() for _, v in o))


def test_full_files_are_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(row_files, "_FULL_BYTES", 1000)
    study = write(tmp_path)
    before = {file: file.read_bytes() for file in stored_files(inline(study, "replications=40"))}
    run = inline(study)
    assert {file: file.read_bytes() for file in before} == before
    assert_same_rows(run, inline(study, out="at once"))


class Killed(BaseException):
    pass


@pytest.mark.parametrize("start", ["format-1", "format-2"])
def test_a_kill_at_any_change_of_a_file_doubles_and_loses_nothing(tmp_path, monkeypatch, start):
    """The run migrates or sets aside some cells, relabels others, and adds replications."""
    original = ROOT / "tests" / "fixtures" / start
    changes = ("replications=25", "seed=1,2") if start == "format-2" else ()
    expected = inline(
        shutil.copytree(original, tmp_path / "whole") / "study.yaml", *changes, out="run"
    )
    for fatal in itertools.count(0, 1 if changes else 3):
        study, steps = (
            shutil.copytree(original, tmp_path / str(fatal)) / "study.yaml",
            itertools.count(),
        )

        def dying(change, steps=steps, fatal=fatal):
            def changed(*arguments, **options):
                # A real kill leaves no lease that this live process would have to give up.
                if not str(arguments[0]).endswith(".lease") and next(steps) >= fatal:
                    raise Killed
                return change(*arguments, **options)

            return changed

        with monkeypatch.context() as patched:
            for name in "replace", "rename", "unlink":
                patched.setattr(os, name, dying(getattr(os, name)))
            try:
                inline(study, *changes, out="run")
                break
            except Killed:
                pass
        if stored_files(study.parent / "run"):
            assert not rows(study.parent / "run").duplicated(KEYS).any()
        resumed = inline(study, *changes, out="run")
        assert resumed.computed <= expected.computed
        assert_same_rows(resumed, expected)
    assert fatal > 3


def test_odd_places_for_a_run_folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    study, small = write(tmp_path), ["replications=5", "cluster=inline"]
    run = sp.run(study, small, out="run-10:00", progress=False)
    assert len(run.replications()) == 40
    assert len(sp.table("run-10:00"))

    elsewhere = shutil.move(run.path / "replications", tmp_path / "elsewhere")
    (run.path / "replications").symlink_to(elsewhere)
    rename = os.replace

    def within_a_disk(source, target):
        assert os.path.realpath(os.path.dirname(source)) == os.path.realpath(
            os.path.dirname(target)
        )
        rename(source, target)

    monkeypatch.setattr(os, "replace", within_a_disk)
    assert sp.run(study, [*small, "replications=6"], out=run.path, progress=False).computed == 8
    monkeypatch.undo()
    sp.run(study, small, out=tmp_path / "dgp=t", progress=False)
    assert "hive_partitioning" in caplog.text


def test_long_seeds_can_be_swept(tmp_path):
    seeds = [2**127 + 1, 2**127 + 2]
    run = inline(write(tmp_path), "replications=5", f"seed={seeds[0]},{seeds[1]}")
    assert run.summary()["seed"].map(int).unique().tolist() == seeds
    assert len(sp.table(run))


def test_a_kept_summary_is_that_of_a_fresh_run(tmp_path):
    study = write(tmp_path)
    written = (inline(study).path / "summary.parquet").stat().st_mtime_ns
    assert (inline(study).path / "summary.parquet").stat().st_mtime_ns == written
    for change in "measures=[quantile@0.9]", "levels=0.2", "replications=100":
        pd.testing.assert_frame_equal(
            inline(study, change).summary(), inline(study, change, out=change[:5]).summary()
        )


def test_spans_agree_with_sets():
    rng = np.random.default_rng(1)
    for _ in range(200):
        spans, held = Spans(), set()
        for start, length in rng.integers(0, [40, 8], (12, 2)).tolist():
            span = range(start, start + length)
            assert [k for gap in spans.add(span) for k in gap] == sorted({*span} - held)
            held |= {*span}


def test_no_thread_of_arrow_touches_our_files(tmp_path, monkeypatch):
    """One that lets go of a Python file while Python exits would abort the process."""
    study = "replications: 50\nn: 20\ndgps: {a: normal}\nprocedures: {jb: jarque_bera}"
    folder, threads, usual = RunFolder(inline(write(tmp_path, study)).path), set(), Path.open

    class Watched(io.BufferedReader):
        def read(self, *size):
            threads.add(threading.get_ident())
            return super().read(*size)

    def watched(path, mode="r", *rest, **options):
        is_parquet = mode == "rb" and path.suffix == ".parquet"
        return Watched(io.FileIO(path)) if is_parquet else usual(path, mode, *rest, **options)

    monkeypatch.setattr(Path, "open", watched)
    assert len(folder.summary()) == 1
    assert len(folder.replications().read(folder.manifest().cells[0], 50)) == 50
    assert threads == {threading.get_ident()}
