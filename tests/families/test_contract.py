"""What every registered family must satisfy. Cases come from each shape's declared search."""

import itertools

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from sizepower.families.family import Family
from sizepower.families.fitting import shape_box, shape_points, shape_values
from sizepower.families.standard_form import _numerical_likelihood
from sizepower.numerics.samples import Samples
from sizepower.parts import kinds

FAMILIES = kinds(Family, plugins=False)


def near_the_start(cls):
    """Shapes on both sides of the start, by a third of one observation's standard deviation."""
    steps = np.array([0.3 / search.information**0.5 for search in cls.shapes().values()])
    start, (lower, upper) = shape_points(cls(), {}, 1), shape_box(cls())
    for signs in itertools.product((-1, 1), repeat=len(steps)):
        point = np.clip(start + steps * signs, (start + lower) / 2, (start + upper) / 2)
        yield {name: float(value[0]) for name, value in shape_values(cls(), point).items()}


@pytest.fixture(
    params=[(cls, shape) for cls in FAMILIES.values() for shape in near_the_start(cls)],
    ids=lambda case: "-".join([case[0].kind, *(f"{value:.3g}" for value in case[1].values())]),
)
def truth(request):
    cls, shape = request.param
    return cls(**shape)


def draws(truth, size, n):
    return Samples.of(truth.simulate(np.random.default_rng(7), size, n, {}))


def test_the_density_has_mass_one_mean_zero_and_variance_one(truth):
    law = truth.law()
    edges = np.concatenate([[-np.inf], np.linspace(-3, 3, 25), [np.inf]])
    for power, moment in enumerate([1, 0, 1]):
        pieces = [
            integrate.quad(lambda z, k=power: z**k * law.pdf(np.array([z]))[0], a, b)[0]
            for a, b in itertools.pairwise(edges)
        ]
        assert sum(pieces) == pytest.approx(moment, abs=1e-6)


def test_the_cdf_integrates_the_density_in_both_tails(truth):
    law = truth.law()
    low, high = law.quantile(np.array([1e-7, 1 - 1e-7]))

    def mass(a, b):
        return integrate.quad(lambda z: law.pdf(np.array([z]))[0], a, b, epsabs=0, limit=200)[0]

    assert law.cdf(np.array([low]))[0] == pytest.approx(mass(-np.inf, low), rel=1e-5)
    assert law.sf(np.array([high]))[0] == pytest.approx(mass(high, np.inf), rel=1e-5)
    assert np.diff(law.cdf(np.array([-1.0, 0.7])))[0] == pytest.approx(mass(-1, 0.7), rel=1e-6)


def test_the_quantile_inverts_the_cdf(truth):
    u = np.array([1e-9, 0.001, 0.2, 0.5, 0.77, 0.999])
    below, above = truth.law().tails(truth.law().quantile(u))
    np.testing.assert_allclose(below, u, rtol=1e-7)
    np.testing.assert_allclose(above, 1 - u, rtol=1e-7)


def test_draws_follow_the_cdf(truth):
    assert stats.kstest(draws(truth, 4, 5000).x.ravel(), truth.law().cdf).pvalue > 1e-4


def test_the_kernel_matches_differences_of_the_density(truth):
    z, rows = draws(truth, 3, 50).x, np.array([2, 0])
    points = shape_points(truth, truth.fixed, 2)
    slopes, expected_slopes = np.empty((2, 50)), np.empty((2, 50))
    found = truth.likelihood(z, rows, points, slopes)
    expected = _numerical_likelihood(truth, z, rows, points, expected_slopes)
    np.testing.assert_allclose(found.value, expected.value, rtol=1e-9)
    np.testing.assert_allclose(found.gradient, expected.gradient, rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(slopes, expected_slopes, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    "extra", [{}, {"location": "free", "scale": "free"}], ids=["fixed", "free"]
)
def test_the_fit_is_a_maximum_that_scipy_cannot_improve(truth, extra):
    candidate, samples = type(truth)(**extra), draws(truth, 1, 800)
    fit = candidate.fit(samples)
    assert fit.converged.all()
    assert fit.loglik == pytest.approx(candidate.log_densities(samples.x, fit.parameters).sum())
    assert fit.loglik >= truth.log_densities(samples.x, {}).sum() - 1e-6
    if free := candidate.free:
        polished = optimize.minimize(
            lambda at: -candidate.log_densities(samples.x, dict(zip(free, at, strict=True))).sum(),
            [fit.row(0)[name] for name in free],
            bounds=[candidate.search_range(n) if n in truth.shapes() else (-9, 9) for n in free],
            method="Nelder-Mead",
            options={"maxfev": 150},
        )
        assert -polished.fun < fit.loglik[0] + 0.02


def test_a_fit_does_not_depend_on_the_batch(truth):
    candidate, samples = type(truth)(), draws(truth, 9, 101)
    together, alone = candidate.fit(samples), candidate.fit(samples.take(slice(4, 5)))
    assert together.loglik[4] == alone.loglik[0]
    assert together.row(4) == alone.row(0)


@pytest.mark.parametrize("cls", FAMILIES.values(), ids=FAMILIES)
def test_a_fit_with_free_location_and_scale_does_not_depend_on_units(cls):
    candidate = cls(location="free", scale="free")
    x = np.random.default_rng(3).standard_t(6, (3, 400))
    plain, moved = candidate.fit(Samples.of(x)), candidate.fit(Samples.of(5 + 1e-3 * x))
    np.testing.assert_allclose(moved.loglik + 400 * np.log(1e-3), plain.loglik, atol=1e-4)
    np.testing.assert_allclose(moved.parameters["scale"], 1e-3 * plain.parameters["scale"], 1e-3)


@pytest.mark.parametrize("cls", FAMILIES.values(), ids=FAMILIES)
def test_wild_samples_give_a_finite_fit_or_a_failure(cls):
    x = np.random.default_rng(4).standard_normal((3, 60))
    x[0], x[1, 5] = 2.0, 1e200
    with np.errstate(all="ignore"):
        for candidate in cls(), cls(location="free", scale="free"):
            fit = candidate.fit(Samples.of(x))
            assert np.isfinite(fit.loglik[fit.converged]).all()
            assert fit.converged[2]
    assert not fit.converged[0]
