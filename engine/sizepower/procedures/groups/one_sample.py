"""The one-sample t test."""

from functools import cached_property

import numpy as np

from sizepower.dgps.iid import Iid
from sizepower.families.normal import Normal
from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.pvalues import TAILS, Alternative
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import scaled
from sizepower.parts import register
from sizepower.procedures.closed_form import ClosedFormTest
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples, of_a_mean
from sizepower.procedures.null import ANY_ESTIMATE, GivenMean, Null


@register
class TTest(ClosedFormTest):
    """The one-sample t test of a mean.

        t = sqrt(n) (sample mean - mean) / s

    It is compared with Student's t distribution with n - 1 degrees of freedom.
    """

    kind = "t_test"
    display_name = "$t$ test"
    variants = {"one-sided": {"alternative": "less"}}
    depends_on = ("location",)

    mean: float = 0.0
    """The mean under the null hypothesis."""
    alternative: Alternative = "two_sided"
    """The alternative: `two_sided`, or that the true mean is `greater` or `less` than `mean`."""

    @property
    def rejects_in(self) -> Tail:
        return TAILS[self.alternative]

    @cached_property
    def null(self) -> Null:
        return GivenMean(
            value=self.mean,
            alternative=self.alternative,
            dgp=Iid(errors=Normal(location=self.mean)),
            candidate=Normal(location=self.mean, scale="free"),
            # A mean of zero is the only one that an error in the scale or the lags leaves alone.
            upset_by=("mean",) if self.mean == 0 else ANY_ESTIMATE,
            prefers="any p-value",
        )

    def statistic(self, samples: Samples) -> Array:
        excess = scaled(samples.x - self.mean)
        return np.asarray(samples.n**0.5 * excess.mean(axis=1) / excess.std(axis=1, ddof=1))

    def pvalue(self, statistic: Array, n: int) -> Array:
        return pvalues.student(statistic, n - 1, self.rejects_in)

    def examples(self, dimension: int) -> Examples:
        return of_a_mean(self.mean, pvalues.side_of(self.alternative))

    def least_residuals(self, design: Design) -> int:
        return 3
