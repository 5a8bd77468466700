"""Tests of serial dependence in a series or its squares."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.numerics.regression import lagged, regress
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.classical.classical import ClassicalTest, centred, scaled
from sizepower.procedures.procedure import Design


class DependenceTest(ClassicalTest):
    """Its simulated null is normal white noise; `residual_bootstrap` keeps the sample's own law."""

    lags: int = Field(default=10, ge=1, le=1000)
    """The number of lags."""
    demean: bool = True
    """Subtract the mean before squaring. statsmodels does not."""

    @property
    def null_is_about_dynamics(self) -> bool:
        return True

    def squares_of(self, x: Array) -> Array:
        return scaled(centred(x) if self.demean else x) ** 2


@register
class LjungBox(DependenceTest):
    """Q = n (n + 2) sum of r_k^2 / (n - k) over the lags k, for autocorrelations r_k.

    Its usual law is chi-square(lags - fitted) (Ljung and Box, 1978). On squares it is the test
    of McLeod and Li (1983).
    """

    kind = "ljung_box"

    squares: bool = False
    """Test the squares, and not the levels."""
    fitted: int = Field(default=0, ge=0)
    """The degrees of freedom lost to a fit, such as p + q for the residuals of an ARMA(p, q)."""

    def statistic(self, samples: Samples) -> Array:
        n, y = samples.n, scaled(centred(self.squares_of(samples.x) if self.squares else samples.x))
        total = sum(
            np.sum(y[:, k:] * y[:, :-k], axis=1) ** 2 / (n - k) for k in range(1, self.lags + 1)
        )
        return np.asarray(n * (n + 2) * total / np.sum(y * y, axis=1) ** 2)

    def pvalue(self, statistic: Array, n: int) -> Array:
        return np.asarray(special.chdtrc(self.lags - self.fitted, statistic))

    def least_residuals(self, design: Design) -> int:
        return self.lags + 2

    @model_validator(mode="after")
    def _leaves_a_degree_of_freedom(self) -> Self:
        if self.fitted >= self.lags:
            raise InputError(f"must be below the number of lags, {self.lags}", "fitted")
        return self


@register
class ArchLm(DependenceTest):
    """LM = (n - lags) R^2 of the squares on a constant and their own lags (Engle, 1982).

    Its usual law is chi-square(lags).
    """

    kind = "arch_lm"

    def statistic(self, samples: Samples) -> Array:
        now, *past = lagged(self.squares_of(samples.x), self.lags)
        squares = regress(now, [1.0, *past]).residual_squares()
        return np.asarray(now.shape[1] * (1 - squares[:, -1] / squares[:, 1]))

    def pvalue(self, statistic: Array, n: int) -> Array:
        return np.asarray(special.chdtrc(self.lags, statistic))

    def least_residuals(self, design: Design) -> int:
        return 2 * self.lags + 2
