"""The six Fernández-Steel families against R's fGarch."""

import math

import numpy as np
import pytest
from support import family, known_answers, one

REFERENCE = known_answers("marin2012")
BOUNDS = {"gamma": [0.6, 5], "p": [1, 3], "nu": [4.0001, 50]}
KINDS = {
    "n": "normal",
    "sn": "skewed_normal",
    "ep": "exponential_power",
    "t": "t",
    "sep": "skewed_exponential_power",
    "st": "skewed_t",
}


@pytest.mark.parametrize("case", REFERENCE["distributions"], ids=lambda case: case["family"])
def test_density_cdf_and_quantile(case):
    law = family(KINDS[case["family"]], **(case["params"] or {})).law()
    np.testing.assert_allclose(law.pdf(case["x"]), case["pdf"], rtol=1e-8)
    # R takes tiny tail areas from 1 - p, so they are good only to rounding.
    np.testing.assert_allclose(law.cdf(case["x"]), case["cdf"], rtol=1e-8, atol=1e-15)
    np.testing.assert_allclose(law.quantile(case["u"]), case["quantile"], rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("sample", REFERENCE["samples"], ids=lambda sample: sample["name"])
def test_likelihoods_and_their_maxima(sample):
    samples = one(sample["z"])
    for case in sample["loglik_at"]:
        fixed = family(KINDS[case["family"]], **case["params"])
        assert fixed.fit(samples).loglik[0] == pytest.approx(case["loglik"], rel=1e-8)
    for label, expected in sample["fits"].items():
        bounds = {name: BOUNDS[name] for name in family(KINDS[label]).shapes()}
        fit = family(KINDS[label], bounds=bounds).fit(samples)
        assert fit.converged[0]
        assert fit.loglik[0] == pytest.approx(expected["loglik"], abs=1e-4)


@pytest.mark.parametrize(
    ("general", "nested", "restrictions"),
    [
        (family("skewed_t"), family("normal"), {"gamma": 1, "nu": math.inf}),
        (family("skewed_t"), family("t", nu=5), {"gamma": 1, "nu": 5}),
        (family("t", bounds={"nu": [4, 50]}), family("normal"), {"nu": math.inf}),
        (family("t"), family("skewed_t", nu=5, gamma=1), {"nu": 5}),
        (family("normal", scale="free"), family("normal"), {"scale": 1}),
        (family("t"), family("exponential_power"), None),
        (family("t"), family("skewed_t"), None),
        (family("t"), family("normal", location="free"), None),
        (family("t", nu=5), family("normal"), None),
    ],
)
def test_nesting(general, nested, restrictions):
    assert general.restrictions(nested) == restrictions
