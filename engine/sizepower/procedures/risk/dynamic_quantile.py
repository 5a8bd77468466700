"""The backtest that regresses exceedances on what was known the day before."""

import numpy as np
from pydantic import Field
from scipy import special

from sizepower.numerics.arrays import Array, Index, no_failures
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.cross_products import eliminate
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.risk.backtest import ExceedanceTest
from sizepower.procedures.risk.days import Exceedances

_ROUNDING = 1e-13  # a VaR whose range is a smaller share of its size is constant
# The places in a table of cross products. The lags of I follow, and I itself is last.
_CONSTANT, _VAR, _FIRST_LAG = range(3)


@register
class DynamicQuantile(ExceedanceTest):
    """Engle and Manganelli's (2004) test that exceedances of the VaR cannot be predicted.

    With I = 1 on a day below the VaR and p the probability, I - p is regressed on a constant, its
    own lags and the day's VaR. The statistic is the explained sum of squares over p (1 - p).
    Regressors that add nothing are left out, as the lags are if there is no exceedance. Its own
    p-value is from the chi-square with the rank of the regressors as its degrees of freedom, and
    its default calibration is `monte_carlo`.
    """

    kind = "dynamic_quantile"

    lags: int = Field(default=4, ge=0, le=100)
    """The number of lags of I - p."""

    @property
    def prefers_monte_carlo(self) -> bool:
        return True

    def least_residuals(self, design: Design) -> int:
        return super().least_residuals(design) + 2 * self.lags + 1

    def of_exceedances(self, exceedances: Exceedances) -> Outcome:
        p = self.probability
        var = _standardised(exceedances.rolled.var(p)[:, self.lags :])
        where = exceedances.day, exceedances.edges, exceedances.series
        explained, rank = _regressions(*where, var, np.sum(var**2, axis=1), self.lags)
        # With a constant in the regression, the mean's part is all that p bears on.
        days = var.shape[1]
        rate = exceedances.total(1.0 * (exceedances.day >= self.lags)) / days
        statistic = (explained + days * (rate - p) ** 2) / (p * (1 - p))
        return Outcome(no_failures(exceedances.size), statistic, special.chdtrc(rank, statistic))


def _standardised(var: Array) -> Array:
    """Each row with mean 0 and range 1, or zeros if it is constant."""
    spread, shifted = np.ptp(var, axis=1, keepdims=True), var - var[:, :1]
    unit = np.where(spread > _ROUNDING * np.abs(var[:, :1]), spread, np.inf)
    return np.ascontiguousarray((shifted - shifted.mean(axis=1, keepdims=True)) / unit)


@kernel
def _regressions(
    day: Index, edges: Index, series: Index, var: Array, var_squares: Array, lags: int
) -> tuple[Array, Array]:
    """The sum of squares of I that is explained beyond its mean, and the rank, for each row."""
    explained, rank = np.empty(len(series)), np.empty(len(series))
    products, squares = np.empty((lags + 3, lags + 3)), np.empty(lags + 3)
    for row in range(len(series)):
        products[:] = 0.0
        products[_CONSTANT, _CONSTANT] = var.shape[1]
        products[_VAR, _VAR] = var_squares[series[row]]
        _add_products(day[edges[row] : edges[row + 1]], var[series[row]], lags, products)
        count = products[-1, -1]
        rank[row] = eliminate(products, len(products) - 1, squares)
        explained[row] = count - products[-1, -1] - count**2 / var.shape[1]
    return explained, rank


@inline
def _add_products(days: Index, var: Array, lags: int, products: Array) -> None:
    """Fill the lower triangle for the lags of I, which are 0 except after the `days`."""
    for i in range(len(days)):
        for lag in range(lags + 1):
            date, own = days[i] + lag - lags, _FIRST_LAG + lags - lag
            if not 0 <= date < len(var):
                continue
            products[own, _CONSTANT] += 1
            products[own, _VAR] += var[date]
            for j in range(i, -1, -1):  # this exceedance, and the earlier ones that are lags too
                gap = days[i] - days[j]
                if gap > lags - lag:
                    break
                products[own, own - gap] += 1
