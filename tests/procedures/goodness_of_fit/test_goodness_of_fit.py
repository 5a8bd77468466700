"""The tests of fit against SciPy and tabulated critical values."""

import numpy as np
import pytest
from scipy import stats
from skewed_cases import cases, named
from support import dgp, draw, family, one, procedure

from sizepower.errors import InputError
from sizepower.procedures.design import Design

TESTS = {
    "berk_jones": {},
    "kolmogorov_smirnov": {},
    "anderson_darling": {},
    "cramer_von_mises": {},
    "empirical_risk_level": {"probability": 0.2},
}
NORMAL = family("normal")


@pytest.mark.parametrize(("given", "expected"), cases("fits_and_statistics"))
def test_the_reference_statistics(given, expected):
    samples = one(given["residuals"])
    for label, answer in expected.items():

        def statistic(kind, candidate=named(label, answer["mle"]), **options):  # noqa: B008
            return procedure(kind, candidate=candidate, **options).evaluate(samples).statistic[0]

        assert statistic("berk_jones") == pytest.approx(answer["berk_jones"], abs=1e-6)
        assert statistic("kolmogorov_smirnov") == pytest.approx(answer["ks"], abs=1e-6)
        assert statistic("anderson_darling") == pytest.approx(answer["ad"], abs=1e-5)
        for probability, share in answer["erl"].items():
            assert statistic("empirical_risk_level", probability=float(probability)) == share


@pytest.mark.parametrize("shift", [0, 0.1, 0.2])
def test_known_laws_match_scipy(shift):
    x = np.random.default_rng(5).standard_normal(400) + shift

    def outcome(kind):
        return procedure(kind, candidate=NORMAL, **TESTS[kind]).evaluate(one(x))

    cramer, count = stats.cramervonmises(x, "norm"), np.sum(x <= stats.norm.ppf(0.2))
    tail = min(stats.binom.cdf(count, 400, 0.2), stats.binom.sf(count - 1, 400, 0.2))
    assert outcome("cramer_von_mises").statistic[0] == pytest.approx(cramer.statistic)
    assert outcome("cramer_von_mises").pvalue[0] == pytest.approx(cramer.pvalue, abs=5e-4)
    exact = stats.kstest(x, "norm").pvalue
    assert outcome("kolmogorov_smirnov").pvalue[0] == pytest.approx(exact, abs=2e-4)
    assert outcome("empirical_risk_level").pvalue[0] == pytest.approx(min(1, 2 * tail))


@pytest.mark.parametrize(
    ("kind", "critical_values"),
    [
        ("anderson_darling", [1.9329578327, 2.4923671600, 3.8781250216]),  # Marsaglia (2004)
        ("cramer_von_mises", [0.34730, 0.46136, 0.74346]),  # Anderson and Darling (1952)
    ],
)
def test_limit_laws_match_their_tables(kind, critical_values):
    test = procedure(kind, candidate=NORMAL)
    np.testing.assert_allclose(test.pvalue(np.array(critical_values), 99), [0.1, 0.05, 0.01], 1e-4)
    pvalues = test.pvalue(np.geomspace(1e-5, 100, 300), 99)
    assert pvalues[0] == 1
    assert 0 < pvalues[-1] < 1e-40
    assert (np.diff(pvalues) < 1e-9).all()


def test_an_empty_or_full_tail_has_a_binomial_pvalue():
    test = procedure("empirical_risk_level", candidate=NORMAL, probability=0.3)
    np.testing.assert_allclose(test.pvalue(np.array([0.0, 1.0]), 9), [2 * 0.7**9, 2 * 0.3**9])


@pytest.mark.parametrize("kind", TESTS)
def test_the_bootstrap_is_the_default_once_anything_is_estimated(kind):
    def calibration(**options):
        return procedure(kind, **TESTS[kind], **options).calibration.kind

    assert calibration(candidate=family("t")) == "parametric_bootstrap"
    assert calibration(candidate=NORMAL, filter="lave") == "parametric_bootstrap"
    assert (calibration(candidate=NORMAL) == "asymptotic") == (kind != "berk_jones")


@pytest.mark.parametrize("kind", TESTS)
def test_an_outlier_beyond_all_probability_gives_a_finite_statistic(kind):
    outcome = procedure(kind, candidate=NORMAL, **TESTS[kind]).evaluate(one([-99, 0.1, 0.5, 99]))
    assert np.isfinite(outcome.statistic[0])


@pytest.mark.parametrize("kind", TESTS)
def test_an_outcome_does_not_depend_on_the_batch(kind):
    design = Design(dgp("t", nu=5), 461)
    calibration = {"kind": "parametric_bootstrap", "resamples": 39}
    options = {"candidate": family("nig"), "filter": "lave", "calibration": calibration}
    test, samples = procedure(kind, **options, **TESTS[kind]), draw(design.dgp, 4, 461)
    together, alone = test.run(samples, design), test.run(samples.take(slice(2, 3)), design)
    assert (together.statistic[2], together.pvalue[2]) == (alone.statistic[0], alone.pvalue[0])


def test_berk_jones_refuses_an_asymptotic_law():
    with pytest.raises(InputError, match="no usable asymptotic distribution"):
        procedure("berk_jones", candidate=NORMAL, calibration="asymptotic").check(
            Design(dgp("normal"), 100)
        )
