"""Designs that are not a full grid, and their nulls."""

import pytest
from exact import assert_near, power
from runs import assert_same_rows, inline, write
from scipy import stats

import sizepower as sp
from sizepower.study.study import load_study

BASE = """\
replications: 4000
n: 20
vars: {effect: 0.5, scale: 1}
dgps:
  shifted: {kind: normal, location: "${vars.effect}", scale: "${vars.scale}"}
procedures:
  t: t_test
"""
ROWS = """\
sweep:
  vars.effect: [0, 0.5]
  shape:
    short: {n: 10}
    long: {n: 40, vars.scale: 2}
"""
# This test rejects far too often, so its adjusted power is right only against the right null.
LOOSE = "  loose: {kind: t_test, calibration: {kind: critical_values, values: {0.05: [-1, 1]}}}\n"


def measured(run, measure):
    return run.summary().query("measure == @measure").to_dict("records")


def cells(folder, text, *overrides):
    return {cell.labels for cell in load_study(write(folder, text), overrides).cells}


def test_the_keys_of_a_named_row_move_together(tmp_path):
    found = measured(inline(write(tmp_path, BASE + ROWS)), "reject@0.05")
    assert (
        sorted((row["shape"], row["n"]) for row in found)
        == [("long", 40)] * 2 + [("short", 10)] * 2
    )
    for row in found:
        assert_near(
            row, power(row["n"], row["vars.effect"] / {"short": 1, "long": 2}[row["shape"]])
        )


def test_the_command_line_chooses_a_named_row(tmp_path):
    assert {labels.n for labels in cells(tmp_path, BASE + ROWS, "shape=long")} == {40}


def test_an_excluded_cell_matches_all_the_keys_of_an_entry(tmp_path):
    text = BASE + LOOSE + ROWS
    exclude = "exclude: [{procedure: loose, n: 10}, {shape: long, vars.effect: 0}]"
    kept = cells(tmp_path, text + exclude)
    assert {(c.procedure, c.point) for c in cells(tmp_path, text) - kept} == {
        ("loose", "vars.effect=0 shape=short"),
        ("loose", "vars.effect=0.5 shape=short"),
        ("loose", "vars.effect=0 shape=long"),
        ("t", "vars.effect=0 shape=long"),
    }


def test_a_local_alternative_follows_the_size_of_each_cell(tmp_path):
    local = '"${ratio:2,${power:${cell:n},0.5}}"'
    run = inline(write(tmp_path, BASE.replace("effect: 0.5", f"effect: {local}")), "n=4,64")
    for row in measured(run, "reject@0.05"):
        assert_near(row, power(row["n"], 2 / row["n"] ** 0.5))
    written_out = inline(write(tmp_path, BASE), "n=64", "vars.effect=0.25")
    assert written_out.computed == 0


@pytest.mark.parametrize(
    ("formula", "lags"),
    [("${floor:${power:${cell:n},${ratio:1,3}}}", 10), ("${floor:${log:${cell:n}}}", 6)],
)
def test_a_procedure_follows_the_size_too(tmp_path, formula, lags):
    text = BASE.replace("t: t_test", 'q: {kind: ljung_box, lags: "%s"}')
    inline(write(tmp_path, text % formula), "n=1000", "replications=5")
    plain = text.replace('"%s"', str(lags))
    assert inline(write(tmp_path, plain), "n=1000", "replications=5").computed == 0


def test_a_power_curve_is_adjusted_against_its_own_origin(tmp_path):
    text = BASE + LOOSE + ROWS
    plain = inline(write(tmp_path, text), out="plain")
    run = inline(write(tmp_path, text + "nulls: {vars.effect: 0}"))
    assert_same_rows(plain, run)
    adjusted = measured(run, "adjusted@0.05")
    assert [row["vars.effect"] for row in adjusted] == [0.5] * 4
    for row in adjusted:
        assert_near(row, power(row["n"], {"short": 0.5, "long": 0.25}[row["shape"]]))
    rejections = sp.table(run, format="markdown").split("adjusted@")[0].replace("\\", "")
    marked = [line for line in rejections.splitlines() if line.startswith("|") and "*" in line]
    assert len(marked) == 2
    assert "size_power" in sp.figures(run)


def test_each_dgp_is_adjusted_against_the_null_that_it_names(tmp_path):
    text = """\
replications: 4000
n: 16
plugins: mine.py
dgps:
  narrow: normal
  wide: {kind: normal, scale: 4}
  narrow_shift: {kind: normal, location: 0.5, null_dgp: narrow}
  wide_shift: {kind: normal, location: 2, scale: 4, null_dgp: wide}
procedures: {z: unscaled}
"""
    code = """
import sizepower as sp, scipy.special

@sp.procedure
def unscaled(x):
    return sp.TestResult(statistic=x.mean(axis=1), pvalue=scipy.special.ndtr(-x.mean(axis=1)))
"""
    found = measured(inline(write(tmp_path, text, code)), "adjusted@0.05")
    assert [row["dgp"] for row in found] == ["narrow_shift", "wide_shift"]
    for row in found:
        assert_near(row, stats.norm.cdf(2 - stats.norm.isf(0.05)))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("exclude: [{procedure: tt}]", r"exclude\.0\.procedure.*'t'"),
        ("exclude: [{proc: t}]", r"exclude\.0\.proc"),
        ("exclude: [{}]", "every cell"),
        ("exclude: [{procedure: t}]", "exclude"),
        (ROWS + "nulls: {vars.effect: 1}", r"nulls.*does not include"),
        (ROWS + "nulls: {vars.efect: 0}", "Did you mean 'vars.effect'"),
        ("sweep: {shape: {a: {n: 5}, b: 7}}", r"sweep\.shape.*named rows"),
        ("sweep: {shape: {a: {vars.effect: 1}}, vars.effect: [1, 2]}", "sets this key too"),
        ("sweep: {shape: {a: {replications: 1}}}", "cannot be swept"),
        ("sweep: {dgp: {a: {n: 5}}}", "Choose another"),
        ("seed: ${cell:n}", "seed"),
        ("sweep: {vars.effect: ['${cell:m}']}", r"Did you mean \$\{cell:n\}"),
        ("sweep: {vars.effect: ['${log:0}']}", "not a finite number"),
        ("sweep: {dgps.shifted.null_dgp: [shiftd]}", "null_dgp.*Did you mean 'shifted'"),
    ],
)
def test_a_bad_design_is_refused_with_its_place(tmp_path, more, message):
    with pytest.raises(sp.InputError, match=message):
        inline(write(tmp_path, BASE + more))
    assert not (tmp_path / "out").exists()


def test_a_cell_whose_null_is_left_out_is_named(tmp_path, caplog):
    more = "nulls: {vars.effect: 0}\nexclude: {shape: long, vars.effect: 0}"
    inline(write(tmp_path, BASE + ROWS + more), "replications=50")
    assert "n = 40 at vars.effect=0.5 shape=long: The study has no matching cell" in caplog.text


def test_an_alternative_cannot_be_a_null(tmp_path):
    further = "dgps.a={kind: normal, null_dgp: b}", "dgps.b={kind: normal, null_dgp: shifted}"
    with pytest.raises(sp.InputError, match=r"dgps\.a\.null_dgp.*cannot be a null"):
        inline(write(tmp_path, BASE), *further)
