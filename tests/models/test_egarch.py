import math

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import ValidationError
from support import dgp, draw, family, known_answers, one, procedure, real_series

from sizepower.families.standard_errors import scores, standard_errors
from sizepower.models.egarch.information import information
from sizepower.models.egarch.lanes import put
from sizepower.models.egarch.likelihood import likelihood
from sizepower.models.egarch.model import BetaSkewTEgarch as One
from sizepower.models.egarch.model import BetaSkewTEgarch2 as Two
from sizepower.models.egarch.search import as_points
from sizepower.models.model import NEXT
from sizepower.numerics.arrays import read_only
from sizepower.numerics.samples import Samples
from sizepower.numerics.simd import by_lane, in_lanes, zeros
from sizepower.procedures.design import Design

R = known_answers("muller2017")
PARAMETERS = {
    "omega": 0.1,
    "phi1": 0.95,
    "kappa1": 0.05,
    "kappa_star": 0.02,
    "nu": 10,
    "gamma": 0.8,
}
BENCHMARK = One(**PARAMETERS)
RULES = ["null_start", "multistart"]


def model(parameters):
    return (Two if "phi2" in parameters else One)(**parameters)


def deviation(parameters):
    """The standard deviation of the unit-scale error, from betategarch."""
    shape = parameters["nu"], parameters["gamma"]
    return next(math.sqrt(c["variance"]) for c in R["density"] if (c["nu"], c["gamma"]) == shape)


@numba.njit(error_model="numpy")
def in_one_lane(y, values):
    vector = in_lanes(0.0)
    series, errors = zeros((len(y),), vector), zeros((len(y),), vector)
    point, gradient, results = zeros((8,), vector), zeros((8,), vector), zeros((2,), vector)
    put(y, 1.0, series, 0)
    put(values, 1.0, point, 0)
    results[0] = likelihood(series, point, y.size > 0, errors, gradient, results[1:])
    return by_lane(results)[0, 0], by_lane(gradient)[:, 0], by_lane(results)[1, 0] < 1


def evaluate(y, parameters):
    """The kernel's answer for one series, with the gradient in the parameters themselves."""
    p = model(parameters).held
    value, gradient, invertible = in_one_lane(read_only(y), as_points(p, 1)[0])
    slopes = {
        "omega": 1,
        "phi1": 1 / (1 - p["phi1"] ** 2),
        "kappa1": 1,
        "kappa_star": 1,
        "phi2": 1 / (1 - p["phi2"] ** 2),
        "kappa2": 1,
        "nu": -1 / p["nu"] ** 2,
        "gamma": 1 / p["gamma"],
    }
    return value, dict(zip(slopes, gradient * list(slopes.values()), strict=True)), invertible


def column(name):
    return np.loadtxt(real_series(name), delimiter=",", skiprows=1, usecols=1)


@pytest.mark.parametrize("case", R["density"])
def test_the_conditional_law_is_the_centred_t_of_betategarch(case):
    still = One(omega=0, phi1=0, kappa1=0, kappa_star=0, nu=case["nu"], gamma=case["gamma"])
    y = np.array([case["x"]]) - case["mean"]
    assert_allclose(still.log_densities(y, {})[0], case["logpdf"], atol=1e-10)
    assert_allclose(still.conditional(y, {}).scale ** 2, case["variance"], rtol=1e-10)


@pytest.mark.parametrize("case", R["simulation"])
def test_simulation_matches_betategarch_and_the_filter_undoes_it(case):
    process, sd = model(case["parameters"]), deviation(case["parameters"])
    z = np.array([case["epsilon"]]) / sd
    y = process.propagate(z, {})
    assert_allclose(y[0], case["y"], rtol=1e-10)
    volatility = process.conditional(y, {}).scale[0]
    assert_allclose(volatility[:-1], sd * np.array(case["scale"]), rtol=1e-10)
    assert process.conditional(y[:, :-1], {}).at(NEXT).scale == volatility[-2]


@pytest.mark.parametrize("case", R["fixed"])
def test_likelihood_and_gradient_match_betategarch(case):
    y = R["series"][case["series"]]
    value, gradient, _ = evaluate(y, case["parameters"])
    assert value == pytest.approx(case["loglik"], abs=1e-8)
    for name, expected in case["gradient"].items():
        assert gradient[name] == pytest.approx(expected, abs=1e-5 * (1 + abs(expected))), name
    terms = model(case["parameters"]).log_densities(np.array([y]), {})
    assert terms.sum() == pytest.approx(case["loglik"], abs=1e-8)


@pytest.mark.parametrize("case", R["maximised"], ids=lambda case: case["series"])
def test_null_start_reaches_the_maxima_of_betategarch(case):
    samples = one(R["series"][case["series"]])
    null, general = (kind(search="null_start").fit(samples) for kind in (One, Two))
    assert null.error[0] == general.error[0] == ""
    assert null.loglik[0] == pytest.approx(case["one"]["loglik"], abs=0.001)
    assert 2 * (general.loglik[0] - null.loglik[0]) == pytest.approx(case["lr"], abs=0.01)


def test_the_default_search_gives_the_estimates_and_errors_printed_for_the_dax():
    samples = one(np.diff(np.log(column("dax_2011_2015"))))
    assert One().fit(samples).loglik[0] == pytest.approx(2674.395, abs=5e-4)
    assert Two().fit(samples).loglik[0] == pytest.approx(2680.870, abs=5e-4)
    assert One().fit(samples).row(0) == pytest.approx(R["dax"]["one"]["parameters"], rel=2e-3)
    errors = np.ravel(list(standard_errors(One(), samples).values()))
    assert_allclose(errors, [0.0893, 0.0173, 0.0116, 0.0123, 0.9698, 0.0369], rtol=0.02)


def test_multistart_finds_on_the_nasdaq_what_null_start_misses():
    samples, known = one(column("betategarch_nasdaq")), R["nasdaq"]
    local = Two(search="null_start").fit(samples).loglik[0]
    assert local == pytest.approx(known["two_from_null"]["loglik"], abs=0.005)
    # betategarch ends at phi2 = 1, a little beyond our bound.
    best = known["two_from_package_start"]["loglik"]
    assert Two().fit(samples).loglik[0] == pytest.approx(best, abs=0.1)


def test_a_filter_is_invertible_when_it_forgets_its_start():
    y = draw(BENCHMARK, 1, 300).x[0]
    # Each date multiplies a change in a by about phi1 - 1.5 kappa1.
    assert evaluate(y, PARAMETERS)[2]
    assert evaluate(y, PARAMETERS | {"kappa1": -0.01, "kappa_star": 0})[2]
    assert not evaluate(y, PARAMETERS | {"phi1": 0.999, "kappa1": -0.01, "kappa_star": 0})[2]
    still = {"phi1": 0, "kappa1": 0, "kappa_star": 0}
    assert not evaluate(y, PARAMETERS | still | {"phi2": 0.999, "kappa2": -0.01})[2]


def test_null_start_loses_the_series_that_multistart_keeps():
    samples = draw(BENCHMARK, 300, 250)
    local, best = Two(search="null_start").fit(samples), Two().fit(samples)
    assert 0.1 < np.mean(local.error == "the fit reached a non-invertible filter") < 0.3
    assert best.converged.mean() > 0.99
    assert np.all(best.loglik >= One().fit(samples).loglik - 1e-9)
    assert np.mean((best.loglik > local.loglik + 0.1)[local.converged]) > 0.3
    points = as_points(best.parameters, 300)
    assert all(in_one_lane(y, point)[2] for y, point in zip(samples.x, points, strict=True))


def test_the_first_curvature_is_close_to_the_outer_product_of_the_scores():
    process = Two(**PARAMETERS, phi2=0.5, kappa2=0.04)
    samples = draw(process, 1, 40_000)
    p = Two().fit(samples).row(0)
    assert p == pytest.approx(process.fixed, rel=0.35, abs=0.03)
    slopes = {"phi1": 1 - p["phi1"] ** 2, "phi2": 1 - p["phi2"] ** 2}
    slopes |= {"nu": -(p["nu"] ** 2), "gamma": p["gamma"]}
    by_name = dict(zip(Two().free, scores(Two(), samples)[0], strict=True))
    order = "omega", "phi1", "kappa1", "kappa_star", "phi2", "kappa2", "nu", "gamma"
    by_column = np.array([by_name[name] * slopes.get(name, 1) for name in order])
    lower = information(samples.x, np.ones(1), as_points(p, 1), True, 0.0)[0]
    guess = lower + np.tril(lower, -1).T
    ratios = np.linalg.eigvals(np.linalg.solve(guess, by_column @ by_column.T))
    assert np.all((ratios > 0.5) & (ratios < 2))


@pytest.mark.parametrize(("search", "float32"), [*((r, False) for r in RULES), (RULES[0], True)])
def test_a_series_gets_the_same_fit_in_any_company(search, float32):
    y = draw(BENCHMARK, 70, 500 if float32 else 200).x.copy()
    y[3], y[4], y[40, 100], y[41, 0], y[42] = 0.0, 2.5, 1e12, -1e200, 1e-300 * y[42]
    candidate = Two(search=search)
    together = candidate.fit(Samples(y, np.arange(70), float32=float32))
    assert together.error[3] == together.error[4] == "the sample is constant"
    results = np.array([together.loglik, *together.parameters.values()])
    assert np.isfinite(results[:, together.converged]).all()
    for rows in [0], [40], [69, 5], np.arange(69, 5, -1):
        apart = candidate.fit(Samples(y[rows], np.array(rows), float32=float32))
        assert_array_equal(apart.error, together.error[rows])
        assert_array_equal([apart.loglik, *apart.parameters.values()], results[:, rows])


def ratios(y, **precision):
    samples = Samples(y, np.arange(len(y)), **precision)
    null, general = (kind(search="null_start").fit(samples) for kind in (One, Two))
    return np.where(null.converged & general.converged, 2 * (general.loglik - null.loglik), np.nan)


@pytest.mark.parametrize("unit", [1, 1e-60])
def test_float32_moves_few_likelihood_ratios(unit):
    y = unit * draw(BENCHMARK, 4000, 500).x
    single, double = ratios(y, float32=True), ratios(y)
    assert 0 < np.nanmedian(np.abs(single - double)) < 1e-3
    assert np.mean(np.abs(single - double) > 0.01) <= 0.002
    assert np.mean(np.isnan(single) != np.isnan(double)) <= 0.002


@pytest.mark.parametrize(("search", "n"), [("multistart", 500), (RULES[0], 499), (RULES[0], 1001)])
def test_float32_is_not_used_where_it_would_move_more(search, n):
    samples, candidate = draw(BENCHMARK, 5, n), Two(search=search)
    allowed = Samples(samples.x, samples.replications, float32=True)
    assert_array_equal(candidate.fit(allowed).loglik, candidate.fit(samples).loglik)


def test_only_resamples_are_fitted_in_float32_and_an_option_turns_it_off():
    samples = draw(BENCHMARK, 6, 1000)
    pair = {"restricted": One(search="null_start"), "general": Two(search="null_start")}

    def outcome(**options):
        calibration = {"kind": "bartlett_bootstrap", "resamples": 19, **options}
        test = procedure("likelihood_ratio", **pair, law="chi_square", calibration=calibration)
        return test.run(samples, Design(BENCHMARK, 1000))

    single, double = outcome(), outcome(float32=False)
    own = procedure("likelihood_ratio", **pair).evaluate(Samples.of(samples.x))
    assert_array_equal(single.statistic, own.statistic)
    assert_array_equal(double.statistic, own.statistic)
    # They share their resamples, and not the fits to them.
    assert 0 < np.median(np.abs(single.pvalue - double.pvalue)) < 0.001


def test_units_move_omega_alone():
    samples = draw(BENCHMARK, 5, 1000)
    percent, plain = One().fit(samples), One().fit(Samples.of(samples.x / 100))
    shifted = plain.parameters | {"omega": plain.parameters["omega"] + math.log(100)}
    assert_allclose(list(shifted.values()), list(percent.parameters.values()), rtol=1e-6)


def test_given_parameters_stay_fixed_even_outside_the_usual_search():
    samples = draw(BENCHMARK, 4, 500)
    candidate = Two(kappa_star=0, gamma=1, nu=1000, phi2=0.3)
    fit = candidate.fit(samples)
    assert fit.converged.all()
    assert all((fit.parameters[name] == value).all() for name, value in candidate.fixed.items())
    assert_allclose(candidate.log_densities(samples.x, fit.parameters).sum(axis=1), fit.loglik)


def test_as_a_filter_it_recovers_its_errors():
    z = family("skewed_t", nu=10, gamma=0.8).simulate(np.random.default_rng(1), 3, 4000, {})
    samples = Samples.of(BENCHMARK.propagate(z, {}))
    assert_allclose(BENCHMARK.filtered(samples).residuals.x, z, rtol=1e-9)
    assert np.abs(One().filtered(samples).residuals.x - z).mean() < 0.05


@pytest.mark.parametrize(
    ("general", "nested", "expected"),
    [
        (Two(), One(), {"phi2": math.nan, "kappa2": 0}),
        (Two(phi2=0.5), One(), {"kappa2": 0}),
        (One(), One(kappa_star=0, gamma=1), {"kappa_star": 0, "gamma": 1}),
        (One(), Two(kappa2=0, nu=5), {"nu": 5}),
        (
            One(gamma=1),
            family("normal", scale="free"),
            {"phi1": math.nan, "kappa1": 0, "kappa_star": 0, "nu": math.inf},
        ),
    ],
)
def test_restrictions(general, nested, expected):
    assert general.restrictions(nested) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("restricted", "general"),
    [
        (Two(), One()),
        (One(), One(search="null_start")),
        (One(), Two(gamma=1)),
        (One(), Two(kappa2=0.1)),
        ({"kind": "garch"}, Two()),
        (family("t", location="free"), One()),
    ],
)
def test_models_that_are_not_nested_are_refused(restricted, general):
    with pytest.raises(ValidationError, match="not nested"):
        procedure("likelihood_ratio", restricted=restricted, general=general)


def test_the_unidentified_phi2_makes_the_bootstrap_the_default():
    test = procedure("likelihood_ratio", restricted=One(), general=Two())
    assert test.calibration.kind == "parametric_bootstrap"


@pytest.mark.parametrize(
    ("name", "value"), [("phi1", 1), ("phi2", -1), ("nu", 2), ("gamma", 0), ("kappa2", None)]
)
def test_a_bad_parameter_is_refused_by_name(name, value):
    with pytest.raises(ValidationError, match=name):
        dgp("beta_skew_t_egarch2", **PARAMETERS | {"phi2": 0.5, "kappa2": 0.01, name: value})
