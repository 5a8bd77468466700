"""Several results, outputs, intervals, vectors, selectors and resamplers."""

import numpy as np
import pandas as pd
import pytest
from plugin_studies import ran, study, values
from runs import inline, rows
from scipy import stats
from support import ROOT

import sizepower as sp

SEVERAL = """
import scipy.stats

@sp.procedure
def mine(x, rng):
    with open(__file__ + ".calls", "a") as log:
        log.write(".")
    t, u = scipy.stats.ttest_1samp(x, 0, axis=1), rng.random(len(x))
    outputs = {"location": x.mean(axis=1), "se:location": scipy.stats.sem(x, axis=1), "u": u}
    return {
        "t": sp.TestResult(t.statistic, t.pvalue, outputs | {"df:location": x.shape[1] - 1}),
        "fragile": sp.TestResult(np.where(x[:, 0] > 1, np.nan, u), u),
    }
"""


def test_one_call_gives_several_results_that_fail_alone(tmp_path):
    more = "measures: [gain:p.t, coverage@0.95:location]"
    dgps = "{d: {kind: normal, truth: {location: 0}}}"
    run = ran(tmp_path, SEVERAL, "{p: mine, t: t_test}", dgps, more, count=400, n=4)
    assert 400 <= len((tmp_path / "mine.py.calls").read_text()) <= 410
    found, failures = values(run), values(run, "failures")
    assert found["p.t", "reject@0.05"] == found["t", "reject@0.05"]
    assert found["p.t", "coverage@0.95:location"] == pytest.approx(1 - found["t", "reject@0.05"])
    assert found["t", "gain:p.t"] == failures["p.t", "reject@0.05"] == 0
    assert 40 < failures["p.fragile", "reject@0.05"] < 90
    first = int(rows(run).query("procedure == 'p.fragile' and error.isna()")["replication"].iloc[0])
    whole, fragile = (sp.replay(run, first, procedure=f"p.{r}").outcome for r in ("t", "fragile"))
    assert whole["u"] == fragile["pvalue"]
    assert set(sp.status(run)["procedure"]) == {"p.t", "p.fragile", "t"}


def test_names_are_found_although_the_first_calls_fail(tmp_path):
    code = "@sp.estimator(vectorized=False)\ndef mine(x):\n    assert x[0] > 1.5\n"
    run = ran(tmp_path, code + "    return {'a': {'m': 1}, 'b': {'m': 2}}", count=200)
    assert values(run)["p.b", "mean:m"] == 2


@pytest.mark.parametrize("vectorized", [True, False])
def test_vector_estimates_and_own_intervals(tmp_path, vectorized):
    code = f"""
@sp.dgp(truth={{"b": [0, 3]}})
def pair(rng, size, n):
    return rng.normal([0, 3], size=(size, n, 2))

@sp.estimator(vectorized={vectorized})
def mine(x):
    b = x.mean(axis=-2)
    own = {{"lower@0.80:b": b - 0.841621 / 5**0.5, "upper@0.80:b": b + np.inf}}
    return {{"b": b, "se:b": x.std(axis=-2, ddof=1) / 5**0.5, "df:b": 4, **own}}
"""
    run = ran(tmp_path, code, dgps="{d: pair}", more="measures: coverage@0.9:b.1", count=3000, n=5)
    for measure, right in {"bias:b.1": 0, "coverage@0.9:b.1": 0.9, "coverage@0.8:b.0": 0.8}.items():
        assert abs(values(run)["p", measure] - right) < 3.5 * values(run, "se")["p", measure]


def test_the_studys_tail_overrides_the_decorators(tmp_path):
    code = "@sp.procedure(tail='upper')\ndef mine(x): return sp.TestResult(x.mean(axis=1))"
    null = "calibration: {kind: simulated_null, dgp: normal}"
    procedures = f"{{up: {{kind: mine, {null}}}, down: {{kind: mine, tail: lower, {null}}}}}"
    found = values(ran(tmp_path, code, procedures, "{d: {kind: normal, location: -2}}"))
    assert (found["up", "reject@0.05"], found["down", "reject@0.05"]) == (0, 1)


def test_a_parameter_keeps_a_name_that_became_a_key(tmp_path):
    code = """
@sp.dgp
def own(rng, size, n, *, truth: float, fixed: float = 0):
    return truth + 1e-9 * rng.normal(size=(size, n))
@sp.procedure
def mine(x, *, tail: float, variable: float, result: float):
    return sp.TestResult(x[:, 0] + tail + variable + result)
"""
    procedures = "{p: {kind: mine, tail: 1, variable: 2, result: 4}}"
    run = ran(tmp_path, code, procedures, "{d: {kind: own, truth: 8}}")
    assert values(run)["p", "mean"] == pytest.approx(15)


def test_a_selector_has_the_measures_of_a_built_in_one(tmp_path):
    code = """
@sp.selector(choices=["zero", "free"])
def mine(x):
    return np.where(x.shape[1] * x.mean(axis=1) ** 2 > 2, "free", "zero")
@sp.selector(choices=[0, 1], vectorized=False)
def numbered(x):
    return int(len(x) * x.mean() ** 2 > 2)
"""
    procedures = """
      p: mine
      q: numbered
      aic: {kind: information_criterion, criterion: aic, candidates: [zero, free]}"""
    families = "families: {zero: normal, free: {kind: normal, location: free}}"
    file = study(tmp_path, code, procedures, "{d: {kind: normal, location: 0.3}}", families)
    found = values(inline(file))
    pd.testing.assert_series_equal(found["p"], found["aic"])
    assert "select:true" not in found["q"]
    stated = values(inline(file, "+dgps.d.truth={choice:1}"))
    assert stated["q", "select:true"] == found["aic", "select:true"]


FLIP = """
@sp.resampler
def sign_flip(x, rng, resamples, *, power: float = 1):
    return x**power * rng.choice([-1, 1], (resamples, len(x)))

@sp.dgp(vectorized=False)
def groups(rng, n, *, shift: float):
    g = np.arange(n + rng.integers(3)) % 2
    return pd.DataFrame({"y": rng.normal(shift * g), "g": np.array(["a", "b"])[g]})

@sp.resampler
def permute(data, rng, resamples):
    return [data.assign(y=rng.permutation(data["y"])) for _ in range(resamples)]

@sp.procedure(vectorized=False)
def gap(data: pd.DataFrame):
    y, is_a = data["y"].to_numpy(), data["g"].to_numpy() == "a"
    return sp.TestResult(abs(y[is_a].mean() - y[~is_a].mean()))
"""


@pytest.mark.parametrize("bootstrap", ["full", "early_stopping", "warp_speed"])
def test_a_resampler_calibrates_a_built_in_test(tmp_path, bootstrap):
    procedures = "{p: {kind: t_test, calibration: {kind: sign_flip, resamples: 199}}}"
    dgps = "{flat: normal, shifted: {kind: normal, location: 0.5}}"
    run = ran(tmp_path, FLIP, procedures, dgps, f"bootstrap: {bootstrap}", count=1000)
    rates = run.summary().query("measure == 'reject@0.05'").set_index("dgp")
    power = stats.nct.sf(stats.t.isf(0.025, 19), 19, 0.5 * 20**0.5)
    for dgp, right in {"flat": 0.05, "shifted": power}.items():
        assert abs(rates["value"][dgp] - right) < 0.02 + 3 * rates["se"][dgp]


def test_a_resampler_takes_frames_as_its_test_does(tmp_path):
    procedures = "{p: {kind: gap, calibration: {kind: permute, resamples: 19}}}"
    dgps = "{flat: {kind: groups, shift: 0}, apart: {kind: groups, shift: 9}}"
    pvalues = rows(ran(tmp_path, FLIP, procedures, dgps)).groupby("dgp")["pvalue"].mean()
    assert pvalues["apart"] == pytest.approx(0.05)
    assert pvalues["flat"] == pytest.approx(0.525, abs=0.15)


@pytest.mark.parametrize(
    ("decorator", "returned", "expected"),
    [
        ("procedure", "{'statistic': x[:, 0]}", r"dict \{'statistic': ndarray\}; expected sp.Test"),
        ("procedure", "sp.TestResult(x[:, 0], outputs={'resamples': x[:, 0]})", "is taken"),
        (
            "estimator",
            "{'b': x, 'se:b': x[:, 0]}",
            r"'se:b' of shape \(3,\); expected shape \(3, 20",
        ),
        ("estimator", "{'b': x[:, 0], 'lower@95:b': x[:, 0]}", "as in 'lower@0.95:b'"),
        ("estimator", "{'a': {'b': x[:, 0]}, 'c': x[:, 0]}", "expected a dict of estimates"),
        ("estimator", "{'t': {'b': x[:, 0]}}", "'p.t', which is taken"),
        ("selector(choices=['a', 'b'])", "['c'] * len(x)", "chose 'c'; expected one of 'a', 'b'"),
        ("selector", "0", "give two or more different choices"),
    ],
)
def test_a_wrong_result_shows_what_came_and_what_was_expected(
    tmp_path, decorator, returned, expected
):
    with pytest.raises(sp.InputError, match=expected):
        ran(tmp_path, f"@sp.{decorator}\ndef mine(x): return {returned}", "{p: mine, p.t: t_test}")


def test_the_within_estimator_of_the_example_has_nickells_bias(tmp_path):
    run = sp.run("examples/panel", ["n=400", "replications=200", "cluster=inline"], out=tmp_path)
    bias = run.summary().query("measure == 'bias:rho' and dgp == 'short'").set_index("procedure")
    rho, dates = 0.5, 5
    a = 1 - (1 - rho**dates) / (dates * (1 - rho))
    nickell = -(1 + rho) / (dates - 1) * a / (1 - 2 * rho * a / ((1 - rho) * (dates - 1)))
    for label, right in {"panel.within": nickell, "panel.anderson_hsiao": 0}.items():
        assert abs(bias["value"][label] - right) < 4 * bias["se"][label]


CLUSTERED = """
@sp.dgp(truth=lambda beta: dict(zip(["x1", "x2", "x3"], beta)))
def clustered(rng, size, n, *, rho: float, beta: list[float]):
    def mixed(share):
        common, own = rng.standard_normal((size, n, 1)), rng.standard_normal((size, n, 5))
        return share**0.5 * common + (1 - share) ** 0.5 * own

    x = np.stack([mixed(share) for share in (0.25, 1, 0)[: len(beta)]], axis=-1)
    return {"y": x @ beta + mixed(rho), "x": x}

@sp.estimator
def ols(data):
    y, x = data["y"], np.insert(data["x"], 0, 1, axis=-1)
    size, groups, members, k = x.shape
    n, rows = groups * members, x.reshape(size, -1, k)
    bread = np.linalg.inv(rows.mT @ rows)
    b = (bread @ (rows.mT @ y.reshape(size, n, 1)))[..., 0]
    e = y - np.einsum("rgik,rk->rgi", x, b)
    scores = x * e[..., None]
    summed = scores.reshape(rows.shape), scores.sum(axis=2)
    basic, by_cluster = (bread @ s.mT @ s @ bread for s in summed)
    covariances = {
        "standard": bread * np.sum(e**2, axis=(1, 2))[:, None, None] / (n - k),
        "basic": basic,
        "CL-0": by_cluster * groups / (groups - 1),
        "CL-1": by_cluster * groups / (groups - 1) * (n - 1) / (n - k),
    }
    estimates = {f"x{j}": b[:, j] for j in range(1, k)}
    return {
        name: estimates | {f"se:x{j}": v[:, j, j] ** 0.5 for j in range(1, k)}
        for name, v in covariances.items()
    }
"""


def test_the_clustered_regressions_of_zeileis_koell_and_graham(tmp_path):
    file = ROOT.parent / "shared" / "outside" / "zeileis2020.csv"
    if not file.exists():
        pytest.skip("the published table is not here")
    published = pd.read_csv(file).assign(procedure=lambda t: "ols." + t["procedure"])
    three = "kind: clustered, beta: [0.85, 0.5, 0.7]"
    dgps = "".join(f"\n  gaussian_rho{rho}: {{{three}, rho: {rho}}}" for rho in (0.0, 0.5, 0.9))
    dgps += "\n  gaussian_rho0.25: {kind: clustered, beta: [0.85], rho: 0.25, n: [10, 50, 100]}"
    measures = f"measures: {published['measure'].unique().tolist()}"
    run = ran(tmp_path, CLUSTERED, "{ols: ols}", dgps, measures, count=4000, n=100)
    both = published.merge(run.summary(), on=["dgp", "n", "procedure", "measure"])
    z = (both["value"] - both["published"]) / (both["se"] * (1 + 4000 / 10_000) ** 0.5)
    assert len(both) == len(published)
    assert np.mean(z.abs() < 3) >= 0.98


def test_several_results_and_a_resampler_serve_real_data_too(tmp_path):
    returns = np.random.default_rng(1).normal(0.1, 1, 300)
    prices = pd.Series(np.exp(returns.cumsum() / 100), pd.bdate_range("2020-01-01", periods=300))
    prices.rename("close").rename_axis("date").to_csv(tmp_path / "prices.csv")
    procedures = "{p: mine, flip: {kind: t_test, calibration: {kind: sign_flip, resamples: 999}}}"
    file = study(tmp_path, SEVERAL + FLIP, procedures, more="cluster: inline")
    pvalue = sp.apply(file, tmp_path / "prices.csv").results["pvalue"]
    assert list(pvalue.index) == ["p.t", "p.fragile", "flip"]
    assert pvalue["p.t"] == pytest.approx(stats.ttest_1samp(returns[1:], 0).pvalue)
    assert pvalue["flip"] == pytest.approx(pvalue["p.t"], abs=0.08)
