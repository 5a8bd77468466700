import numpy as np
import pytest
from arch.data import sp500
from pydantic import ValidationError
from scipy import integrate, stats
from support import calibrated, dgp, draw, family, one, procedure

from sizepower.errors import InputError
from sizepower.models.garch import Garch
from sizepower.numerics.samples import Samples
from sizepower.procedures.risk import counts, rolling
from sizepower.procedures.risk.counts import Count, Transitions
from sizepower.procedures.risk.forecast import Forecast
from sizepower.procedures.risk.rolling import roll
from sizepower.procedures.risk.shortfall import severity_ratio

PROCESS = dgp("garch", omega=0.05, alpha=0.1, beta=0.85, errors={"kind": "t", "nu": 6})


def forecast(kind, model, **options):
    return Forecast.model_validate({"kind": kind, "model": model, **options})


@pytest.mark.parametrize(
    "errors",
    [
        family("normal", location=1, scale=2),
        family("t", nu=2.5),
        family("hansen_skewed_t", nu=4, skew=-0.4),
        family("skewed_exponential_power", p=0.8, gamma=1.3),
        family("nig", zeta=1.0, rho=-0.3),
    ],
)
def test_a_tail_mean_is_the_integral_of_the_density(errors):
    law = errors.law()
    for u in 0.001, 0.025, 0.1:
        integral, _ = integrate.quad(lambda x: x * law.pdf(x), -np.inf, law.quantile(u))
        mean = law.location + law.scale * errors.standard_tail_mean(u, law.shape)
        assert mean == pytest.approx(integral / u, rel=1e-6)


@pytest.fixture(scope="module")
def index():
    return one(np.diff(np.log(sp500.load()["Adj Close"]["2015-12-31":"2018-12-31"])))


STALE = {"ratio": "variance", "date": "last"}


# From a loop over arch's fits. The options are those of the thesis on ARCLD. On the first 23 days
# the normal likelihood has a higher peak at alpha = 0, which arch reaches only from a second start.
# That start is used on days 11 to 23. On the first ten, we miss the peak as arch's own start does.
@pytest.mark.parametrize(
    ("kind", "errors", "options", "failures", "severity"),
    [
        ("parametric", "normal", {}, [22, 11], 1.413),
        ("parametric", "t", {"plain_t": True}, [7, 1], 1.041),
        ("parametric", "t", {"plain_t": True, "shortfall": "t_formula"}, [7, 1], 1.041),
        ("parametric", "t", {}, [24, 7], 1.15),
        ("parametric", "hansen_skewed_t", {"shortfall": "t_formula"}, [19, 4], 0.839),
        ("filtered_historical", "normal", {}, [28, 5], 1.092),
        ("hull_white", "normal", {}, [28, 5], 1.092),
        ("hull_white", "normal", STALE, [20, 5], 1.204),
        ("hull_white", "t", STALE, [17, 4], 1.200),
        ("hull_white", "hansen_skewed_t", STALE, [17, 4], 1.199),
    ],
)
def test_backtests_of_2018_match_another_program(index, kind, errors, options, failures, severity):
    method = forecast(kind, Garch(errors=errors, start="backcast"), **options)
    risk, returns = roll(method, index, window=503), index.x[:, 503:]
    assert [np.sum(returns < risk.var(p)) for p in (0.05, 0.01)] == failures
    ratio = severity_ratio(returns, risk.var(0.025), risk.es(0.025))
    assert ratio == pytest.approx(severity, abs=0.002)


FORECASTS = [
    forecast("parametric", Garch(errors="t", mean={"ar": 1})),
    forecast("parametric", family("t", location="free", scale="free")),
    forecast("parametric", {"kind": "acd", "nu1": 0, "nu2": 0, "skew2": 0}),
    forecast("filtered_historical", Garch(mean="constant")),
    forecast("hull_white", Garch()),
]


@pytest.mark.parametrize("refit", [1, 3])
@pytest.mark.parametrize("method", FORECASTS)
def test_no_forecast_uses_its_own_day_or_a_later_one(method, refit):
    x = draw(PROCESS, 1, 208).x.repeat(2, axis=0)
    x[1, 203:] = -5
    risk = roll(method, Samples.of(x), window=200, refit=refit)
    for plain, altered in risk.var(0.01), risk.es(0.05), risk.volatility():
        np.testing.assert_array_equal(plain[:4], altered[:4])
        assert np.all(plain[-1] != altered[-1])
    assert np.all(risk.es(0.05) < risk.var(0.05))


@pytest.mark.parametrize("method", FORECASTS)
def test_ranges_of_days_join_up_exactly(method):
    samples = draw(PROCESS, 2, 210)
    whole, first, second = (
        roll(method, samples, window=200, refit=4, days=days)
        for days in (range(200, 211), range(200, 206), range(206, 211))
    )
    np.testing.assert_array_equal(np.hstack([first.var(0.05), second.var(0.05)]), whole.var(0.05))
    np.testing.assert_array_equal(np.hstack([first.es(0.05), second.es(0.05)]), whole.es(0.05))


def test_between_fits_the_parameters_stay_and_the_window_moves():
    samples, garch = draw(PROCESS, 1, 210), Garch()
    risk = roll(forecast("parametric", garch), samples, window=200, refit=4)
    parameters = garch.fit(one(samples.x[0, 4:204])).parameters
    scale = garch.conditional(samples.x[:, 6:206], parameters).scale[0, -1]
    assert risk.var(0.05)[0, 6] == pytest.approx(scale * stats.norm.ppf(0.05))


def test_a_family_gives_plain_historical_simulation():
    samples = one(np.random.default_rng(1).permutation(100) - 50)
    method = forecast("filtered_historical", family("normal"))
    risk = roll(method, samples, window=100, days=range(100, 101))
    assert (risk.var(0.07).item(), risk.es(0.07).item()) == pytest.approx((-43.5, -47), 1e-14)


def test_a_day_whose_fit_fails_has_a_cause_and_is_left_out():
    x = np.concatenate([np.zeros(51), draw(PROCESS, 1, 9).x[0]])
    risk = roll(forecast("parametric", Garch()), one(x), window=50)
    assert risk.error[0, :3].tolist() == ["the sample is constant"] * 2 + [""]
    assert Count.of(x[50:], risk.var(0.05)[0]).days == 8


def pattern(days, failures):
    returns = np.ones(days)
    returns[list(failures)] = -2
    return returns, -np.ones(days)


def test_the_ratios_match_scipys_g_tests():
    returns, var = pattern(250, [3, 4, 50, 51, 52, 120, 200, 249])
    rate = stats.power_divergence([8, 242], [2.5, 247.5], lambda_=0)
    runs = stats.chi2_contingency([[237, 5], [4, 3]], correction=False, lambda_=0)
    count, transitions = Count.of(returns, var), Transitions.of(returns, var)
    assert counts.kupiec(count, 0.01) == pytest.approx(tuple(rate))
    assert counts.independence(transitions) == pytest.approx(runs[:2])
    both = rate.statistic + runs.statistic
    joint = counts.conditional_coverage(count, transitions, 0.01)
    assert joint == pytest.approx((both, stats.chi2.sf(both, 2)))
    swapped = counts.kupiec(count, 0.01, "swapped").pvalue
    assert swapped == pytest.approx(stats.chi2.cdf(1, rate.statistic / np.log(10)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("failures", [[], [0], [99], [10, 50], range(100)])
def test_the_statistics_are_finite_at_the_extremes(failures):
    returns, var = pattern(100, failures)
    figures = [
        *counts.conditional_coverage(Count.of(returns, var), Transitions.of(returns, var), 0.01),
        *counts.kupiec(Count.of(returns, var), 0.01, "swapped"),
        severity_ratio(returns, var, 2 * var),
    ]
    assert np.isfinite(figures).all()
    assert figures[-1] == (1 if failures else 0)


def test_the_traffic_light_has_basels_zones():
    zones = [counts.traffic_light(Count(count, 250), 0.01) for count in range(12)]
    assert zones == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2


def test_kupiecs_test_has_its_exact_size_under_the_true_model():
    test = procedure("kupiec", forecast=forecast("parametric", PROCESS), window=60, probability=0.1)
    outcome = calibrated(test, PROCESS, 1500, 160)
    rejects = counts.kupiec(Count(np.arange(101), 100), 0.1).pvalue <= 0.05
    exact = stats.binom.pmf(np.arange(101), 100, 0.1) @ rejects
    assert np.mean(outcome.pvalue <= 0.05) == pytest.approx(exact, abs=0.018)
    assert outcome.outputs["failure_rate"].mean() == pytest.approx(0.1, abs=0.003)


def test_the_backtests_share_one_set_of_fits(monkeypatch):
    fitted, fit = [], Garch._fit
    monkeypatch.setattr(Garch, "_fit", lambda self, x: fitted.append(x.size) or fit(self, x))
    samples = draw(PROCESS, 2, 220)
    kinds = "kupiec", "christoffersen_independence", "christoffersen_coverage", "severity_ratio"
    for kind in (*kinds, "traffic_light"):
        for method in "parametric", "hull_white":
            test = procedure(kind, forecast=forecast(method, Garch()), window=200, refit=5)
            assert test.evaluate(samples).usable.all()
    assert fitted == [8]


def test_bad_designs_are_refused():
    method = forecast("hull_white", Garch())
    with pytest.raises(ValidationError, match="needs at least 50"):
        procedure("kupiec", forecast=method, window=49)
    with pytest.raises(InputError, match="n must be at least 102"):
        calibrated(procedure("kupiec", forecast=method, window=100), PROCESS, 1, 100)
    with pytest.raises(ValidationError, match="t errors"):
        forecast("parametric", Garch(), plain_t=True)


def days_of(method, samples, probability=0.05, **keys):
    keys = {"window": 200, "refit": 50, "probability": probability} | keys
    return procedure("kupiec", forecast=method, **keys).days(samples)


@pytest.mark.parametrize(
    "method", [*FORECASTS, forecast("parametric", Garch(errors="t"), plain_t=True)]
)
def test_the_figures_of_a_forecast_describe_one_distribution(method):
    days = days_of(method, draw(PROCESS, 2, 260))
    np.testing.assert_array_equal(days.returns < days.var, days.pit < 0.05)
    drawn = days.drawn(1, range(8000))
    z = (drawn.returns - drawn.mean) / drawn.volatility
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.02)
    assert stats.kstest(drawn.pit[:500].ravel(), "uniform").statistic < 0.012
    is_below = drawn.returns < drawn.var
    assert np.mean((drawn.returns / drawn.es)[is_below]) == pytest.approx(1, abs=0.02)
    tail = days.drawn_exceedances(4000)
    assert tail.count.mean() == pytest.approx(3, abs=0.06)
    assert np.mean(tail.returns / tail.es) == pytest.approx(1, abs=0.02)


def test_a_historical_forecast_has_the_moments_and_hazens_quantiles_of_its_window():
    x = draw(PROCESS, 1, 203).x / 100
    days = days_of(forecast("filtered_historical", family("normal")), Samples.of(x))
    windows = np.array([x[0, day : day + 200] for day in range(3)])
    np.testing.assert_allclose(days.var[0], np.quantile(windows, 0.05, axis=1, method="hazen"))
    np.testing.assert_allclose(days.mean[0], windows.mean(axis=1))
    np.testing.assert_allclose(days.volatility[0], windows.std(axis=1))
    back = [np.quantile(w, u, method="hazen") for w, u in zip(windows, days.pit[0], strict=True)]
    np.testing.assert_allclose(back, x[0, 200:])


def test_a_forecast_that_is_too_large_to_keep_gives_the_same_figures(monkeypatch):
    x, method = draw(PROCESS, 30, 300).x, forecast("hull_white", PROCESS)
    kept = days_of(method, Samples.of(x))
    monkeypatch.setattr(rolling, "_MOST_KEPT", 10)
    anew = days_of(method, Samples.of(x))
    np.testing.assert_equal((kept.es, kept.pit), (anew.es, anew.pit))
    assert anew.rolled.chunk.cache_info().currsize == 1 < kept.rolled.chunk.cache_info().currsize
