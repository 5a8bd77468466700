"""Tests of serial dependence in a series or its squares."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from sizepower.dgps.iid import Iid
from sizepower.dgps.transformed import RandomWalk
from sizepower.errors import InputError
from sizepower.families.normal import Normal
from sizepower.models.residuals import estimated_by
from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array, Text, first_cause, no_failures
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.pvalues import TAILS, Alternative
from sizepower.numerics.regression import lagged, regress
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import centred, scaled
from sizepower.parts import register
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.closed_form import ClosedFormTest
from sizepower.procedures.design import Design
from sizepower.procedures.examples import (
    CLUSTERED_VOLATILITY,
    OTHER_UNITS,
    TIES,
    Examples,
    autoregression,
)
from sizepower.procedures.null import (
    Estimated,
    Independence,
    Null,
)
from sizepower.procedures.time_series.trends import on_trend

# With fewer lags left, the correction for an ARMA fit is too large (Box and Pierce, 1970).
_SPARE_LAGS = 3


class DependenceTest(ClosedFormTest):
    """A test whose simulated null is normal white noise; `residual_bootstrap` allows any law."""

    lags: int = Field(default=10, ge=1, le=1000)
    """The number of lags."""
    demean: bool = True
    """Whether to subtract the mean before squaring. statsmodels does not."""

    @cached_property
    def null(self) -> Null:
        # A fitted volatility affects the squares (Li and Mak, 1994). A fitted mean does not.
        return Independence(dgp=Iid(), upset_by=("volatility",))

    def examples(self, dimension: int) -> Examples:
        return Examples(CLUSTERED_VOLATILITY, other_nulls=OTHER_UNITS, n=200)

    def squares_of(self, x: Array) -> Array:
        return scaled(centred(x) if self.demean else x) ** 2


@register
class LjungBox(DependenceTest):
    """The Ljung-Box test of autocorrelation (Ljung and Box, 1978).

        Q = n (n + 2) sum of r_k^2 / (n - k)

    Here r_k is the autocorrelation at lag k. Q is usually compared with chi-square(lags - fitted).
    On squares it is the test of McLeod and Li (1983).

    The default calibration is a residual bootstrap in two cases: on squares after a filter that
    fits the volatility, and on levels if the filter's ARMA coefficients leave fewer than three
    lags.
    """

    kind = "ljung_box"
    display_name = "Ljung-Box"
    variants = {"squares": {"squares": True}, "one lag": {"lags": 1}}

    squares: bool = False
    """Whether to test the squares of the series instead of its levels."""
    fitted: int = Field(default=0, ge=0)
    """The degrees of freedom lost to fitted parameters. If it is left out, a test of the levels
    uses the number of ARMA coefficients that the filter estimates."""

    @cached_property
    def null(self) -> Null:
        null, is_stated = super().null, "fitted" in self.model_fields_set
        if not self.squares:
            lost = estimated_by(self.filter).lags
            is_corrected = self.lags >= lost + _SPARE_LAGS and (
                self.fitted >= lost or not is_stated
            )
            null = replace(null, upset_by=("local",) if is_corrected else ("local", "lags"))
        return replace(null, prefers="any p-value") if is_stated else null

    def defaults(self) -> dict[str, Any]:
        defaults, lost = super().defaults(), estimated_by(self.filter).lags
        is_left_to_us = not self.squares and "fitted" not in self.model_fields_set
        is_asymptotic = isinstance(defaults.get("calibration", self.calibration), Asymptotic)
        if is_left_to_us and is_asymptotic and 0 < lost < self.lags:
            defaults["fitted"] = lost
        return defaults

    def examples(self, dimension: int) -> Examples:
        if self.squares:
            return super().examples(dimension)
        return Examples(autoregression(0.4), other_nulls={**OTHER_UNITS, **TIES})

    def statistic(self, samples: Samples) -> Array:
        n, y = samples.n, scaled(centred(self.squares_of(samples.x) if self.squares else samples.x))
        total = sum(
            np.sum(y[:, k:] * y[:, :-k], axis=1) ** 2 / (n - k) for k in range(1, self.lags + 1)
        )
        return np.asarray(n * (n + 2) * total / np.sum(y * y, axis=1) ** 2)

    def pvalue(self, statistic: Array, n: int) -> Array:
        return np.asarray(special.chdtrc(self.lags - self.fitted, statistic))

    def greatest(self, n: int) -> float:
        # Lag k links the dates into chains, and the longest limits the autocorrelation.
        k = np.arange(1, self.lags + 1)
        autocorrelation = np.cos(np.pi / (np.ceil(n / k) + 1))
        return float(n * (n + 2) * np.sum(autocorrelation**2 / (n - k)))

    def least_residuals(self, design: Design) -> int:
        return self.lags + 2

    @model_validator(mode="after")
    def _leaves_a_degree_of_freedom(self) -> Self:
        if self.fitted >= self.lags:
            raise InputError(f"must be below the number of lags, {self.lags}", "fitted")
        return self


@register
class ArchLm(DependenceTest):
    """Engle's (1982) Lagrange multiplier test for ARCH effects.

    The statistic is (n - lags) R^2 from regressing the squares on a constant and their own lags. It
    is usually compared with chi-square(lags). After a filter that fits the volatility, the default
    calibration is a residual bootstrap.
    """

    kind = "arch_lm"
    display_name = "ARCH LM"
    variants = {"one lag": {"lags": 1}}

    def statistic(self, samples: Samples) -> Array:
        now, *past = lagged(self.squares_of(samples.x), self.lags)
        squares = regress(now, [1.0, *past]).residual_squares()
        return np.asarray(now.shape[1] * (1 - squares[:, -1] / squares[:, 1]))

    def pvalue(self, statistic: Array, n: int) -> Array:
        return np.asarray(special.chdtrc(self.lags, statistic))

    def greatest(self, n: int) -> float:
        return n - self.lags

    def least_residuals(self, design: Design) -> int:
        return 2 * self.lags + 2


@register
class VarianceRatio(ClosedFormTest):
    """The variance ratio test of a random walk (Lo and MacKinlay, 1988).

    The statistic is z = (VR - 1) / se(VR), where VR = var(sums of q returns) / (q var(returns)).
    The sums overlap, and both variances are unbiased. The null hypothesis is that the returns are
    uncorrelated. The asymptotic p-value is from the normal distribution, and a simulated null draws
    normal white noise.
    """

    kind = "variance_ratio"

    periods: int = Field(default=2, ge=2, le=10_000)
    """The number q of returns in each sum."""
    series: Literal["returns", "levels"] = "returns"
    """What the data are: `returns`, or `levels` such as log prices, which are differenced first."""
    robust: bool = True
    """Whether to use the standard error that is robust to heteroskedasticity."""
    alternative: Alternative = "two_sided"
    """The alternative: `two_sided`, or that the ratio is `greater` or `less` than 1."""

    @property
    def rejects_in(self) -> Tail:
        return TAILS[self.alternative]

    def statistic(self, samples: Samples) -> Array:
        returns, q = scaled(centred(self._returns(samples))), self.periods
        n, squares = returns.shape[1], returns**2
        level, total = np.cumsum(np.pad(returns, ((0, 0), (1, 0))), axis=1), squares.sum(axis=1)
        of_sums = np.sum((level[:, q:] - level[:, :-q]) ** 2, axis=1) / ((n - q + 1) * (1 - q / n))
        ratio = of_sums / (q * total / (n - 1))

        def of_autocorrelation(lag: int) -> Array:
            products = np.sum(squares[:, lag:] * squares[:, :-lag], axis=1)
            return np.asarray(products / total**2 if self.robust else 1 / n)

        variance = sum(4 * (1 - lag / q) ** 2 * of_autocorrelation(lag) for lag in range(1, q))
        return np.asarray((ratio - 1) / np.sqrt(variance))

    def unusable(self, samples: Samples) -> Text:
        line = (
            on_trend(samples.x, "linear") if self.series == "levels" else no_failures(samples.size)
        )
        return first_cause(super().unusable(samples), line)

    def pvalue(self, statistic: Array, n: int) -> Array:
        return pvalues.normal(statistic, self.rejects_in)

    @cached_property
    def null(self) -> Null:
        if self.series == "returns":
            upset_by: tuple[Estimated, ...] = "lags", "local"
            return Independence(
                dgp=Iid(), candidate=Normal(), upset_by=upset_by, prefers="simulation"
            )
        return Null(dgp=RandomWalk(), prefers="any p-value" if self.is_filtered else "simulation")

    def examples(self, dimension: int) -> Examples:
        if self.series == "levels":
            return Examples(autoregression(0.4))
        dependent = autoregression(0.3 * pvalues.side_of(self.alternative))
        return Examples(dependent, other_nulls={**OTHER_UNITS, **TIES})

    def least_residuals(self, design: Design) -> int:
        return self.periods + 3

    def _returns(self, samples: Samples) -> Array:
        return np.diff(samples.x, axis=1) if self.series == "levels" else samples.x
