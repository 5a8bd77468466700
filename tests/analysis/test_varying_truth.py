"""A true value that differs between samples, against exact values."""

import numpy as np
import pytest
from plugin_studies import ran, study, values, warnings_of
from runs import inline
from scipy import stats

import sizepower as sp


def assert_near(run, measure, exact, procedure="p"):
    value, se = (values(run, column)[procedure, measure] for column in ("value", "se"))
    assert abs(value - exact) < 3.5 * se < 0.2 * max(abs(exact), 0.3), measure


DAYS = """
@sp.dgp(truth={"v": "integrated"})
def days(rng, size, n):
    variance = rng.gamma(4, 0.25, size)
    r = np.sqrt(variance[:, None] / n) * rng.standard_normal((size, n))
    return {"r": r, "integrated": variance}

@sp.estimator
def mine(d):
    return {"v": (d["r"] ** 2).sum(axis=1)}
"""


def test_realised_variance_is_scored_against_each_days_own_variance(tmp_path):
    more = "measures: ['mse:v', 'relative_bias:v']"
    run = ran(tmp_path, DAYS, dgps="{d: days}", more=more, count=8000)
    # RV / IV is chi-square with n degrees over n, and E IV^2 = 1.25.
    assert_near(run, "mse:v", 2 * 1.25 / 20)
    assert_near(run, "bias:v", 0)
    assert_near(run, "variance:v", 0.25 + 2 * 1.25 / 20)
    assert values(run, "se")["p", "relative_bias:v"] == pytest.approx((2 / 20 / 8000) ** 0.5, 0.05)


SITES = """
@sp.dgp
def sites(rng, size, n):
    own = 1 + 2 * rng.standard_normal(size)
    return {"y": rng.standard_normal((size, n)) + own[:, None], "own": own, "twice": 2 * own}

@sp.estimator
def mine(d, *, share=1.0):
    y = d["y"][:, : int(share * d["y"].shape[1])]
    b = np.where(y[:, -1] - y[:, 0] > 1, np.nan, y.mean(axis=1))  # which is independent of it
    return {"b": b, "se:b": np.full(len(y), y.shape[1] ** -0.5)}
"""
BOTH = "{p: mine, half: {kind: mine, share: 0.5}}"
OWN = "{d: {kind: sites, truth: {b: own}}}"


def test_every_measure_takes_the_error_of_each_replication_that_did_not_fail(tmp_path):
    exact = {
        "rmse:b": 20**-0.5,
        "mae:b": stats.halfnorm.mean() / 20**0.5,
        "median_bias:b": 0,
        "se_error:b": 0,
        "coverage@0.9:b": 0.9,
        "centred_coverage@0.9:b": 0.9,
        "efficiency:b:half": 2,
    }
    more = f"measures: {[*exact, 'relative_bias:b']}"
    run = ran(tmp_path, SITES, BOTH, OWN, more, count=8000)
    for measure, value in exact.items():
        assert_near(run, measure, value)
    assert np.isnan(values(run)["p", "relative_bias:b"])
    assert "reaches or crosses 0" in warnings_of(run)
    (axis,) = sp.figures(run, kind="zip", where={"procedure": "p", "measure": "coverage@0.9:b"})[
        "figure"
    ].axes
    assert "less its true value" in axis.get_xlabel()
    assert np.ptp(axis.get_xlim()) < 3


def test_declaring_a_truth_reruns_no_procedure_and_shards_hold_it(tmp_path):
    assert ran(tmp_path, SITES, dgps="{d: sites}", count=600).computed == 600
    file = study(tmp_path, SITES, dgps=OWN, count=600)
    run = inline(file)
    assert run.computed == 0
    whole = run.summary()
    shards = [
        sp.run(file, "cluster=inline", out=tmp_path / f"s{k}", shard=(k, 3), progress=False)
        for k in (1, 2, 3)
    ]
    assert sp.merge(shards, tmp_path / "merged").summary().equals(whole)
    changed = inline(file, "dgps.d.truth.b=twice")
    assert changed.computed == 0
    assert_near(changed, "rmse:b", (5 + 1 / 20) ** 0.5)


def test_precision_and_solve_take_a_varying_truth(tmp_path):
    more = "precision: {se: 0.004, measures: ['rmse:b']}"
    run = ran(tmp_path, SITES, BOTH, OWN, more, count=100_000)
    assert (
        values(run, "replications")["p", "rmse:b"]
        < values(run, "replications")["half", "rmse:b"]
        < 5000
    )
    assert_near(run, "rmse:b", 10**-0.5, "half")
    options = {"measure": "rmse:b", "between": (10, 400), "out": tmp_path / "n", "progress": False}
    file = study(tmp_path, SITES, dgps=OWN)
    found = sp.solve(file, "n", 0.2, overrides="cluster=inline", precision=0.002, **options)
    assert found["value"].item() == pytest.approx(25, abs=2)


def test_benjamini_and_hochberg_have_their_false_discovery_rate(tmp_path):
    code = """
from scipy import stats

@sp.dgp(truth={"signal": "is_signal"})
def many(rng, size, n):
    is_signal = rng.random((size, n)) < 0.3
    return {"z": rng.standard_normal((size, n)) + 3 * is_signal, "is_signal": is_signal}

@sp.estimator
def mine(d):
    return {"found": stats.false_discovery_control(stats.norm.sf(d["z"]), axis=1) <= 0.1}

@sp.measure
def fdr(outputs, truth):
    found = outputs["found"] == 1
    return np.mean((found & ~truth["signal"]).sum(axis=1) / np.maximum(found.sum(axis=1), 1))
"""
    run = ran(tmp_path, code, dgps="{d: many}", more="measures: [fdr]", count=4000)
    assert_near(run, "fdr", 0.1 * 0.7)
    assert values(run, "se")["p", "fdr"] < 0.002


def test_a_column_and_a_choice_can_hold_the_truth(tmp_path):
    code = """
@sp.dgp(vectorized=False, truth={"b": "own", "choice": "side"})
def frames(rng, n):
    own = rng.normal()
    y = own + rng.normal(size=rng.integers(3, 5))
    return pd.DataFrame({"y": y, "own": own, "side": "up" if own > 0 else "down"})

@sp.estimator(vectorized=False)
def mine(d: pd.DataFrame):
    return {"b": d["y"].iloc[0]}

@sp.selector(choices=["up", "down"], vectorized=False)
def sign(d: pd.DataFrame):
    return "up" if d["y"].iloc[0] > 0 else "down"
"""
    run = ran(tmp_path, code, "{p: mine, s: sign}", "{d: frames}", count=1000)
    assert_near(run, "rmse:b", 1)
    assert_near(run, "select:true", 0.75, "s")


@pytest.mark.parametrize(
    ("old", "new", "truth", "warning"),
    [
        ("", "", "nothing", "name an entry of the samples"),
        ("", "", "y", "does not hold one number for each estimate"),
        ("2 * rng.standard_normal(size)", "np.random.rand(size)", "own", "are lost"),
    ],
)
def test_a_truth_that_cannot_be_used_gives_no_value(tmp_path, old, new, truth, warning):
    run = ran(tmp_path, SITES.replace(old, new), dgps=OWN.replace("own", truth))
    assert np.isnan(values(run)["p", "bias:b"])
    assert warning in warnings_of(run)


@pytest.mark.parametrize(
    "dgp",
    [
        """(vectorized=False, truth={"m": "own"})
def arms(rng, n):
    own = rng.normal([0, 10, 20])
    return {"y": own, "own": pd.Series(own, ["z", "a", "m"]).iloc[rng.permutation(3)]}
""",
        """(truth={"m": "own"})
def arms(rng, size, n):
    own = rng.normal([0, 10, 20], size=(size, 3))
    return {"y": own, "own": pd.DataFrame(own, columns=["z", "a", "m"])}
""",
    ],
)
def test_true_values_and_other_procedures_are_matched_by_their_labels(tmp_path, dgp):
    code = f"""
@sp.dgp{dgp}
@sp.estimator(vectorized=False)
def mine(d, *, order=(1, 2, 0)):
    assert type(d["own"]) is np.ndarray
    noise = np.sin(1e4 * d["y"]) * [1, 2, 3]
    return {{"m": pd.Series(d["y"] + noise, ["z", "a", "m"]).iloc[list(order)]}}
"""
    both = "{p: mine, q: {kind: mine, order: [2, 0, 1]}}"
    run = ran(tmp_path, code, both, "{d: arms}", "measures: ['efficiency:m:q']", count=300)
    for k, reach in enumerate([2, 3, 1]):
        assert_near(run, f"rmse:m.{k}", reach * 0.5**0.5)
        assert values(run)["p", f"efficiency:m.{k}:q"] == pytest.approx(1)


def test_least_squares_takes_a_frame_of_numbers_with_its_own_slope(tmp_path):
    code = """
@sp.dgp(vectorized=False, truth={"x": "slope"})
def lines(rng, n):
    x, slope = rng.normal(size=n), rng.normal()
    return pd.DataFrame({"y": slope * x + rng.normal(size=n), "x": x, "slope": slope})
"""
    run = ran(tmp_path, code, "{p: {kind: ols, regressors: [x]}}", "{d: lines}", count=600)
    assert_near(run, "coverage@0.95:x", 0.95)
