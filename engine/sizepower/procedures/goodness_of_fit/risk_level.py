"""The test of one quantile of a fitted law."""

import numpy as np
from pydantic import Field
from scipy import special

from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.parts import register
from sizepower.procedures.goodness_of_fit.probabilities import Transform
from sizepower.procedures.goodness_of_fit.transform import TransformTest


@register
class EmpiricalRiskLevel(TransformTest):
    """The share of the observations at or below the fitted quantile, tested in both tails.

    Its known law is the binomial. The share is discrete, so the size stays below the level.
    """

    kind = "empirical_risk_level"

    probability: float = Field(gt=0, lt=1)
    """The order of the quantile."""

    def statistic(self, transform: Transform) -> Array:
        share = np.count_nonzero(transform.u <= self.probability, axis=1) / transform.n
        return np.where(np.isnan(transform.u[:, -1]), np.nan, share)  # a NaN is sorted last

    def pvalue(self, statistic: Array, n: int) -> Array:
        count = np.rint(statistic * n)
        at_most = special.betaincc(count + 1, n - count, self.probability)
        at_least = special.betainc(count, n - count + 1, self.probability)
        return np.asarray(np.minimum(1.0, 2 * np.fmin(at_most, at_least)))

    @property
    def rejects_in(self) -> Tail:
        return "both"
