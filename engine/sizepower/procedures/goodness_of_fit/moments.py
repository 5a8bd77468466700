"""The m-test on moments of the probability transform."""

import numpy as np
from pydantic import Field
from scipy import special

from sizepower.dgps.dgp import Dgp
from sizepower.families.candidate import Candidate
from sizepower.families.standard_errors import scores
from sizepower.numerics.arrays import Array, failures, finite_rows, first_cause
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.calibration.bootstrap import ParametricBootstrap
from sizepower.procedures.goodness_of_fit.transform import known_null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared, Design
from sizepower.procedures.test import Asymptotic, Calibration, Test

_COLLINEAR = 1e-6  # the least singular value that counts, among vectors of length 1


@register
class MTest(Test):
    """Tests whether the first J moments of u = F(x) are those of the uniform.

    It has the form of Newey (1985) and Tauchen (1985). With r_t the residual of the moments
    regressed on the scores, M = (sum r_t)' (sum r_t r_t')^-1 (sum r_t) is chi-square(J). That
    allows for the candidate's estimates but not for a filter's, so after a filter the default
    calibration is the parametric bootstrap. Chi-square rejects too often in short samples.
    """

    kind = "m_test"

    candidate: Declared
    """The family or model of the null."""
    moments: int = Field(default=4, ge=1, le=12)
    """The number of moments, J."""

    def compute(self, samples: Samples) -> Outcome:
        fit = self.candidate.fit(samples)
        u, _ = self.candidate.probabilities(samples.x, fit.parameters)
        # Legendre's polynomials span the same centred moments as the powers, and are orthogonal.
        moments = np.polynomial.legendre.legvander(2 * u - 1, self.moments)[:, :, 1:]
        score = scores(self.candidate, samples).transpose(0, 2, 1)
        # The scores sum to zero unless a bound holds a parameter, and then M is Neyman's C(alpha).
        statistic = _explained(np.concatenate([moments, score], axis=2)) - _explained(score)
        statistic = np.maximum(statistic, 0)
        error = first_cause(fit.error, failures(~finite_rows(u), "the cdf is not finite"))
        return Outcome(error, statistic, special.chdtrc(self.moments, statistic))

    def usual_calibration(self) -> Calibration:
        return ParametricBootstrap() if self.is_filtered else Asymptotic()

    @property
    def degrees_of_freedom(self) -> int:
        return self.moments

    @property
    def null_candidate(self) -> Candidate:
        return self.candidate

    def null_dgp(self, design: Design) -> Dgp | None:
        return None if self.is_filtered else known_null(self.candidate)

    def least_residuals(self, design: Design) -> int:
        return self.candidate.least_n + self.moments + 1


def _explained(regressors: Array) -> Array:
    """The explained sum of squares of ones on the columns, without those that are not finite."""
    length = np.sqrt(np.sum(regressors**2, axis=1, keepdims=True))
    usable = np.isfinite(length) & (length > 0)
    unit = np.divide(regressors, length, out=np.zeros(regressors.shape), where=usable)
    basis, singular, _ = np.linalg.svd(unit, full_matrices=False)
    return np.asarray(np.sum(basis.sum(axis=1) ** 2 * (singular > _COLLINEAR), axis=1))
