"""A measure is right, or has no value and a warning."""

import numpy as np
import pytest
from runs import command, inline, numbers, rows, write

import sizepower as sp
from sizepower.study.overrides import parse_values

BOOTSTRAP = "{kind: jarque_bera, calibration: {kind: parametric_bootstrap"
FIXED = "first: {kind: t, nu: 30}, second: {kind: t, nu: 31}"
SAME = "first: {kind: skewed_t}, second: {kind: hansen_skewed_t}"
GIVEN = "calibration: {kind: critical_values, values: {0.05: 25}}"
FORECAST = "forecast: {kind: parametric, model: {kind: normal}}"
KUPIEC = f"{{kind: kupiec, window: 18, probability: 0.5, {FORECAST}}}"


@pytest.mark.parametrize(
    ("procedure", "n", "measure", "expected"),
    [
        (BOOTSTRAP + "}}", 20, "reject@0.001", "999 or more resamples"),
        (BOOTSTRAP + "}}", 20, "gain@0.001:other", "999 or more resamples"),
        (BOOTSTRAP + ", bootstrap: warp_speed}}", 20, "reject@0.01", "99 or more usable"),
        (BOOTSTRAP + ", bootstrap: early_stopping}}", 20, "reject@0.1", "Add it to `levels`"),
        (
            "{kind: t_test, calibration: {kind: simulated_null, replications: 99}}",
            20,
            "reject@0.01",
            "199 or more",
        ),
        (f"{{kind: jarque_bera, {GIVEN}}}", 20, "reject@0.1", "No critical value"),
        ("jarque_bera", 20, "adjusted@0.01", "99 or more usable replications of the null"),
        ("arch_lm", 28, "reject@0.05", "no sample can reject"),
        (f"{{kind: arch_lm, {GIVEN}}}", 34, "reject@0.05", "no sample can reject"),
        ("jarque_bera", 6, "reject@0.05", "no sample can reject"),
        ("{kind: ljung_box, lags: 1}", 3, "reject@0.05", "no sample can reject"),
        (
            "{kind: empirical_risk_level, candidate: {kind: normal}, probability: 0.5}",
            5,
            "reject@0.05",
            "no sample",
        ),
        (KUPIEC, 20, "reject@0.05", "no sample can reject"),
        (f"{{kind: kimse, {FIXED}, resamples: 5}}", 20, "favour:first", "Neither family"),
        (f"{{kind: log_score, {SAME}}}", 20, "favour:first", "the same family"),
    ],
)
def test_what_cannot_be_delivered_has_no_value(tmp_path, caplog, procedure, n, measure, expected):
    study = f"""
    replications: 40
    n: {n}
    dgps: {{z: normal, heavy: {{kind: t, nu: 3}}}}
    nulls: z
    procedures: {{p: {procedure}, other: t_test}}
    measures: ["{measure}"]
    """
    sp.check(write(tmp_path, study))
    assert caplog.text.count(expected) == 1
    summary, warnings = numbers(tmp_path, study)
    assert caplog.text.count(expected) == 2
    own = summary.loc[[("p", measure)]]
    assert own[["value", "se"]].isna().all(axis=None)
    assert any(expected in warning for warning in warnings)
    assert "log_score" in procedure or not own["failures"].any()


@pytest.mark.parametrize(("procedure", "n"), [("arch_lm", 29), ("jarque_bera", 7)])
def test_the_least_n_that_can_reject_has_a_rate(tmp_path, procedure, n):
    study = f"{{replications: 20, n: {n}, dgps: {{z: normal}}, procedures: {{p: {procedure}}}}}"
    summary, warnings = numbers(tmp_path, study)
    assert summary["value"].notna().all()
    assert not warnings


def test_a_warning_stands_under_the_tables_that_show_its_numbers(tmp_path, caplog):
    study = """
    replications: 50
    n: [25, 50]
    dgps: {z: normal}
    procedures: {arch: arch_lm, jb: jarque_bera, none: {kind: lilliefors, calibration: asymptotic}}
    """
    result = command("run", write(tmp_path, study), "--out", "out", cwd=tmp_path)
    warning, run = "Warning for 'arch' with n = 25: With so few observations", tmp_path / "out"
    assert result.returncode == 0
    assert result.stderr.count(warning) == result.stdout.count(warning) == 1
    assert "Warning for 'none': The test has no p-value" in result.stderr
    for format in "terminal", "markdown", "latex", "json":
        assert "With so few observations" in sp.table(run, "reject@0.05", format=format)
    assert "With so few observations" in sp.report(run).read_text()
    assert "Warning" not in sp.table(run, where={"procedure": "jb"}, format="terminal")
    caplog.clear()
    sp.table(run, format="csv")
    assert warning in caplog.text


def test_a_precision_that_is_not_reached_gets_a_warning(tmp_path):
    study = """
    replications: 1000
    precision: {se: 0.01}
    n: 25
    dgps: {z: normal, shifted: {kind: normal, location: 0.4}}
    procedures: {t: t_test, arch: arch_lm}
    """
    summary, warnings = numbers(tmp_path, study)
    assert "'t' on 'shifted': The precision of 0.01 was not reached within 1,000" in warnings[-1]
    assert (summary.loc["arch", "replications"] == 512).all()


def test_size_adjustment_at_warp_speed_agrees_with_the_full_bootstrap(tmp_path):
    # The statistic's null distribution is far wider under the second DGP, where the null holds too.
    plugins = (
        "import sizepower as sp\n@sp.procedure\n"
        "def lag(x):\n    return sp.TestResult((x[:, 1:] * x[:, :-1]).sum(axis=1))"
    )
    study = """
    replications: 1500
    n: 50
    plugins: [mine.py]
    dgps: {narrow: normal, wide: {kind: normal, scale: 3}}
    nulls: narrow
    procedures:
      full: {kind: lag, calibration: {kind: residual_bootstrap, resamples: 39}}
      warp: {kind: lag, calibration: {kind: residual_bootstrap, bootstrap: warp_speed}}
    """
    summary, _ = numbers(tmp_path, study, plugins=plugins)
    for label in "full", "warp":
        (power,), (se,) = summary.loc[[(label, "adjusted@0.05")], ["value", "se"]].T.to_numpy()
        assert abs(power - 0.05) < 3 * se < 0.04
    (panel,) = sp.figures(tmp_path / "out", "size_power")["size_power"].axes[:1]
    assert all(np.abs(np.diff(line.get_xydata())).max() < 0.07 for line in panel.lines)


def test_the_truth_after_a_filter_is_the_same_for_plug_ins(tmp_path):
    plugins = (
        "import sizepower as sp\n@sp.estimator\ndef sd(x):\n    return {'scale': x.std(axis=1)}"
    )
    study = """
    replications: 20
    n: 400
    plugins: [mine.py]
    dgps: {a: {kind: normal, scale: 2}}
    families: {normal: {kind: normal, location: free, scale: free}}
    procedures:
      mine: {kind: sd, filter: arma}
      ml: {kind: maximum_likelihood, candidate: normal, filter: arma}
      mine_lave: {kind: sd, filter: lave}
      ml_lave: {kind: maximum_likelihood, candidate: normal, filter: lave}
    precision: {se: 1, measures: ["bias:scale"]}
    """
    summary, (warning,) = numbers(tmp_path, study, plugins=plugins)
    bias = summary.xs("bias:scale", level="measure")["value"]
    assert bias.to_dict() == pytest.approx({"mine": 0, "ml": 0}, abs=0.005)
    assert warning.startswith("'mine_lave' and 'ml_lave': The true values for the residuals")
    inline(tmp_path / "study.yaml", "~procedures.mine", "~procedures.ml")


def test_the_order_of_the_candidates_changes_no_share(tmp_path):
    study = """
    replications: 200
    n: 100
    dgps: {z: normal, heavy: {kind: t, nu: 4}}
    families:
      t: t
      ep: exponential_power
      thin_t: {kind: t, bounds: {nu: [10, 50]}}
      skewed: skewed_t
      hansen: hansen_skewed_t
    procedures:
      a: {kind: information_criterion, candidates: [t, ep, thin_t, skewed, hansen], criterion: aic}
      b: {kind: information_criterion, candidates: [hansen, skewed, thin_t, ep, t], criterion: aic}
    """
    summary, _ = numbers(tmp_path, study)
    np.testing.assert_array_equal(summary.loc["a", "value"], summary.loc["b", "value"])
    shares = summary.loc["a"].pivot(columns="dgp", values="value")
    assert shares["heavy"]["select:true"] == shares["heavy"]["select:t"]
    smallest = ["select:t", "select:ep", "select:thin_t"]
    assert shares["z"]["select:true"] == pytest.approx(shares["z"][smallest].sum())


def test_the_share_of_fits_on_a_bound_is_shown_with_the_estimates(tmp_path):
    study = """
    replications: 200
    n: 100
    dgps: {z: {kind: t, nu: 10}}
    procedures: {ml: {kind: maximum_likelihood, candidate: {kind: t, bounds: {nu: [6, 20]}}}}
    tables: {means: {where: {measure: "mean:nu"}}}
    """
    summary, _ = numbers(tmp_path, study)
    nu = np.array([dict(outputs)["nu"] for outputs in rows(tmp_path / "out")["outputs"]])
    share = np.mean((nu < 6.00001) | (nu > 19.9999))
    assert summary.loc[("ml", "on_bound"), "value"] == share > 0.3
    assert f"ended on a bound: {share:.1%} for ml" in sp.table(tmp_path / "out", format="terminal")


def test_the_noise_of_an_abc_table_is_stated_beside_its_numbers(tmp_path):
    study = """
    replications: 5
    n: 100
    dgps: {z: {kind: generalised_lambda, lambda3: -0.1, lambda4: -0.1}}
    procedures:
      abc:
        kind: indirect_inference
        candidate: {kind: generalised_lambda, lambda4: -0.1}
        priors: {lambda3: {uniform: [-0.2, -0.01]}}
        draws: 300
    """
    numbers(tmp_path, study)
    assert "reference table of 300 draws" in sp.table(tmp_path / "out", format="markdown")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("range(0.7,1,0.1)", [0.7, 0.8, 0.9]),
        ("range(0.3,-0.2,-0.1)", [0.3, 0.2, 0.1, 0.0, -0.1]),
        ("range(1e-7,4e-7,1e-7)", [1e-7, 2e-7, 3e-7]),
        ("sort(range(0.1,0.4,0.1),reverse=true)", [0.3, 0.2, 0.1]),
        ("range(0,1,0.3)", [0.0, 0.3, 0.6, 0.9]),
        ("range(5,20,5)", [5, 10, 15]),
    ],
)
def test_a_range_gives_the_decimals_that_were_meant(text, values):
    found, _ = parse_values(text)
    assert [(type(value), value) for value in found] == [(type(value), value) for value in values]
