"""The augmented Dickey-Fuller test."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import Field
from scipy import special

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.transformed import RandomWalk
from sizepower.models.residuals import FilterEstimates
from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.regression import lagged, regress
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import centred, scaled
from sizepower.parts import register
from sizepower.procedures.closed_form import ClosedFormTest
from sizepower.procedures.design import Design


class _Surface(NamedTuple):
    """MacKinnon's (1994) normal score of the statistic: two polynomials that meet at `knot`."""

    below: tuple[float, ...]
    above: tuple[float, ...]
    knot: float
    rising: tuple[float, float]
    """Outside this range the polynomials turn back."""


_SURFACES = {
    "none": _Surface(
        (0.6344, 1.2378, 0.032496), (0.4797, 0.93557, -0.06999, 0.033066), -1.04, (-19.04, 100)
    ),
    "constant": _Surface(
        (2.1659, 1.4412, 0.038269), (1.7339, 0.93202, -0.12745, -0.010368), -1.61, (-18.83, 2.74)
    ),
    "linear": _Surface(
        (3.2512, 1.6047, 0.049588), (2.5261, 0.61654, -0.37956, -0.060285), -2.89, (-16.18, 0.7)
    ),
}
_TREND_TERMS = {"none": 0, "constant": 1, "linear": 2}


@register
class DickeyFuller(ClosedFormTest):
    """The t ratio of x[t-1] in a regression of x[t] - x[t-1] on it, a trend and lagged differences.

    The null is a unit root, and small values reject (Said and Dickey, 1984). The p-value is
    MacKinnon's (1994) asymptotic one; the simulated null is a normal random walk.
    """

    kind = "dickey_fuller"

    trend: Literal["none", "constant", "linear"] = "constant"
    """The deterministic terms: `none`, a `constant`, or a constant and a `linear` trend."""
    lags: Annotated[int, Field(ge=0, le=1000)] | Literal["aic", "sc"] = "aic"
    """The lagged differences: a number, or `aic` or `sc` to choose up to 12 (n / 100)^(1/4)."""

    @property
    def rejects_in(self) -> Tail:
        return "lower"

    @property
    def version(self) -> int:
        return 1 if self.trend == "none" else 2

    def usual_calibration(self) -> str:
        return "asymptotic"  # no simulation makes up for a filter that changes the hypothesis

    def survives(self, estimated: FilterEstimates) -> bool:
        is_shifted = estimated.mean and self.trend == "none"
        return not (is_shifted or estimated.lags or estimated.volatility)

    def statistic(self, samples: Samples) -> Array:
        # Next to a constant, a level far from zero would look collinear.
        x = scaled(samples.x if self.trend == "none" else centred(samples.x))
        chosen, statistic = self._chosen_lags(x), np.empty(samples.size)
        for lags in np.unique(chosen).tolist():
            change, trend, level, past = self._terms(x[chosen == lags], lags)
            statistic[chosen == lags] = regress(change, [*trend, *past, level]).last_t_ratio()
        return statistic

    def pvalue(self, statistic: Array, n: int) -> Array:
        below, above, knot, rising = _SURFACES[self.trend]
        t = np.clip(statistic, *rising)
        return np.asarray(special.ndtr(np.where(t <= knot, polyval(t, below), polyval(t, above))))

    def null_dgp(self, dimension: int) -> Dgp | None:
        return RandomWalk()

    def least_residuals(self, design: Design) -> int:
        lags = self.lags if isinstance(self.lags, int) else 0
        return 2 * (lags + _TREND_TERMS[self.trend]) + 4

    def _chosen_lags(self, x: Array) -> Index:
        """Every order is judged on the dates that the highest one leaves."""
        if isinstance(self.lags, int):
            return np.full(len(x), self.lags)
        n = x.shape[1]
        most = min(math.ceil(12 * (n / 100) ** 0.25), n // 2 - _TREND_TERMS[self.trend] - 2)
        change, trend, level, past = self._terms(x, most)
        squares = regress(change, [*trend, level, *past]).residual_squares()[:, len(trend) + 1 :]
        dates = change.shape[1]
        penalty = 2 if self.lags == "aic" else math.log(dates)
        return np.asarray(np.argmin(dates * np.log(squares) + penalty * np.arange(most + 1), 1))

    def _terms(self, x: Array, lags: int) -> tuple[Array, list[Array], Array, list[Array]]:
        change, *past = lagged(np.diff(x, axis=1), lags)
        time = np.linspace(-1.0, 1.0, change.shape[1])
        trend: list[Array] = [time**power for power in range(_TREND_TERMS[self.trend])]
        return change, trend, x[:, lags:-1], past
