"""The bootstrap Bartlett correction of a likelihood ratio."""

import numpy as np
from scipy import special

from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Estimate
from sizepower.parts import register
from sizepower.procedures.calibration.bootstrap import SETTLED, ParametricBootstrap
from sizepower.procedures.procedure import Design
from sizepower.procedures.test import Test


@register
class BartlettBootstrap(ParametricBootstrap):
    """Compare k LR / mean(LR*) with the chi-square of k degrees of freedom (Rocke, 1989).

    LR* are the statistics of the same resamples that `parametric_bootstrap` uses. A negative
    likelihood ratio counts as 0.
    """

    kind = "bartlett_bootstrap"

    def check(self, test: Test, design: Design) -> None:
        if test.degrees_of_freedom is None:
            raise InputError("the Bartlett correction is for a likelihood ratio", "calibration")

    def pvalues(self, test: Test, statistic: Array, resampled: Array) -> Array:
        mean = np.nansum(np.maximum(resampled, 0), axis=1) / np.sum(~np.isnan(resampled), axis=1)
        return _corrected_pvalues(test, statistic, mean)

    def settled(self, test: Test, statistic: float, resampled: Array, remaining: float) -> bool:
        resampled = np.maximum(resampled, 0)
        k = test.degrees_of_freedom or 0
        flips_at = k * statistic / special.chdtri(k, self.levels)
        se = resampled.std(ddof=1) * np.sqrt(remaining / len(resampled))
        return bool(np.all(np.abs(resampled.mean() - flips_at) > SETTLED * se))

    def pooled_rejection(
        self, test: Test, statistic: Array, resampled: Array, level: float
    ) -> Estimate:
        drawn, resampled = ~np.isnan(resampled), np.maximum(resampled, 0)
        mean = resampled[drawn].mean()

        def rejects(pooled_mean: float) -> Estimate:
            return monte_carlo.mean(_corrected_pvalues(test, statistic, pooled_mean) <= level)

        doubt = monte_carlo.Z_95 * resampled[drawn].std() / np.sqrt(drawn.sum())
        slope = (rejects(mean + doubt).value - rejects(mean - doubt).value) / (2 * doubt or 1)
        shift = np.where(drawn, resampled - mean, 0.0) / drawn.mean()
        rate = rejects(mean)
        return Estimate(rate.value, rate.influence + slope * shift)


def _corrected_pvalues(test: Test, statistic: Array, mean: Array | float) -> Array:
    k = test.degrees_of_freedom or 0
    corrected = k * np.maximum(statistic, 0) / np.maximum(mean, np.finfo(float).tiny ** 0.5)
    return np.asarray(special.chdtrc(k, corrected))
