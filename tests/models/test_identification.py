"""A recursion that responds to nothing identifies neither its persistence nor its constant."""

import numpy as np
import pytest
from support import dgp, draw, family, procedure

from sizepower.families.candidate import Candidate
from sizepower.families.standard_errors import standard_errors
from sizepower.procedures.design import Design

TAILS = {"lambda3": -0.1, "lambda4": -0.1}


def model(kind, **parameters):
    return Candidate.model_validate({"kind": kind, **parameters})


@pytest.mark.parametrize(
    ("kind", "null"),
    [
        ("garch", {"alpha": 0}),
        ("gjr", {"alpha": 0, "phi": 0}),
        ("arcld1_sound", {"alpha2": 0}),
        ("arcld2_sound", {"alpha3": 0}),
        ("arcld2_sound", {"alpha3": 0, "beta3": 0}),
        ("arcld2_literal", {"alpha3": 0}),
        ("beta_skew_t_egarch2", {"kappa2": 0}),
    ],
)
def test_a_likelihood_ratio_is_then_bootstrapped(kind, null):
    test = procedure("likelihood_ratio", restricted=model(kind, **null), general=model(kind))
    assert test.calibration.kind == "parametric_bootstrap"


@pytest.mark.parametrize(("kind", "null"), [("garch", "alpha"), ("arcld2_sound", "alpha3")])
def test_such_a_model_is_no_restriction_of_itself(kind, null):
    assert model(kind, **{null: 0}).restrictions(model(kind, **{null: 0})) == {}


def test_the_persistence_has_no_true_value():
    process = dgp("arcld1_sound", sigma=1, alpha2=0, beta2=0.5, **TAILS)
    fits = procedure("maximum_likelihood", candidate=model("arcld1_sound"))
    assert fits.true_values(Design(process, 500)) == {"sigma": 1, "alpha2": 0, **TAILS}


@pytest.mark.parametrize(
    ("kind", "given", "response", "lost", "kept"),
    [
        ("arcld2_literal", {"alpha2": 0, "beta2": 0}, "alpha3", ("omega3", "beta3"), "lambda4"),
        ("arcld1_sound", {}, "alpha2", ("beta2",), "lambda4"),
        ("garch", {"mean": "constant"}, "alpha", ("omega", "beta"), "mu"),
    ],
)
def test_neither_has_a_standard_error_and_the_rest_keep_theirs(kind, given, response, lost, kept):
    samples = draw(dgp("generalised_lambda", **TAILS), 24, 600)
    candidate = model(kind, **given)
    idle = candidate.fit(samples).parameters[response] == 0
    errors = standard_errors(candidate, samples)
    assert idle.sum() >= 3
    assert np.isnan([errors[name][idle] for name in lost]).all()
    assert np.isfinite(errors[kept][idle]).mean() > 0.7


def test_the_truth_after_a_filter_is_standardised():
    design = Design(dgp("t", nu=6, scale=3), 500)
    fits = procedure("maximum_likelihood", candidate=family("t", scale="free"), filter="garch")
    assert fits.true_values(design) == {"nu": 6, "scale": 1}


def test_a_persistence_that_the_alternative_holds_leaves_one_degree_of_freedom():
    restricted, general = model("arcld1_sound", alpha2=0), model("arcld1_sound", beta2=0.5)
    test = procedure("likelihood_ratio", restricted=restricted, general=general)
    assert test.chi_square == (1, True)


def test_a_model_with_nothing_to_estimate_is_its_own_simulated_null():
    null = dgp("garch", omega=0.1, alpha=0.1, beta=0.8)
    test = procedure(
        "likelihood_ratio", restricted=null, general=model("garch"), calibration="simulated_null"
    )
    (reference,) = test.references(Design(null, 200))
    assert reference.dgp == null
