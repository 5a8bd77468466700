"""Which parameters lie on the edge of the region that a fit searches."""

import math

import numpy as np
import pytest

from sizepower.families.candidate import Candidate
from sizepower.numerics.samples import Samples

GJR = {"kind": "gjr"}
ARMA = {"kind": "arma", "mean": {"ar": 2, "ma": 1}}


@pytest.mark.parametrize(
    ("candidate", "values", "expected"),
    [
        ("t", {"nu": math.inf}, "nu"),
        ("t", {"nu": math.nan}, ""),
        ("skewed_normal", {"gamma": 1}, ""),
        ({"kind": "skewed_normal", "bounds": {"gamma": [0.2, 1]}}, {"gamma": 1}, "gamma"),
        ("hyperbolic", {"zeta": 0}, "zeta"),
        (GJR, {"phi": 0}, ""),
        (GJR, {"alpha": 0, "phi": 0}, "alpha phi"),
        (GJR | {"alpha": 0}, {"phi": 0}, "phi"),
        (GJR | {"phi": -0.1}, {"alpha": 0.1}, "alpha"),
        (GJR | {"negative_alpha": True}, {"alpha": 0}, ""),
        (GJR, {"alpha": 0.05, "phi": 0.1, "beta": 0.9}, "beta"),
        ({"kind": "garch", "beta": 0.9}, {"alpha": 0.1}, ""),
        ("garch", {"omega": 4e-9}, ""),
        ("garch", {"omega": 4e-9, "sample_sd": 2}, "omega"),
        ({"kind": "garch", "errors": "t"}, {"nu": math.inf, "beta": 0}, "beta nu"),
        (ARMA, {"ar1": 1.2, "ar2": -0.5, "ma1": -1}, "ma1"),
        (ARMA, {"ar1": 0.5, "ar2": 0.5}, "ar1"),
        (ARMA, {"ar2": 0}, ""),
        ("acd", {"nu0": math.inf, "nu1": 0, "skew0": 0}, "nu0"),
        ("acd", {"nu2": 5, "sample_sd": 2}, "nu2"),
        ({"kind": "acd", "link": "linear"}, {"nu0": 30, "nu1": 0, "nu2": 0}, "nu0"),
        ("beta_skew_t_egarch", {"kappa1": 0, "phi1": 0.9999, "nu": 500}, "phi1 nu"),
        ("arcld1_sound", {"beta2": 0, "lambda3": -0.249, "lambda4": -0.1}, "beta2 lambda3"),
        ("arcld1_sound", {"alpha2": 0.5, "beta2": 0.49995}, "beta2"),
        ("arcld2_sound", {"alpha3": 0}, ""),
        ("arcld2_literal", {"alpha2": 0, "alpha3": 0}, "alpha2 alpha3"),
    ],
)
def test_values_on_a_bound(candidate, values, expected):
    candidate = Candidate.model_validate(candidate)
    marks = candidate.on_bound(values)
    assert tuple(marks) == candidate.free
    assert {name for name, mark in marks.items() if mark} == set(expected.split())


def test_the_outputs_of_a_fit_show_its_bounds():
    garch, x = Candidate.model_validate("garch"), np.random.default_rng(1).normal(0, 7, (200, 100))
    fit = garch.fit(Samples.of(x))
    marks = garch.on_bound({name: fit.parameters[name] for name in garch.free} | fit.diagnostics)
    omega, alpha, beta = (fit.parameters[name] for name in ("omega", "alpha", "beta"))
    assert np.array_equal(marks["omega"], omega < 1.001e-9 * np.mean(x**2, axis=1))
    assert np.array_equal(marks["alpha"], alpha < 1e-12)
    assert np.array_equal(marks["beta"], (beta < 1e-12) | (alpha + beta > 1 - 1e-12))
    assert all(0 < mark.mean() < 1 for mark in marks.values())
