from typing import Annotated

import numpy as np
import pytest
from arch import arch_model
from arch.univariate import SkewStudent
from pydantic import ValidationError
from scipy import integrate, optimize, special, stats
from statsmodels.tsa.arima_process import ArmaProcess
from support import dgp, draw, family, known_answers, one, procedure, real_series

from sizepower.families.family import Family
from sizepower.families.search import LOG, Search
from sizepower.families.standard_errors import standard_errors
from sizepower.models.model import NEXT, Model
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design

T6 = {"kind": "t", "nu": 6}
GARCH = {"omega": 0.05, "alpha": 0.1, "beta": 0.85}
ACD = {"nu0": -1, "nu1": 0.2, "nu2": -0.1, "skew0": -0.2, "skew1": 0.4, "skew2": 0.05}
RICH = dgp(
    "gjr",
    omega=0.05,
    alpha=0.04,
    phi=0.12,
    beta=0.84,
    mean={"mu": 0.1, "ar": [0.5, -0.2], "ma": [0.3]},
    errors={"kind": "skewed_t", "nu": 7, "gamma": 0.85},
)


def model(kind, **parameters):
    return Model.model_validate({"kind": kind, **parameters})


def cases(kind):
    return [case for case in known_answers("hambuckers2017")["cases"] if case["kind"] == kind]


@pytest.mark.parametrize("case", cases("garch_path"))
def test_paths_match_the_reference(case):
    given, expected = case["inputs"], case["expected"]
    process = dgp("gjr", **{name: given[name] for name in ("omega", "alpha", "phi", "beta")})
    x = process.propagate(np.array([given["innovations"]]), {})
    np.testing.assert_allclose(x[0], expected["returns"], atol=case["tolerance"])
    law = process.replace(start=given["first_variance"]).conditional(x, {})
    np.testing.assert_allclose(law.scale[0, :-1] ** 2, expected["variance"], atol=case["tolerance"])


def test_the_t_fit_matches_the_reference():
    (case,) = cases("garch_t_mle")
    fit = model("garch", errors="t").fit(one(case["inputs"]["returns"]))
    found = fit.row(0) | {"max_loglik": fit.loglik[0]}
    for name, value in case["expected"].items():
        assert found[name] == pytest.approx(value, abs=case["tolerance"])


def test_the_benchmark_of_fiorentini_calzolari_and_panattoni():
    samples = one(np.loadtxt(real_series("dem2gbp"), skiprows=1))
    garch = model("garch", mean="constant")
    published = {
        "mu": (-0.00619041, 0.00846212, 0.00918935),
        "omega": (0.0107613, 0.00285271, 0.00649319),
        "alpha": (0.153134, 0.0265228, 0.0535317),
        "beta": (0.805974, 0.0335527, 0.0724614),
    }
    errors = [standard_errors(garch, samples, kind) for kind in ("plain", "robust")]
    for name, figures in published.items():
        found = [table[name][0] for table in (garch.fit(samples).parameters, *errors)]
        assert found == pytest.approx(figures, rel=5e-5)


def test_a_gjr_fit_and_its_forecast_match_arch():
    samples = draw(RICH.replace(mean="zero"), 1, 1500)
    theirs = arch_model(samples.x[0], mean="Zero", o=1, dist="skewt").fit(disp="off", tol=1e-10)
    gjr = model("gjr", errors="hansen_skewed_t", start="backcast")
    fit = gjr.fit(samples)
    assert fit.loglik[0] == pytest.approx(theirs.loglikelihood, abs=1e-5)
    assert [fit.row(0)[name] for name in gjr.free] == pytest.approx(list(theirs.params), rel=1e-3)
    forecast = gjr.conditional(samples.x, fit.parameters).at(NEXT).scale ** 2
    assert forecast.item() == pytest.approx(theirs.forecast().variance.iloc[-1, 0], rel=1e-4)


def test_the_arma_dgp_matches_statsmodels():
    process = dgp("arma", omega=4, mean={"mu": 3, "ar": [0.5, -0.3], "ma": [0.4]}, errors=T6)
    z = draw(dgp(**T6), 3, 520).x
    theirs = ArmaProcess([1, -0.5, 0.3], [1, 0.4]).generate_sample(
        z.shape, scale=2, distrvs=lambda size: z, axis=1
    )
    np.testing.assert_allclose(draw(process, 3, 20).x, 3 + theirs[:, 500:])


class LogGamma(Family):
    """A family with no kernel, as a plug-in's is."""

    kind = "log_gamma"
    k: Annotated[float | None, Search(LOG, bounds=(0.3, 30.0), start=2.0, information=0.1)] = None

    def _law(self, shape):
        spread = np.sqrt(special.polygamma(1, shape["k"]))
        return stats.loggamma(shape["k"], -special.digamma(shape["k"]) / spread, 1 / spread)

    def standard_logpdf(self, z, shape):
        return self._law(shape).logpdf(z)

    standard_tails = standard_quantile = standard_logpdf  # a fit calls none of these


CANDIDATES = [
    model("arma", mean={"ar": 2, "ma": 2}),
    model("arma", mean={"mu": 0.2, "ar": [0.4], "ma": 1}, errors="t", omega=1.2),
    model("garch", mean={"ar": 1}, errors="nig", start="backcast"),
    model("garch", mean=0.1, errors=LogGamma(), start=2.0),
    model("garch", mean={"ma": 1}, beta=0.8),
    model("gjr", mean={"ar": 1, "ma": 1}, errors="skewed_t"),
    model("gjr", mean={"ar": [0.7]}, alpha=0.02, omega=0.06),
    model("gjr", mean={"ar": 1}, phi=0.05, errors=T6),
    model("acd", mean={"ar": 1}),
    model("acd", mean={"mu": 0.1, "ar": [0.6]}, nu1=0.3, skew2=0.0),
]


@pytest.mark.parametrize("candidate", CANDIDATES)
def test_a_fit_is_a_maximum_of_the_log_densities(candidate):
    samples = draw(RICH, 1, 600)
    fit = candidate.fit(samples)
    assert fit.converged.all()

    def loss(values):
        moved = dict(zip(candidate.free, values[:, None], strict=True))
        return -candidate.log_densities(samples.x, moved).sum()

    estimates = np.array([fit.row(0)[name] for name in candidate.free])
    assert -loss(estimates) == pytest.approx(fit.loglik[0], abs=1e-7)
    slopes = optimize.approx_fprime(estimates, loss, 1e-8)
    assert np.abs(slopes).max() < 0.02


@pytest.mark.parametrize("process", [RICH, dgp("acd", **GARCH, **ACD)], ids=["gjr", "acd"])
def test_long_samples_give_back_the_parameters(process):
    free = {"mean": {"ar": 2, "ma": 1}, "errors": "skewed_t"} if process is RICH else {}
    candidate, samples = model(process.kind, **free), draw(process, 1, 8000)
    errors, fit = standard_errors(candidate, samples), candidate.fit(samples)
    truth = candidate.restrictions(process)
    assert set(truth) == set(candidate.free)
    for name, value in truth.items():
        assert abs(fit.row(0)[name] - value) < 3.5 * errors[name][0], name


@pytest.mark.parametrize("link", ["logistic", "linear"])
def test_the_acd_density_is_hansens_at_the_last_shock(link):
    process = dgp("acd", **GARCH, **ACD | {"nu0": 3}, link=link, start=1.0)
    x, h, last = draw(process, 1, 30).x, 1.0, 0.0
    for value, found in zip(x[0], process.log_densities(x, {})[0], strict=True):
        nu, skew = 3 + 0.2 * last - 0.1 * last**2, -0.2 + 0.4 * last + 0.05 * last**2
        if link == "logistic":
            nu, skew = 2.1 + 27.9 / (1 + np.exp(-nu)), -0.9 + 1.8 / (1 + np.exp(-skew))
        shape = [max(nu, 2.1), np.clip(skew, -0.9, 0.9)]
        assert found == pytest.approx(SkewStudent().loglikelihood(shape, np.array([value]), h))
        h, last = 0.05 + 0.1 * value**2 + 0.85 * h, value


@pytest.mark.parametrize(
    "candidate", [model("gjr", mean={"ar": 1}, errors="skewed_t"), model("acd")]
)
def test_the_scale_of_the_data_changes_nothing(candidate):
    x = draw(RICH, 3, 700).x
    powers = {"mu": 1, "omega": 2, "nu1": -1, "skew1": -1, "nu2": -2, "skew2": -2}
    fits = procedure("maximum_likelihood", candidate=candidate, standard_errors="robust")
    usual = fits.evaluate(Samples.of(x)).outputs
    for factor in 0.01, 100:
        scaled = fits.evaluate(Samples.of(factor * x)).outputs
        for name in (*candidate.free, *(f"se:{name}" for name in candidate.free), "persistence"):
            unit = factor ** powers.get(name.removeprefix("se:"), 0)
            np.testing.assert_allclose(scaled[name] / unit, usual[name], rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("candidate", [CANDIDATES[5], CANDIDATES[8]])
def test_a_row_does_not_depend_on_its_batch(candidate):
    samples = draw(RICH, 5, 301)
    fits = procedure("maximum_likelihood", candidate=candidate, standard_errors="robust")
    together, alone = fits.evaluate(samples), fits.evaluate(samples.take(slice(3, 4)))
    for name, values in alone.outputs.items():
        np.testing.assert_array_equal(values, together.outputs[name][3:4], err_msg=name)


def test_a_general_fit_never_ends_below_a_nested_one():
    samples = draw(dgp("t", nu=4), 30, 120)
    chain = [
        model("arma"),
        model("garch"),
        model("garch", errors="t"),
        model("gjr", errors="t"),
        model("gjr", errors="t", mean={"ar": 1}),
        model("gjr", errors="t", mean={"ar": 1, "ma": 1}),
        model("gjr", errors="skewed_t", mean={"ar": 1, "ma": 1}),
    ]
    gains = np.diff([candidate.fit(samples).loglik for candidate in chain], axis=0)
    # The t stops at nu = 10,000, just short of the normal.
    assert gains[1].min() > -0.01
    assert np.delete(gains, 1, axis=0).min() > -1e-8
    static = model("garch", errors=model("acd").errors).fit(samples.take(slice(10)))
    assert np.all(model("acd").fit(samples.take(slice(10))).loglik > static.loglik - 1e-6)


@pytest.mark.parametrize(
    ("restricted", "general", "law"),
    [
        (model("garch"), model("gjr"), "chi_square"),
        (model("garch"), model("garch", mean={"ar": 2}), "chi_square"),
        (model("garch"), model("gjr", errors="t"), "boundary"),
        (model("garch", beta=0), model("garch"), "boundary"),
        (model("arma"), model("garch", beta=0), "boundary"),
        (model("arma"), model("garch"), None),
        (model("arma"), model("arma", mean={"ar": 1, "ma": 1}), None),
        (family("t", scale="free"), model("arma", errors="t", mean={"ma": 1}), "chi_square"),
        (model("garch", errors="t"), model("acd"), "chi_square"),
    ],
)
def test_the_nesting_decides_the_null_law(restricted, general, law):
    assert procedure("likelihood_ratio", restricted=restricted, general=general).null_law == law
    assert restricted.restrictions(general) is None


def test_errors_of_another_scale_are_a_garch_with_larger_weights():
    scaled = dgp("garch", omega=1, alpha=0.05, beta=0.7, errors=T6 | {"scale": 2}, start=1.5)
    unit = dgp("garch", omega=4, alpha=0.2, beta=0.7, errors=T6, start=6.0)
    x = draw(scaled, 2, 50).x
    np.testing.assert_allclose(x, draw(unit, 2, 50).x)
    np.testing.assert_allclose(scaled.log_densities(x, {}), unit.log_densities(x, {}))
    estimator = procedure("maximum_likelihood", candidate=model("garch", errors="t"))
    assert estimator.true_values(Design(scaled, 50)) == {
        "omega": 4,
        "alpha": 0.2,
        "beta": 0.7,
        "nu": 6,
    }


def test_the_residuals_of_a_fit_propagate_back_to_the_sample():
    samples, candidate = draw(RICH, 2, 400), CANDIDATES[5]
    residuals = candidate.filtered(samples).residuals.x
    again = candidate.propagate(residuals, candidate.fit(samples).parameters)
    np.testing.assert_allclose(again, samples.x, atol=1e-9)


def test_alpha_goes_negative_only_when_allowed():
    samples = draw(dgp("gjr", omega=0.05, alpha=0, phi=0.2, beta=0.85), 20, 1500)
    bounded, lifted = model("gjr").fit(samples), model("gjr", negative_alpha=True).fit(samples)
    held = bounded.parameters["alpha"] == 0
    assert held.sum() > 3
    assert lifted.converged.all()
    assert np.all(lifted.parameters["alpha"][held] < 0)
    assert np.all(lifted.loglik > bounded.loglik - 1e-6)


def test_stationarity_takes_account_of_the_skew():
    errors = family("hansen_skewed_t", nu=5, skew=-0.6)
    downside, _ = integrate.quad(lambda z: z**2 * errors.law().pdf(z), -np.inf, 0)
    dgp("gjr", omega=1, alpha=0, phi=0.3, beta=0.9999 - 0.3 * downside, errors=errors)
    with pytest.raises(ValidationError, match="not stationary"):
        dgp("gjr", omega=1, alpha=0, phi=0.3, beta=1.0001 - 0.3 * downside, errors=errors)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["arma", "garch", "gjr", "acd"])
def test_awkward_samples_give_finite_results_or_a_cause(kind):
    x = draw(RICH, 6, 200).x.copy()
    x[0], x[1, 20:150], x[2, 1:], x[3, 50], x[4, 9] = 0, 0, 0, 1e9, np.nan
    candidate = model(kind) if kind == "acd" else model(kind, errors="t", mean={"ar": 1})
    fits = procedure("maximum_likelihood", candidate=candidate, standard_errors="robust")
    outcome = fits.evaluate(Samples.of(x))
    assert outcome.error[0] == "the sample is constant"
    assert outcome.usable[4:].tolist() == [False, True]
    for name in (*candidate.free, "loglik"):
        assert np.isfinite(outcome.outputs[name][outcome.usable]).all()


@pytest.mark.parametrize(
    ("kind", "parameters", "message"),
    [
        ("garch", GARCH | {"beta": 0.9}, "not stationary.*`start`"),
        ("garch", GARCH | {"errors": T6 | {"scale": 1.3}}, "not stationary"),
        ("garch", {"omega": 1}, "needs a value for alpha, beta"),
        ("garch", GARCH | {"alpha": -0.1}, "at least 0"),
        ("garch", GARCH | {"start": -1}, "positive variance"),
        ("garch", GARCH | {"mean": "constnat"}, "Did you mean 'constant'"),
        ("garch", GARCH | {"mean": {"ar": 0.5}}, "list of coefficients"),
        ("garch", GARCH | {"errors": T6 | {"location": 1}}, "the model's `mean`"),
        ("garch", {"errors": {"kind": "t", "scale": "free"}}, "omega sets the scale"),
        ("gjr", GARCH | {"phi": -0.2}, r"alpha \+ phi"),
        ("arma", {"omega": 1, "mean": {"mu": 0, "ar": [1]}}, "burn_in: 0"),
        ("acd", {"errors": "t"}, "hansen_skewed_t"),
    ],
)
def test_bad_parameters_are_refused(kind, parameters, message):
    with pytest.raises(ValidationError, match=message):
        dgp(kind, **parameters)


def test_a_given_start_admits_an_integrated_garch():
    process = dgp("garch", **GARCH | {"beta": 0.9}, start=4, burn_in=0)
    assert draw(process, 20_000, 1).x.var() == pytest.approx(4, rel=0.04)
