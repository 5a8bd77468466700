"""What the tests on the ordered probabilities of the data share."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from sizepower.families.candidate import Candidate
from sizepower.models.residuals import estimated_by
from sizepower.numerics.arrays import Array, no_failures
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.design import Design
from sizepower.procedures.goodness_of_fit.goodness_of_fit import GoodnessOfFit
from sizepower.procedures.goodness_of_fit.probabilities import Transform
from sizepower.procedures.null import Null
from sizepower.procedures.outcome import Outcome

_ALWAYS_REJECTS = 100  # from this n on, the most extreme sample rejects at any level in use


class TransformTest(GoodnessOfFit):
    """A test of fit whose statistic is a function of the ordered u = F(x).

    The tabulated null distribution holds only if neither candidate nor filter estimates anything.
    Otherwise the default calibration is the parametric bootstrap.
    """

    @abstractmethod
    def statistic(self, transform: Transform) -> Array: ...

    def pvalue(self, statistic: Array, n: int) -> Array | None:
        """The p-value if F is known, where the statistic has a usable distribution."""
        return None

    def compute(self, samples: Samples) -> Outcome:
        fit, statistic = (
            self.bounded.fit(samples),
            self.statistic(_transform(self.bounded, samples)),
        )
        wanted = isinstance(self.calibration, Asymptotic)
        return Outcome(fit.error, statistic, self.pvalue(statistic, samples.n) if wanted else None)

    @cached_property
    def null(self) -> Null:
        if self.has_pvalue and not (self.candidate.free or self.is_filtered):
            return replace(super().null, prefers="valid p-value")
        if self.candidate.free and not any(estimated_by(self.filter)):
            flaw = "The test's own p-value takes the candidate's estimates as known"
            return replace(super().null, flaw=flaw)
        return super().null

    def extremes(self, n: int) -> Outcome | None:
        """All the probabilities at 0, or all at 1."""
        if n > _ALWAYS_REJECTS:
            return None
        u = np.repeat([[0.0], [1.0]], n, axis=1)
        statistic = self.statistic(Transform(u, 1 - u))
        return Outcome(no_failures(len(u)), statistic, self.pvalue(statistic, n))

    def least_residuals(self, design: Design) -> int:
        return max(2, self.candidate.least_n)


@shared
def _transform(candidate: Candidate, samples: Samples) -> Transform:
    below, above = candidate.probabilities(samples.x, candidate.fit(samples).parameters)
    return Transform(np.sort(below, axis=1), np.sort(above, axis=1)[:, ::-1])
