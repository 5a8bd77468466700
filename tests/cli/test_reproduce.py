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


def verdict(measure, value, se, replications, published, theirs, resolution):
    ours = {"measure": measure, "value": value, "se": se, "replications": replications}
    printed = {"published": published, "replications_published": theirs, "resolution": resolution}
    return judged(pd.DataFrame([ours | printed]))["verdict"].item()


@pytest.mark.parametrize("side", [0.99, 1.01])
def test_the_verdict_turns_at_three_and_a_half_errors_and_the_rounding(side):
    expected = "agrees" if side < 1 else "differs"
    mean = 0.2 + side * (3.5 * np.hypot(0.002, 0.004) + 0.005)
    assert verdict("mean:gamma", mean, 0.002, 10_000, 0.2, 2500, 0.01) == expected
    # The pooled rate is so close to 1/2 that its variance is 1/4.
    gap = side * (3.5 * np.hypot(0.0005, 0.001) + 0.005)
    assert verdict("select:true", 0.5 + gap, 0.0005, 10**6, 0.5, 250_000, 0.01) == expected


@pytest.mark.parametrize(
    ("value", "published", "theirs", "expected"),
    [
        (0.9961, 1, 500, "agrees"),
        (0.0039, 0, 200, "agrees"),
        (0.0001, 0.005, 200, "agrees"),
        (0.97, 1, 500, "differs"),
        (0, 0.02, 500, "differs"),
    ],
)
def test_a_published_rate_at_or_near_an_end_has_an_error(value, published, theirs, expected):
    se = (value * (1 - value) / 10_000) ** 0.5
    assert verdict("reject@0.05", value, se, 10_000, published, theirs, 0.001) == expected


def test_an_unknown_paper_is_refused_with_the_nearest(tmp_path):
    with pytest.raises(sp.InputError, match="Did you mean 'marin2012'"):
        sp.reproduce("marin2021", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
