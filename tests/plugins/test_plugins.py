"""Users' DGPs, tests, estimators and families, and what happens when they go wrong."""

import subprocess
import sys

import numpy as np
import pytest
from runs import PLUGIN_STUDY, PLUGINS, assert_same_rows, command, inline, rows, write
from scipy import stats

import sizepower as sp


def study_with(tmp_path, code, procedures="{p: mine}", dgps="{ma: ma1}", more=""):
    study = f"replications: 300\nn: 20\nplugins: mine.py\ndgps: {dgps}\nprocedures: {procedures}\n"
    return write(tmp_path, study + more, PLUGINS + "import scipy.stats\n" + code)


def value(run, measure):
    return run.summary().set_index("measure").loc[measure]


def test_a_test_of_one_sample_at_a_time_matches_its_batch_form(tmp_path):
    code = (
        "@sp.procedure(vectorized=False)\ndef mine(x):\n    return scipy.stats.ttest_1samp(x, 0)\n"
    )
    stored = rows(inline(study_with(tmp_path, code, "{p: mine, z: mean_is_zero}")))
    one_by_one, batch = (stored.query(f"procedure == '{p}'")["statistic"] for p in "pz")
    np.testing.assert_allclose(one_by_one.abs(), batch)


def test_no_procedure_can_alter_the_samples_of_another(tmp_path):
    code = "@sp.procedure\ndef mine(x):\n    x += 9\n    return sp.TestResult(x[:, 0])\n"
    both = rows(inline(study_with(tmp_path, code, "{a: mine, z: mean_is_zero}")))
    alone = rows(inline(study_with(tmp_path, code, "{z: mean_is_zero}"), out="alone"))
    assert both.query("procedure == 'z'")["statistic"].tolist() == alone["statistic"].tolist()


def test_a_test_without_a_p_value_is_summarised_or_calibrated(tmp_path):
    code = "@sp.procedure(tail='lower')\ndef mine(x):\n    return sp.TestResult(x.var(axis=1))\n"
    study = study_with(tmp_path, code, "{p: {kind: mine}}", "{null: normal}")
    assert list(inline(study).summary()["measure"]) == ["mean", "variance", "quantile@0.95"]
    calibrated = inline(study, "procedures.p.calibration={kind:simulated_null,dgp:'null'}")
    stored = rows(calibrated)
    np.testing.assert_allclose(
        stored["pvalue"], stats.chi2.cdf(20 * stored["statistic"], 19), atol=0.02
    )


def test_a_random_procedure_gets_a_stream_for_each_replication(tmp_path):
    code = "@sp.procedure\ndef mine(x, rng):\n    return sp.TestResult(rng.random(len(x)))\n"
    study = study_with(tmp_path, code)
    inline(study, "replications=37")
    assert_same_rows(inline(study), inline(study, out="fresh"))
    assert rows(tmp_path / "out")["statistic"].nunique() == 300


def test_an_estimator_is_compared_with_the_parameter_of_its_name(tmp_path):
    code = (
        "@sp.dgp(vectorized=False)\ndef shifted(rng, n, *, mu=2.0):\n"
        "    return mu + rng.normal(size=n)\n"
        "@sp.estimator\ndef mine(x, *, method='mean'):\n"
        "    return {'mu': getattr(np, method)(x, axis=1), 'se:mu': np.full(len(x), 20 ** -0.5)}\n"
    )
    study = study_with(tmp_path, code, dgps="{s: shifted}", more="measures: coverage@0.9:mu")
    run = inline(study, "replications=3000")
    for measure, truth in {"bias:mu": 0, "rmse:mu": 20**-0.5, "coverage@0.9:mu": 0.9}.items():
        assert value(run, measure)["value"] == pytest.approx(
            truth, abs=4 * value(run, measure)["se"]
        )


def test_a_family_is_sampled_and_fitted_on_workers(tmp_path):
    code = "@sp.family(bounds={'df': (2.5, 40)})\n"
    code += "def student(*, df=8):\n    return scipy.stats.t(df)\n"
    study = study_with(
        tmp_path,
        code,
        "{mine: {kind: maximum_likelihood, candidate: s},"
        " t: {kind: maximum_likelihood, candidate: t}}",
        "{heavy: {kind: student, df: 5}}",
        "families: {s: student, t: {kind: t, bounds: {nu: [2.5, 40]}}}",
    )
    run = sp.run(study, ["n=300", "replications=30"], out=tmp_path / "out", workers=1)
    assert value(run, "mean:df")["value"] == pytest.approx(value(run, "mean:nu")["value"], rel=0.01)
    assert value(run, "bias:df")["value"] == pytest.approx(value(run, "mean:df")["value"] - 5)


FRAGILE = """
@sp.procedure
def mine(x):
    if (x[:, 0] > 2).any():
        raise ZeroDivisionError("too large")
    return sp.TestResult(np.where(x[:, 0] < -2, np.nan, x[:, 0]), np.full(len(x), 0.01))

@sp.procedure
def first(x):
    return sp.TestResult(x[:, 0])
"""


def test_a_bad_sample_fails_alone_and_can_be_replayed(tmp_path):
    run = inline(study_with(tmp_path, FRAGILE, "{p: mine, first: first}"))
    first = rows(run).query("procedure == 'first'")["statistic"].to_numpy()
    errors = rows(run).query("procedure == 'p'")["error"].fillna("").to_numpy()
    assert ((errors == "ZeroDivisionError: too large") == (first > 2)).all()
    assert ((errors == "the statistic is NaN") == (first < -2)).all()
    failures = (abs(first) > 2).sum()
    rate = value(run, "reject@0.05")
    assert (rate["value"], rate["replications"], rate["failures"]) == (1, 300 - failures, failures)

    status = sp.status(run).set_index("procedure").loc["p"]
    assert sum(status["causes"].values()) == failures
    replication = status["first_failures"]["ZeroDivisionError: too large"]
    again = sp.replay(run, replication, procedure="p")
    assert again.sample[0] == first[replication] > 2
    assert 'raise ZeroDivisionError("too large")' in again.traceback
    assert sp.replay(run, 299, procedure="first").outcome == {"statistic": first[299]}

    (tmp_path / "mine.py").write_text(PLUGINS.replace("theta *", "-theta *") + FRAGILE)
    with pytest.raises(sp.InputError, match="has changed since the run"):
        sp.replay(run, 0, procedure="p")


def test_a_cell_with_no_usable_replication_shows_no_rate(tmp_path):
    study = study_with(tmp_path, "@sp.procedure\ndef mine(x):\n    raise SystemExit('no')\n")
    result = command("run", study, "cluster=inline", "--out", "out", cwd=tmp_path)
    assert result.returncode == 1
    assert "failed on every replication: SystemExit: no" in result.stderr
    rate = value(inline(study), "reject@0.05")
    assert (np.isnan(rate["value"]), rate["replications"], rate["failures"]) == (True, 0, 300)


def test_a_sample_that_is_not_finite_fails_alone(tmp_path):
    code = "@sp.dgp\ndef logs(rng, size, n):\n    return np.log(2.5 + rng.normal(size=(size, n)))\n"
    run = inline(study_with(tmp_path, code, "{z: mean_is_zero}", "{d: logs}"))
    failed = rows(run)["error"].notna()
    assert 0 < failed.sum() < 100
    for replication in range(30):
        assert np.isnan(sp.replay(run, replication).sample).any() == failed[replication]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("import absent", r"mine\.py, line \d+ failed to import: ModuleNotFoundError"),
        ("def broken(:", "failed to import: SyntaxError"),
        ("@sp.procedure\ndef mean_is_zero(x): ...", "two plug-ins are named 'mean_is_zero'"),
        ("@sp.procedure\ndef mine(x, lags=3): ...", r"mine: expected the arguments \(x, \*"),
        ("@sp.procedure\ndef mine(x): return x", "'mine' returned ndarray; expected sp.TestResult"),
        (
            "@sp.procedure\ndef mine(x): return sp.TestResult(x.mean())",
            r"'mine' .* expected shape \(3,",
        ),
        ("@sp.procedure\ndef mine(x, *, lags: int): ...", r"procedures\.p\.lags: .* needs a value"),
    ],
)
def test_a_faulty_plug_in_is_named_and_leaves_nothing(tmp_path, code, expected):
    with pytest.raises(sp.InputError, match=expected):
        inline(study_with(tmp_path, code))
    assert not (tmp_path / "out").exists()


def test_a_dgp_of_the_wrong_shape_or_parameter_is_refused(tmp_path):
    code = "@sp.dgp\ndef flipped(rng, size, n):\n    return rng.normal(size=(n, size))\n"
    study = study_with(tmp_path, code, "{z: mean_is_zero}")
    with pytest.raises(sp.InputError, match=r"'flipped' gave samples of shape \(20, 2\)"):
        inline(study, "dgps.ma=flipped")
    with pytest.raises(sp.InputError, match=r"dgps\.ma\.theta: .*valid number"):
        inline(study, "dgps.ma.theta=high")


def test_a_plug_in_shadows_a_built_in_with_a_notice(tmp_path, caplog):
    code = "@sp.procedure\ndef likelihood_ratio(x):\n    return sp.TestResult(np.ones(len(x)))\n"
    assert value(inline(study_with(tmp_path, code, "{p: likelihood_ratio}")), "mean")["value"] == 1
    assert "'likelihood_ratio' is used instead of the built-in" in caplog.text


@pytest.mark.parametrize("source", ["script.py", "-"])
def test_decorated_functions_reach_workers_without_a_file_or_a_main_guard(tmp_path, source):
    write(tmp_path, PLUGIN_STUDY.replace("plugins: [mine.py]\n", ""))
    script = PLUGINS + "sp.run('study.yaml', out='session', workers=1)\n"
    (tmp_path / "script.py").write_text(script)
    subprocess.run(
        [sys.executable, source], input=script, text=True, cwd=tmp_path, check=True, timeout=120
    )
    assert_same_rows(tmp_path / "session", inline(write(tmp_path, PLUGIN_STUDY, PLUGINS)))


def test_a_dgp_of_one_sample_at_a_time_fails_alone_with_its_cause(tmp_path):
    code = (
        "@sp.dgp(vectorized=False)\ndef risky(rng, n):\n    if rng.random() < 0.1:\n"
        "        raise ValueError('explosive')\n    return rng.normal(size=n)\n"
    )
    run = inline(study_with(tmp_path, code, "{z: mean_is_zero}", "{d: risky}"))
    ((cause, first),) = sp.status(run)["first_failures"].item().items()
    assert cause == "the DGP failed: ValueError: explosive"
    assert 10 < value(run, "reject@0.05")["failures"] < 60
    assert "raise ValueError('explosive')" in sp.replay(run, first).traceback


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("rng.standard_normal", "np.random.default_rng(1).standard_normal", "from `rng` alone"),
        ("rng.standard_normal", "np.random.default_rng().standard_normal", "from `rng` alone"),
        ("std(axis=1, ddof=1)", "std(ddof=1)", "alone and in a batch"),
        ("", "", None),
    ],
)
def test_a_plug_in_that_breaks_the_rules_gets_a_warning(tmp_path, caplog, old, new, warning):
    sp.check(write(tmp_path, PLUGIN_STUDY, PLUGINS.replace(old, new)))
    assert warning in caplog.text if warning else "Warning" not in caplog.text


@pytest.mark.parametrize("call", ["lib.helpers.shift()", "getattr(lib.helpers, 'sh' + 'ift')()"])
def test_editing_a_module_beside_the_plug_in_recomputes(tmp_path, call):
    code = "import lib.helpers\n@sp.procedure\ndef mine(x):\n"
    code += f"    return sp.TestResult(0 * x[:, 0] + {call})"
    (tmp_path / "lib").mkdir()
    for shift in 1, 2:
        (tmp_path / "lib" / "helpers.py").write_text(f"def shift():\n    return {shift}\n")
        assert value(inline(study_with(tmp_path, code)), "mean")["value"] == shift


def test_a_missing_module_is_not_stored_as_a_failure(tmp_path):
    with pytest.raises(sp.InputError, match="No module named 'absent'"):
        inline(study_with(tmp_path, "@sp.procedure\ndef mine(x):\n    import absent\n"))
