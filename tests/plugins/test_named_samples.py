"""Samples as dicts and DataFrames, `variable`, `fixed`, declared truths and built-in parts."""

import numpy as np
import pandas as pd
import pytest
from plugin_studies import ran, study, values, warnings_of
from runs import assert_same_rows, command, inline, rows
from scipy import stats

import sizepower as sp

REGRESSION = """
@sp.dgp(truth=lambda *, beta, **_: {"slope": beta, "ratio": 1 / beta})
def trial(rng, size, n, fixed, *, beta: float = 1, errors: sp.Dgp = "normal"):
    x = np.broadcast_to(fixed.lognormal(size=n), (size, n))
    e = errors.draw(rng, size, n)
    return {
        "y": beta * x + e, "x": x, "e": e, "long": rng.normal(size=(size, 3 * n)),
        "group": np.tile(np.array(["a", "b"]), (size, 1)), "id": np.tile(np.arange(n), (size, 1)),
    }

@sp.estimator
def mine(data):
    assert data["group"].dtype.kind == "U" and data["id"].dtype.kind == "i"
    data["y"] *= 2
    slope = (data["x"] * data["y"]).sum(axis=1) / (data["x"] ** 2).sum(axis=1) / 2
    return {"slope": slope, "first_x": data["x"][:, 0]}
"""

SURVEY = """
@sp.dgp(vectorized=False)
def survey(rng, n):
    m = rng.integers(n // 2, n)
    y = rng.normal(size=m)
    y[0] = np.nan if rng.random() < 0.2 else y[0]
    return pd.DataFrame({"y": y, "g": pd.Categorical(rng.choice(["a", "b"], m))})

@sp.estimator(vectorized=False)
def framed(data: pd.DataFrame):
    assert data["g"].dtype == "category"
    return {"m": data["y"].mean(), "rows": len(data)}

@sp.estimator(vectorized=False)
def one(data):
    assert type(data) is dict
    return {"m": np.nanmean(data["y"]), "rows": len(data["y"])}

@sp.estimator
def batch(data):
    return {"m": np.nanmean(data["y"], axis=1), "rows": np.full(*data["y"].shape)}
"""


def test_named_samples_reach_a_procedure_unchanged_and_extend_on_workers(tmp_path):
    file = study(
        tmp_path, REGRESSION, "{a: mine, b: mine}", "{d: {kind: trial, beta: 2}}", count=300
    )
    sp.run(file, "replications=77", out=tmp_path / "pieces", workers=1, progress=False)
    assert inline(file, out="pieces").reused == 154
    assert_same_rows(tmp_path / "pieces", run := inline(file))
    sample = sp.replay(run, 290, procedure="b").sample
    slope = np.linalg.lstsq(sample["x"][:, None], sample["y"])[0][0]
    assert dict(rows(run)["outputs"].iloc[-10])["slope"] == pytest.approx(slope)
    assert values(run)["a", "bias:slope"] == pytest.approx(values(run)["a", "mean:slope"] - 2)
    assert not warnings_of(run)


def test_fixed_draws_follow_the_seed_and_n_but_not_the_parameters(tmp_path):
    sweep = "sweep: {dgps.d.beta: [1, 2], seed: [1, 2]}"
    run = ran(tmp_path, REGRESSION, dgps="{d: {kind: trial, beta: 1}}", more=sweep, count=600)
    found = run.summary().set_index(["measure", "seed"]).sort_index()["value"]
    assert found["variance:first_x"].max() < 1e-20
    assert found["mean:first_x"].round(9).groupby("seed").nunique().tolist() == [1, 1]
    assert found["mean:first_x"].round(9).nunique() == 2


def test_a_studys_truth_wins_and_changes_no_sample(tmp_path):
    file = study(tmp_path, REGRESSION, dgps="{d: {kind: trial}}")
    before = values(inline(file))
    run = inline(file, "+dgps.d.truth={slope:5}")
    assert run.computed == 0
    assert values(run)["p", "bias:slope"] == pytest.approx(before["p", "bias:slope"] - 4)


def test_built_in_tests_filters_and_calibrations_work_on_one_variable(tmp_path):
    procedures = """
      jb: {kind: jarque_bera, variable: long}
      simulated: {kind: jarque_bera, variable: long, calibration: simulated_null}
      filtered: {kind: ljung_box, lags: 5, variable: e, filter: arma, calibration: asymptotic}
      boot: {kind: t_test, variable: e, calibration: {kind: parametric_bootstrap, resamples: 39}}"""
    run = ran(tmp_path, REGRESSION, procedures, "{d: trial}", count=200, n=40)
    by_label = dict(list(rows(run).groupby("procedure")))
    long = sp.replay(run, 7, procedure="jb").sample["long"]
    assert by_label["jb"]["pvalue"].iloc[7] == pytest.approx(stats.jarque_bera(long).pvalue)
    assert set(pd.read_parquet(run.path / "references")["n"]) == {120}
    for label in "simulated", "boot", "filtered":
        assert by_label[label]["pvalue"].mean() == pytest.approx(0.5, abs=0.1)


def test_frames_of_varying_length_with_gaps_reach_every_form(tmp_path):
    procedures = "{framed: framed, one: one, batch: batch, t: {kind: t_test, variable: y}}"
    run = ran(tmp_path, SURVEY, procedures, "{d: survey}", count=100)
    found = values(run)
    for measure in "mean:m", "variance:m", "variance:rows":
        assert found["framed", measure] == pytest.approx(found["one", measure])
        assert found["framed", measure] == pytest.approx(found["batch", measure])
    assert found["one", "variance:rows"] > 4
    tested = rows(run).query("procedure == 't'").set_index("replication")
    for replication in range(12):
        y = sp.replay(run, replication, procedure="t").sample["y"]
        assert (tested["error"][replication] == "'y' holds NaN or infinity") == y.isna().any()
        assert tested["pvalue"][replication] == pytest.approx(
            stats.ttest_1samp(y, 0).pvalue, nan_ok=True
        )


def test_a_frame_of_numbers_is_an_array_unless_a_frame_is_asked_for(tmp_path):
    code = """
@sp.dgp(vectorized=False)
def pair(rng, n):
    return pd.DataFrame({"a": rng.normal(size=n), "b": rng.normal(size=n)})
@sp.estimator
def array(x):
    return {"m": x[:, :, 1].mean(axis=1)}
@sp.estimator(vectorized=False)
def frame(x: "pd.DataFrame"):
    return {"m": x["b"].mean()}
"""
    found = values(ran(tmp_path, code, "{array: array, frame: frame, h: hotelling}", "{d: pair}"))
    assert found["array", "mean:m"] == pytest.approx(found["frame", "mean:m"])
    assert found["h", "reject@0.05"] < 0.25


@pytest.mark.parametrize(
    ("code", "dgp", "procedure", "expected"),
    [
        (REGRESSION, "trial", "t_test", "Choose one, as in `variable: y`"),
        (REGRESSION, "trial", "{kind: t_test, variable: z}", "unknown variable 'z'"),
        (REGRESSION, "trial", "{kind: t_test, variable: group}", "does not hold numbers"),
        (REGRESSION, "normal", "{kind: t_test, variable: y}", "plain arrays"),
        (REGRESSION, "{kind: trial, errors: {kind: t, nu: 1}}", "mine", r"dgps\.d\.errors\.nu"),
        (REGRESSION + SURVEY, "trial", "framed", "must have the same shape"),
        (SURVEY, "survey", "{kind: t_test, variable: y, calibration: simulated_null}", "varies"),
        (
            "@sp.dgp\ndef flat(rng, size, n):\n    return {'x': rng.normal(size=n)}",
            "flat",
            "t_test",
            r"gave 'x' of shape \(20,\); expected shape \(2, ...\)",
        ),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, code, dgp, procedure, expected):
    with pytest.raises(sp.InputError, match=expected):
        ran(tmp_path, code, f"{{p: {procedure}}}", f"{{d: {dgp}}}")


def test_replay_saves_named_samples(tmp_path):
    run = ran(tmp_path, REGRESSION, dgps="{d: trial}")
    result = command("replay", "out", "--replication", 3, "--save", "s.csv", cwd=tmp_path)
    assert "shape (60,)" in result.stdout
    saved, sample = (
        pd.read_csv(tmp_path / "s.csv"),
        sp.replay(run, 3).sample,
    )
    for name, column in sample.items():
        expected = column.tolist() if name == "group" else pytest.approx(column, rel=1e-12)
        assert saved[name].dropna().tolist() == expected


def test_a_candidate_gives_our_fits_and_a_failed_fit_fails_alone(tmp_path):
    code = """
@sp.estimator
def mine(x, *, model: sp.Candidate):
    fit = model.fit(np.where(x[:, :1] > 1, np.nan, x))
    ends = {"z": fit.residuals[:, -1], "u": fit.pit[:, -1], "x": x[:, -1], "first": x[:, 0]}
    return {**fit.estimates, **ends, "loglik": fit.loglik}
"""
    family = "families: {free: {kind: t, location: free, scale: free, nu: 5}}"
    procedures = "{p: {kind: mine, model: free}, q: {kind: maximum_likelihood, candidate: free}}"
    stored = rows(ran(tmp_path, code, procedures, more=family))
    usable = stored["error"].isna().to_numpy()[:40]
    assert 25 < usable.sum() < 40
    ours, theirs = (
        pd.DataFrame(map(dict, stored.query(f"procedure == '{label}'")["outputs"][usable]))
        for label in "pq"
    )
    assert ours["first"].max() <= 1
    shared = ["location", "scale", "loglik"]
    pd.testing.assert_frame_equal(ours[shared], theirs[shared])
    np.testing.assert_allclose(ours["z"], (ours["x"] - ours["location"]) / ours["scale"])
    np.testing.assert_allclose(ours["u"], stats.t.cdf(ours["z"] * (5 / 3) ** 0.5, 5))


@pytest.mark.parametrize(
    ("sample", "is_shared"),
    [
        ("np.stack([e, e * 0 + rng.lognormal(size=n)], axis=-1)", True),
        ("{'y': e, 'x': np.tile(rng.normal(size=n), (size, 1))}", True),
        ("e + rng.normal(size=n)", True),
        ("e * rng.lognormal()", True),
        ("e + fixed.normal(size=n)", False),
        ("{'y': e > 0, 'x': np.tile(fixed.normal(size=n), (size, 1))}", False),
    ],
)
def test_a_draw_that_a_block_shares_gets_a_warning(tmp_path, sample, is_shared):
    code = "@sp.dgp\ndef own(rng, size, n, fixed):\n    e = rng.normal(size=(size, n))\n"
    code += f"    return {sample}\n@sp.estimator(vectorized=False)\ndef mine(x): return {{'a': 1}}"
    text = warnings_of(ran(tmp_path, code, dgps="{d: own}"))
    assert ("not independent" in text and "`fixed`" in text) if is_shared else not text
