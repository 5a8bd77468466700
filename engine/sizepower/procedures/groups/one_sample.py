"""The one-sample t test."""

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.iid import Iid
from sizepower.families.candidate import Candidate
from sizepower.families.normal import Normal
from sizepower.models.residuals import FilterEstimates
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
from sizepower.procedures.truth import true_mean


@register
class TTest(ClosedFormTest):
    """The one-sample t test of a mean.

        t = sqrt(n) (sample mean - mean) / s

    It is compared with Student's t distribution with n - 1 degrees of freedom.
    """

    kind = "t_test"

    mean: float = 0.0
    """The mean under the null hypothesis."""
    alternative: Alternative = "two_sided"
    """The alternative: `two_sided`, or that the true mean is `greater` or `less` than `mean`."""

    @property
    def rejects_in(self) -> Tail:
        return TAILS[self.alternative]

    def usual_calibration(self) -> str:
        return "asymptotic"  # no simulation makes up for a filter that changes the hypothesis

    def survives(self, estimated: FilterEstimates) -> bool:
        # A mean of zero is the only one that an error in the scale or the lags leaves alone.
        return self.mean == 0 and not estimated.mean

    @property
    def blind_spot(self) -> str | None:
        return "mean" if self.filter_estimates.mean else None

    def contradiction(self, design: Design) -> str | None:
        mean = None if self.is_filtered else true_mean(design.dgp)
        if mean is None or not pvalues.points_to(mean - self.mean, self.alternative):
            return None
        return f"its mean is {mean:g}, and the hypothesis says {self.mean:g}"

    def statistic(self, samples: Samples) -> Array:
        excess = scaled(samples.x - self.mean)
        return np.asarray(samples.n**0.5 * excess.mean(axis=1) / excess.std(axis=1, ddof=1))

    def pvalue(self, statistic: Array, n: int) -> Array:
        return pvalues.student(statistic, n - 1, self.rejects_in)

    def with_null_mean(self, x: Array) -> Array:
        return np.asarray(x - x.mean() + self.mean)

    def null_dgp(self, dimension: int) -> Dgp | None:
        return Iid(errors=Normal(location=self.mean))

    def examples(self, dimension: int) -> Examples:
        return of_a_mean(self.mean, pvalues.side_of(self.alternative))

    @property
    def null_candidate(self) -> Candidate:
        return Normal(location=self.mean, scale="free")

    def least_residuals(self, design: Design) -> int:
        return 3
