"""Python as people write it: labels, flags, caches, imports, folders and large batches."""

import itertools
import os
from collections import Counter

import numpy as np
import pytest
from plugin_studies import ran, study, values, warnings_of
from runs import assert_same_rows, inline
from scipy import stats

import sizepower as sp
from sizepower.dgps.dgp import Dgp
from sizepower.families.candidate import Candidate
from sizepower.parts import kinds
from sizepower.plugins import built_ins, call_sizes
from sizepower.plugins.signatures import arguments

SERIES = """
@sp.estimator(vectorized=False)
def mine(x):
    means = pd.Series({{"z": 0.0, "a": 1.0, "m": 2.0}})
    means = {}
    return {{"b": means, "se:b": (means + 10).sort_values(ascending=False)}}
"""


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ("means", [0, 1, 2]),
        ("means.iloc[np.argsort(x[:3])]", [1, 2, 0]),
        ("means.drop('z') if x[0] > 0 else means.drop('m') if x[1] > 0 else means", [0, 1, 2]),
        ("means.set_axis([10, 9, 2]).iloc[np.argsort(x[:3])]", [2, 1, 0]),
    ],
)
def test_a_series_is_aligned_by_its_labels(tmp_path, changed, expected):
    file = study(tmp_path, SERIES.format(changed), more="measures: ['model_se:b']")
    run = inline(file)
    for k, mean in enumerate(expected):
        assert values(run)["p", f"mean:b.{k}"] == mean
        assert values(run)["p", f"model_se:b.{k}"] == mean + 10
        assert values(run, "failures")["p", f"mean:b.{k}"] == 0
    right = {f"b.{k}": mean for k, mean in enumerate(expected)}
    right |= {f"se:{name}": mean + 10 for name, mean in right.items()}
    for outputs in *map(dict, run.replications()["outputs"]), sp.replay(run, 3).outcome:
        assert len(outputs) >= 4
        assert outputs.items() <= right.items()
    for count in 1, 2, 7, 40:
        by_steps = inline(file, f"replications={count}", out="steps")
    assert_same_rows(run, by_steps)


def test_an_interaction_is_an_estimate_and_a_standard_error_gives_coverage(tmp_path):
    code = """
@sp.estimator
def mine(x):
    return {"x:z": x.mean(axis=1), "se:x:z": np.full(len(x), 20**-0.5)}
"""
    run = ran(tmp_path, code, dgps='{d: {kind: normal, truth: {"x:z": 0}}}', count=400)
    assert values(run)["p", "coverage@0.95:x:z"] == pytest.approx(0.95, abs=0.04)


def test_an_output_without_a_value_is_no_failure(tmp_path):
    code = """
@sp.procedure
def mine(x):
    return sp.TestResult(x[:, 0], outputs={"delay": np.where(x[:, 0] > 0, 3, np.nan)})
"""
    run = ran(tmp_path, code, more="measures: [delay]")
    lacking = int((run.replications()["statistic"] <= 0).sum())
    assert values(run)["p", "delay"] == 3
    assert not run.summary()["failures"].any()
    text = " ".join(sp.table(run, format="terminal").split())
    assert f"{lacking} of 40 have no value of delay" in text
    assert "Failed" not in text
    with pytest.raises(sp.InputError, match="unknown measure 'dealy'"):
        ran(tmp_path, code, more="measures: [dealy]")


def test_flags_are_read_as_booleans_and_no_call_changes_a_parameter(tmp_path):
    code = """
@sp.estimator(vectorized=False)
def mine(x, *, pooled=True, given=(), usual=[0]):
    given["a"].append(1), usual.append(1)
    return {"pooled": float(bool(pooled)), "length": len(given["a"]) + len(usual)}
"""
    procedures = ", ".join(
        f"'{word}': {{kind: mine, pooled: {word}, given: {{a: [0]}}}}"
        for word in ("no", "Off", "yes", "flase")
    )
    run = ran(tmp_path, code, f"{{{procedures}}}")
    assert [values(run)[word, "mean:pooled"] for word in ("no", "Off", "yes")] == [0, 0, 1]
    assert values(run)["no", "mean:length"] == 4
    assert "'flase': The parameter 'pooled' of 'mine' has a Boolean default" in warnings_of(run)


def handed(annotation, definition):
    def function(*, part: annotation): ...

    return built_ins.handed_over(arguments(function, {"part": definition})["part"])


def typical(role):
    return [{"kind": kind, **part.typical} for kind, part in kinds(role, plugins=False).items()]


@pytest.mark.parametrize("definition", typical(Candidate), ids=lambda one: one["kind"])
def test_every_candidate_can_be_drawn_from_and_fitted(definition):
    x = handed(sp.Dgp, definition).draw(np.random.default_rng(1), 2, 60)
    fit = handed(sp.Candidate, Candidate.model_validate(definition)).fit(x)
    assert fit.mean.shape == fit.volatility.shape == fit.pit.shape == x.shape == (2, 60)
    np.testing.assert_allclose(fit.mean + fit.volatility * fit.residuals, x, atol=1e-12)
    assert np.isfinite(fit.loglik).all()


@pytest.mark.parametrize("definition", typical(Dgp), ids=lambda one: one["kind"])
def test_every_dgp_can_be_drawn_from(definition):
    x = handed(sp.Dgp, definition).draw(np.random.default_rng(1), 2, 60)
    assert all(len(entry) == 2 for entry in (x.values() if isinstance(x, dict) else [x]))


def test_a_fitted_model_has_its_own_recursion():
    x = handed(sp.Dgp, typical_garch := {"kind": "garch", **kinds(Dgp)["garch"].typical})
    x = x.draw(np.random.default_rng(1), 1, 500)[0]
    fit = handed(sp.Candidate, {"kind": typical_garch["kind"]}).fit(x)
    omega, alpha, beta = (fit.estimates[name] for name in ("omega", "alpha", "beta"))
    following = omega + alpha * x**2 + beta * fit.volatility**2
    np.testing.assert_allclose(fit.volatility[1:] ** 2, following[:-1])


AWKWARD = """
import os
os.chdir(os.path.join(os.path.dirname(__file__), "data"))

@functools.lru_cache(maxsize=None)
def factorial(k):
    return 1 if k < 2 else k * factorial(k - 1)

@sp.estimator
def mine(x):
    from helpers import offset
    return {"b": x.mean(axis=1) * 0 + factorial(3) + offset() + float(open("value").read())}
"""


def test_what_runs_inline_runs_on_workers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in "data", "tools":
        (tmp_path / folder).mkdir()
    (tmp_path / "data" / "value").write_text("100")
    (tmp_path / "helpers.py").write_text("def offset():\n from tools import a\n return a.TEN")
    (tmp_path / "tools" / "a.py").write_text("TEN = 10")
    file = study(tmp_path, AWKWARD)
    here, there = inline(file), sp.run(file, out="there", progress=False)
    assert values(here)["p", "mean:b"] == 116
    assert_same_rows(here, tmp_path / "there")
    assert os.getcwd() == str(tmp_path)
    assert there.computed == 40
    (tmp_path / "tools" / "a.py").write_text("TEN = 10.00000001")
    assert inline(file).computed == 40


def test_a_module_that_a_call_imported_is_imported_again_on_workers(tmp_path, monkeypatch):
    (library := tmp_path / "site-packages").mkdir()
    (library / "bridge.py").write_text(
        "import collections, types\n"
        "class Package(types.ModuleType):\n    value = 5\n"
        "class Remote(collections.UserDict):\n    def items(self): raise RuntimeError\n"
    )
    monkeypatch.syspath_prepend(library)
    code = """
import bridge
stats, remote = bridge.Package("stats"), bridge.Remote()

@sp.estimator
def mine(x):
    return {"b": np.full(len(x), stats.value + len(remote))}
"""
    run = sp.run(study(tmp_path, code), out=tmp_path / "out", progress=False)
    assert values(run)["p", "mean:b"] == 5


def test_check_names_the_line_of_what_cannot_be_sent(tmp_path):
    code = """
import threading
lock = threading.Lock()

@sp.estimator
def mine(x):
    with lock:
        return {"b": x[:, 0]}
"""
    with pytest.raises(sp.InputError, match=r"mine.py, line 5: 'lock' cannot .* inside a function"):
        sp.check(study(tmp_path, code))
    assert len(sp.check(study(tmp_path, code), "cluster=inline")) == 1


def test_multiprocessing_is_explained(tmp_path):
    code = """
import pickle

@sp.estimator
def mine(x):
    return pickle.dumps(mine)
"""
    with pytest.raises(sp.InputError, match=r"line 8: `multiprocessing` cannot .* joblib"):
        ran(tmp_path, code)


LOGGED = """
@sp.procedure({})
def mine(x):
    with open(__file__ + ".sizes", "a") as log:
        print(len(x), file=log)
    return sp.TestResult({}, np.full(len(x), 0.5))
"""


def sizes(folder):
    return Counter(map(int, (folder / "mine.py.sizes").read_text().split()))


def test_a_stated_batch_is_the_size_of_each_call_and_in_no_key(tmp_path):
    ran(tmp_path, LOGGED.format("batch=300", "x[:, 0]"), count=1550)
    assert {size: count for size, count in sizes(tmp_path).items() if size > 3} == {300: 5, 50: 1}
    assert ran(tmp_path, LOGGED.format("batch=7", "x[:, 0]"), count=1550).computed == 0
    with pytest.raises(sp.InputError, match="one sample in each call"):
        ran(tmp_path, LOGGED.format("batch=7, vectorized=False", "x[0]"))


def test_calls_are_bounded_by_their_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(call_sizes, "_BYTES", 20 * 8 * 100**2)
    pairs = "(x[:, :, None] * x[:, None, :]).sum(axis=(1, 2))"
    ran(tmp_path, LOGGED.format("", pairs), count=500, n=100)
    assert 10 < max(sizes(tmp_path)) <= 20


@pytest.mark.parametrize(
    ("start", "rate", "least"), [(1.5, 0.0, 64), (0.0, 1.0, 1), (1.0, 0.25, 32)]
)
def test_a_slow_start_asks_for_larger_calls(monkeypatch, start, rate, least):
    clock = itertools.accumulate([0, start + 2 * rate, 0, start + 4 * rate])
    measured = call_sizes.CallSizes()
    with monkeypatch.context() as patch:
        patch.setattr(call_sizes.time, "perf_counter", clock.__next__)
        for _ in range(2):
            with measured.measuring(measured.most):
                pass
    assert measured.least == least


def test_groups_of_vectors_are_permuted_by_rows(tmp_path):
    code = """
@sp.dgp
def pairs(rng, size, n):
    a, b = rng.normal(9, 1, (size, 3, 1)), rng.normal(0, 1, (size, 5, 1))
    return {"a": a * [1, -1], "b": b * [1, -1]}

@sp.procedure
def mine(d):
    assert not d["a"].sum(axis=2).any()
    return sp.TestResult(d["a"][:, :, 0].mean(axis=1))
"""
    run = ran(tmp_path, code, "{p: {kind: mine, calibration: permutation}}", "{d: pairs}")
    np.testing.assert_allclose(run.replications()["pvalue"], 1 / 56)


def test_every_assignment_of_unsorted_labels_is_used_once(tmp_path):
    code = """
@sp.dgp
def arms(rng, size, n):
    return {"y": rng.normal(size=(size, 7)), "arm": np.tile([1, 0, 1, 0, 0, 1, 0], (size, 1))}
"""
    test = "{p: {kind: mean_difference, by: arm, alternative: greater, calibration: permutation}}"
    run = ran(tmp_path, code, test, "{d: arms}", count=6)
    for replication in range(6):
        again = sp.replay(run, replication)
        groups = [again.sample["y"][again.sample["arm"] == arm] for arm in (0, 1)]
        exact = stats.permutation_test(
            groups, lambda a, b: a.mean() - b.mean(), alternative="greater"
        )
        assert again.outcome["pvalue"] == pytest.approx(exact.pvalue)
