"""Standard errors from the spread of bootstrap estimates."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field

from sizepower.numerics.arrays import Array, failures
from sizepower.parts import register
from sizepower.procedures.regression.covariances import Covariance, Estimated
from sizepower.procedures.regression.fit import LeastSquares
from sizepower.procedures.regression.resampled_fits import ByUnit, Sums, Wild, picked

_SINGULAR = "singular_resamples"
_DRAWN_AT_ONCE = 2**22  # uniform numbers


class _BootstrapCovariance(ByUnit, Covariance):
    resamples: int = Field(default=199, ge=2, le=1_000_000)
    """The number of bootstrap resamples."""

    @abstractmethod
    def shifts(self, sums: Sums, u: Array) -> Array:
        """The shifts of the effects, from a uniform number for each resample and unit."""

    def residuals_of(self, fit: LeastSquares, null_residuals: Callable[[], Array]) -> Array:
        return fit.residuals

    def estimate(self, fit: LeastSquares, null_residuals: Callable[[], Array]) -> Estimated:
        matrix, usable = np.zeros((fit.size, fit.k, fit.k)), np.zeros(fit.size)
        for row, sums in enumerate(self.sums(fit, self.residuals_of(fit, null_residuals))):
            rng, units = fit.samples.rng(row, self.kind), len(sums.sizes)
            step = max(1, _DRAWN_AT_ONCE // units)
            counts = [min(step, self.resamples - done) for done in range(0, self.resamples, step)]
            shifts = np.concatenate([self.shifts(sums, rng.random((k, units))) for k in counts])
            shifts = shifts[~np.isnan(shifts[:, 0])]
            if len(shifts):
                matrix[row], usable[row] = np.cov(shifts.T, ddof=0), len(shifts)
        outputs = dict.fromkeys(self.diagnostics, 1 - usable / self.resamples)
        return Estimated(matrix, failures(usable < 2, "the resamples are singular"), outputs)

    def freedom(self, fit: LeastSquares) -> float:
        return math.inf

    @property
    def needs_clusters(self) -> bool:
        return self.by == "cluster"


@register
class PairsCovariance(_BootstrapCovariance):
    """The covariance of the estimates over a pairs bootstrap of the clusters or observations.

    These are drawn with replacement. Resamples with collinear regressors are left out, and their
    share is the output `singular_resamples`. The divisor is the number of remaining resamples.
    Tests use the normal distribution.
    """

    kind = "pairs_bootstrap"

    def shifts(self, sums: Sums, u: Array) -> Array:
        return sums.pairs_shifts(picked(u))

    @property
    def diagnostics(self) -> tuple[str, ...]:
        return (_SINGULAR,)


@register
class WildCovariance(Wild, _BootstrapCovariance):
    """The covariance of the estimates over a wild bootstrap (Wu, 1986).

    The residuals of each cluster or observation are multiplied by a random weight. The divisor is
    the number of resamples. Tests use the normal distribution.
    """

    kind = "wild_bootstrap"

    residuals: Literal["unrestricted", "restricted"] = "unrestricted"
    """Which residuals to resample: those of the `unrestricted` fit, or of the fit that is
    `restricted` by the hypothesis."""

    def residuals_of(self, fit: LeastSquares, null_residuals: Callable[[], Array]) -> Array:
        return null_residuals() if self.residuals == "restricted" else fit.residuals

    def shifts(self, sums: Sums, u: Array) -> Array:
        return sums.wild_shifts(self.weights_at(u))
