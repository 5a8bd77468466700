"""The backtests of expected shortfall (ES)."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array, no_failures
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.pvalues import TAILS, Alternative
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples, autoregression
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.risk.backtest import ExceedanceTest, RiskTest
from sizepower.procedures.risk.counts import Count
from sizepower.procedures.risk.days import Days, Exceedances


def severity_ratio(returns: Array, var: Array, es: Array) -> Array:
    """The mean of return / VaR over the exceedances, over the mean of ES / VaR over all days.

    It is near 1 if ES is right, and above 1 if exceedances are worse than forecast. With none it
    is 0. Days with a VaR of 0 or NaN have no ratio, and are left out.
    """
    var = np.where(np.isnan(returns) | (var == 0), np.nan, var)
    count, days = Count.of(returns, var)
    observed = np.sum(returns / var, axis=-1, where=returns < var) / np.maximum(count, 1)
    expected = np.sum(es / var, axis=-1, where=~np.isnan(var)) / np.maximum(days, 1)
    return np.asarray(observed / np.where(count > 0, expected, 1.0))


@register
class SeverityRatio(RiskTest):
    """A backtest of expected shortfall (ES), from the size of the losses beyond the VaR.

    The statistic is the mean of return / VaR over the exceedances, divided by the mean of ES / VaR.
    It is 0 if there is no exceedance. It has no p-value of its own, so calibrate it with
    `monte_carlo`, `simulated_null` or `parametric_bootstrap`.
    """

    kind = "severity_ratio"
    depends_on = ("location",)
    has_pvalue = False
    needs = ("es",)

    def judge(self, days: Days) -> Outcome:
        return Outcome(no_failures(days.size), severity_ratio(days.returns, days.var, days.es))


@register
class AcerbiSzekely(ExceedanceTest):
    """Acerbi and Szekely's (2014) tests that the expected shortfall is not understated.

    With I = 1 on a day whose return r is below the VaR, and p the probability,

        z2 = 1 - mean(I r / ES) / p,  z1 = 1 - the mean of r / ES over the exceedances.

    With no exceedance, z2 is 1 and z1 is 0. Both reject in the lower tail, against returns that
    `monte_carlo` draws from each day's forecast.
    """

    kind = "acerbi_szekely"
    display_name = "Acerbi–Szekely"
    depends_on = ("location",)
    has_pvalue = False
    needs = ("es",)
    variants = {"z1": {"statistic": "z1"}}

    statistic: Literal["z1", "z2"] = "z2"
    """`z2` tests the number and the size of the exceedances together, and `z1` their size alone."""

    @property
    def rejects_in(self) -> Tail:
        return "lower"

    @property
    def prefers_monte_carlo(self) -> bool:
        return True

    def of_exceedances(self, exceedances: Exceedances) -> Outcome:
        total, count = exceedances.total(exceedances.returns / exceedances.es), exceedances.count
        if self.statistic == "z1":
            z = (count - total) / np.maximum(count, 1)
        else:
            z = 1 - total / (exceedances.days * self.probability)
        return Outcome(no_failures(exceedances.size), z)

    def examples(self, dimension: int) -> Examples:
        other_units = {"other units": {"kind": "normal", "scale": 9}}
        return super().examples(dimension)._replace(other_nulls=other_units, is_discrete=True)


@register
class ExceedanceResiduals(ExceedanceTest):
    """McNeil and Frey's (2000) test that (return - ES) / volatility has mean 0 below the VaR.

    The statistic is the t ratio of those residuals, and its own p-value is from Student's t. With
    fewer than two exceedances, it is 0 and that p-value is 1. The default calibration is
    `monte_carlo`, if the forecast is a distribution.
    """

    kind = "exceedance_residuals"
    display_name = "McNeil–Frey"
    needs = ("es", "volatility")
    variants = {"two-sided": {"alternative": "two_sided"}}

    alternative: Alternative = "less"
    """The side of the mean to detect. `less` means that losses are worse than the ES says."""

    @property
    def rejects_in(self) -> Tail:
        return TAILS[self.alternative]

    @property
    def prefers_monte_carlo(self) -> bool:
        return self.forecast.is_distribution

    def of_exceedances(self, exceedances: Exceedances) -> Outcome:
        residuals = (exceedances.returns - exceedances.es) / exceedances.volatility
        count = exceedances.count
        mean = exceedances.total(residuals) / np.maximum(count, 1)
        squares = exceedances.total((residuals - mean[exceedances.row]) ** 2)
        freedom, is_defined = np.maximum(count - 1, 1), (count > 1) & (mean != 0)
        t = np.where(is_defined, mean * np.sqrt(count * freedom / squares), 0.0)
        pvalue = np.where(count > 1, pvalues.student(t, freedom, self.rejects_in), 1.0)
        return Outcome(no_failures(exceedances.size), t, pvalue)


@register
class DuEscanciano(ExceedanceTest):
    """Du and Escanciano's (2017) tests of expected shortfall, from the cumulative violations.

    With u the PIT and p the probability, H = max(p - u, 0) / p. Over n days the statistic is

        sqrt(n) (mean(H) - p/2) / sqrt(p (1/3 - p/4)),

    which is compared with the normal in both tails. With `lags`, it is n times the sum of the
    squared autocorrelations of H - p/2, where the autocovariance at lag j is a mean over n - j
    days. That is taken as 0 if there is no exceedance. Its own p-value is from chi-square(lags),
    and its default calibration is `monte_carlo`.
    """

    kind = "du_escanciano"
    display_name = "Du–Escanciano"
    needs = ("pit",)
    variants = {"lags": {"lags": 2}}

    lags: int = Field(default=0, ge=0, le=100)
    """The number of autocorrelations to test, or 0 to test the mean."""

    @property
    def rejects_in(self) -> Tail:
        return "upper" if self.lags else "both"

    @property
    def prefers_monte_carlo(self) -> bool:
        return self.lags > 0

    def least_residuals(self, design: Design) -> int:
        return super().least_residuals(design) + self.lags

    def of_exceedances(self, exceedances: Exceedances) -> Outcome:
        p, n, no_failure = self.probability, exceedances.days, no_failures(exceedances.size)
        h = np.maximum(p - exceedances.pit, 0) / p
        if not self.lags:
            u = math.sqrt(n / (p * (1 / 3 - p / 4))) * (exceedances.total(h) / n - p / 2)
            return Outcome(no_failure, u, pvalues.normal(u, "both"))
        variance, *lagged = (_autocovariance(exceedances, h, j) for j in range(self.lags + 1))
        squares = sum((covariance / variance) ** 2 for covariance in lagged)
        statistic = np.where(exceedances.count > 0, n * squares, 0.0)
        return Outcome(no_failure, statistic, ChiSquare(self.lags).sf(statistic))

    def examples(self, dimension: int) -> Examples:
        usual = super().examples(dimension)
        return usual._replace(alternative=autoregression(0.85)) if self.lags else usual


def _autocovariance(exceedances: Exceedances, h: Array, lag: int) -> Array:
    """The mean of (H_t - p/2) (H_t-lag - p/2), multiplied out since H is 0 on most days."""
    centre, day, pairs = exceedances.probability / 2, exceedances.day, exceedances.days - lag
    earlier, later = exceedances.pairs(lag) if lag else (slice(None), slice(None))
    products = exceedances.total(h[earlier] * h[later], earlier)
    singles = exceedances.total(h * (day >= lag) + h * (day < pairs))
    return (products - centre * singles) / pairs + centre**2
