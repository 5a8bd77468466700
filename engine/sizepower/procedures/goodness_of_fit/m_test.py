"""The m-test on moments of the probability transform."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field
from scipy import special

from sizepower.families.standard_errors import scores
from sizepower.numerics.arrays import Array, failures, finite_rows, first_cause, no_failures
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.goodness_of_fit.goodness_of_fit import GoodnessOfFit
from sizepower.procedures.outcome import Outcome

_COLLINEAR = 1e-6  # the least singular value that counts, among vectors of length 1


@register
class MTest(GoodnessOfFit):
    """A moment test of whether u = F(x) has the first J moments of the uniform distribution.

    It has the form of Newey (1985) and Tauchen (1985). With r_t the residual of the moments
    regressed on the scores, M = (sum r_t)' (sum r_t r_t')^-1 (sum r_t) is chi-square(J). That
    allows for the candidate's estimates but not for a filter's, and rejects too often even so: 12%
    at the 5% level for a GARCH with n = 500. So the default calibration is the parametric
    bootstrap.
    """

    kind = "m_test"
    display_name = "$M$ test"

    moments: int = Field(default=4, ge=1, le=12)
    """The number of moments, J."""

    def compute(self, samples: Samples) -> Outcome:
        candidate = self.bounded
        fit = candidate.fit(samples)
        u, _ = candidate.probabilities(samples.x, fit.parameters)
        # Legendre's polynomials span the same centred moments as the powers, and are orthogonal.
        moments = np.polynomial.legendre.legvander(2 * u - 1, self.moments)[:, :, 1:]
        score = scores(candidate, samples).transpose(0, 2, 1)
        # The scores sum to zero unless a bound holds a parameter, and then M is Neyman's C(alpha).
        statistic = _explained(np.concatenate([moments, score], axis=2)) - _explained(score)
        statistic = np.maximum(statistic, 0)
        error = first_cause(fit.error, failures(~finite_rows(u), "the cdf is not finite"))
        return Outcome(error, statistic, special.chdtrc(self.moments, statistic))

    @property
    def version(self) -> int:
        return 2 if self.candidate.free else 1

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if isinstance(self.calibration, Asymptotic) and self.candidate.free:
            yield Caveat(
                "With estimated parameters, the m test's own p-value rejects far too often "
                "unless n is in the thousands. Its default, the parametric bootstrap, has the "
                "correct size.",
                REJECTIONS,
            )

    def extremes(self, n: int) -> Outcome:
        greatest = np.array([float(n)])
        return Outcome(no_failures(1), greatest, special.chdtrc(self.moments, greatest))

    def least_residuals(self, design: Design) -> int:
        return self.candidate.least_n + self.moments + 1


def _explained(regressors: Array) -> Array:
    """The explained sum of squares of ones on the columns, without those that are not finite."""
    length = np.sqrt(np.sum(regressors**2, axis=1, keepdims=True))
    usable = np.isfinite(length) & (length > 0)
    unit = np.divide(regressors, length, out=np.zeros(regressors.shape), where=usable)
    basis, singular, _ = np.linalg.svd(unit, full_matrices=False)
    return np.asarray(np.sum(basis.sum(axis=1) ** 2 * (singular > _COLLINEAR), axis=1))
