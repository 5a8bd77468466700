"""The bootstrap Bartlett correction of a likelihood ratio."""

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array
from sizepower.numerics.chi_square import ChiSquare
from sizepower.parts import register
from sizepower.procedures.calibration.bootstrap import SETTLED
from sizepower.procedures.calibration.residuals import ParametricBootstrap
from sizepower.procedures.design import Design
from sizepower.procedures.test import Test


@register
class BartlettBootstrap(ParametricBootstrap):
    """The bootstrap Bartlett correction of a likelihood ratio (Rocke, 1989).

    It compares k LR / mean(LR*) with the chi-square distribution with k degrees of freedom. LR* are
    the statistics of the same resamples that `parametric_bootstrap` uses. A negative likelihood
    ratio counts as 0. If the null distribution is the boundary mixture, LR is rescaled to the mean
    of that mixture, k - 1/2, and compared with the mixture.
    """

    kind = "bartlett_bootstrap"

    def check(self, test: Test, design: Design) -> None:
        if test.chi_square is None:
            raise InputError(
                "the Bartlett correction is for a likelihood ratio. Use `parametric_bootstrap` "
                "for other tests",
                "calibration",
            )

    def pvalues(self, test: Test, statistic: Array, resampled: Array) -> Array:
        count = np.maximum(np.sum(~np.isnan(resampled), axis=1), 1)
        mean = np.nansum(np.maximum(resampled, 0), axis=1) / count
        return _corrected_pvalues(test, statistic, mean)

    def pvalue_error(self, test: Test, statistic: float, resampled: Array) -> float:
        resampled = np.maximum(resampled, 0)
        means = resampled.mean() + np.array([-1, 1]) * monte_carlo.mean(resampled).se
        return float(np.ptp(_corrected_pvalues(test, np.array(statistic), means)) / 2)

    def settled(self, test: Test, statistic: float, resampled: Array, remaining: float) -> bool:
        resampled = np.maximum(resampled, 0)
        doubt = SETTLED * resampled.std(ddof=1) * np.sqrt(remaining / len(resampled))
        means = resampled.mean() + np.array([-doubt, doubt])
        least, greatest = _corrected_pvalues(test, np.array(statistic), means)
        return not any(least <= level < greatest for level in self.levels)

    def bartlett(self, test: Test) -> ChiSquare | None:
        return test.chi_square


def _corrected_pvalues(test: Test, statistic: Array, mean: Array) -> Array:
    assert test.chi_square is not None
    return test.chi_square.rescaled_sf(statistic, mean)
