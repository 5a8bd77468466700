"""Johansen's tests of the cointegrating rank."""

import functools
import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from importlib import resources
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.elliptical import MultivariateNormal
from sizepower.dgps.transformed import Trend
from sizepower.dgps.vector_autoregression import VectorAutoregression
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.units import series_in_own_units
from sizepower.parts import register
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Definition, Examples
from sizepower.procedures.null import Null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.regression.lags import SystemFit, lags_of
from sizepower.procedures.test import Test
from sizepower.procedures.time_series.several import (
    AUTOCORRELATION,
    PERSISTENCE,
    OfSeveralSeries,
    autocorrelation,
    has_dependent_errors,
    persistence,
)
from sizepower.procedures.time_series.trends import trend_terms

Terms = Literal["none", "restricted_constant", "constant", "restricted_linear", "linear"]
# The number of powers of time that are free, and that are inside the cointegrating relations.
_POWERS: dict[Terms, tuple[int, int]] = {
    "none": (0, 0),
    "restricted_constant": (0, 1),
    "constant": (1, 0),
    "restricted_linear": (1, 1),
    "linear": (2, 0),
}
_DRIFT = "drift"
"""An output: the largest absolute t ratio of the mean of a series' differences."""
_CLEAR_DRIFT = 3.0
# As shares of n, beyond which the size at 5% can reach about 7%.
_MOST_COEFFICIENTS, _MOST_MEMORY, _MOST_SERIES_WITH_RANK = 0.05, 0.025, 0.02


@register
class Johansen(OfSeveralSeries, Test):
    """Johansen's (1991) likelihood-ratio tests that the cointegrating rank is at most `rank`.

    The differences and the lagged levels are regressed on the lagged differences and the free
    deterministic terms. With T = n - 1 - lags, and the squared canonical correlations l_1 > l_2 >
    ... of their residuals, `max` is -T log(1 - l_rank+1), and `trace` is the sum of that and all
    later terms.

    Its own p-value is from a gamma distribution with three moments of the limit, for up to 12 more
    series than `rank`. The default calibration simulates normal random walks of the same length,
    beside `rank` series of white noise.
    """

    kind = "johansen"
    has_pvalue = True
    variants = {"max, linear trend": {"statistic": "max", "trend": "linear", "lags": 0}}

    statistic: Literal["trace", "max"] = "trace"
    """`trace` tests against any higher rank, and `max` against the next."""
    rank: int = Field(default=0, ge=0)
    """The number of cointegrating relations under the null."""
    lags: int = Field(default=1, ge=0, le=1000)
    """The number of lagged differences, which is one fewer than the lags of the levels."""
    trend: Terms = "constant"
    """The deterministic terms: `none`, a `constant`, or a constant and a `linear` trend. With
    `restricted_constant` and `restricted_linear`, the last term is only in the cointegrating
    relations."""
    drift: bool = False
    """For `constant` and `linear`: whether the last term drives the series, so that they have a
    linear or a quadratic trend. That changes the null distribution, and not the statistic."""

    def compute(self, samples: Samples) -> Outcome:
        ratios, outcome = _log_ratios(samples, self.lags, self.trend)
        values = ratios[:, self.rank :]
        statistic = values.sum(axis=1) if self.statistic == "trace" else values[:, 0]
        return replace(
            outcome, statistic=statistic, pvalue=self._pvalue(statistic, values.shape[1])
        )

    def _pvalue(self, statistic: Array, walks: int) -> Array | None:
        limits = _limits()[f"{self.statistic}, {self.trend}{' with drift' if self.drift else ''}"]
        if walks > len(limits):
            return None
        mean, sd, skewness = (1, 2**0.5, 8**0.5) if self.drift and walks == 1 else limits[walks - 1]
        shape = 4 / skewness**2
        variate = shape + shape**0.5 * (statistic - mean) / sd
        return np.asarray(special.gammaincc(shape, np.maximum(variate, 0)))

    @cached_property
    def null(self) -> Null:
        return Null(
            dgp=functools.partial(_null_dgp, self.rank, self.trend, self.drift),
            prefers="simulation",
        )

    def examples(self, dimension: int) -> Examples:
        def system(root: float, **keys: object) -> Definition:
            return {
                "kind": "vector_autoregression",
                "coefficients": [[root, 1 - root], [0, 1]],
                **keys,
            }

        errors = {"kind": "multivariate_normal", "variance": [1, 900], "correlation": 0.5}
        return Examples(system(0.75), system(1), {"other units": system(1, errors=errors)})

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if not self.calibration.covers_the_filter:
            for problem in self._problems(design, outcome):
                remedy = "Compare it with `simulated_null` and a `dgp` under the null."
                yield Caveat(f"{problem}, so the size may be wrong. {remedy}", REJECTIONS)

    def _problems(self, design: Design, outcome: Outcome) -> Iterator[str]:
        per_date = design.dimension / design.n
        if (
            self.calibration.kind == "asymptotic"
            and per_date * (self.lags + 1) > _MOST_COEFFICIENTS
        ):
            yield "The sample is short for the limiting distribution"
        if self.rank and per_date > _MOST_SERIES_WITH_RANK:
            yield "In so short a sample, the null distribution depends on the speed of adjustment"
        if not len(outcome) or _DRIFT not in outcome.outputs:
            return
        rho = float(np.median(outcome.outputs[PERSISTENCE]))
        has_drift = np.median(outcome.outputs[_DRIFT]) > _CLEAR_DRIFT
        if has_dependent_errors(design, outcome):
            yield "There are too few `lags` for the autocorrelation of the differences"
        elif per_date * (rho - design.n**-0.5) > _MOST_MEMORY * (1 - rho):
            yield "The differences are strongly autocorrelated for this n"
        elif self.trend == "constant" and self.drift != has_drift:
            yield f"The series have {'no' if self.drift else 'a'} clear drift, against `drift`"
        elif self.trend in ("none", "restricted_constant") and has_drift:
            yield "The series have a clear drift, which this `trend` does not allow"

    @property
    def output_names(self) -> tuple[str, ...]:
        return AUTOCORRELATION, PERSISTENCE, _DRIFT

    def least_residuals(self, design: Design) -> int:
        return self.lags + 1 + sum(_POWERS[self.trend]) + design.dimension * (self.lags + 2)

    def check(self, design: Design) -> None:
        if design.dimension < 2:
            raise InputError(f"'{self.kind}' needs data of dimension 2 or more")
        if self.rank >= design.dimension:
            raise InputError(f"it must be below the dimension, {design.dimension}", "rank")
        super().check(design)

    @model_validator(mode="after")
    def _drift_has_a_term(self) -> Self:
        if self.drift and self.trend not in ("constant", "linear"):
            raise InputError("it bears only on the trends `constant` and `linear`", "drift")
        return self


@shared
@np.errstate(all="ignore")
def _log_ratios(samples: Samples, lags: int, trend: Terms) -> tuple[Array, Outcome]:
    """-T log(1 - l) for each squared canonical correlation, the largest first, and the outputs."""
    levels = series_in_own_units(samples.x, centre=trend != "none")[0]
    changes, (free, inside) = np.diff(levels, axis=2), _POWERS[trend]
    size, d, dates = (response := changes[:, :, lags:]).shape
    powers = np.broadcast_to(trend_terms("linear", dates), (size, 2, dates))
    relations = powers[:, free : free + inside], levels[:, :, lags:-1]
    fit = SystemFit.of(response, powers[:, :free], *lags_of(changes, lags), *relations)
    # With A what the relations explain, and B B' what is left, l / (1 - l) are those of B^-1 A.
    explained = fit.r[:, fit.k - d - inside : fit.k, fit.k :].mT
    odds = np.linalg.svdvals(np.linalg.solve(fit.root, explained)) ** 2
    mean = changes.mean(axis=2, keepdims=True)
    changes -= mean
    drift = np.abs(mean[:, :, 0]) * changes.shape[2] / np.sqrt(np.vecdot(changes, changes))
    # The lags remove the first autocorrelations, so any that is left shows at the next.
    left = autocorrelation(fit.residuals, lags + 1)
    outputs = {
        AUTOCORRELATION: left.sum(axis=1) / np.sqrt(d),
        PERSISTENCE: persistence(changes),
        _DRIFT: drift.max(axis=1),
    }
    return dates * np.log1p(odds), Outcome(fit.error, outputs=outputs)


def _null_dgp(rank: int, trend: Terms, drift: bool, dimension: int) -> Dgp:
    roots = np.diag(np.arange(dimension) >= rank).astype(float).tolist()
    errors: Dgp = MultivariateNormal(d=dimension)
    if drift:  # so steep that the limit is reached
        errors = Trend(dgp=errors, coefficients=(0, 100) if trend == "linear" else (10,))
    return VectorAutoregression(coefficients=roots, errors=errors)


@functools.cache
def _limits() -> dict[str, Any]:
    """The mean, standard deviation and skewness, as `scripts/johansen_limits.py` simulates them."""
    return dict(json.loads((resources.files(__package__) / "johansen_limits.json").read_text()))
