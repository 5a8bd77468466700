"""Least squares and its diagnostics, against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from runs import numbers, write
from statsmodels.stats import diagnostic
from support import assert_rows_stand_alone, dgp, draw_named, named, procedure

import sizepower as sp
from sizepower.numerics.samples import Samples
from sizepower.parts import kinds
from sizepower.procedures.regression.covariances import Covariance

MODEL = dgp(
    "linear_model",
    regressors={"x": {"kind": "raw_scipy", "name": "expon"}, "z": "normal"},
    coefficients={"x": 1},
    cluster_sizes=[3, 9, 5],
    cluster_errors="normal",
)
SAMPLES = draw_named(MODEL, 4, 9)
FRAME = pd.DataFrame({name: values[0] for name, values in SAMPLES.data.items()})
FITTED = sm.OLS(FRAME["y"], sm.add_constant(FRAME[["x", "z"]]))
GROUPS = {"groups": FRAME["cluster"]}


@pytest.mark.parametrize(
    ("covariance", "theirs", "options"),
    [
        ("classical", "nonrobust", None),
        *((f"hc{k}", f"HC{k}", None) for k in range(4)),
        ("cluster", "cluster", GROUPS),
        ({"kind": "cluster", "correction": "none"}, "cluster", GROUPS | {"use_correction": False}),
        ({"kind": "newey_west", "lags": 4}, "HAC", {"maxlags": 4}),
    ],
)
@pytest.mark.parametrize("distribution", ["t", "normal"])
def test_estimates_and_tests(covariance, theirs, options, distribution):
    fit = FITTED.fit(cov_type=theirs, cov_kwds=options, use_t=distribution == "t")

    def ours(**keys):
        return procedure("ols", covariance=covariance, distribution=distribution, **keys).evaluate(
            SAMPLES
        )

    outputs = ours().outputs
    for prefix, values in ("", fit.params), ("se:", fit.bse):
        np.testing.assert_allclose(
            [outputs[prefix + name][0] for name in ("intercept", "x", "z")], values
        )
    t, found = fit.t_test("x - 2 * z = 0.5"), ours(hypothesis={"x - 2 z": 0.5})
    np.testing.assert_allclose([found.statistic[0], found.pvalue[0]], [t.tvalue.item(), t.pvalue])
    side = "greater" if t.tvalue.item() > 0 else "less"
    assert ours(hypothesis={"x - 2*z": 0.5}, alternative=side).pvalue[0] == pytest.approx(
        t.pvalue / 2
    )
    for hypothesis, text in (
        ({}, "x = 0, z = 0"),
        ({"x + z": 1, "intercept": 0.2}, "x + z = 1, const = 0.2"),
    ):
        assert ours(hypothesis=hypothesis).pvalue[0] == pytest.approx(
            fit.wald_test(text, scalar=True).pvalue
        )


def test_bell_and_mccaffreys_correction_against_its_definition():
    x, u = FITTED.exog, FITTED.fit().resid.to_numpy()
    bread, scores = np.linalg.inv(x.T @ x), []
    for rows in FRAME.groupby("cluster").indices.values():
        values, axes = np.linalg.eigh(np.eye(len(rows)) - x[rows] @ bread @ x[rows].T)
        scores.append(bread @ x[rows].T @ (axes / np.sqrt(values)) @ axes.T @ u[rows])
    ours = procedure(
        "ols", covariance={"kind": "cluster", "correction": "bell_mccaffrey"}
    ).evaluate(SAMPLES)
    assert ours.outputs["se:x"][0] == pytest.approx(np.linalg.norm(scores, axis=0)[1])


def test_the_wild_standard_error_tends_to_the_sandwich():
    wild, sandwich = (
        procedure("ols", covariance=covariance).evaluate(SAMPLES).outputs["se:x"]
        for covariance in (
            {"kind": "wild_bootstrap", "resamples": 20_000},
            {"kind": "cluster", "correction": "none"},
        )
    )
    np.testing.assert_allclose(wild, sandwich, rtol=0.02)


def test_diagnostics():
    fit = FITTED.fit()
    reset = diagnostic.linear_reset(fit, 3, use_f=True)
    theirs = [
        ({"kind": "breusch_pagan"}, diagnostic.het_breuschpagan(fit.resid, FITTED.exog)),
        (
            {"kind": "breusch_pagan", "studentised": False},
            diagnostic.het_breuschpagan(fit.resid, FITTED.exog, False),
        ),
        ({"kind": "white"}, diagnostic.het_white(fit.resid, FITTED.exog)),
        (
            {"kind": "breusch_godfrey", "lags": 3},
            diagnostic.acorr_breusch_godfrey(fit, 3, result_object=False),
        ),
        ({"kind": "reset"}, (reset.fvalue, reset.pvalue)),
    ]
    for definition, expected in theirs:
        ours = assert_rows_stand_alone(procedure(**definition), SAMPLES)
        np.testing.assert_allclose([ours.statistic[0], ours.pvalue[0]], tuple(expected)[:2])


def test_whites_test_counts_a_square_that_is_a_regressor_once():
    rng, year = np.random.default_rng(1), np.arange(1970.0, 2020)
    y = rng.standard_normal(50)
    found = [procedure("white").evaluate(named(y=y, x=x, square=x**2)) for x in (year, year - 1995)]
    assert found[0].pvalue[0] == pytest.approx(found[1].pvalue[0])
    assert found[0].pvalue[0] == pytest.approx(diagnostic.stats.chi2.sf(found[0].statistic[0], 4))


@pytest.mark.parametrize("covariance", kinds(Covariance))
def test_rows_stand_alone_whatever_their_lengths_and_labels(covariance):
    test = procedure("ols", covariance=covariance)
    assert_rows_stand_alone(test, SAMPLES)
    frames = [
        FRAME.iloc[start:].assign(cluster=lambda f: "firm " + f["cluster"].astype(str))
        for start in (0, 4, 0, 13)
    ]
    frames.append(FRAME.assign(cluster=FRAME["cluster"] // 2))
    frames.append(FRAME.assign(x=np.nan))
    outcome = assert_rows_stand_alone(test, Samples(frames, np.arange(6)))
    assert outcome.statistic[0] == test.evaluate(SAMPLES).statistic[0]
    assert outcome.error.tolist() == [""] * 5 + ["'x' holds NaN or infinity"]


@pytest.mark.parametrize(
    ("changes", "covariance", "cause"),
    [
        ({"z": 3 * FRAME["x"] - 1e6}, "classical", "collinear"),
        ({"y": 0.1 * FRAME["x"] + 7}, "classical", "exactly"),
        ({"cluster": 0}, "cluster", "one cluster"),
        ({"cluster": np.nan}, "cluster", "missing label"),
        ({"z": FRAME["cluster"] == 1}, "jackknife", "without one of the clusters"),
        (
            {"cluster": FRAME["x"] > 1, "x": FRAME["x"] > 1, "z": FRAME["x"] > 1},
            "cluster",
            "collinear",
        ),
    ],
)
def test_a_sample_with_no_answer_fails(changes, covariance, cause):
    assert (
        cause
        in procedure("ols", covariance=covariance)
        .evaluate(named(**FRAME.assign(**changes)))
        .error[0]
    )


def test_a_variance_that_is_only_rounding_gives_no_test():
    d = FRAME["cluster"] < 4
    test = procedure("ols", hypothesis="d", covariance="cluster")
    assert "singular" in test.evaluate(named(y=FRAME["y"], d=d, cluster=d)).error[0]


PLUGIN = """
import pandas as pd
import sizepower as sp

@sp.dgp(vectorized=False, truth=lambda: {"hours": 2})
def firms(rng, n):
    count = rng.integers(n, 2 * n)
    hours = rng.normal(size=count)
    wage, firm = 2 * hours + rng.normal(size=count), rng.choice(list("abcdefghij"), count)
    return pd.DataFrame({"wage": wage, "hours": hours, "firm": firm})
"""


def test_on_a_plug_ins_data_frames(tmp_path):
    study = """
    n: 40
    replications: 600
    plugins: mine.py
    dgps: {firms: firms}
    procedures: {ols: {kind: ols, response: wage, cluster: firm, hypothesis: {hours: 2}}}
    tables: {coverage: {where: {measure: "coverage@0.95:hours"}}}
    """
    values = numbers(tmp_path, study, plugins=PLUGIN)[0]["value"]["ols"]
    assert values["reject@0.05"] == pytest.approx(0.05, abs=0.03)
    assert values["reject@0.05"] + values["coverage@0.95:hours"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ("{kind: ols, hypothesis: xx}", "Did you mean 'x'"),
        ("{kind: ols, hypothesis: {x: 0, 2 x: 1}}", "follows from the others"),
        ("{kind: ols, covariance: cluster}", "needs clusters"),
        ("{kind: ols, filter: garch}", "a filter gives plain series"),
        ("{kind: ols, variable: y}", "several entries"),
        ("{kind: ols, regressors: [x, y]}", "twice"),
        ("{kind: ols, alternative: less}", "needs a t test"),
        ("{kind: ols, calibration: permutation}", "compares groups"),
        ("{kind: ols, calibration: simulated_null}", "name one under `dgp`"),
        ("{kind: white, calibration: wild_bootstrap}", "do not satisfy the null"),
        ("{kind: reset, calibration: pairs_bootstrap}", "do not satisfy the null"),
        ("{kind: breusch_godfrey, lags: 30}", "too few"),
        ("{kind: t_test, variable: y, calibration: wild_bootstrap}", "a test of a regression"),
        ("student_t", "List those that are the groups"),
        ("engle_granger", r"variable: \[y, x\]"),
    ],
)
def test_what_makes_no_sense_is_refused(tmp_path, definition, message):
    model = "{kind: linear_model, regressors: {x: normal}}"
    with pytest.raises(sp.InputError, match=message):
        sp.check(write(tmp_path, f"n: 30\ndgps: {{m: {model}}}\nprocedures: {{p: {definition}}}"))
