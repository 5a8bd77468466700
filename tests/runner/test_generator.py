"""`generator: philox` gives the built-in DGPs other samples, and keeps every other promise."""

import numpy as np
import pandas as pd
import pytest
from runs import PLUGINS
from scipy import stats

import sizepower as sp

STUDY = {
    "replications": 600,
    "n": 30,
    "cluster": "inline",
    "plugins": ["mine.py"],
    "dgps": {"heavy": {"kind": "t", "nu": 5}, "own": "ma1"},
    "procedures": {"test": {"kind": "lilliefors", "calibration": "simulated_null"}},
}
PHILOX = STUDY | {"generator": "philox"}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(PLUGINS)


def results(folder, dgp, point=""):
    rows = pd.read_parquet(f"{folder}/replications").query("dgp == @dgp and point == @point")
    return rows.sort_values("replication")[["statistic", "pvalue"]].to_numpy()


def test_only_the_built_in_dgps_get_other_samples():
    sp.run(STUDY, out="usual")
    sp.run(PHILOX, out="fast")
    usual, fast = results("usual", "heavy"), results("fast", "heavy")
    assert not np.isin(fast[:, 0], usual[:, 0]).any()
    assert stats.ks_2samp(usual[:, 0], fast[:, 0]).pvalue > 0.001
    np.testing.assert_array_equal(results("fast", "own"), results("usual", "own"))


def test_it_extends_replays_and_never_reuses_the_other_generators_rows():
    sp.run(PHILOX, out="whole")
    sp.run(STUDY, out="changed")
    assert sp.run(PHILOX, "replications=101", out="changed").reused == 101
    sp.run(PHILOX, out="changed")
    np.testing.assert_array_equal(results("changed", "heavy"), results("whole", "heavy"))
    again = sp.replay("whole", 300, dgp="heavy")
    assert again.outcome["statistic"] == results("whole", "heavy")[300, 0]


def test_a_sweep_over_the_generator_keeps_the_two_apart():
    sp.run(STUDY, "generator=pcg64,philox", out="both")
    for name in "pcg64", "philox":
        sp.run(STUDY, f"generator={name}", out=name)
        swept = results("both", "heavy", f"generator={name}")
        np.testing.assert_array_equal(swept, results(name, "heavy"))
