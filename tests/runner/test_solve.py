"""`solve` on whole studies, against the noncentral t."""

import re

import pandas as pd
import pytest
from exact import power, root
from plugin_studies import study
from runs import command, rows, write

import sizepower as sp

STUDY = """\
n: 30
vars: {effect: 0.5}
dgps: {shifted: {kind: normal, location: "${vars.effect}"}}
procedures: {t: t_test}
"""


def solved(file, key, target, between, *overrides, **options):
    where = {"overrides": [*overrides, "cluster=inline"], "out": file.parent / "out"}
    return sp.solve(file, key, target, between, progress=False, **where, **options)


def assert_holds(row, exact):
    """In twice its interval, so that chance alone fails no test."""
    assert row["low"] < row["value"] < row["high"] < row["low"] + 0.2 * exact
    assert abs(row["value"] - exact) < row["high"] - row["low"]


def test_the_command_finds_n_and_resumes(tmp_path):
    write(tmp_path, STUDY)
    arguments = "solve", "study.yaml", "n", "--target", "0.8", "--between", "5,2000"
    first, folder = command(*arguments, cwd=tmp_path), tmp_path / "results" / "study-solve-n"
    (row,) = pd.read_csv(folder / "solution.csv").to_dict("records")
    assert f"{row['value']:.1f}"[:3] in first.stdout
    assert_holds(row, root(lambda n: power(n, 0.5), 0.8, (5, 2000)))
    assert len(rows(folder)) == row["replications"]
    assert len(sp.table(folder))

    (file,) = folder.glob("replications/*.parquet")
    file.write_bytes((data := file.read_bytes())[:100] + bytes(8) + data[108:])
    again = command(*arguments, cwd=tmp_path)
    assert again.stdout == first.stdout
    assert not re.search("(computed|reused) 0", again.stderr)


def test_each_point_of_a_sweep_gets_its_own_n(tmp_path):
    found = solved(write(tmp_path, STUDY), "n", 0.9, (5, 2000), "vars.effect=0,0.4,0.8")
    null, *others = found.to_dict("records")
    assert pd.isna(null["value"])
    assert "outside the range" in null["note"]
    for row, effect in zip(others, (0.4, 0.8), strict=True):
        assert row["vars.effect"] == effect
        assert_holds(row, root(lambda n, d=effect: power(n, d), 0.9, (5, 2000)))


@pytest.mark.parametrize("key", ["vars.effect", "dgps.shifted.location"])
def test_each_n_gets_its_own_effect(tmp_path, key):
    found = solved(write(tmp_path, STUDY), key, 0.8, (0, 2), "n=10,40", measure="reject@0.1")
    assert found["n"].tolist() == [10, 40]
    for row in found.to_dict("records"):
        assert_holds(row, root(lambda d, n=row["n"]: power(n, d, 0.1), 0.8, (0, 2)))


def test_adjusted_power_is_solved_against_the_origin_of_the_sweep(tmp_path):
    text = STUDY.replace(
        "t_test", "{kind: t_test, calibration: {kind: critical_values, values: {0.05: [-1, 1]}}}"
    )
    file = write(tmp_path, text + "sweep: {vars.effect: [0, 0.5]}\nnulls: {vars.effect: 0}")
    found = solved(file, "vars.effect", 0.8, (0.1, 2), measure="adjusted@0.05", precision=0.01)
    assert_holds(found.iloc[0], root(lambda d: power(30, d), 0.8, (0, 2)))


def test_a_falling_measure_of_a_plug_in_with_several_results(tmp_path):
    code = """
@sp.estimator
def mine(x):
    return {"all": {"mu": x.mean(axis=1)}, "twice": {"mu": 2 * x.mean(axis=1)}}
"""
    file = study(tmp_path, code, dgps="{d: {kind: normal, truth: {mu: 0}}}")
    found = solved(file, "n", 0.2, (4, 1000), measure="rmse:mu", precision=0.002)
    assert found["procedure"].tolist() == ["p.all", "p.twice"]
    assert_holds(found.iloc[0], 25)
    assert_holds(found.iloc[1], 100)


@pytest.mark.parametrize(
    ("key", "target", "between", "options", "message"),
    [
        ("n", 80, (5, 50), {}, "between 0 and 1"),
        ("n", 0.8, (50, 5), {}, "lower end of the range first"),
        ("n", 0.8, (5, 50), {"precision": 0}, "precision"),
        ("n", 0.8, (5, 50), {"measure": "power"}, "unknown measure"),
        ("vars.efect", 0.8, (0, 1), {}, "Did you mean 'vars.effect'"),
        ("replications", 0.8, (10, 100), {}, "cannot solve for"),
        ("dgps.shifted.scale", 0.8, (-1, 1), {}, "scale"),
    ],
)
def test_a_bad_goal_is_refused(tmp_path, key, target, between, options, message):
    with pytest.raises(sp.InputError, match=message):
        solved(write(tmp_path, STUDY), key, target, between, **options)
    assert not list(tmp_path.glob("out/replications/*"))
