"""The test of Granger causality."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from sizepower.dgps.elliptical import standard_normal
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array, first_cause
from sizepower.numerics.autoregression import carried_on
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import series_in_own_units
from sizepower.parts import SeriesName, as_list, register
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Definition, Examples
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.regression.covariances import Classical, Covariance
from sizepower.procedures.regression.fit import LeastSquares
from sizepower.procedures.regression.fitted_null import FittedNull, NullFit
from sizepower.procedures.regression.hypothesis import Hypothesis
from sizepower.procedures.regression.lags import (
    SystemFit,
    constant_like,
    lag_matrices,
    lags_of,
)
from sizepower.procedures.regression.wald import Wald, f_pvalue
from sizepower.procedures.test import Test
from sizepower.procedures.time_series.several import (
    PERSISTENCE,
    OfSeveralSeries,
    if_persistent,
    persistence,
    require_no_clusters,
)

SeriesNames = Annotated[tuple[SeriesName, ...], BeforeValidator(as_list)]

_PER_RESTRICTION = 100  # observations, with fewer of which a robust Wald test rejects too often


@register
class Granger(OfSeveralSeries, Test):
    """Granger's (1969) test that one series does not help to predict another.

    `effect` is regressed on a constant, its own lags and those of `cause`. The statistic is the F
    test that the lags of `cause` have no coefficients. A series is given by its name, or by its
    position counted from 0.

    The residual, wild and parametric bootstraps fit a vector autoregression under the null, and
    build all its series anew from their first values.
    """

    kind = "granger"
    has_pvalue = True
    typical = {"cause": 1, "effect": 0}
    series_keys = "effect", "given", "cause"
    takes_every_series = False

    cause: Annotated[SeriesNames, Field(min_length=1)]
    """The series whose lags are tested, or a list of several."""
    effect: SeriesName
    """The series that is predicted."""
    given: SeriesNames = ()
    """Further series whose lags are in the regression. Any others are left out."""
    lags: int = Field(default=1, ge=1, le=1000)
    """The number of lags of each series."""
    covariance: Covariance = Classical()
    """The covariance estimator, such as `hc3` for heteroskedastic errors."""

    @np.errstate(all="ignore")
    def compute(self, samples: Samples) -> Outcome:
        series = self.null.series(samples)[0]
        kept, tested = self.null.regressors(series)
        fit = LeastSquares.of_blocks(samples, series[:, :1, self.lags :], *kept, *tested)
        count = self.lags * len(self.cause)
        wald = Wald.of(fit, Hypothesis.that_zero(fit.names[-count:]), self.covariance)
        outcome = wald.outcome(signed=False).failing(fit.error)
        pvalue = f_pvalue(outcome.ordering, count, self.covariance.freedom(fit))
        return replace(outcome, pvalue=pvalue, outputs={PERSISTENCE: persistence(series)})

    @cached_property
    def null(self) -> _NoCausality:
        return _NoCausality(
            kept=(self.effect, *self.given), cause=self.cause, lags=self.lags, dgp=standard_normal
        )

    def examples(self, dimension: int) -> Examples:
        def system(slope: float, **keys: object) -> Definition:
            coefficients = [[0.4, slope], [0.3, 0.3]]
            return {"kind": "vector_autoregression", "coefficients": coefficients, **keys}

        errors = {"kind": "multivariate_normal", "variance": [1, 900], "correlation": 0.5}
        others = {"other units": system(0, intercept=50, errors=errors)}
        return Examples(system(0.3), system(0), others)

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if isinstance(self.calibration, Bootstrap) or self.calibration.covers_the_filter:
            return
        yield from if_persistent(design, outcome, "series")
        is_robust = not isinstance(self.covariance, Classical)
        if is_robust and design.n < _PER_RESTRICTION * self.lags * len(self.cause):
            text = "With a robust covariance in so short a sample, the size may be wrong."
            yield Caveat(f"{text} Compare it with `wild_bootstrap`.", REJECTIONS)

    @property
    def output_names(self) -> tuple[str, ...]:
        return (PERSISTENCE,)

    def least_residuals(self, design: Design) -> int:
        count = 1 + len(self.given) + len(self.cause)
        # The fit of a bootstrap needs a residual degree of freedom for each equation.
        freedom = count if isinstance(self.calibration, Bootstrap) else 1
        return self.lags + 1 + self.lags * count + freedom

    @model_validator(mode="after")
    def _series_differ(self) -> Self:
        require_no_clusters(self.covariance)
        if len(set(names := [self.effect, *self.given, *self.cause])) < len(names):
            raise InputError("a series appears twice among `effect`, `given` and `cause`", "cause")
        return self


@dataclass(frozen=True, kw_only=True)
class _NoCausality(FittedNull):
    kept: tuple[SeriesName, ...]
    """The effect, and then the other series in its equation."""
    cause: tuple[SeriesName, ...]
    lags: int

    @property
    def name(self) -> tuple[object, ...]:
        return "granger", self.kept, self.cause, self.lags

    @property
    def columns(self) -> list[int]:
        return [int(position) for position in (*self.kept, *self.cause)]

    def series(self, samples: Samples) -> tuple[Array, Array]:
        return series_in_own_units(samples.x[:, :, self.columns])

    def regressors(self, series: Array) -> tuple[list[Array], list[Array]]:
        """Those of the effect under the null, and those that are tested."""
        kept, tested = (lags_of(some, self.lags) for some in np.split(series, [len(self.kept)], 1))
        return [constant_like(kept[0]), *kept], tested

    def fit(self, samples: Samples) -> NullFit:
        return _RestrictedSystem(self, samples)


class _RestrictedSystem(NullFit):
    """The Gaussian maximum-likelihood fit, in each series' own units.

    The other equations are fitted given the effect's residuals. Without those, a persistent cause
    is fitted with an error that follows the statistic, and the bootstrap rejects too often.
    """

    def __init__(self, null: _NoCausality, samples: Samples) -> None:
        series, lags = null.series(samples)[0], null.lags
        present = series[:, :, lags:]
        effect = SystemFit.of(present[:, :1], *null.regressors(series)[0])
        regressors = constant_like(present), *lags_of(series, lags), effect.residuals
        others = SystemFit.of(present[:, 1:], *regressors)
        self.error = first_cause(effect.error, others.error)
        slopes, loadings = others.coefficients[:, :, :-1], others.coefficients[:, :, -1:]
        errors = others.residuals + loadings * effect.residuals
        self.residuals = np.concatenate([effect.residuals, errors], axis=1).mT
        is_kept = np.tile(np.arange(series.shape[1]) < len(null.kept), lags)
        own = np.zeros_like(slopes[:, :1])
        own[:, :, np.r_[True, is_kept]] = effect.coefficients
        self._coefficients = np.concatenate([own, slopes], axis=1)
        self._first, self._columns, self._shape = (
            series[:, :, :lags].mT,
            null.columns,
            samples.x.shape,
        )

    def rebuilt(self, row: int, errors: Array) -> Array:
        coefficients, first = self._coefficients[[row]], self._first[[row] * len(errors)]
        x = np.zeros((len(errors), *self._shape[1:]))
        shocks = errors + coefficients[:, None, :, 0]
        x[:, :, self._columns] = carried_on(lag_matrices(coefficients), first, shocks)
        return x
