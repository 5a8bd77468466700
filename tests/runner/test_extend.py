"""Same seed, same rows; and finished work is never lost, redone or mixed up."""

import json
import shutil
import socket

import pandas as pd
import pytest
from filelock import FileLock
from runs import PLUGIN_STUDY, PLUGINS, STUDY, assert_same_rows, inline, rows, stored_files, write
from support import ROOT

import sizepower as sp
from sizepower.numerics.streams import stream
from sizepower.procedures.groups.one_sample import TTest


def test_the_run_folder_is_as_documented(tmp_path):
    run = inline(write(tmp_path))
    stored, summary = rows(run), run.summary()
    assert len(stored) == 300 * 2 * 2 * 2
    assert stored["error"].isna().all()
    assert " ".join(summary.columns) == "dgp n procedure measure value se replications failures"
    cell = "dgp == 'heavy' and n == 100 and procedure == 'lr'"
    rate = (stored.query(cell)["pvalue"] <= 0.1).mean()
    found = summary.query(cell + " and measure == 'reject@0.1'").iloc[0]
    assert (found["value"], found["se"]) == pytest.approx((rate, (rate * (1 - rate) / 300) ** 0.5))


def test_one_worker_two_and_none_give_identical_rows(tmp_path):
    study = write(tmp_path)
    for workers in 1, 2:
        run = sp.run(study, out=tmp_path / str(workers), workers=workers, progress=False)
        assert_same_rows(run, inline(study))


def test_extending_runs_only_the_new_work_and_matches_a_fresh_run(tmp_path):
    study = write(tmp_path)
    inline(study, "replications=101", "n=50", "~procedures.sc", "~dgps.normal")
    run = inline(study)
    assert (run.reused, run.computed) == (101, 2400 - 101)
    assert_same_rows(run, inline(study, out="fresh"))
    assert inline(study).computed == 0


def test_asking_for_fewer_deletes_nothing_and_summarises_the_first(tmp_path):
    study = write(tmp_path)
    inline(study)
    fewer = inline(study, "replications=70")
    assert len(rows(fewer)) == 2400
    pd.testing.assert_frame_equal(
        fewer.summary(), inline(study, "replications=70", out="b").summary()
    )


def test_an_edit_recomputes_only_what_it_touches_and_can_be_undone(tmp_path):
    study = write(tmp_path)
    inline(study)
    edited = inline(study, "dgps.heavy.errors.nu=8")
    assert (edited.reused, edited.computed) == (1200, 1200)
    assert_same_rows(edited, inline(study, "dgps.heavy.errors.nu=8", out="fresh"))
    assert inline(study).computed == 0
    assert len(rows(edited)) == 2400


def test_labels_and_order_do_not_matter(tmp_path):
    before = rows(inline(write(tmp_path)))
    renamed = write(tmp_path, STUDY.replace("heavy", "a/../b").replace("[50, 100]", "[100, 50]"))
    run = inline(renamed)
    assert run.computed == 0
    pd.testing.assert_frame_equal(rows(run), before.replace("heavy", "a/../b"))
    assert_same_rows(run, inline(renamed, out="fresh"))


def test_a_sweep_shares_one_folder_and_its_keys_become_columns(tmp_path):
    study = write(tmp_path)
    swept = inline(study, "dgps.heavy.errors.nu=5,8", "procedures.sc.criterion=sc,aic")
    alone = inline(study, "dgps.heavy.errors.nu=8", "procedures.sc.criterion=aic", out="alone")
    point = swept.summary().query(
        "`dgps.heavy.errors.nu` == 8 and `procedures.sc.criterion` == 'aic'"
    )
    pd.testing.assert_frame_equal(point.iloc[:, :8].reset_index(drop=True), alone.summary())
    assert rows(swept)["point"].nunique() == 4


@pytest.mark.parametrize("damage", ["truncate", "flip", "footer", "empty", "delete"])
def test_a_damaged_part_is_reported_and_recomputed(tmp_path, caplog, damage):
    study = write(tmp_path)
    inline(study, "replications=100")
    part = max(stored_files(inline(study)), key=lambda file: file.stat().st_size)
    data = bytearray(part.read_bytes())
    data[len(data) // 4 if damage == "flip" else -100] ^= 1
    part.write_bytes({"truncate": data[:100], "flip": data, "footer": data}.get(damage, b""))
    if damage == "delete":
        part.unlink()
    assert (sp.status(tmp_path / "out")["done"] < 300).any()
    mended = inline(study)
    assert mended.computed > 0
    assert (mended.reused > 0) == (damage == "flip")
    assert (f"{part.name} is damaged" in caplog.text) == (damage != "delete")
    assert_same_rows(mended, inline(study, out="fresh"))


def test_editing_a_plug_in_recomputes_only_its_own_outcomes(tmp_path):
    other = "SHIFT = 0\ndef helper(x): return x + SHIFT\n@sp.procedure\ndef first(x):\n"
    other += "    return sp.TestResult(helper(x[:, 0]))\n"
    study = write(tmp_path, PLUGIN_STUDY.replace("{z:", "{f: first, z:"), PLUGINS + other)
    before = rows(inline(study)).query("procedure == 'f'")["statistic"]
    (tmp_path / "mine.py").write_text("# a comment\n" + PLUGINS + other.replace("= 0", "= 1"))
    run = inline(study)
    assert (run.reused, run.computed) == (300, 300)
    assert (rows(run).query("procedure == 'f'")["statistic"] == before + 1).all()


def snapshot(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("obstacle", ["busy", "newer", "other files", "cannot reach"])
def test_a_refused_run_changes_nothing(tmp_path, obstacle):
    study = write(tmp_path)
    out, overrides = inline(study).path, ["seed=2"]
    lock = FileLock(out / ("run.lock" if obstacle == "busy" else "../other.lock"))
    if obstacle == "newer":
        manifest = json.loads((out / "manifest.json").read_text())
        (out / "manifest.json").write_text(json.dumps(manifest | {"format": 99}))
    elif obstacle == "other files":
        (out := tmp_path / "theirs").mkdir()
        (out / "thesis.tex").write_text("draft")
    with lock, socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        if obstacle == "cannot reach":
            address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
            overrides += ["cluster=scheduler", f"cluster.address={address}", "cluster.timeout=0.5"]
        before = snapshot(out)
        with pytest.raises(sp.InputError, match=obstacle):
            sp.run(study, overrides, out=out)
        assert snapshot(out) == before


@pytest.mark.parametrize("format", ["format-1", "format-2"])
def test_a_released_folder_opens_unchanged_and_extends(tmp_path, format):
    kept = shutil.copytree(ROOT / "tests" / "fixtures" / format, tmp_path / "kept")
    summary, before, stored = (
        pd.read_parquet(kept / "run" / "summary.parquet"),
        snapshot(kept),
        rows(kept / "run"),
    )
    assert sp.status(kept / "run").eval("done == wanted").all()
    assert sp.table(kept / "run")["value"].notna().any(axis=None)
    assert snapshot(kept) == before
    run = inline(kept / "study.yaml", out="run")
    assert (run.computed, len(stored_files(run))) == (0, 1)
    pd.testing.assert_frame_equal(rows(run), stored)
    as_released = run.summary().query("measure in @summary.measure").reset_index(drop=True)
    pd.testing.assert_frame_equal(as_released, summary)
    assert inline(kept / "study.yaml", "replications=50", out="run").reused == run.reused


def test_the_streams_are_pinned():
    assert stream("pinned", 1).integers(0, 1000, 3).tolist() == [938, 255, 525]


def test_a_run_that_has_lost_its_manifest_keeps_its_outcomes(tmp_path):
    study = write(tmp_path)
    (inline(study).path / "manifest.json").write_text("")
    assert inline(study).computed == 0


@pytest.mark.parametrize(("overrides", "bars"), [([], 1), (["precision={se:0.004}"], 0)])
def test_a_log_gets_no_full_bar_for_each_look(tmp_path, capsys, overrides, bars):
    study = {"replications": 5000, "n": 10, "dgps": {"z": "normal"}, "procedures": {"t": "t_test"}}
    sp.run(study, ["cluster=inline", *overrides], out=tmp_path / "out", progress=True)
    assert capsys.readouterr().err.count("100%") == bars


def test_a_summary_is_not_reused_once_the_rows_have_changed(tmp_path, monkeypatch):
    study = write(tmp_path, "replications: 50\nn: 10\ndgps: {d: normal}\nprocedures: {t: t_test}")
    with monkeypatch.context() as patch:
        patch.setattr(TTest, "pvalue", lambda self, statistic, n: 0 * statistic)
        assert inline(study).summary()["value"].item() == 1
    for file in stored_files(tmp_path / "out"):
        file.unlink()
    assert inline(study).summary()["value"].item() < 0.2
