"""An estimate is compared with a true value that is its own, and the output says which."""

import math

import pytest
from combinations.combined import numbers_of, regression

import sizepower as sp

PLUGINS = """
@sp.dgp(truth={"x": 1})
def wages(rng, size, n, *, slope: float = 1):
    x, z, e = rng.standard_normal((3, size, n))
    return {"y": x + e, "x": x, "z": z}

@sp.dgp(truth={"location": "one third"})
def worded(rng, size, n, *, location: float = 1):
    return rng.standard_normal((size, n))

@sp.estimator
def named(x, *, name: str):
    return {name: x.mean(axis=1), f"se:{name}": x.std(axis=1)}

@sp.selector(choices=["low", "high"])
def side(x):
    return np.where(x.mean(axis=1) < 0, "low", "high")
"""
GARCH = {"kind": "garch", "omega": 0.1, "alpha": 0.1, "beta": 0.8}


def one_cell(folder, dgp, procedure, measures=()):
    study = {"replications": 20, "n": 100, "dgps": {"d": dgp}, "procedures": {"p": procedure}}
    found = numbers_of(folder, study | {"measures": list(measures)}, PLUGINS)
    return {measure: number for (_, _, measure), number in found.items()}


@pytest.mark.parametrize(
    ("dgp", "options", "shown"),
    [
        (GARCH, {"name": "beta"}, "beta = 0.8"),
        ({"kind": "wages", "slope": 2}, {"name": "slope", "variable": "y"}, "slope = 2"),
        (GARCH | {"errors": {"kind": "t", "nu": 7}}, {"name": "nu", "filter": "garch"}, "nu = 7"),
    ],
)
def test_a_true_value_that_was_found_by_its_name_is_shown(tmp_path, dgp, options, shown):
    bias = one_cell(tmp_path, dgp, {"kind": "named"} | options)[f"bias:{options['name']}"]
    assert f"parameter of the same name: {shown} for 'd'" in bias.notes
    assert not bias.warnings
    assert shown in sp.table(tmp_path / "out", format="markdown")


def test_a_declared_true_value_needs_no_note(tmp_path):
    found = one_cell(tmp_path, GARCH | {"truth": {"beta": 0}}, {"kind": "named", "name": "beta"})
    assert not found["bias:beta"].notes


@pytest.mark.parametrize(
    "dgp",
    [{"kind": "normal", "truth": {"location": text}} for text in ("1/3", "0,5")] + ["worded"],
)
def test_text_is_no_true_value(tmp_path, dgp):
    measures = ["coverage@0.9:location", "mae:location"]
    found = one_cell(tmp_path, dgp, {"kind": "named", "name": "location"}, measures)
    for measure in "bias:location", "rmse:location", *measures:
        assert math.isnan(found[measure].value)
        assert "is the text" in found[measure].warnings
    assert math.isfinite(found["mean:location"].value)


def test_check_warns_of_text_under_truth(caplog):
    dgps = {"d": regression(truth={"x": "1/3"})}
    sp.check({"n": 20, "dgps": dgps, "procedures": {"ols": "ols"}})
    assert "is the text '1/3'" in caplog.text


def test_a_number_that_yaml_leaves_as_text_is_read(tmp_path):
    dgp = {"kind": "normal", "truth": {"location": "-.5"}}
    found = one_cell(tmp_path, dgp, {"kind": "named", "name": "location"})
    assert found["bias:location"].value == pytest.approx(found["mean:location"].value + 0.5)


def test_a_true_choice_that_is_no_choice_is_warned_of(tmp_path, caplog):
    one_cell(tmp_path, {"kind": "normal", "truth": {"choice": "hgih"}}, "side")
    assert "'hgih', is none of the selector's choices" in caplog.text


@pytest.mark.parametrize(
    ("procedure", "name"),
    [
        ({"kind": "ols", "response": "z", "regressors": ["x"]}, "x"),
        ({"kind": "ols", "response": "x", "regressors": ["y", "z"]}, "z"),
        ({"kind": "named", "name": "intercept", "variable": "z"}, "intercept"),
    ],
)
def test_coefficients_are_true_of_their_own_equation_alone(tmp_path, procedure, name):
    found = one_cell(tmp_path, regression(coefficients={"x": 1, "z": 1}, intercept=3), procedure)
    assert not [measure for measure in found if measure.startswith(("bias", "coverage"))]
    assert "belong to the equation for 'y'" in found[f"mean:{name}"].notes


def test_the_truth_of_a_plug_in_is_doubted_for_another_response(tmp_path):
    found = one_cell(tmp_path, "wages", {"kind": "ols", "response": "z", "regressors": ["x"]})
    assert "equation for 'z'" in found["bias:x"].warnings


@pytest.mark.parametrize(
    "candidate", [{"kind": "t", "location": 1}, {"kind": "t", "scale": 2}, "nig"]
)
def test_a_fit_that_cannot_be_right_says_why_it_has_no_bias(tmp_path, candidate):
    fit = {"kind": "maximum_likelihood", "candidate": candidate}
    models = {"families": {"nig": "nig"}}
    study = {"replications": 4, "n": 100, "dgps": {"d": {"kind": "t", "nu": 5}}} | models
    found = numbers_of(tmp_path, study | {"procedures": {"fit": fit}})
    assert any("not a special case of the candidate" in number.notes for number in found.values())
