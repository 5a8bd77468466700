"""Measures, tables and figures of a vector of estimates."""

import numpy as np
import pytest
from plugin_studies import ran, study, values, warnings_of
from runs import inline

import sizepower as sp

MEANS = """
@sp.dgp(truth=lambda *, k: {"b": [0] * k})
def wide(rng, size, n, *, k=3):
    return rng.standard_normal((size, n, k))

@sp.estimator
def mine(x):
    b = x.mean(axis=1)
    return {"b": b, "se:b": np.full(b.shape, x.shape[1] ** -0.5), "first": b[:, 0]}

@sp.measure
def total_squared_error(outputs, truth):
    assert pd.DataFrame(outputs)["b.1"].equals(pd.Series(dict(outputs)["b.1"]))
    assert [*truth] == ["k", "b.0", "b.1", "b.2"] and outputs.get("nothing") is None
    return np.sum((outputs["b"] - truth["b"]) ** 2, axis=1).mean()
"""


def test_a_measure_of_a_vector_is_that_of_each_component(tmp_path):
    asked = [
        "coverage@0.9:b",
        "joint_coverage@0.9:b",
        "median_length@0.9:b",
        "total_squared_error",
        "b",
    ]
    run = ran(tmp_path, MEANS, dgps="{d: wide}", more=f"measures: {asked}", count=4000)
    found, se = values(run)["p"], values(run, "se")["p"]
    assert abs(found["joint_coverage@0.9:b"] - 0.9**3) < 3.5 * se["joint_coverage@0.9:b"]
    assert found["total_squared_error"] == pytest.approx(
        sum(found[f"rmse:b.{k}"] ** 2 for k in range(3))
    )
    for k in range(3):
        assert found[f"coverage@0.9:b.{k}"] == pytest.approx(0.9, abs=0.02)
        assert found[f"median_length@0.9:b.{k}"] == pytest.approx(2 * 1.644854 / 20**0.5)
        assert found[f"b.{k}"] == found[f"mean:b.{k}"]
    table = sp.table(run, where={"measure": "coverage@0.9:b"})
    assert table.index.get_level_values("index").tolist() == [0, 1, 2]
    assert table["value", "p"].tolist() == [found[f"coverage@0.9:b.{k}"] for k in range(3)]
    (line, _) = sp.figures(run)["bias:b"].axes[0].lines
    assert line.get_xydata().tolist() == [[k, found[f"bias:b.{k}"]] for k in range(3)]


@pytest.mark.parametrize(("share", "median"), [(0.3, 2), (0.7, np.inf)])
def test_unbounded_intervals_have_a_median_length(tmp_path, share, median):
    code = f"""
from scipy import stats

@sp.estimator
def mine(x):
    reach = np.where(stats.norm.cdf(x[:, 0]) < {share}, np.inf, 1)
    return {{"b": x[:, 1], "lower@0.9:b": -reach, "upper@0.9:b": reach}}
"""
    run = ran(tmp_path, code, more="measures: ['median_length@0.9:b']", count=400)
    assert values(run)["p", "median_length@0.9:b"] == median


def test_labels_are_the_index_and_may_name_the_true_values(tmp_path):
    code = """
@sp.estimator(vectorized=False)
def mine(x):
    return {"b": pd.Series([1.0, 2.0, 3.0], [12, 1, 6]), "m": pd.Series({"z": 5.0, "a": 7.0})}
"""
    (tmp_path / "paper.csv").write_text("measure,index,published\nmean:b,1,0.0\nmean:m,a,0.0\n")
    dgps = "{d: {kind: normal, truth: {m: {a: 1, z: 0}, b: 0}}}"
    run = ran(tmp_path, code, dgps=dgps, more="published: paper.csv")
    assert run.comparison()["value"].tolist() == [2, 7]
    assert sp.table(run, where={"measure": "mean:b"}, rows="index")["value", "p"].to_dict() == {
        1: 2,
        6: 3,
        12: 1,
    }
    assert sp.table(run, where={"measure": "bias:m"}, rows="index")["value", "p"].to_dict() == {
        "z": 5,
        "a": 6,
    }
    assert "m.0 is z, m.1 is a" in warnings_of(run)
    assert "'b' is a vector, so give its true value as a list" in warnings_of(run)


def test_a_long_vector_is_cut_short_in_the_terminal_alone(tmp_path):
    run = ran(tmp_path, MEANS, dgps="{d: {kind: wide, k: 300}}", n=2, count=20)
    assert len(sp.table(run, format="terminal").splitlines()) < 60
    assert len(sp.table(run, "p:b")) == 300
    assert len(sp.figures(run)) == 4


def test_precision_and_published_numbers_name_a_vector(tmp_path):
    more = "precision: {se: 0.005, measures: ['rmse:b']}\npublished: paper.csv"
    (tmp_path / "paper.csv").write_text(
        "measure,index,published,replications\nrmse:b,2,0.224,9999\nrmse:b,1,0.300,9999\n"
    )
    run = inline(study(tmp_path, MEANS, dgps="{d: wide}", more=more, count=100_000))
    assert 512 < values(run, "replications")["p", "rmse:b.1"] < 3000
    verdicts = run.comparison().set_index("measure")["verdict"]
    assert verdicts.to_dict() == {"rmse:b.2": "agrees", "rmse:b.1": "differs"}
