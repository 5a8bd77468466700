"""What the tests of fit share: a fitted candidate, and the probabilities that it gives the data."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.iid import Iid
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.numerics.arrays import Array
from sizepower.numerics.samples import Samples
from sizepower.procedures.calibration.bootstrap import ParametricBootstrap
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared, Design
from sizepower.procedures.test import Asymptotic, Calibration, Test


class Transform(NamedTuple):
    """u = F(x) in ascending order, and 1 - u, which keeps its own digits in the right tail."""

    u: Array
    complement: Array

    @property
    def n(self) -> int:
        return int(self.u.shape[1])

    def logs(self) -> tuple[Array, Array]:
        """log u and log(1 - u), which stay finite where a probability underflows."""
        least = np.finfo(float).tiny
        return np.log(np.maximum(self.u, least)), np.log(np.maximum(self.complement, least))


def known_null(candidate: Candidate) -> Dgp | None:
    """The candidate as a DGP, if it has nothing to estimate."""
    if candidate.free:
        return None
    if isinstance(candidate, Family):
        return Iid(errors=candidate)
    return candidate if isinstance(candidate, Dgp) else None


class GoodnessOfFit(Test):
    """Tests whether u = F(x) is uniform, where F is the candidate's fitted conditional cdf.

    The statistic's known law holds only if nothing is estimated, by the candidate or a filter.
    Otherwise the default calibration is the parametric bootstrap.
    """

    candidate: Declared
    """The family or model of the null."""

    @abstractmethod
    def statistic(self, transform: Transform) -> Array: ...

    def pvalue(self, statistic: Array, n: int) -> Array | None:
        """The p-value if F is known, where the statistic has a usable law."""
        return None

    def compute(self, samples: Samples) -> Outcome:
        fit = self.candidate.fit(samples)

        def transform() -> Transform:
            below, above = self.candidate.probabilities(samples.x, fit.parameters)
            return Transform(np.sort(below, axis=1), np.sort(above, axis=1)[:, ::-1])

        statistic = self.statistic(samples.shared(("transform", self.candidate.key), transform))
        wanted = isinstance(self.calibration, Asymptotic)
        return Outcome(fit.error, statistic, self.pvalue(statistic, samples.n) if wanted else None)

    def usual_calibration(self) -> Calibration:
        return ParametricBootstrap() if self._estimates_something else Asymptotic()

    @property
    def null_candidate(self) -> Candidate:
        return self.candidate

    def null_dgp(self, design: Design) -> Dgp | None:
        return None if self.is_filtered else known_null(self.candidate)

    def least_residuals(self, design: Design) -> int:
        return max(2, self.candidate.least_n)

    @property
    def _estimates_something(self) -> bool:
        return bool(self.candidate.free) or self.is_filtered
