"""Fits reach the peaks of the models that they nest, whatever the data's origin and units."""

import numpy as np
import pytest

from sizepower.families.candidate import Candidate
from sizepower.families.standard_errors import scores, standard_errors
from sizepower.models.garch.outliers import with_outliers
from sizepower.models.lave import Lave
from sizepower.numerics.samples import Samples

FREE = {"location": "free", "scale": "free"}
EGARCH = "beta_skew_t_egarch"


def part(kind, **fields):
    return Candidate.model_validate({"kind": kind, **fields})


def returns(size, n, crash=None):
    x = part("garch", omega=0.02, alpha=0.08, beta=0.9).draw(np.random.default_rng(1), size, n)
    if crash:
        x[:, n // 2] = -crash
    return x.copy()


def heavy(size, n, nu=3):
    return np.random.default_rng(2).standard_t(nu, (size, n))


@pytest.mark.parametrize(
    ("kind", "fields", "restriction", "x"),
    [
        ("garch", {}, {"beta": 0}, returns(100, 1000, crash=20)),
        ("gjr", {}, {"alpha": 0}, returns(30, 500, crash=20)),
        (EGARCH, {}, {"kappa_star": 0}, heavy(32, 300)),
        (EGARCH, {"kappa_star": 0}, {"kappa1": 0, "phi1": 0}, heavy(32, 300, nu=1)),
        ("arcld1_literal", {}, {"beta2": 0}, heavy(16, 200, nu=1)),
        ("exponential_power", FREE, {"location": 0.1}, heavy(30, 100, nu=1)),
        ("skewed_exponential_power", FREE, {"location": 0}, heavy(20, 100, nu=1)),
    ],
)
def test_a_fit_is_not_below_a_restricted_one(kind, fields, restriction, x):
    general, nested = (part(kind, **f).fit(Samples.of(x)) for f in (fields, fields | restriction))
    assert general.converged.all()
    assert np.all(general.loglik > nested.loglik - 1e-3)


def with_outlier(n, sd, size):
    """Returns with one outlier each, at any date and of either sign."""
    rng = np.random.default_rng([0, n, sd])
    x = part("garch", omega=0.02, alpha=0.08, beta=0.9).draw(rng, size, n).copy()
    x[np.arange(size), rng.integers(n, size=size)] = sd * rng.choice([-1, 1], size)
    return x


@pytest.mark.parametrize(
    ("kind", "fields", "zero", "x"),
    [
        ("gjr", {}, "beta", with_outlier(100, 18, 1000)[[5, 79, 695, 840]]),
        ("gjr", {}, "alpha", with_outlier(250, 8, 1000)[[197, 275, 628]]),
        ("garch", {}, "beta", with_outlier(100, 50, 1000)[[739]]),
        ("garch", {"mean": "constant"}, "beta", with_outlier(250, 18, 300)[[110]]),
        ("gjr", {"errors": "t"}, "alpha", with_outlier(1000, 50, 60)[[25, 35]]),
    ],
)
def test_an_outlier_leaves_no_fit_below_a_zero_coefficient(kind, fields, zero, x):
    """The rows are the few in which every starting point misses the restricted model's peak."""
    model, clean = part(kind, **fields), returns(2, x.shape[1])
    mixed = np.concatenate([clean[:1], x, clean[1:]])
    fit, nested = model.fit(Samples.of(mixed)), model.replace(**{zero: 0}).fit(Samples.of(mixed))
    assert fit.converged.all()
    assert np.all(fit.loglik > nested.loglik - 1e-5)
    assert [model.fit(Samples.of(row[None])).loglik[0] for row in mixed] == list(fit.loglik)


def test_only_an_outlier_brings_more_fits():
    x = returns(50, 2000)
    x[7, 300] = 18
    found, few = with_outliers(Samples.of(x))
    assert list(np.flatnonzero(found)) == list(few.replications) == [7]


def test_the_skewed_exponential_power_reaches_the_top_of_a_grid():
    family = part("skewed_exponential_power", p=1.1)
    x = family.simulate(np.random.default_rng(3), 300, 100, {"gamma": 0.7})
    grid = [family.log_densities(x, {"gamma": g}).sum(axis=1) for g in np.linspace(0.4, 1.1, 200)]
    assert np.all(family.fit(Samples.of(x)).loglik > np.max(grid, axis=0) - 1e-3)


@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (0, 1e-100), (0, 1e100)])
@pytest.mark.parametrize(
    "candidate",
    [
        part("t", **FREE),
        part("skewed_t", **FREE),
        part("garch", mean={"ar": 1}),
        part("arcld1_sound"),
    ],
    ids=lambda candidate: candidate.kind,
)
def test_errors_and_scores_follow_the_units(candidate, shift, scale):
    x = returns(3, 1000) * np.abs(heavy(3, 1000, nu=30)) ** 0.3
    plain, moved = Samples.of(x), Samples.of(shift * bool(candidate.shift_parameter) + scale * x)
    expected, found = standard_errors(candidate, plain), standard_errors(candidate, moved)
    for name in candidate.free:
        assert np.isfinite(expected[name]).any()
        unit = scale ** candidate.unit_powers.get(name, 0)
        np.testing.assert_allclose(found[name] / unit, expected[name], rtol=0.01)
    lengths = [np.linalg.norm(scores(candidate, samples), axis=2) for samples in (moved, plain)]
    np.testing.assert_allclose(*lengths, rtol=0.01)


@pytest.mark.parametrize("scale", [1e-300, 1e-170, 1e170, 1e300])
def test_an_extreme_scale_is_fitted_or_named(scale):
    x = returns(3, 300)
    plain, extreme = Samples.of(x), Samples.of(scale * x)
    for candidate in part("t", **FREE), part(EGARCH, search="null_start"):
        expected = candidate.fit(plain).loglik - 300 * np.log(scale)
        np.testing.assert_allclose(candidate.fit(extreme).loglik, expected, rtol=0, atol=1e-3)
    for kind in "garch", "arcld1_sound":
        assert all("scale" in cause for cause in part(kind).fit(extreme).error)
    residuals = [Lave(power=2).filtered(samples).residuals.x for samples in (extreme, plain)]
    np.testing.assert_allclose(*residuals)


def test_only_the_fits_that_search_widely_have_a_later_version():
    first = [part("t", **FREE), part("skewed_t"), part("arma")]
    first.append(part("garch", omega=0.1, alpha=0.1, beta=0.8))
    second = [part("normal", scale=1e-170), part("skewed_t", **FREE)]
    second += [part("garch", alpha=0.1, beta=0.8), part("gjr", phi=-0.1, beta=0.8)]
    third = [part("garch"), part("garch", beta=0), part("gjr", alpha=0), part("acd")]
    assert {candidate.version for candidate in first} == {1}
    assert {candidate.version for candidate in second} == {2}
    assert {candidate.version for candidate in third} == {3}
    assert part(EGARCH).version == part(EGARCH, search="null_start").version == 3
