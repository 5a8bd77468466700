"""The four ARCLD models: paths against R, and the fit against SciPy and the truth."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import optimize, stats
from support import dgp, draw, family, known_answers, one, procedure

from sizepower.families.generalised_lambda import skewness_and_kurtosis
from sizepower.families.lambda_core import mean_and_sd
from sizepower.models.conditional_lambda.recursion import RETURNS, UNIFORMS
from sizepower.models.model import NEXT, Model
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design

SCALE = {"sigma": 0.01, "alpha2": 0.1, "beta2": 0.85, "lambda4": -0.1}
TRUTHS = {
    "arcld1_literal": SCALE | {"lambda3": -0.15},
    "arcld2_literal": SCALE | {"omega3": -0.01, "alpha3": 0.05, "beta3": 0.9},
    "arcld1_sound": SCALE | {"lambda3": -0.15},
    "arcld2_sound": SCALE | {"lambda3": -0.1, "alpha3": 0.3, "beta3": 0.8},
}
KINDS = dict(zip(["arcld1", "arcld2", "sound1", "sound2"], TRUTHS, strict=True))
every_model = pytest.mark.parametrize("kind", TRUTHS)


def model(kind, **parameters):
    return Model.model_validate({"kind": kind, **parameters})


def truth(kind):
    return dgp(kind, **TRUTHS[kind])


@pytest.mark.parametrize(
    "case", [case for case in known_answers("arcld")["cases"] if case["kind"] == "path"], ids=KINDS
)
def test_paths_likelihood_and_forecast_match_r(case):
    alpha2, beta2, alpha3, beta3, lambda3, lambda4 = case["theta"]
    third = -skewness_and_kurtosis(lambda3, lambda4)[0] * mean_and_sd(lambda3, lambda4)[1] ** 3
    omega3, sigma, kind = (
        (1 - beta3) * lambda3 - alpha3 * third,
        case["sigma"],
        KINDS[case["model"]],
    )
    values = {"sigma": sigma, "alpha2": alpha2, "beta2": beta2, "omega3": omega3}
    values |= {"alpha3": alpha3, "beta3": beta3, "lambda3": lambda3, "lambda4": lambda4}
    process, x = dgp(kind, **{name: values[name] for name in TRUTHS[kind]}), one(case["returns"]).x

    np.testing.assert_allclose(process.paths(UNIFORMS, one(case["u"]).x, {}).returns, x, rtol=1e-9)
    assert process.log_densities(x, {}).sum() == pytest.approx(case["loglik"], abs=1e-6)
    assert process.fit(Samples.of(x)).loglik[0] == pytest.approx(case["loglik"], abs=1e-6)
    np.testing.assert_allclose(process.probabilities(x, {})[0][0], case["u"], rtol=1e-9)
    forecast = process.conditional(x, {}).at(NEXT)
    assert forecast.shape["lambda3"].item() == pytest.approx(case["next_lambda3"])
    lambda2 = -mean_and_sd(**forecast.shape)[1] / forecast.scale
    assert lambda2.item() == pytest.approx(case["next_lambda2"])


@every_model
def test_propagating_the_residuals_gives_the_returns_back(kind):
    samples = draw(truth(kind), 3, 200)
    residuals = truth(kind).filtered(samples).residuals.x
    np.testing.assert_allclose(truth(kind).propagate(residuals, {}), samples.x, rtol=1e-9)
    assert residuals.std() == pytest.approx(1, abs=0.2)


def test_only_the_sound_form_clusters_volatility():
    def autocorrelation(kind):
        size = np.abs(draw(truth(kind), 1, 200_000).x[0])
        return stats.pearsonr(size[1:], size[:-1]).statistic

    assert abs(autocorrelation("arcld1_literal")) < 0.01
    assert autocorrelation("arcld1_sound") > 0.1


def test_the_literal_left_tail_meets_its_clamp_on_a_third_of_paths():
    process = truth("arcld2_literal").replace(alpha2=0.05, beta2=0.9)
    x = draw(process, 1000, 1200).x
    lambda3 = process.paths(RETURNS, x, {}).lambda3
    assert (lambda3.min(), lambda3.max()) == (-0.49, -0.001)
    assert (lambda3.max(axis=1) == -0.001).mean() == pytest.approx(0.34, abs=0.06)
    assert process.clamped(x, {}).mean() > (lambda3.max(axis=1) == -0.001).mean()


def test_a_summary_of_maximum_likelihood_counts_clamped_fits():
    process = truth("arcld2_literal").replace(omega3=-0.03)
    estimator = procedure("maximum_likelihood", candidate=process.replace(sigma=None))
    outcome = estimator.evaluate(draw(process, 4, 1200))
    assert outcome.outputs["clamped_fit"].all()
    assert "clamped_fit" in estimator.measures(Design(process, 1200), outcome)


@every_model
def test_the_fit_is_a_maximum_that_scipy_cannot_improve(kind):
    candidate, samples = model(kind), draw(truth(kind), 1, 1500)
    fit = candidate.fit(samples)
    assert fit.converged.all()
    assert fit.loglik == pytest.approx(candidate.log_densities(samples.x, fit.parameters).sum())
    assert fit.loglik >= truth(kind).log_densities(samples.x, {}).sum()

    names, estimates = list(fit.row(0)), np.array(list(fit.row(0).values()))

    def loss(factors):
        values = dict(zip(names, estimates * factors, strict=True))
        return -candidate.log_densities(samples.x, values).sum()

    # A fit takes no persistence above 0.999.
    bounds = [(0.99, 1 if 0.989 < estimate < 1 else 1.01) for estimate in estimates]
    polished = optimize.minimize(loss, np.ones(len(names)), bounds=bounds)
    assert -polished.fun < fit.loglik[0] + 0.01


@pytest.mark.parametrize("form", ["literal", "sound"])
def test_a_moving_shape_never_fits_worse_than_a_constant_one(form):
    samples = draw(truth(f"arcld1_{form}"), 20, 300)
    constant, moving = (model(f"arcld{i}_{form}").fit(samples) for i in (1, 2))
    assert moving.converged.all()
    assert (moving.loglik >= constant.loglik - 1e-6).all()


@every_model
def test_a_fit_depends_neither_on_the_batch_nor_on_units(kind):
    samples = draw(truth(kind), 5, 401)
    together, alone = model(kind).fit(samples), model(kind).fit(samples.take(slice(3, 4)))
    assert together.row(3) == alone.row(0)
    assert together.loglik[3] == alone.loglik[0]
    larger = model(kind).fit(Samples.of(128 * samples.x[3:4]))
    assert larger.loglik[0] + 401 * math.log(128) == pytest.approx(alone.loglik[0], abs=1e-3)
    rescaled = model(kind).rescaled(alone.parameters, 128)
    assert model(kind).log_densities(128 * samples.x[3:4], rescaled).sum() == pytest.approx(
        larger.loglik[0], abs=1e-3
    )


@every_model
def test_any_parameter_can_be_held_fixed(kind):
    samples = draw(truth(kind), 2, 400)
    at_truth = truth(kind).fit(samples).loglik
    for name, value in TRUTHS[kind].items():
        fit = model(kind, **{name: value}).fit(samples)
        assert fit.converged.all()
        assert (fit.parameters[name] == value).all()
        assert (fit.loglik > at_truth - 0.5).all()


@pytest.mark.slow
def test_the_error_of_the_sound_fit_halves_in_a_sample_four_times_as_long():
    def rmse(n):
        fit = model("arcld1_sound").fit(draw(truth("arcld1_sound"), 150, n))
        assert fit.converged.all()
        errors = [fit.parameters[k] - TRUTHS["arcld1_sound"][k] for k in ("alpha2", "lambda4")]
        return np.sqrt(np.mean(np.square(errors), axis=1))

    np.testing.assert_allclose(rmse(4800) / rmse(1200), 0.5, atol=0.15)


@every_model
def test_wild_samples_give_a_finite_fit_or_a_failure(kind):
    x = np.random.default_rng(4).standard_normal((3, 60))
    x[0], x[1, 5] = 0.0, 1e200
    with np.errstate(all="ignore"):
        fit = model(kind).fit(Samples.of(x))
    assert fit.error[0] == "the sample is constant"
    assert np.isfinite(fit.loglik[fit.converged]).all()
    assert fit.converged[2]


def test_nesting():
    static = family("generalised_lambda", scale=0.01, lambda3=-0.1, lambda4=-0.2)
    found = model("arcld1_sound", sigma=0.01).restrictions(static)
    assert math.isnan(found.pop("beta2"))
    assert found == {"alpha2": 0, "lambda3": -0.1, "lambda4": -0.2}
    assert model("arcld2_sound", beta3=0.9).restrictions(model("arcld1_sound")) == {"alpha3": 0}
    assert model("arcld2_literal").restrictions(truth("arcld2_literal")) == TRUTHS["arcld2_literal"]
    assert model("arcld1_sound", sigma=1).restrictions(static) is None
    assert model("arcld1_sound").restrictions(truth("arcld1_literal")) is None
    assert model("arcld1_sound").restrictions(model("arcld2_sound")) is None


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        ("arcld1_sound", {"lambda3": 0.1}, "lambda3"),
        ("arcld2_sound", {"lambda4": -0.3}, "lambda4"),
        ("arcld1_sound", {"beta2": 0.9}, "alpha2 \\+ beta2 must be below 1"),
        ("arcld1_literal", {"sigma": 100}, "the dispersion can vanish"),
        ("arcld2_literal", {"alpha3": 0, "omega3": -0.05}, "must exceed -1/3"),
        ("arcld2_literal", {"omega3": None}, "needs a value for omega3"),
    ],
)
def test_parameters_outside_the_region_are_refused(kind, change, message):
    with pytest.raises(ValidationError, match=message):
        dgp(kind, **TRUTHS[kind] | change)
