"""The KPSS test."""

import functools
from collections.abc import Iterator
from functools import cached_property
from typing import Literal

import numpy as np

from sizepower.dgps.iid import Iid
from sizepower.families.normal import Normal
from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array, Text, first_cause
from sizepower.numerics.long_run import Lags, bartlett_weights, lag_count, long_run_variance
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.closed_form import ClosedFormTest
from sizepower.procedures.design import Design
from sizepower.procedures.examples import OTHER_UNITS, TIES, Examples
from sizepower.procedures.null import Independence, Null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.time_series.trends import TERMS, detrended, on_trend

_MOST_LAGS = 0.15  # as a share of n, beyond which the limit is a poor guide


@register
class Kpss(ClosedFormTest):
    """The KPSS test of stationarity (Kwiatkowski, Phillips, Schmidt and Shin, 1992).

    The statistic is the sum of the squared partial sums of the detrended series, divided by n^2 w,
    where w is the Newey-West long-run variance. Large values point to a unit root. The p-value is
    computed from the limiting distribution, not read from a table. A simulated null draws normal
    white noise.
    """

    kind = "kpss"
    display_name = "KPSS"
    variants = {"linear trend": {"trend": "linear"}}

    trend: Literal["constant", "linear"] = "constant"
    """The deterministic terms: a `constant`, or a constant and a `linear` trend."""
    lags: Lags = "short"
    """The number of lags in w, or `short` for 4 (n / 100)^(1/4), or `long` for 12 (n /
    100)^(1/4)."""

    def statistic(self, samples: Samples) -> Array:
        residuals, n = detrended(samples.x, self.trend), samples.n
        variance = long_run_variance(residuals, bartlett_weights(lag_count(self.lags, n)))
        return np.asarray(np.sum(np.cumsum(residuals, axis=1) ** 2, axis=1) / (n**2 * variance))

    def unusable(self, samples: Samples) -> Text:
        return first_cause(super().unusable(samples), on_trend(samples.x, self.trend))

    def pvalue(self, statistic: Array, n: int) -> Array:
        if self.trend == "constant":
            return pvalues.squared_bridge(statistic)
        return pvalues.smirnov(statistic, _roots_with_trend(), _determinant_with_trend)

    @cached_property
    def null(self) -> Null:
        return Independence(dgp=Iid(), candidate=Normal(), about="persistence", upset_by=("local",))

    def examples(self, dimension: int) -> Examples:
        return Examples({"kind": "random_walk"}, other_nulls={**OTHER_UNITS, **TIES})

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        has_many = lag_count(self.lags, design.n) > _MOST_LAGS * design.n
        if has_many and isinstance(self.calibration, Asymptotic):
            text = (
                "With so many lags for this sample size, the asymptotic KPSS test may have the "
                "wrong size."
            )
            yield Caveat(f"{text} Use the calibration `simulated_null`.", REJECTIONS)

    def least_residuals(self, design: Design) -> int:
        return max(TERMS[self.trend] + 2, lag_count(self.lags, design.n) + 3)


def _determinant_with_trend(s: Array) -> Array:
    """The Fredholm determinant of a second-level Brownian bridge (Nabeya and Tanaka, 1988)."""
    root = np.sqrt(s)
    return np.asarray(12 * (2 - root * np.sin(root) - 2 * np.cos(root)) / s**2)


@functools.cache
def _roots_with_trend() -> Array:
    """The roots of the determinant with a trend: (2 x)^2, where sin x = 0 or tan x = x."""
    multiples = np.pi * pvalues.ORDERS[: len(pvalues.ORDERS) // 2]
    x = multiples
    for _ in range(20):
        x = multiples + np.arctan(x)
    return np.asarray(np.sort((2 * np.r_[multiples, x]) ** 2))
