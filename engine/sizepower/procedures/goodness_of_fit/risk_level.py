"""The test of one quantile of a fitted distribution."""

import numpy as np
from pydantic import Field
from scipy import special

from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.parts import register
from sizepower.procedures.examples import Examples
from sizepower.procedures.goodness_of_fit.probabilities import Transform
from sizepower.procedures.goodness_of_fit.transform import TransformTest


@register
class EmpiricalRiskLevel(TransformTest):
    """A two-sided test of one quantile of a fitted distribution.

    The statistic is the proportion of observations at or below the fitted quantile. When the
    distribution is known, the p-value is binomial. The proportion is discrete, so the size stays
    below the nominal level.
    """

    kind = "empirical_risk_level"
    typical = {"candidate": {"kind": "t"}, "probability": 0.1}

    probability: float = Field(gt=0, lt=1)
    """The probability of the quantile to test."""

    def statistic(self, transform: Transform) -> Array:
        share = np.count_nonzero(transform.u <= self.probability, axis=1) / transform.n
        return np.where(np.isnan(transform.u[:, -1]), np.nan, share)  # a NaN is sorted last

    def pvalue(self, statistic: Array, n: int) -> Array:
        count = np.rint(statistic * n)
        at_most = special.betaincc(count + 1, n - count, self.probability)
        at_least = special.betainc(count, n - count + 1, self.probability)
        return np.asarray(np.minimum(1.0, 2 * np.fmin(at_most, at_least)))

    def examples(self, dimension: int) -> Examples:
        return super().examples(dimension)._replace(is_discrete=True)

    @property
    def rejects_in(self) -> Tail:
        return "both"
