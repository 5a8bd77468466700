"""What worked with a release keeps working, and its run folders open whole.

These tests use public names alone, so that no reorganisation has to touch them.
"""

import functools
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from promises import observe

import sizepower as sp

HERE = Path(__file__).parent
RELEASES = sorted(file.parent.name for file in HERE.glob("*/surface.json"))
UPGRADING = HERE.parents[1] / "docs" / "upgrading.md"
CELL = ["point", "dgp", "n", "procedure"]


@functools.cache
def recorded(release, name):
    return json.loads((HERE / release / f"{name}.json").read_text())


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def surface(release):
    return recorded(release, "surface")


def test_every_python_name_takes_its_arguments(surface):
    now = observe.python_names()
    for name, released in surface["python"].items():
        present = {argument["name"]: argument for argument in now[name]}
        for position, argument in enumerate(released):
            assert present[argument["name"]]["passed"] == argument["passed"], name
            assert present[argument["name"]]["required"] <= argument["required"], name
            if "POSITIONAL" in argument["passed"]:
                assert now[name][position]["name"] == argument["name"], name
        added = present.keys() - {argument["name"] for argument in released}
        assert not [a for a in added if present[a]["required"] > ("VAR" in present[a]["passed"])]


def test_every_command_takes_its_flags():
    now = observe.commands()
    for release in RELEASES:
        for command, flags in recorded(release, "surface")["commands"].items():
            assert set(flags) <= set(now[command]), command


def test_every_study_key_remains(surface, tmp_path):
    assert set(surface["study_keys"]) <= set(observe.study_keys(tmp_path))


def test_every_kind_keeps_its_parameters_and_their_defaults(surface):
    now = observe.kinds()
    for kind, released in surface["kinds"].items():
        for name, default in released.items():
            assert default in (now[kind][name], "required"), (kind, name)
        assert "required" not in [v for name, v in now[kind].items() if name not in released], kind


@pytest.mark.parametrize(
    ("release", "draws", "overrides"),
    [
        ("0.1.0", "first_draws", []),
        ("0.2.0", "first_draws", []),
        ("0.2.0", "first_draws_philox", ["generator=philox"]),
    ],
)
def test_a_seed_keeps_its_samples(release, draws, overrides, surface, tmp_path):
    released = recorded(release, draws)
    kinds = [name.split("/") for name in surface["kinds"]]
    assert set(released) == {kind for group, kind, *_ in kinds if group in ("dgps", "families")}
    now = observe.first_draws(HERE / release / "first_draws.yaml", tmp_path, *overrides)
    for dgp, values in released.items():
        # Another processor may change the last digits.
        np.testing.assert_allclose(now[dgp], values, rtol=1e-9, err_msg=dgp)


@pytest.fixture
def project(release, tmp_path, monkeypatch):
    """A copy of the release's study and run folder, as the working folder."""
    monkeypatch.chdir(shutil.copytree(HERE / release / "project", tmp_path / "project"))


def stored_rows():
    rows = pd.read_parquet("run/replications")
    return rows.sort_values([*CELL, "replication"], ignore_index=True)


def files():
    return {file: file.read_bytes() for file in Path("run").rglob("*") if file.is_file()}


def test_the_run_folder_opens_whole_and_gives_its_tables(release, project):
    before, summary = files(), pd.read_parquet("run/summary.parquet")
    status = sp.status("run")
    assert status.eval("done == wanted").all()
    assert status["done"].sum() == len(stored_rows())

    now = json.loads(sp.table("run", format="json"))
    assert [table["rows"] for table in now] == [t["rows"] for t in recorded(release, "tables")]
    for format in "terminal", "markdown", "latex":
        assert "own" in sp.table("run", format=format)
    swept = list(summary.columns[summary.columns.get_loc("failures") + 1 :])
    whole = sp.table("run", rows=["dgp", "n", "procedure", *swept])
    assert whole["value"].count().sum() == summary["value"].count()
    assert sp.figures("run", "reject@0.1")
    assert sp.report("run", "report.html").stat().st_size
    assert files() == before


def words_of(release, row):
    """The words in the definitions of a cell's DGP and procedure."""
    study = recorded(release, "project/run/manifest")["points"][row["point"]]["content"]
    procedure = study["procedures"][row["procedure"].partition(".")[0]]
    definitions = study["dgps"][row["dgp"]], {k: v for k, v in procedure.items() if k != "dgps"}
    return set(re.findall(r"\w+", json.dumps(definitions)))


def has_plugins(release, row):
    names = re.findall(r"^def (\w+)", (HERE / release / "project/mine.py").read_text(), re.M)
    return bool(words_of(release, row).intersection(names))


def is_listed_as_changed(release, row):
    """Whether the Upgrading page names one of the cell's kinds, in the first column of a table
    for this release or a later one."""
    sections = re.split(r"^## From ", UPGRADING.read_text(), flags=re.MULTILINE)[1:]
    text = "".join(section for section in sections if section[: len(release)] >= release)
    first_column = " ".join(re.findall(r"^\|([^|]*)\|", text, re.MULTILINE))
    kinds = {name.split("/")[1] for name in recorded(release, "surface")["kinds"]}
    words = words_of(release, row)
    is_overall_test = {"ols", "calibration"} <= words and "hypothesis" not in words
    return is_overall_test or bool(words & kinds & set(re.findall(r"`(\w+)`", first_column)))


def test_every_cell_replays(release, project):
    rows = stored_rows().query("replication == 5")
    for row in rows[rows["point"] == rows["point"].max()].to_dict("records"):
        again = sp.replay("run", 5, **{key: row[key] for key in CELL})
        assert isinstance(again.sample, dict) or again.sample.shape == (row["n"],)
        assert "error" not in again.outcome
        stored = {"statistic": row["statistic"], **dict(row["outputs"] or ())}
        for name, value in () if is_listed_as_changed(release, row) else stored.items():
            assert again.outcome.get(name, np.nan) == pytest.approx(value, rel=1e-5, nan_ok=True)


def test_the_run_extends_and_reuses_its_built_in_cells(release, project):
    old = stored_rows()
    extended = sp.run("study.yaml", ["replications=20", "cluster=inline"], out="run")
    new = stored_rows()
    assert len(new) == len(old) // 8 * 20
    kept = [
        not (has_plugins(release, row) or is_listed_as_changed(release, row))
        for row in old.to_dict("records")
    ]
    assert extended.reused >= sum(kept) > 0
    assert set(old) <= set(new)
    same = new.query("replication < 8").reset_index(drop=True)
    pd.testing.assert_frame_equal(same[kept], old[kept], check_exact=True)

    fresh = sp.run("study.yaml", ["replications=20", "cluster=inline"], out="fresh")
    pd.testing.assert_frame_equal(extended.summary(), fresh.summary(), rtol=1e-4, atol=1e-6)
