"""Shards, and their merging."""

import shutil

import pandas as pd
import pytest
from runs import PLUGIN_STUDY, PLUGINS, assert_same_rows, command, inline, write

import sizepower as sp

STUDY = """\
replications: 1100
n: [20, 40]
dgps: {normal: normal, shifted: {kind: normal, location: 0.3}}
nulls: normal
procedures:
  t: t_test
  jb: {kind: jarque_bera, calibration: {kind: simulated_null, replications: 199}}
"""


def shards(study, total, *overrides, only=None):
    return [
        sp.run(
            study,
            [*overrides, "cluster=inline"],
            out=study.parent / f"s{k}",
            shard=f"{k}/{total}",
            progress=False,
        )
        for k in only or range(1, total + 1)
    ]


@pytest.mark.parametrize(
    ("total", "overrides"), [(3, ()), (4, ("replications=3",)), (4, ("precision={se:0.012}",))]
)
def test_merged_shards_equal_a_whole_run(tmp_path, total, overrides):
    study = write(tmp_path, STUDY)
    whole, parts = inline(study, *overrides), shards(study, total, *overrides)
    sizes = [part.computed for part in parts]
    assert sum(sizes) == whole.computed
    assert max(sizes) < 1.5 * min(sizes)
    assert sp.status(parts[1]).eval("done == wanted").all()
    merged = sp.merge(parts, tmp_path / "merged")
    assert_same_rows(merged, whole)
    pd.testing.assert_frame_equal(merged.summary(), whole.summary())
    assert inline(study, *overrides, out="merged").computed == 0


def test_the_commands_merge_plug_ins_after_the_project_has_moved(tmp_path):
    (first := tmp_path / "first").mkdir()
    study = write(first, PLUGIN_STUDY + "published: table.csv", PLUGINS)
    (first / "table.csv").write_text("published,replications\n0.16,1000\n")
    shards(study, 2, only=[1])
    assert (
        command(
            "run", study, "cluster=inline", "--shard", "2/2", "--out", "s2", cwd=first
        ).returncode
        == 0
    )
    moved = shutil.move(first, tmp_path / "moved")
    merged = command("merge", "s1", "s2", "--out", "all", cwd=moved)
    assert "1 of 1 cells agree" in merged.stdout, merged.stderr
    assert_same_rows(moved / "all", inline(moved / "study.yaml"))


def test_missing_and_unfinished_shards_are_named_and_can_follow(tmp_path):
    study = write(tmp_path, STUDY)
    first, third = shards(study, 4, only=[1, 3])
    shutil.rmtree(third.path / "replications")
    (not_begun := tmp_path / "s2").mkdir()
    (not_begun / "run.lock").touch()
    with pytest.raises(sp.RunError, match=r"missing: 2/4, 4/4\. These are unfinished: 3/4 in"):
        sp.merge([first, not_begun, third], tmp_path / "merged")
    with pytest.raises(sp.InputError, match="only the shard 1/4"):
        first.summary()
    merged = sp.merge([*shards(study, 4, only=[2, 3, 4]), third], tmp_path / "merged")
    assert_same_rows(merged, inline(study))


@pytest.mark.parametrize("change", ["seed=2", "replications=50", "dgps.shifted.location=0.4"])
def test_folders_of_different_studies_are_refused(tmp_path, change):
    study = write(tmp_path, STUDY)
    parts = [*shards(study, 2, only=[1]), *shards(study, 2, change, only=[2])]
    with pytest.raises(sp.InputError, match=f"different studies.*`{change[:4]}"):
        sp.merge(parts, tmp_path / "merged")
    assert not (tmp_path / "merged").exists()


@pytest.mark.parametrize("shard", ["0/8", "9/8", "2", "/8"])
def test_a_bad_shard_is_refused(tmp_path, shard):
    with pytest.raises(sp.InputError, match="2/8"):
        sp.run(write(tmp_path, STUDY), shard=shard)
