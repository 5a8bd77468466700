"""The multivariate tests against other software, quadrature and their own invariances."""

import tracemalloc

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats
from support import calibrated, dgp, draw, known_answers, one, procedure

from sizepower.errors import InputError
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design
from sizepower.procedures.multivariate import waves

REFERENCE = known_answers("bedendo2000")
KINDS = ["bhep", "fan", "hotelling", "nagao", "mardia", "mardia_skewness", "mardia_kurtosis"]
NULL = {"kind": "simulated_null", "replications": 999}


def normal(d=None, **parameters):
    return {"kind": "multivariate_normal", "d": d, **parameters}


def mixture(weights, *components):
    return {"kind": "mixture", "weights": weights, "components": components}


def statistic(x, kind, **parameters):
    return procedure(kind, **parameters).evaluate(one(x)).statistic[0]


LOPSIDED = mixture(
    [0.4, 0.6],
    normal(mean=[1, -0.5], variance=[0.5, 1.5], correlation=0.6),
    normal(mean=[-0.3, 0.2], correlation=-0.2),
)


def reference_cases(*prefixes):
    return [
        pytest.param(sample, case, id=f"{sample['name']}-{case['statistic']}-{index}")
        for sample in REFERENCE["samples"]
        for index, case in enumerate(sample["cases"])
        if case["statistic"].startswith(prefixes)
    ]


def form(sample, case):
    if case["statistic"].endswith("_mix"):
        parts = sample["mixture_null"]
        normals = [
            normal(covariance=p["cov"])
            if "cov" in p
            else normal(sample["d"], variance=p["variance"])
            for p in parts
        ]
        return {"hypothesis": mixture([p["weight"] for p in parts], *normals), "standardise": True}
    if "null_mean" in case:
        return {"hypothesis": normal(mean=case["null_mean"], covariance=case["null_cov"])}
    return {"standardise": case["statistic"].endswith("_std")}


@pytest.mark.parametrize(("sample", "case"), reference_cases("wf"))
def test_bhep_matches_the_reference(sample, case):
    henze_zirkler = case["source"].startswith("pingouin")
    beta = "henze_zirkler" if henze_zirkler else case["beta"]
    value = statistic(sample["x"], "bhep", beta=beta, **form(sample, case))
    if "value" in case:
        assert value == pytest.approx(case["value"], rel=1e-7)
    else:
        assert value - 1 == pytest.approx(case["value_minus_1"], rel=1e-7)


@pytest.mark.parametrize(("sample", "case"), reference_cases("fgp"))
def test_fan_matches_fifty_digit_arithmetic(sample, case):
    points = [[k * case["step"]] * sample["d"] for k in range(1, case["m"] + 1)]
    for where in {"m": case["m"], "step": case["step"]}, {"points": points}:
        value = statistic(sample["x"], "fan", **where, **form(sample, case))
        assert value == pytest.approx(case["value"], rel=1e-7)


@pytest.mark.parametrize(("sample", "case"), reference_cases("hotelling", "nagao", "mardia"))
def test_the_moment_tests_match_the_reference(sample, case):
    test, output = {
        "hotelling": (procedure("hotelling"), None),
        "hotelling_known": (procedure("hotelling", known_covariance=True), None),
        "nagao": (procedure("nagao", unbiased=False), None),
        "nagao_unbiased": (procedure("nagao"), None),
        "mardia_b1": (procedure("mardia_skewness"), "b1"),
        "mardia_b2": (procedure("mardia_kurtosis"), "b2"),
    }[case["statistic"]]
    outcome = test.evaluate(one(sample["x"]))
    assert outcome.outputs.get(output, outcome.statistic) == pytest.approx(case["value"], rel=1e-7)
    if "pvalue" in case:
        assert outcome.pvalue == pytest.approx(case["pvalue"], rel=1e-9)


def test_mardia_in_one_dimension_is_the_two_halves_of_jarque_bera():
    x = draw(dgp("t", nu=6), 1, 80).x[0]
    skewness = statistic(x, "mardia_skewness", small_sample=False)
    kurtosis = statistic(x, "mardia_kurtosis", small_sample=False)
    assert skewness + kurtosis**2 == pytest.approx(stats.jarque_bera(x).statistic)
    smaller = min(stats.chi2.sf(skewness, 1), 2 * stats.norm.sf(abs(kurtosis)))
    both = procedure("mardia", small_sample=False).evaluate(one(x))
    assert both.pvalue == pytest.approx(2 * smaller)


def test_the_small_sample_form_of_mardia_has_its_exact_moments():
    samples = draw(dgp(**normal(3)), 10_000, 9)
    z = procedure("mardia_kurtosis").evaluate(samples).statistic
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.04)
    skewness = procedure("mardia_skewness").evaluate(samples).statistic
    assert skewness.mean() == pytest.approx(10, abs=0.12)


def test_bhep_against_a_mixture_with_unequal_means_is_the_integral():
    x, beta = draw(dgp(**normal(2)), 1, 40).x[0], 0.7
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    t = beta * np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    null = sum(
        w * np.exp(1j * t @ part.mean - np.sum(t @ part.covariance_matrix() * t, axis=1) / 2)
        for w, part in dgp(**LOPSIDED).weighted
    )
    gap = np.abs(np.exp(1j * x @ t.T).mean(axis=0) - null) ** 2
    integral = len(x) * gap @ np.outer(weights, weights).ravel() / (2 * np.pi)
    assert statistic(x, "bhep", beta=beta, hypothesis=LOPSIDED) == pytest.approx(integral, rel=1e-9)


def test_one_wild_observation_costs_bhep_no_precision():
    x = draw(dgp(**normal(2)), 1, 40).x[0]
    far, wild = (np.vstack([[size, size], x]) for size in (1e2, 1e12))
    values = [statistic(y, "bhep", beta=1, standardise=False) for y in (far, wild)]
    assert values[0] == pytest.approx(values[1], rel=1e-12)


def test_a_standardised_null_is_the_limit_of_standardised_data():
    x = draw(dgp(**LOPSIDED), 1, 200_000).x[0]
    assert statistic(x, "fan", hypothesis=LOPSIDED, standardise=True, m=3) < stats.chi2.isf(1e-3, 6)
    assert statistic(x, "fan", m=3) > 100


def test_scattered_points_give_one_statistic_by_quadrature_and_in_closed_form(monkeypatch):
    points = np.array([[0.5, 0], [0, 0.7], [0.6, -0.8], [1, 0.4]])
    test = procedure("fan", hypothesis=LOPSIDED, points=points.tolist())
    by_quadrature = waves.wave_moments(points, test.mixture(100, 2)).whitener
    monkeypatch.setattr(waves, "_MOST_VALUES", 0)
    closed = waves.wave_moments(points, test.mixture(100, 2)).whitener
    np.testing.assert_allclose(closed @ closed.T, by_quadrature @ by_quadrature.T, rtol=1e-8)
    # The mean of a Wald statistic is its degrees of freedom, at any n.
    values = test.evaluate(draw(dgp(**LOPSIDED), 3000, 30)).statistic
    assert values.mean() == pytest.approx(8, abs=4 * stats.sem(values))


@pytest.mark.parametrize("kind", ["hotelling", "nagao"])
def test_a_given_normal_is_the_standard_one_in_other_coordinates(kind):
    x, root = draw(dgp(**normal(2)), 1, 30).x[0], np.array([[2.0, 1.0], [0.0, 0.5]])
    null = normal(mean=[3, -1], covariance=(root.T @ root).tolist())
    moved = statistic(x @ root + [3, -1], kind, hypothesis=null)
    assert moved == pytest.approx(statistic(x, kind))


@pytest.mark.parametrize("kind", ["bhep", "hotelling", "mardia"])
def test_the_units_of_the_coordinates_do_not_matter(kind):
    x = draw(dgp(**normal(3, correlation=0.5)), 1, 30).x[0]
    assert statistic(x * [1e-9, 1, 1e9], kind) == pytest.approx(statistic(x, kind), rel=1e-10)


@pytest.mark.parametrize("d", [1, 5])
@pytest.mark.parametrize("kind", KINDS)
def test_a_row_does_not_depend_on_its_batch_even_beside_a_broken_one(kind, d):
    x = draw(dgp(**normal(d)), 7, 37).x.copy()
    x[2, 5] = np.nan
    test = procedure(kind)
    batch = test.evaluate(Samples.of(x))
    assert list(batch.error) == ["", "", "the sample is not finite", "", "", "", ""]
    for row in 0, 3, 6:
        assert test.evaluate(one(x[row])).statistic[0] == batch.statistic[row]


@pytest.mark.parametrize("last", [lambda x: x[:, 0] - 3 * x[:, 1], lambda x: 0.1])
def test_a_singular_covariance_gives_bhep_4n_and_fails_the_tests_that_invert_it(last):
    x = draw(dgp(**normal(3)), 1, 30).x[0].copy()
    x[:, 2] = last(x)
    outcome = procedure("bhep").evaluate(one(x))
    assert (outcome.statistic[0], outcome.error[0]) == (120, "")
    for kind in "fan", "hotelling", "mardia":
        assert procedure(kind).evaluate(one(x)).error[0] == "the sample covariance is singular"


@pytest.mark.parametrize("d", [1, 4])
@pytest.mark.parametrize("kind", KINDS)
def test_each_test_has_its_size_by_default(kind, d):
    test = procedure(kind)
    if test.calibration.kind == "simulated_null":
        test = test.replace(calibration=NULL | {"replications": 2000})
    rate = test.calibration.rejection(test, calibrated(test, dgp(**normal(d)), 2000, 20), 0.1)
    assert rate.value == pytest.approx(0.1, abs=3.5 * rate.se)


def test_bhep_keeps_its_size_where_the_statistic_rounds_to_one():
    test = procedure("bhep", beta=2, standardise=False, calibration=NULL)
    outcome = calibrated(test, dgp(**normal(100)), 1000, 10)
    assert set(outcome.statistic) == {1.0}
    rate = test.calibration.rejection(test, outcome, 0.1)
    assert rate.value == pytest.approx(0.1, abs=3.5 * rate.se)


@pytest.mark.parametrize("kind", ["bhep", "mardia"])
def test_memory_does_not_grow_with_the_square_of_n(kind):
    test, process = procedure(kind), dgp(**normal(2))
    test.evaluate(draw(process, 1, 10))
    samples = draw(process, 1, 5000)
    tracemalloc.start()
    test.evaluate(samples)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 5000**2 / 5


@pytest.mark.parametrize(
    ("kind", "parameters", "d", "n", "message"),
    [
        ("bhep", {}, 16, 16, "n must be at least 18"),
        ("fan", {}, 16, 10, "n must be at least 18"),
        ("mardia", {}, 4, 5, "n must be at least 6"),
        ("hotelling", {}, 4, 4, "n must be at least 5"),
        (
            "bhep",
            {"hypothesis": normal(2)},
            3,
            50,
            "the null has dimension 2, but the data have dimension 3",
        ),
        ("bhep", {"beta": 10}, 300, 1000, "a smaller beta"),
        ("bhep", {"beta": 0.001}, 2, 100, "a larger beta"),
        ("fan", {"points": [[1, 2], [1]]}, 2, 50, "the point has dimension 1"),
        ("fan", {"points": [[1, 2], [-1, -2]]}, 2, 50, "too close"),
        ("fan", {"points": [[0, 0]]}, 2, 50, "too close"),
        ("fan", {"m": 50, "step": 0.01}, 2, 50, "too close"),
    ],
)
def test_data_that_a_test_cannot_take_are_refused(kind, parameters, d, n, message):
    with pytest.raises(InputError, match=message):
        procedure(kind, **parameters).check(Design(dgp(**normal(d)), n))


@pytest.mark.parametrize(
    ("kind", "parameters", "message"),
    [
        ("bhep", {"hypothesis": {"kind": "t", "nu": 5}}, "'t' is neither"),
        ("bhep", {"hypothesis": "skewed_normal"}, "gamma"),
        ("bhep", {"beta": 0}, "greater than 0"),
        ("nagao", {"hypothesis": LOPSIDED}, "one normal"),
        ("fan", {"points": [[1, 1]], "m": 3}, "not both"),
    ],
)
def test_bad_parameters_are_refused(kind, parameters, message):
    with pytest.raises(ValidationError, match=message):
        procedure(kind, **parameters)


def test_a_filtered_series_is_tested_on_its_residuals():
    samples = draw(dgp("normal"), 2, 300)
    for _ in range(2):  # the second test is equal to the first, and finds its null cached
        test = procedure("bhep", filter="lave")
        residuals = test.filter.filtered(samples).residuals
        expected = procedure("bhep").evaluate(residuals).statistic
        np.testing.assert_array_equal(test.evaluate(samples).statistic, expected)
