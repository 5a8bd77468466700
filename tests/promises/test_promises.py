"""What worked with a release keeps working, and its run folders open whole.

These tests use public names alone, so that no reorganisation has to touch them.
"""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from promises import observe

import sizepower as sp

RELEASE = Path(__file__).parent / "0.1.0"
SURFACE = json.loads((RELEASE / "surface.json").read_text())
UPGRADING = Path(__file__).parents[2] / "docs" / "upgrading.md"
CELL = ["point", "dgp", "n", "procedure"]
PLUG_INS = {"ma1", "mean_is_zero", "widest_gap", "spread"}


def test_every_python_name_takes_its_arguments():
    now = observe.python_names()
    for name, released in SURFACE["python"].items():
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
    for command, flags in SURFACE["commands"].items():
        assert set(flags) <= set(now[command]), command


def test_every_study_key_remains(tmp_path):
    assert set(SURFACE["study_keys"]) <= set(observe.study_keys(tmp_path))


def test_every_kind_keeps_its_parameters_and_their_defaults():
    now = observe.kinds()
    for kind, released in SURFACE["kinds"].items():
        for name, default in released.items():
            assert default in (now[kind][name], "required"), (kind, name)
        assert "required" not in [v for name, v in now[kind].items() if name not in released], kind


def test_a_seed_keeps_its_samples(tmp_path):
    released = json.loads((RELEASE / "first_draws.json").read_text())
    kinds = [name.split("/") for name in SURFACE["kinds"]]
    assert set(released) == {kind for group, kind, *_ in kinds if group in ("dgps", "families")}
    now = observe.first_draws(RELEASE / "first_draws.yaml", tmp_path)
    for dgp, values in released.items():
        # Another processor may change the last digits.
        np.testing.assert_allclose(now[dgp], values, rtol=1e-9, err_msg=dgp)


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A copy of the release's study and run folder, as the working folder."""
    monkeypatch.chdir(shutil.copytree(RELEASE / "project", tmp_path / "project"))


def stored_rows():
    rows = pd.read_parquet("run/replications")
    return rows.sort_values([*CELL, "replication"], ignore_index=True)


def files():
    return {file: file.read_bytes() for file in Path("run").rglob("*") if file.is_file()}


def test_the_run_folder_opens_whole_and_gives_its_tables(project):
    before, summary = files(), pd.read_parquet("run/summary.parquet")
    status = sp.status("run")
    assert status.eval("done == wanted").all()
    assert status["done"].sum() == len(stored_rows())
    released = json.loads((RELEASE / "tables.json").read_text())
    now = json.loads(sp.table("run", format="json"))
    assert [table["rows"] for table in now] == [table["rows"] for table in released]
    for format in "terminal", "markdown", "latex":
        assert "own" in sp.table("run", format=format)
    whole = sp.table("run", rows=[key for key in summary if key in CELL or "." in key])
    assert whole["value"].count().sum() == summary["value"].count()
    assert sp.figures("run", "reject@0.1")
    assert sp.report("run", "report.html").stat().st_size
    assert files() == before


def kinds_of(row):
    """The kinds that a cell's DGP and procedure name."""
    manifest = json.loads((RELEASE / "project" / "run" / "manifest.json").read_text())
    study = manifest["points"][row["point"]]["content"]
    procedure = study["procedures"][row["procedure"]]
    definitions = study["dgps"][row["dgp"]], {k: v for k, v in procedure.items() if k != "dgps"}
    words = set(re.findall(r"\w+", json.dumps(definitions)))
    return words & {*PLUG_INS, *(name.split("/")[1] for name in SURFACE["kinds"])}


def is_listed_as_changed(row):
    """Whether the first column of a table on the Upgrading page names one of the cell's kinds."""
    page = UPGRADING.read_text() if UPGRADING.exists() else ""
    first_column = " ".join(re.findall(r"^\|([^|]*)\|", page, re.MULTILINE))
    return bool(kinds_of(row) & set(re.findall(r"`(\w+)`", first_column)))


def test_every_cell_replays(project):
    for row in (
        stored_rows().query("replication == 5 and point.str.endswith('8')").to_dict("records")
    ):
        again = sp.replay("run", 5, **{key: row[key] for key in CELL})
        assert again.sample.shape == (row["n"],)
        assert "error" not in again.outcome
        stored = {"statistic": row["statistic"], **dict(row["outputs"] or ())}
        for name, value in () if is_listed_as_changed(row) else stored.items():
            assert again.outcome.get(name, np.nan) == pytest.approx(value, rel=1e-5, nan_ok=True)


def test_the_run_extends_and_reuses_its_built_in_cells(project):
    old = stored_rows()
    extended = sp.run("study.yaml", ["replications=20", "cluster=inline"], out="run")
    new = stored_rows()
    assert len(new) == len(old) // 8 * 20
    kept = [not (kinds_of(r) & PLUG_INS or is_listed_as_changed(r)) for r in old.to_dict("records")]
    assert extended.reused >= sum(kept) > 0
    assert set(old) <= set(new)
    same = new.query("replication < 8").reset_index(drop=True)
    pd.testing.assert_frame_equal(same[kept], old[kept], check_exact=True)

    fresh = sp.run("study.yaml", ["replications=20", "cluster=inline"], out="fresh")
    pd.testing.assert_frame_equal(extended.summary(), fresh.summary(), rtol=1e-4, atol=1e-6)
