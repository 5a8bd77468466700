"""The t or F test of a hypothesis on a fit, and the standard errors, under any covariance."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array, failures, first_cause
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.regression.covariances import Covariance, Estimated
from sizepower.procedures.regression.fit import LeastSquares
from sizepower.procedures.regression.hypothesis import VANISHED, Hypothesis, studentised


class Wald(NamedTuple):
    fit: LeastSquares
    hypothesis: Hypothesis
    covariance: Estimated

    @classmethod
    def of(cls, fit: LeastSquares, hypothesis: Hypothesis, covariance: Covariance) -> Self:
        return cls(fit, hypothesis, covariance.estimate(fit, lambda: hypothesis.residuals(fit)))

    @property
    def _noise(self) -> Array:
        spread = np.trace(self.covariance.matrix, axis1=1, axis2=2)
        return np.asarray(VANISHED * np.maximum(self.fit.variance, spread))

    def outcome(self, *, signed: bool) -> Outcome:
        """t if `signed`, and otherwise F, with no p-value."""
        (directions, distances), (matrix, error, outputs) = (
            self.hypothesis.on(self.fit),
            self.covariance,
        )
        along = directions @ matrix @ directions.mT
        statistic = studentised(distances, along, self._noise, signed=signed)
        singular = failures(np.isnan(statistic), "the covariance of the restrictions is singular")
        return Outcome(first_cause(error, singular), statistic, outputs=dict(outputs))

    def standard_errors(self) -> Array:
        """A coefficient whose variance is rounding noise has none."""
        inverse = self.fit.inverse
        variances = np.einsum("sij,sij->si", inverse @ self.covariance.matrix, inverse)
        is_real = variances > self._noise[:, None] * np.einsum("sij,sij->si", inverse, inverse)
        return np.asarray(self.fit.units * np.sqrt(np.where(is_real, variances, np.nan)))


def f_pvalue(statistic: Array, restrictions: int, freedom: float) -> Array:
    if math.isinf(freedom):
        return np.asarray(special.chdtrc(restrictions, restrictions * statistic))
    return np.asarray(special.fdtrc(restrictions, freedom, statistic))
