"""Tests that the mean of a series, or the coefficients of a regression, stay constant."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field
from scipy import special

from sizepower.dgps.elliptical import standard_normal
from sizepower.dgps.linear_model import CLUSTER, RESPONSE
from sizepower.dgps.structural_break import dates_before
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.numerics.brownian import largest_squared_bridge
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.cross_products import eliminate
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.units import series_in_own_units
from sizepower.parts import Label, register
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design, as_chosen
from sizepower.procedures.examples import OTHER_UNITS, Examples
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.regression.equation import Equation
from sizepower.procedures.regression.fit import LeastSquares
from sizepower.procedures.regression.fitted_null import FittedNull, NullFit
from sizepower.procedures.regression.lags import constant_like
from sizepower.procedures.regression.regression import Names
from sizepower.procedures.test import Test
from sizepower.procedures.time_series.several import (
    AUTOCORRELATION,
    PERSISTENCE,
    autocorrelation,
    has_dependent_errors,
    if_persistent,
    persistence,
)

AT = "at"
"""An output: the share of the sample that comes before the likeliest break."""
_LONG_SAMPLE = 200


class BreakTest(Test):
    """Regresses the first series on a constant and any others."""

    multivariate = True
    has_pvalue = True

    response: Label | None = None
    """For named samples: the dependent variable. The default is `y`. With plain arrays or under
    `variable`, it is the first series, and any others are the regressors."""
    regressors: Names | None = None
    """For named samples: the regressors beside the constant. The default is all the other entries,
    and `[]` tests the mean."""

    @abstractmethod
    def of_fit(self, fit: LeastSquares) -> Outcome: ...

    def resolved(self, design: Design) -> Self:
        keys = [key for key in ("response", "regressors") if getattr(self, key) is not None]
        if design.variables is None or self.variable is not None or self.filter.reads:
            for key in keys:
                problem = "this names an entry of named samples, in place of `variable` or a filter"
                raise InputError(problem, key)
            return super().resolved(design)
        equation = Equation(self.response or RESPONSE, self.regressors, True, CLUSTER)
        regressors = equation.regressors_among(design.variables.by_name)
        if design.numbers_named(equation.response, "response").shape[1:] not in ((), (1,)):
            raise InputError("it must be one series", "response")
        if equation.response in regressors:
            raise InputError("the response cannot be one of them", "regressors")
        for name in regressors:
            design.numbers_named(name, "regressors")
        variable = as_chosen([equation.response, *regressors])
        return self.replace(variable=variable, response=None, regressors=None)

    @np.errstate(all="ignore")
    def compute(self, samples: Samples) -> Outcome:
        series, fit = _regression(samples)
        outcome = self.of_fit(fit).failing(fit.error)
        # That of an AR(1), found from its differences, which a break hardly moves.
        outputs = {AUTOCORRELATION: 1 + 2 * autocorrelation(np.diff(fit.residuals), 1)}
        if samples.dimension > 1:
            outputs[PERSISTENCE] = persistence(series[:, 1:])
        return replace(outcome, outputs=outcome.outputs | outputs)

    @cached_property
    def null(self) -> FittedNull:
        return _NoBreak(dgp=standard_normal, prefers="simulation", bootstrap="residual_bootstrap")

    def examples(self, dimension: int) -> Examples:
        def after_a_break(shift: float) -> dict[str, object]:
            before = {"kind": "multivariate_normal", "d": dimension}
            after = before | {"mean": [shift] + [0] * (dimension - 1)}
            return {"kind": "structural_break", "before": before, "after": after}

        others = OTHER_UNITS if dimension == 1 else {}
        return Examples(after_a_break(0.8), other_nulls=others, opposite=after_a_break(-0.8))

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if not (isinstance(self.calibration, Bootstrap) or self.calibration.covers_the_filter):
            yield from if_persistent(design, outcome, "regressors")
        if not self.calibration.covers_the_filter and has_dependent_errors(design, outcome):
            text = "The errors are autocorrelated, so the size is wrong. Use `simulated_null` with"
            yield Caveat(f"{text} a `dgp` that has such errors and no break.", REJECTIONS)
        if self.calibration.kind == "asymptotic" and design.n < _LONG_SAMPLE:
            text = "In so short a sample, the limiting distribution may give the wrong size."
            yield Caveat(f"{text} Use the calibration `simulated_null`.", REJECTIONS)

    @property
    def output_names(self) -> tuple[str, ...]:
        return AT, AUTOCORRELATION, PERSISTENCE


@shared
def _regression(samples: Samples) -> tuple[Array, LeastSquares]:
    series = series_in_own_units(samples.x)[0]
    fit = LeastSquares.of_blocks(samples, series[:, :1], constant_like(series), series[:, 1:])
    return series, fit


@dataclass(frozen=True, kw_only=True)
class _NoBreak(FittedNull):
    @property
    def name(self) -> tuple[object, ...]:
        return ("no break",)

    def fit(self, samples: Samples) -> NullFit:
        return _FixedRegressors(samples)


class _FixedRegressors(NullFit):
    """A resample has the errors alone as its response: no statistic depends on the coefficients."""

    def __init__(self, samples: Samples) -> None:
        fit = _regression(samples)[1]
        self.residuals, self.error, self._x = fit.residuals[:, :, None], fit.error, samples.x

    def rebuilt(self, row: int, errors: Array) -> Array:
        if self._x.ndim == 2:
            return errors[:, :, 0]
        regressors = np.repeat(self._x[[row], :, 1:], len(errors), axis=0)
        return np.concatenate([errors, regressors], axis=2)


@register
class SupWald(BreakTest):
    """The largest Wald statistic for one break at an unknown date (Andrews, 1993).

    All k coefficients may change. With S the sum of squared residuals without a break, and S_j that
    with a break after observation j, the statistic is the largest (n - 2 k) (S - S_j) / S_j. Each
    side has at least floor(trim n) observations. The output `at` is j / n at the largest.

    Its own p-value is from the limiting distribution. The default calibration simulates independent
    normal series. The residual, wild and parametric bootstraps keep the regressors fixed.
    """

    kind = "sup_wald"
    display_name = "sup-Wald"

    trim: float = Field(default=0.15, ge=0.001, lt=0.5)
    """The share of the sample at each end in which no break is sought."""

    def of_fit(self, fit: LeastSquares) -> Outcome:
        least = dates_before(self.trim, fit.n)
        explained, date = _best_breaks(np.ascontiguousarray(fit.q), fit.residuals, least)
        left = np.maximum(np.vecdot(fit.residuals, fit.residuals) - explained, 0)
        statistic = (fit.n - 2 * fit.k) * explained / left
        pvalue = largest_squared_bridge(statistic, fit.k, self.trim)
        return Outcome(fit.error, statistic, pvalue, outputs={AT: date / fit.n})

    def least_residuals(self, design: Design) -> int:
        return math.ceil(round((design.dimension + 1) / self.trim, 6))


@kernel
def _best_breaks(q: Array, residuals: Array, least: int) -> tuple[Array, Array]:
    """The largest fall in the sum of squares, and the number of observations before that break."""
    size, k, n = q.shape
    best, date = np.empty(size), np.empty(size)
    fall, room = np.empty(n + 1), np.empty(k)
    sums, table = np.empty((k + 1, k + 1)), np.empty((k + 1, k + 1))
    for row in range(size):
        fall.fill(0.0)
        for is_forward in (True, False):
            sums.fill(0.0)
            for count in range(1, n - least + 1):
                _add_date(q[row], residuals[row], count - 1 if is_forward else n - count, sums)
                if count >= least:
                    fall[count if is_forward else n - count] += _explained(sums, table, room)
        before = least + np.argmax(fall[least : n - least + 1])
        best[row], date[row] = fall[before], before
    return best, date


@inline
def _add_date(q: Array, residuals: Array, t: int, sums: Array) -> None:
    for i in range(len(q)):
        sums[-1, i] += residuals[t] * q[i, t]
        for j in range(i + 1):
            sums[i, j] += q[i, t] * q[j, t]


@inline
def _explained(sums: Array, table: Array, room: Array) -> float:
    """What the regressors explain of the residuals on one side, whose own square is left at 0."""
    for i in range(len(sums)):
        for j in range(i + 1):
            table[i, j] = sums[i, j]
    eliminate(table, len(sums) - 1, room)
    return float(-table[-1, -1])


@register
class Cusum(BreakTest):
    """The CUSUM test of least-squares residuals (Ploberger and Krämer, 1992).

    The statistic is the largest absolute partial sum of the residuals, over s sqrt(n), where s^2
    has the divisor n - k. The output `at` is the share of the sample in that sum.

    Its own p-value is from Kolmogorov's limiting distribution. The default calibration simulates
    independent normal series. The residual, wild and parametric bootstraps keep the regressors
    fixed.
    """

    kind = "cusum"
    display_name = "CUSUM"

    def of_fit(self, fit: LeastSquares) -> Outcome:
        sums = np.abs(np.cumsum(fit.residuals, axis=1))
        statistic = sums.max(axis=1) / np.sqrt(fit.n * fit.variance)
        at = (1 + sums.argmax(axis=1)) / fit.n
        return Outcome(fit.error, statistic, special.kolmogorov(statistic), outputs={AT: at})

    def least_residuals(self, design: Design) -> int:
        return design.dimension + 2
