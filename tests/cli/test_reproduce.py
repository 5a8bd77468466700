"""Reproducing a table."""

import numpy as np
import pandas as pd
import pytest
from runs import command

import sizepower as sp
from sizepower.analysis.comparison import judged


def test_table_2a_of_marin_and_sucarrat_reproduces(tmp_path):
    result = command("reproduce", "marin2012/table2a", "seed=77", "--out", "out", cwd=tmp_path)
    assert result.returncode == 0
    comparison = pd.read_csv(tmp_path / "out" / "comparison.csv")
    assert (
        " ".join(comparison.columns[:11])
        == "table dgp n procedure measure published value se z verdict note"
    )
    assert len(comparison) == 60
    assert (comparison["verdict"] == "agrees").sum() >= 59
    assert "of 60 reproducible cells agree" in result.stdout
    assert "published" in sp.figures(tmp_path / "out")
    assert "/ 0.93" in sp.report(tmp_path / "out").read_text()


@pytest.mark.parametrize(("measure", "theirs"), [("mean:gamma", 0.004), ("select:true", 0.008)])
@pytest.mark.parametrize("side", [0.99, 1.01])
def test_the_verdict_turns_at_three_and_a_half_errors_and_the_rounding(measure, theirs, side):
    value = 0.2 + side * (3.5 * np.hypot(0.002, theirs) + 0.005)
    ours = {"measure": measure, "value": value, "se": 0.002, "replications": 10_000}
    printed = {"published": 0.2, "replications_published": 2500, "resolution": 0.01}
    verdict = judged(pd.DataFrame([ours | printed]))["verdict"].item()
    assert verdict == ("agrees" if side < 1 else "differs")


def test_an_unknown_paper_is_refused_with_the_nearest(tmp_path):
    with pytest.raises(sp.InputError, match="Did you mean 'marin2012'"):
        sp.reproduce("marin2021", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
