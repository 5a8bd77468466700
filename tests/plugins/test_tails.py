"""A plug-in test is calibrated in the tail that its p-values indicate."""

import numpy as np
import pytest
from runs import numbers, rows
from scipy import stats

PLUGINS = """
import numpy as np
import scipy.stats
import sizepower as sp

@sp.procedure
def student(x, *, side="two-sided"):
    return scipy.stats.ttest_1samp(x, 0, axis=1, alternative=side)

@sp.procedure
def cut_off(x):
    t, p = scipy.stats.ttest_1samp(x, 0, axis=1, alternative="less")
    return sp.TestResult(t, np.clip(p, 0.1, 0.9))

@sp.procedure
def sign_test(x):
    n, k = x.shape[1], (x > 0).sum(axis=1)
    mass = scipy.stats.binom.pmf(np.arange(n + 1), n, 0.5)
    p = np.array([mass[mass <= m * (1 + 1e-7)].sum() for m in mass])
    return sp.TestResult(k, p[k])

@sp.dgp
def ticks(rng, size, n, *, drift: int = 0):
    return rng.integers(-1, 2 + drift, (size, n))

@sp.procedure
def total(x, *, unit: float = 1):
    return sp.TestResult((unit * x).sum(axis=1))
"""
N, SHIFT = 20, -0.6
NONCENTRAL = stats.nct(N - 1, SHIFT * N**0.5)
ONE, TWO = stats.t.ppf([0.05, 0.025], N - 1)
POWER = {"two": NONCENTRAL.cdf(TWO) + NONCENTRAL.sf(-TWO), "less": NONCENTRAL.cdf(ONE)}
BOOTSTRAP = "{kind: parametric_bootstrap, resamples: 99, candidate: {kind: normal, scale: free}"


def study(calibration):
    return f"""
    replications: 300
    n: {N}
    plugins: [mine.py]
    dgps: {{centred: normal, below: {{kind: normal, location: {SHIFT}}}}}
    nulls: centred
    procedures:
      two: &two {{kind: student, calibration: {calibration}}}
      less: {{<<: *two, side: less}}
      cut_off: {{<<: *two, kind: cut_off}}
    """


@pytest.mark.parametrize(
    "calibration",
    [
        "{kind: simulated_null, dgp: centred, replications: 4999}",
        BOOTSTRAP + "}",
        BOOTSTRAP + ", bootstrap: early_stopping}",
        BOOTSTRAP + ", bootstrap: warp_speed}",
        BOOTSTRAP.replace("parametric", "percentile") + "}",
        "none",
    ],
)
def test_power_is_that_of_the_t_test(tmp_path, calibration):
    summary, warnings = numbers(tmp_path, study(calibration), plugins=PLUGINS)
    power = summary.query("dgp == 'below' and measure.str.contains('reject|adjusted')")
    assert len(power) == (3 if calibration == "none" else 6)
    for (label, _), row in power.iterrows():
        assert abs(row["value"] - POWER.get(label, POWER["less"])) < 3.5 * row["se"], label
    assert not warnings


def test_critical_values_are_read_in_the_indicated_tail(tmp_path):
    given = f"{{kind: critical_values, values: {{0.05: {ONE}}}}}"
    pair = given.replace(str(ONE), f"[{TWO}, {-TWO}]")
    text = study(given) + f"  both: {{kind: student, calibration: {pair}}}"
    summary, (warning,) = numbers(tmp_path, text, plugins=PLUGINS)
    rates = summary.query("measure == 'reject@0.05'").droplevel("measure")
    power = rates.query("dgp == 'below'")["value"]
    assert power["less"] == pytest.approx(POWER["less"], abs=0.07)
    assert power["both"] == pytest.approx(POWER["two"], abs=0.08)
    assert np.isnan(rates.query("dgp == 'centred'")["value"]["two"])
    assert "Declare the test's `tail`" in warning


def test_a_p_value_of_one_plus_rounding_is_no_failure(tmp_path):
    text = """
    replications: 20000
    n: [4, 12]
    plugins: mine.py
    dgps: {z: normal}
    procedures: {s: sign_test}
    """
    summary, (warning,) = numbers(tmp_path, text, plugins=PLUGINS)
    assert not summary["failures"].any()
    assert summary["value"].iloc[1] == pytest.approx(158 / 4096, abs=0.004)
    assert rows(tmp_path / "out")["pvalue"].max() == 1
    assert warning.startswith("'s' with n = 4: The p-values are discrete")


@pytest.mark.parametrize(
    "calibration",
    [
        "{kind: simulated_null, dgp: z, replications: 999}",
        "{kind: residual_bootstrap, resamples: 39}",
        "{kind: residual_bootstrap, bootstrap: warp_speed}",
    ],
)
def test_ties_do_not_depend_on_the_unit(tmp_path, calibration):
    text = f"""
    replications: 300
    n: 20
    plugins: [mine.py]
    dgps: {{z: ticks, up: {{kind: ticks, drift: 1}}}}
    nulls: z
    levels: [0.05, 0.5]
    procedures:
      whole: &whole {{kind: total, calibration: {calibration}}}
      tenths: {{<<: *whole, unit: 0.1}}
    """
    summary, _ = numbers(tmp_path, text, plugins=PLUGINS)
    np.testing.assert_array_equal(summary.loc["whole", "value"], summary.loc["tenths", "value"])
    pvalues = rows(tmp_path / "out").groupby("procedure")["pvalue"]
    np.testing.assert_array_equal(pvalues.get_group("whole"), pvalues.get_group("tenths"))
