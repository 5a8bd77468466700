"""How resamples are built, shared and turned into decisions."""

import numpy as np
import pytest
from scipy import stats
from support import dgp, draw, family, procedure

from sizepower.errors import InputError
from sizepower.models.filter import NoFilter
from sizepower.models.lave import Lave
from sizepower.models.model import Model
from sizepower.numerics.rules import Percentile
from sizepower.numerics.samples import Samples
from sizepower.procedures.calibration.resampling import Resampling
from sizepower.procedures.design import Design
from sizepower.procedures.scheme import stages

T = family("t")
GARCH = Model.model_validate("garch")
GARCH_T = Model.model_validate({"kind": "garch", "errors": "t"})
PROCESS = dgp("garch", omega=0.1, alpha=0.15, beta=0.8, errors=family("t", nu=6))
ROW = 1


def resample(scheme, samples, count=20):
    return scheme.resamples(samples, [ROW], stages(count)).x


def errors_of_recursion(x, fit):
    """Undo a GARCH recursion that starts from the fit's first variance."""
    variance, z = fit["start"], np.empty_like(x)
    for t, shock in enumerate(x.T):
        z[:, t] = shock / np.sqrt(variance)
        variance = fit["omega"] + fit["alpha"] * shock**2 + fit["beta"] * variance
    return z


def drawn_from(z, pool):
    return np.abs(z.reshape(-1, 1) - pool).min(axis=1).max() < 1e-9


@pytest.mark.parametrize("errors", ["parametric", "residual"])
@pytest.mark.parametrize(
    ("filter", "volatility"),
    [(NoFilter(), "fixed"), (Lave(), "recursion"), (GARCH, "fixed"), (GARCH, "recursion")],
    ids=["none", "lave", "garch-fixed", "garch-recursion"],
)
def test_undoing_the_filter_gives_back_the_errors_that_were_drawn(filter, volatility, errors):
    samples, scheme = draw(PROCESS, 2, 600), Resampling(filter, T, errors, volatility)
    x, filtered = resample(scheme, samples), filter.filtered(samples)
    if filter is GARCH and volatility == "recursion":
        z = errors_of_recursion(x, GARCH.fit(samples).row(ROW))
    else:
        z = x / filtered.volatility[ROW, :-1]
    assert drawn_from(z, filtered.residuals.x[ROW]) == (errors == "residual")
    if errors == "parametric":
        fit = T.fit(filter.filtered(scheme.observed(samples)).residuals)
        assert stats.kstest(z.ravel(), T.law(fit.row(ROW)).cdf).pvalue > 1e-3


@pytest.mark.parametrize("volatility", ["fixed", "recursion"])
def test_a_model_as_the_null_resamples_its_standardised_residuals(volatility):
    samples = draw(PROCESS, 2, 400)
    x = resample(Resampling(NoFilter(), GARCH_T, "residual", volatility), samples)
    filtered = GARCH_T.filtered(samples)
    if volatility == "fixed":
        z = x / filtered.volatility[ROW, :-1]
    else:
        z = errors_of_recursion(x, GARCH_T.fit(samples).row(ROW))
    assert drawn_from(z, stats.zscore(filtered.residuals.x[ROW]))


def test_a_model_as_the_null_draws_on_the_observed_path_only_if_asked():
    samples = draw(PROCESS, 2, 400)
    fixed, free = (
        resample(Resampling(NoFilter(), GARCH_T, "parametric", volatility), samples, 200)
        for volatility in ("fixed", "recursion")
    )
    path, fit = GARCH_T.filtered(samples).volatility[ROW, :-1], GARCH_T.fit(samples).row(ROW)
    law = family("t", nu=fit["nu"]).law()
    assert stats.kstest((fixed / path).ravel(), law.cdf).pvalue > 1e-3
    assert np.corrcoef(np.abs(fixed).mean(axis=0), path)[0, 1] > 0.9
    assert abs(np.corrcoef(np.abs(free).mean(axis=0), path)[0, 1]) < 0.6
    assert stats.kstest(errors_of_recursion(free, fit)[:, 100:].ravel(), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("training", "residuals", "least"), [("drop", 100, 403), ("keep", 300, 203)]
)
def test_the_statistic_and_its_resamples_have_as_many_residuals(training, residuals, least):
    samples, scheme = draw(PROCESS, 2, 500), Resampling(Lave(), T, "parametric", training=training)
    x = resample(scheme, samples)
    assert x.shape[1] - 200 == residuals
    assert (x[:, :200] == samples.x[ROW, :200]).all() == (training == "keep")

    calibration = {"kind": "parametric_bootstrap", "resamples": 19, "training": training}
    test = procedure("berk_jones", candidate=T, filter="lave", calibration=calibration)
    last = Samples.of(Lave().filtered(samples).residuals.x[:, -residuals:])
    outcome = test.run(samples, Design(PROCESS, 500))
    np.testing.assert_allclose(outcome.statistic, test.compute(last).statistic)
    with pytest.raises(InputError, match=f"n must be at least {least}"):
        test.check(Design(PROCESS, least - 1))


def test_tests_of_one_null_share_their_resamples_and_fits(monkeypatch):
    samples, design, filtered, fitted = draw(PROCESS, 3, 500), Design(PROCESS, 500), [], []
    filter_once, fit_once = Lave._filtered, type(T)._fit
    monkeypatch.setattr(
        Lave, "_filtered", lambda f, s: filtered.append(s.size) or filter_once(f, s)
    )
    monkeypatch.setattr(type(T), "_fit", lambda f, s: fitted.append(s.size) or fit_once(f, s))

    def run(kind, candidate, calibration="parametric_bootstrap", **options):
        calibration = {"kind": calibration, "resamples": 39}
        test = procedure(
            kind, candidate=candidate, filter="lave", calibration=calibration, **options
        )
        return test.run(samples, design)

    run("berk_jones", T)
    run("anderson_darling", T)
    run("empirical_risk_level", T, "percentile_bootstrap", probability=0.1)
    assert filtered.count(3 * 39) == fitted.count(3 * 39) == 1
    run("berk_jones", family("nig"))
    assert filtered.count(3 * 39) == 2


@pytest.mark.parametrize(
    "null", [{"candidate": GARCH_T}, {"candidate": T, "filter": GARCH}], ids=["joint", "two-step"]
)
def test_the_garch_bootstrap_has_its_size(null):
    calibration = {"kind": "parametric_bootstrap", "resamples": 9}
    test = procedure("anderson_darling", **null, calibration=calibration)
    outcome = test.run(draw(PROCESS, 300, 400), Design(PROCESS, 400))
    assert outcome.usable.all()
    assert np.mean(outcome.pvalue <= 0.2) == pytest.approx(0.2, abs=0.075)


@pytest.mark.parametrize("filter", ["lave", GARCH], ids=["lave", "garch"])
def test_decisions_do_not_depend_on_the_units(filter):
    calibration = {"kind": "parametric_bootstrap", "resamples": 19}
    test = procedure("berk_jones", candidate=family("nig"), filter=filter, calibration=calibration)
    x, design = draw(PROCESS, 4, 600).x, Design(PROCESS, 600)
    small, plain, large = (test.run(Samples.of(c * x), design).pvalue for c in (0.01, 1, 100))
    assert list(small) == list(plain) == list(large)


@pytest.mark.parametrize("level", [0.05, 0.2])
def test_the_percentile_rule_is_that_of_hazen_quantiles_even_with_ties(level):
    rng = np.random.default_rng(1)
    statistic, resampled = 1.0 * rng.integers(-3, 64, 2000), 1.0 * rng.integers(0, 60, (2000, 200))
    one_sided = procedure("berk_jones", candidate=T)
    two_sided = procedure("empirical_risk_level", candidate=T, probability=0.1)
    orders = [level / 2, 1 - level, 1 - level / 2]
    low, upper, high = np.quantile(resampled, orders, axis=1, method="hazen").round(9)

    def rejects(test):
        return Percentile(test.rejects_in).pvalues(statistic, resampled) <= level

    np.testing.assert_array_equal(rejects(one_sided), statistic > upper)
    np.testing.assert_array_equal(rejects(two_sided), (statistic < low) | (statistic > high))
