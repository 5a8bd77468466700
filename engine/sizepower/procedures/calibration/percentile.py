"""The parametric bootstrap with interpolated quantiles as its critical values."""

from collections.abc import Iterator

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics import ties
from sizepower.numerics.arrays import Array
from sizepower.parts import register
from sizepower.procedures.calibration.residuals import ParametricBootstrap
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.test import Test

# Lifts a p-value off the level when the statistic equals the quantile.
_STRICTLY = 1 + 1e-9


@register
class PercentileBootstrap(ParametricBootstrap):
    """Reject when the statistic is strictly beyond a quantile of its parametric resamples.

    The i-th of N ordered resamples is the quantile (i - 1/2) / N, with linear interpolation, as in
    MATLAB. The resamples are those of `parametric_bootstrap`, which is exact in cases where this
    rule rejects too often, by about 1 / (2 N) in each tail.
    """

    kind = "percentile_bootstrap"

    centre: float | None = None
    """Shift the resampled statistics so that this is their mean, such as the `probability` of
    `empirical_risk_level`. This removes the bootstrap's correction for bias.
    """

    def check(self, test: Test, design: Design) -> None:
        super().check(test, design)
        if self.centre is not None and (self.bootstrap == "warp_speed" or test.follows_pvalues):
            problem = (
                "this needs all the resamples, and a test with a fixed `tail`. Set `bootstrap: "
                "full`, and declare the test's `tail`"
            )
            raise InputError(f"{problem}: remove it", "calibration", "centre")

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(test, design, outcome)
        if self.centre is not None:
            text = "The size is right only if `centre` is the statistic's mean under the null."
            yield Caveat(text, REJECTIONS)

    def pvalues(self, test: Test, statistic: Array, resampled: Array) -> Array:
        if self.centre is not None:
            count = np.maximum(np.sum(~np.isnan(resampled), axis=1), 1)
            resampled = resampled + (self.centre - np.nansum(resampled, axis=1) / count)[:, None]
        tolerance = ties.tolerance_in_rows(statistic, resampled)
        tied = np.abs(resampled - statistic[:, None]) <= tolerance[:, None]
        resampled = np.where(tied, statistic[:, None], resampled)
        upper, lower = _upper_pvalues(statistic, resampled), _upper_pvalues(-statistic, -resampled)
        tails = {"upper": upper, "lower": lower, "both": 2 * np.minimum(upper, lower)}
        return np.asarray(np.minimum(tails[test.rejects_in] * _STRICTLY, 1.0))


def _upper_pvalues(statistic: Array, resampled: Array) -> Array:
    """The least level whose upper quantile the statistic exceeds."""
    above, below = resampled >= statistic[:, None], resampled < statistic[:, None]
    next_up = np.min(resampled, axis=1, where=above, initial=np.inf)
    next_down = np.max(resampled, axis=1, where=below, initial=-np.inf)
    with np.errstate(invalid="ignore", divide="ignore"):
        rank = above.sum(axis=1) - 0.5 + (next_up - statistic) / (next_up - next_down)
        inside = rank / (above | below).sum(axis=1)
    return np.select([~below.any(axis=1), ~above.any(axis=1)], [1.0, 0.0], inside)
