"""The DGPs of finance against their moments and dependence in closed form."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats
from support import dgp

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError
from sizepower.models.model import Model
from sizepower.numerics.streams import stream
from sizepower.parts import kinds

GARCH = {"kind": "garch", "omega": 0.05, "alpha": 0.1, "beta": 0.85}
T8 = {"kind": "t", "nu": 8}


@pytest.fixture(params=["pcg64", "philox", "common"])
def draw(request):
    generator, is_common = request.param.replace("common", "pcg64"), request.param == "common"

    def drawn(process, size, n):
        process.check_n(n)
        return process.draw(stream(1, generator=generator, is_common=is_common), size, n)

    return drawn


def assert_mean(values, expected):
    """The rows are independent."""
    by_row = values.reshape(len(values), -1).mean(axis=1)
    assert abs(by_row.mean() - expected) < 4 * stats.sem(by_row)


def test_stochastic_volatility_has_its_moments_from_the_first_date(draw):
    mu, phi, sigma, rho = -1, 0.9, 0.3, -0.6
    x = draw(dgp("stochastic_volatility", mu=mu, phi=phi, sigma=sigma, rho=rho), 200_000, 4)
    variance = sigma**2 / (1 - phi**2)
    for t in 0, 3:
        assert_mean(x[:, t] ** 2, np.exp(mu + variance / 2))
        assert_mean(x[:, t] ** 4, 3 * np.exp(2 * mu + 2 * variance))
    log_square = np.log(x**2) - mu + np.euler_gamma + np.log(2)
    assert_mean(np.sign(x[:, 0]) * log_square[:, 1], sigma * rho * np.sqrt(2 / np.pi))
    assert_mean(log_square[:, 0] * log_square[:, 2], phi**2 * variance)


def test_skewed_errors_give_the_first_log_variance_its_stationary_skewness(draw):
    errors = {"kind": "scipy", "name": "uniform"}, {"kind": "scipy", "name": "expon"}
    for each in errors:
        process = dgp("stochastic_volatility", phi=0.6, sigma=0.4, rho=-0.95, errors=each)
        x = draw(process, 100_000, 12)
        assert_mean(x[:, 0] ** 2 - x[:, -1] ** 2, 0)
        assert stats.ks_2samp(x[:, 0], x[:, -1]).pvalue > 0.001


def test_a_markov_chain_starts_stationary_and_has_its_transitions(draw):
    transitions = np.array([[0.9, 0.1, 0], [0.2, 0.5, 0.3], [0.4, 0, 0.6]])
    regimes = [{"kind": "normal", "location": k, "scale": 0.01} for k in range(3)]
    x = draw(dgp("markov_switching", regimes=regimes, transitions=transitions.tolist()), 30_000, 5)
    state, stationary = np.rint(x).astype(int), np.linalg.matrix_power(transitions, 500)[0]
    np.testing.assert_allclose(np.bincount(state[:, 0]) / len(x), stationary, atol=0.01)
    moves = stats.contingency.crosstab(state[:, :-1].ravel(), state[:, 1:].ravel()).count
    np.testing.assert_allclose(moves / moves.sum(axis=1, keepdims=True), transitions, atol=0.015)
    assert moves[0, 2] == moves[2, 1] == 0


def test_an_arma_carries_its_values_and_shocks_through_a_break(draw):
    before = {"kind": "arma", "omega": 1, "mean": {"mu": 1, "ar": [0.8]}}
    after = {"kind": "arma", "omega": 4, "mean": {"mu": 5, "ar": [0.5, 0.2], "ma": [0.4]}}
    x = draw(dgp("structural_break", before=before | {"burn_in": 50}, after=after), 20_000, 8)
    shock = x[:, 3] - 1 - 0.8 * (x[:, 2] - 1)
    for t in 4, 5, 6:
        shock = x[:, t] - 5 - 0.5 * (x[:, t - 1] - 5) - 0.2 * (x[:, t - 2] - 5) - 0.4 * shock
        assert_mean(shock, 0)
        assert_mean(shock**2, 4)
        assert_mean(shock * x[:, t - 1], 0)


def test_a_variance_moves_gradually_to_its_new_level_through_nested_breaks(draw):
    calm, loud = GARCH | {"burn_in": 30}, GARCH | {"omega": 0.5}
    later = {"kind": "structural_break", "before": loud, "after": calm, "at": 0.7}
    x = draw(dgp("structural_break", before=calm, after=later, at=0.2), 40_000, 10)
    variance = 1.0
    for t in range(10):
        variance = (0.5 if 2 <= t < 7 else 0.05) + 0.95 * variance
        assert_mean(x[:, t] ** 2, variance)


PROCESSES = [
    *({"kind": kind, **part.typical} for kind, part in kinds(Model, plugins=False).items()),
    {"kind": "stochastic_volatility", "phi": 0.95, "sigma": 0.5, "rho": -0.5},
    {"kind": "markov_switching", **kinds(Dgp)["markov_switching"].typical},
    {"kind": "random_walk", "dgp": {"kind": "trend", "coefficients": [0, 3]}},
]


@pytest.mark.parametrize("process", PROCESSES, ids=lambda process: process["kind"])
def test_a_break_that_changes_nothing_leaves_the_process_as_it_is(process):
    process = process | (
        {"burn_in": 0} if "burn_in" in kinds(Dgp)[process["kind"]].model_fields else {}
    )
    broken = dgp("structural_break", before=process, after=process, at=0.95)
    figures = []
    for seed, each in enumerate([dgp(**process), broken]):
        x = each.draw(stream(seed), 6000, 60)
        figures.append(
            [x[:, 57], abs(x[:, 57]) / abs(x[:, 52:57]).mean(axis=1), x[:, 57] - x[:, 56]]
        )
    assert stats.ks_2samp(*figures, axis=1).pvalue.min() > 0.001


def test_a_regression_can_break():
    def model(slope):
        return {"kind": "linear_model", "regressors": {"x": "normal"}, "coefficients": {"x": slope}}

    process = dgp("structural_break", before=model(0), after=model(2), at=0.29)
    process.check_n(100)
    data = process.draw_batch(stream(1), 3000, 100, range(3000))
    np.testing.assert_allclose(np.mean(data["x"] * data["y"], axis=0)[28:30], [0, 2], atol=0.2)
    with pytest.raises(InputError, match="same entries"):
        dgp("structural_break", before=model(0), after="normal").check_n(100)


def test_a_trend_is_a_polynomial_in_the_share_of_the_sample(draw):
    noise = {"kind": "multivariate_normal", "d": 2}
    trend = draw(dgp("trend", dgp=noise, coefficients=[1, 2, -4]), 1, 4) - draw(dgp(**noise), 1, 4)
    np.testing.assert_allclose(trend[0].T, [[1.25, 1, 0.25, -1]] * 2)


def test_errors_inside_a_process_keep_the_dates_of_the_whole_sample():
    rising = {"kind": "trend", "coefficients": [0, 1], "dgp": {"kind": "normal", "scale": 1e-9}}
    for after in (
        {"kind": "stochastic_volatility", "phi": 0, "sigma": 0, "errors": rising},
        {"kind": "vector_autoregression", "coefficients": 0, "errors": rising},
    ):
        x = dgp("structural_break", before="normal", after=after).draw(stream(1), 1, 10)
        np.testing.assert_allclose(x[0, 5:], [0.6, 0.7, 0.8, 0.9, 1], rtol=1e-6)


def frank_cdf(u, v, theta):
    return -np.log1p(np.expm1(-theta * u) * np.expm1(-theta * v) / np.expm1(-theta)) / theta


def copula_cdf(family, tau, u, v):
    correlation = np.array([[1, r := np.sin(np.pi * tau / 2)], [r, 1]])
    if family == "gaussian":
        return stats.multivariate_normal.cdf(stats.norm.ppf([u, v]), cov=correlation)
    if family == "t":
        return stats.multivariate_t.cdf(
            stats.t.ppf([u, v], 4), shape=correlation, df=4, random_state=1
        )
    if family == "clayton":
        theta = 2 * tau / (1 - tau)
        return max(u**-theta + v**-theta - 1, 0) ** (-1 / theta)
    if family == "gumbel":
        return np.exp(-np.linalg.norm(np.log([u, v]), 1 / (1 - tau)))
    return frank_cdf(u, v, np.sign(tau) * 5.736283)  # the tabulated theta for a tau of 1/2


@pytest.mark.parametrize(
    ("family", "tau", "d"),
    [
        *((family, 0.5, 3) for family in ("gaussian", "t", "clayton", "gumbel", "frank")),
        *((family, -0.5, 2) for family in ("gaussian", "t", "clayton", "frank")),
    ],
)
def test_a_copula_has_its_cdf_tau_and_marginals(draw, family, tau, d):
    marginals = [{"kind": "raw_scipy", "name": "expon"}, "normal", T8 | {"scale": 2}][-d:]
    x = draw(dgp("copula", family=family, tau=tau, marginals=marginals), 10, 4000).reshape(-1, d)
    laws = [stats.expon, stats.norm, stats.t(8, scale=np.sqrt(3))][-d:]
    u = np.array([law.cdf(column) for law, column in zip(laws, x.T, strict=True)])
    assert min(stats.kstest(each, "uniform").pvalue for each in u) > 1e-4
    assert stats.kendalltau(u[0], u[-1]).statistic == pytest.approx(tau, abs=0.012)
    for a, b in (0.1, 0.9), (0.5, 0.4), (0.9, 0.95), (0.05, 0.05):
        exact = copula_cdf(family, tau, a, b)
        assert abs(np.mean((u[-2] < a) & (u[-1] < b)) - exact) <= 4 * np.sqrt(exact / len(x)) + 1e-4


@pytest.mark.parametrize("family", ["gaussian", "t", "clayton", "gumbel", "frank"])
@pytest.mark.parametrize("tau", [0, 0.001, 0.99])
def test_a_copula_holds_at_the_ends_of_its_range(family, tau):
    x = dgp("copula", family=family, tau=tau, marginals=["normal"] * 2).draw(stream(1), 1, 20_000)[
        0
    ]
    assert stats.kendalltau(*x.T).statistic == pytest.approx(tau, abs=0.02 * (1.1 - tau))
    assert stats.kstest(x[:, 1], "norm").pvalue > 1e-3


def test_resampled_returns_run_on_in_geometric_blocks(draw):
    x = draw(dgp("resampled", data=[[k, -k] for k in range(50)], block=4), 4000, 80)
    np.testing.assert_array_equal(x[..., 0], -x[..., 1])
    assert_mean(np.diff(x[..., 0]) % 50 == 1, 0.75 + 0.25 / 50)
    assert_mean(x[:, [0, -1], 0], 24.5)
    assert_mean(np.diff(draw(dgp("resampled", data=list(range(50))), 4000, 20)) % 50 == 1, 1 / 50)


@pytest.fixture(scope="module")
def returns():
    skewed = {"kind": "skewed_t", "nu": 9, "gamma": 0.7}
    return dgp(**GARCH, mean=0.1, errors=skewed).draw(stream(3), 1, 1500)[0]


@pytest.mark.parametrize("errors", ["model", "resampled"])
def test_a_fitted_model_has_archs_estimates_as_its_truth(draw, returns, errors):
    from arch import arch_model

    model = {"kind": "garch", "mean": "constant", "start": "backcast"}
    process = dgp("fitted", data=returns.tolist(), model=model, errors=errors)
    fit = arch_model(returns).fit(disp="off")
    truth = process.true_values() | process.declared_truth()
    mu, omega, alpha, beta = (truth[name] for name in ("mu", "omega", "alpha", "beta"))
    np.testing.assert_allclose([mu, omega, alpha, beta], fit.params, rtol=0.01)
    x = draw(process, 2000, 50) - mu
    assert_mean(x**2, omega / (1 - alpha - beta))
    z = stats.zscore(fit.std_resid)
    assert_mean(x < 0, np.mean(z < 0) if errors == "resampled" else 0.5)


def test_a_fitted_family_has_its_location_and_scale_estimated(draw, returns):
    process = dgp("fitted", data=(returns / 100).tolist(), model="t")
    nu, location, scale = stats.t.fit(returns)
    expected = {"nu": nu, "location": location / 100, "scale": stats.t.std(nu, 0, scale) / 100}
    assert process.true_values() == pytest.approx(expected, rel=2e-3)
    assert_mean(draw(process, 2000, 50), location / 100)


@pytest.mark.parametrize("kind", kinds(Model, plugins=False))
@pytest.mark.parametrize("errors", ["model", "resampled"])
def test_any_model_can_be_fitted_and_simulated(returns, kind, errors):
    process = dgp("fitted", data=(returns[:600] / 100).tolist(), model=kind, errors=errors)
    spread = stats.iqr(process.draw(stream(1), 50, 300))
    assert spread == pytest.approx(stats.iqr(returns[:600]) / 100, rel=0.3)


def test_an_integrated_fit_runs_with_a_warning():
    rising = np.random.default_rng(1).normal(size=400) * np.exp(np.arange(400) / 80)
    process = dgp("fitted", data=rising.tolist(), model="garch")
    assert "persistence of 1" in process.known_flaw
    assert np.isfinite(process.draw(stream(1), 5, 50)).all()


@pytest.mark.parametrize(
    ("definition", "key", "values"),
    [
        (
            {"kind": "stochastic_volatility", "phi": 0.9, "sigma": 0.2, "errors": T8},
            "rho",
            (0, -0.05),
        ),
        *(
            ({"kind": "copula", "family": family, "marginals": ["normal"] * 2}, "tau", (0, 0.02))
            for family in ("gaussian", "t", "clayton", "gumbel", "frank")
        ),
    ],
)
def test_common_random_numbers_keep_near_parameters_near(definition, key, values):
    x, y = (dgp(**definition, **{key: v}).draw(stream(1, is_common=True), 20, 200) for v in values)
    assert np.corrcoef(x.ravel(), y.ravel())[0, 1] > 0.95


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ({"kind": "markov_switching", "transitions": [[1, 0], [0, 1]]}, "never lead to each"),
        ({"kind": "markov_switching", "transitions": [[0.9, 0.2], [0.1, 0.8]]}, "sums to 1.1"),
        ({"kind": "markov_switching", "transitions": [[1]]}, "2 by 2"),
        ({"kind": "stochastic_volatility", "errors": GARCH}, "must be a family"),
        ({"kind": "copula", "family": "gumbel", "tau": -0.2}, "cannot be negative"),
        ({"kind": "copula", "nu": 5}, "only the t copula"),
        ({"kind": "copula", "marginals": ["normal", GARCH]}, "must be a family"),
        ({"kind": "copula", "family": "t", "tau": -0.4, "marginals": [T8] * 3}, "exceed -0.333"),
        (
            {"kind": "structural_break", "after": {"kind": "multivariate_normal", "d": 2}},
            "dimension 2",
        ),
        (
            {
                "kind": "structural_break",
                "after": {"kind": "structural_break", "before": T8, "after": T8},
            },
            "must come after 0.5",
        ),
        ({"kind": "resampled", "data": ["a.csv", "b.csv"]}, "one price file"),
        ({"kind": "fitted", "data": [1] * 50}, "the sample is constant"),
    ],
)
def test_what_defines_no_law_is_refused(definition, message):
    with pytest.raises(ValidationError, match=message):
        dgp(**kinds(Dgp)[definition["kind"]].typical | definition)
