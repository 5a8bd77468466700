"""Each command once. It needs only pytest, so it also runs with the oldest dependencies."""

import shlex

from support import ROOT
from typer.testing import CliRunner

from sizepower.cli.commands import app

PRICES = ROOT / "tests" / "prices" / "dialects" / "yahoo.csv"
SMALL = "replications=40 cluster=inline"


def sizepower(line, *more):
    result = CliRunner().invoke(app, [*shlex.split(line), *map(str, more)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_the_commands_in_the_order_of_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "reproduce" in sizepower("--help")
    assert "--percent" in sizepower("table --help")
    assert "shapiro_wilk" in sizepower("list procedures")
    assert "sizepower run first.yaml" in sizepower("new first")
    for shard in 1, 2:
        sizepower(f"run first.yaml n=25,50 {SMALL} --shard {shard}/2 --out shard{shard}")
    assert "geary" in sizepower("merge shard1 shard2 --out run")
    assert sizepower("status run")
    assert sizepower("replay run --replication 3 --dgp heavy --n 25 --procedure geary")
    sizepower("table run --percent --out table.docx")
    assert (tmp_path / sizepower("report run").strip()).exists()
    assert "jarque_bera" in sizepower("apply first.yaml", PRICES, "cluster=inline")
    assert "cells agree" in sizepower(f"reproduce angrist2009 {SMALL}")
    (tmp_path / "shift.yaml").write_text(
        "n: 20\ndgps: {shifted: {kind: normal, location: 0.5}}\nprocedures: {t: t_test}"
    )
    goal = "n --target 0.8 --between 5,200 --precision 0.02"
    assert "shifted" in sizepower(f"solve shift.yaml {goal} cluster=inline")
