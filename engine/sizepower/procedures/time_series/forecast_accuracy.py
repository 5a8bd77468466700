"""The tests that compare the accuracy of two forecasts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from sizepower.dgps.elliptical import standard_normal
from sizepower.errors import InputError
from sizepower.models.filter import Filter
from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array, Text, failures, first_cause
from sizepower.numerics.long_run import bartlett_weights, long_run_variance
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.pvalues import TAILS, Alternative
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import centred, scaled
from sizepower.parts import register
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Definition, Examples, of_a_mean
from sizepower.procedures.null import (
    GivenMean,
)
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.test import Test
from sizepower.procedures.time_series.out_of_sample import OutOfSample

_ROUNDING = 1e-14


@dataclass(frozen=True, kw_only=True)
class _EqualLosses(GivenMean):
    """The difference between the losses of two forecasts has mean zero."""

    loss: Literal["squared", "absolute", "adjusted"]

    def differential(self, x: Array) -> Array:
        """The difference of the losses in each sample, in units of the largest loss."""
        x = scaled(x.reshape(len(x), -1)).reshape(x.shape)
        if x.ndim == 2:
            return x
        if self.loss == "adjusted":  # e1^2 - e2^2 + (e1 - e2)^2
            return np.asarray(2 * x[:, :, 0] * (x[:, :, 0] - x[:, :, 1]))
        losses = x**2 if self.loss == "squared" else np.abs(x)
        return np.asarray(losses[:, :, 0] - losses[:, :, 1])

    def centred(self, sample: Array) -> Array:
        series = sample if sample.ndim == 1 else self.differential(sample[None])[0]
        return np.asarray(series - series.mean())

    def contradiction(self, filter: Filter, design: Design) -> None:
        return None

    def doubt_after(self, filter: Filter) -> str | None:
        if not isinstance(filter, OutOfSample) or len(filter.models) != 2:
            return super().doubt_after(filter)
        if self.loss == "adjusted":
            problem = "The Clark-West test needs a second model that nests the first"
            return None if filter.nests(0, 1) else problem
        if filter.nests(0, 1) or filter.nests(1, 0):
            return (
                "The usual p-value of the Diebold-Mariano test does not hold for nested models, "
                "for which there is `clark_west`"
            )
        return None


@np.errstate(all="ignore")
def _t_ratio(d: Array, weights: Array) -> tuple[Array, Text]:
    """mean(d) / sqrt(w / n), where w is the long-run variance with divisor n."""
    variance = long_run_variance(centred(d), weights)
    error = first_cause(
        failures(~(np.ptp(d, axis=1) > _ROUNDING), "the difference in losses is constant"),
        failures(~(variance > _ROUNDING * d.var(axis=1)), "the long-run variance is not positive"),
    )
    return d.mean(axis=1) / np.sqrt(variance / d.shape[1]), error


@register
class DieboldMariano(Test):
    """The Diebold-Mariano test that two forecasts are equally accurate (Diebold and Mariano, 1995).

    The statistic is mean(d) / sqrt(w / n), where d is the difference between their losses and w is
    its long-run variance, with divisor n. A sample in which w is not positive counts as failed. The
    data are the errors of the two forecasts, as in `variable: [e1, e2]`, or a single series, which
    is taken to be d.
    """

    kind = "diebold_mariano"
    display_name = "Diebold-Mariano"
    depends_on = ("location",)
    multivariate = True
    has_pvalue = True

    horizon: int = Field(default=1, ge=1, le=1000)
    """The forecast horizon h, in periods."""
    loss: Literal["squared", "absolute"] = "squared"
    """The loss of a forecast: its `squared` or its `absolute` error."""
    kernel: Literal["uniform", "bartlett"] = "uniform"
    """The weights of the autocovariances: `uniform`, or `bartlett`, which keeps w positive."""
    lags: int | None = Field(default=None, ge=0, le=1000)
    """The number of autocovariances in w. The default is h - 1."""
    corrected: bool = True
    """Whether to multiply the statistic by sqrt((n + 1 - 2 h + h (h - 1) / n) / n), and compare it
    with t(n - 1) instead of the normal (Harvey, Leybourne and Newbold, 1997)."""
    alternative: Alternative = "two_sided"
    """The alternative: `two_sided`, or that the first forecast's loss is `greater` or `less`."""

    @property
    def rejects_in(self) -> Tail:
        return TAILS[self.alternative]

    def compute(self, samples: Samples) -> Outcome:
        n, h = samples.n, self.horizon
        weights = bartlett_weights(self._lags) if self.kernel == "bartlett" else np.ones(self._lags)
        statistic, error = _t_ratio(self.null.differential(samples.x), weights)
        if not self.corrected:
            return Outcome(error, statistic, pvalues.normal(statistic, self.rejects_in))
        statistic *= math.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
        return Outcome(error, statistic, pvalues.student(statistic, n - 1, self.rejects_in))

    @cached_property
    def null(self) -> _EqualLosses:
        return _EqualLosses(
            loss=self.loss, dgp=standard_normal, upset_by=("mean",), prefers="any p-value"
        )

    def examples(self, dimension: int) -> Examples:
        if dimension == 1:
            return of_a_mean(0, pvalues.side_of(self.alternative))
        errors = {"kind": "multivariate_normal", "d": 2}
        worse, better = ({"covariance": np.diag(v).tolist()} for v in ([1.8, 1], [1, 1.8]))
        return Examples(errors | worse, opposite=errors | better)

    def least_residuals(self, design: Design) -> int:
        return max(self.horizon, self._lags + 1) + 2

    def check(self, design: Design) -> None:
        if isinstance(self.filter, OutOfSample) and len(self.filter.models) == 1:
            raise InputError(f"'{self.kind}' compares two models", "filter", "models")
        if design.dimension > 2:
            problem = f"compares two forecasts, and the data have dimension {design.dimension}"
            raise InputError(f"'{self.kind}' {problem}")
        super().check(design)

    @property
    def _lags(self) -> int:
        return self.horizon - 1 if self.lags is None else self.lags


@register
class ClarkWest(Test):
    """Clark and West's (2007) test that a larger model forecasts no better than one nested in it.

    The data are the errors e1 of the smaller model and e2 of the larger, as the filter
    `out_of_sample` gives them. The statistic is the t ratio of the mean of e1^2 - e2^2 +
    (e1 - e2)^2, with divisor n - 1 in its variance. It is compared with the upper tail of the
    normal.
    """

    kind = "clark_west"
    display_name = "Clark-West"
    depends_on = ("location",)
    multivariate = True
    has_pvalue = True

    lags: int = Field(default=0, ge=0, le=1000)
    """The number of autocovariances in a Newey-West variance, for forecasts beyond one step."""

    def compute(self, samples: Samples) -> Outcome:
        t, error = _t_ratio(self.null.differential(samples.x), bartlett_weights(self.lags))
        t *= math.sqrt(1 - 1 / samples.n)
        return Outcome(error, t, pvalues.normal(t, "upper"))

    @cached_property
    def null(self) -> _EqualLosses:
        return _EqualLosses(loss="adjusted", prefers="any p-value")

    def examples(self, dimension: int) -> Examples:
        def errors(first: float, second: float) -> Definition:
            return {"kind": "multivariate_normal", "covariance": [[first, 1], [1, second]]}

        return Examples(errors(1.2, 1), errors(1, 1.2))

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if self.filter.reads and not self.calibration.covers_the_filter:
            text = (
                "The Clark-West statistic of estimated forecasts is only roughly normal, so the "
                "size is usually below the level. `simulated_null` with a `dgp` corrects this."
            )
            yield Caveat(text, REJECTIONS, is_note=True)

    def least_residuals(self, design: Design) -> int:
        return self.lags + 3

    def check(self, design: Design) -> None:
        if design.dimension != 2:
            problem = f"compares two forecasts, and the data have dimension {design.dimension}"
            raise InputError(f"'{self.kind}' {problem}")
        super().check(design)
