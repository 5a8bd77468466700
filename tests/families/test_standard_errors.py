import numpy as np
import pytest
from support import dgp, draw, family, procedure

from sizepower.families.standard_errors import standard_errors
from sizepower.models.garch import Garch
from sizepower.numerics.samples import Samples


@pytest.mark.parametrize(("shift", "factor"), [(0, 1), (0, 1e-8), (0, 1e8), (1e4, 1)])
def test_the_normal_has_its_textbook_errors_in_any_units(shift, factor):
    x = draw(dgp("t", nu=5), 4, 300).x
    x = x - x.mean(axis=1, keepdims=True)
    normal, samples = (
        family("normal", location="free", scale="free"),
        Samples.of(shift + factor * x),
    )
    sd, fourth = x.std(axis=1), np.mean(x**4, axis=1)
    expected = {
        "plain": {"location": sd, "scale": sd / np.sqrt(2)},
        "robust": {"location": sd, "scale": np.sqrt(fourth - sd**4) / (2 * sd)},
    }
    for kind, errors in expected.items():
        found = standard_errors(normal, samples, kind)
        for name, value in errors.items():
            np.testing.assert_allclose(found[name], factor * value / np.sqrt(300), rtol=1e-4)


def test_a_parameter_on_a_bound_has_none_and_the_rest_keep_theirs():
    samples = draw(dgp("normal"), 40, 300)
    for bounds, upper in ({}, 10_000), ({"nu": [3, 12]}, 12):
        t = family("t", scale="free", bounds=bounds)
        held = t.fit(samples).parameters["nu"] > upper * (1 - 1e-9)
        errors = standard_errors(t, samples)
        assert 0 < held.sum() < 40
        np.testing.assert_array_equal(np.isnan(errors["nu"]), held)
        assert np.isfinite(errors["scale"]).all()


def test_only_the_robust_errors_cover_under_quasi_likelihood():
    process = dgp("garch", omega=0.1, alpha=0.15, beta=0.7, errors={"kind": "t", "nu": 7})
    samples, covered = draw(process, 300, 3000), {}
    for kind in "plain", "robust":
        fits = procedure("maximum_likelihood", candidate=Garch(), standard_errors=kind)
        outputs = fits.evaluate(samples).outputs
        covered[kind] = np.mean(np.abs(outputs["alpha"] - 0.15) < 1.96 * outputs["se:alpha"])
    assert covered["plain"] < 0.9 < covered["robust"] < 0.98
