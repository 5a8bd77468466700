"""Tests whose null is a unit root."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.elliptical import MultivariateNormal
from sizepower.dgps.transformed import RandomWalk
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array, Index, Text, failures, first_cause
from sizepower.numerics.long_run import Lags, bartlett_weights, lag_count, long_run_variance
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.orthogonal import Basis
from sizepower.numerics.regression import lagged, regress
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.units import centred, scaled
from sizepower.parts import register
from sizepower.procedures.closed_form import ClosedFormTest
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples, autoregression, normal
from sizepower.procedures.null import (
    Estimated,
    Null,
)
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.time_series.surfaces import DETRENDED_BY_GLS, MACKINNON
from sizepower.procedures.time_series.trends import (
    TERMS,
    Trend,
    after_trend,
    detrended,
    on_trend,
    trend_terms,
)


class UnitRootTest(ClosedFormTest):
    """Small values reject, and the simulated null is a normal random walk."""

    trend: Trend = "constant"
    """The deterministic terms: `none`, a `constant`, or a constant and a `linear` trend."""

    @property
    def rejects_in(self) -> Tail:
        return "lower"

    @cached_property
    def null(self) -> Null:
        shift: tuple[Estimated, ...] = ("mean",) if self.trend == "none" else ()
        return Null(
            dgp=RandomWalk(),
            upset_by=("lags", "volatility", *shift),
            prefers="any p-value" if self.is_filtered else "simulation",
        )

    def pvalue(self, statistic: Array, n: int) -> Array:
        return MACKINNON[self.trend][0].pvalue(statistic)

    def examples(self, dimension: int) -> Examples:
        longer_steps = {"kind": "random_walk", "dgp": normal(scale=40)}
        return Examples(autoregression(0.7), other_nulls={"other units": longer_steps})

    def levels(self, samples: Samples) -> Array:
        # Next to a constant, a level far from zero would look collinear.
        return scaled(samples.x if self.trend == "none" else centred(samples.x))


class AugmentedTest(UnitRootTest):
    """A test whose statistic is the t ratio of x[t-1] in a regression of x[t] - x[t-1]."""

    lags: Annotated[int, Field(ge=0, le=1000)] | Literal["aic", "sc"] = "aic"
    """The number of lagged differences, or `aic` or `sc` to choose it, up to `max_lags`."""
    max_lags: int | None = Field(default=None, ge=0, le=1000)
    """The largest number of lags to consider. The default is 12 (n / 100)^(1/4), or less if n is
    small."""

    def least_residuals(self, design: Design) -> int:
        lags = self.lags if isinstance(self.lags, int) else self.max_lags or 0
        return 2 * (lags + TERMS[self.trend]) + 3 + design.dimension

    def chosen_lags(self, x: Array, trend: Trend) -> Index:
        """Every order is judged on the dates that the highest one leaves."""
        if isinstance(self.lags, int):
            return np.full(len(x), self.lags)
        n = x.shape[1]
        usual = min(math.ceil(12 * (n / 100) ** 0.25), n // 2 - TERMS[self.trend] - 2)
        most = usual if self.max_lags is None else self.max_lags
        change, terms, level, past = _terms(x, most, trend)
        squares = regress(change, [*terms, level, *past]).residual_squares()[:, len(terms) + 1 :]
        dates = change.shape[1]
        penalty = 2 if self.lags == "aic" else math.log(dates)
        return np.asarray(np.argmin(dates * np.log(squares) + penalty * np.arange(most + 1), 1))


@register
class DickeyFuller(AugmentedTest):
    """The augmented Dickey-Fuller test of a unit root (Said and Dickey, 1984).

    The statistic is the t ratio of x[t-1] in a regression of x[t] - x[t-1] on x[t-1], the trend and
    lagged differences. Small values reject the unit root. The p-value is MacKinnon's (1994)
    asymptotic one, and a simulated null draws a normal random walk.
    """

    kind = "dickey_fuller"
    display_name = "Dickey-Fuller"

    @cached_property
    def null(self) -> Null:
        return replace(super().null, prefers="any p-value")

    @property
    def version(self) -> int:
        return 1 if self.trend == "none" else 2

    def statistic(self, samples: Samples) -> Array:
        x = self.levels(samples)
        return _t_ratios(x, self.chosen_lags(x, self.trend), self.trend)


@register
class Dfgls(AugmentedTest):
    """The DF-GLS test of a unit root (Elliott, Rothenberg and Stock, 1996).

    The statistic is the Dickey-Fuller t ratio after detrending by GLS. The trend is fitted to x[1]
    and the x[t] - a x[t-1], with a = 1 - 7 / n for a constant and 1 - 13.5 / n for a linear trend.
    The lags are chosen on the series detrended by OLS (Perron and Qu, 2007). At the 5% level, the
    asymptotic p-value rejects 10% of random walks of length 50.
    """

    kind = "dfgls"
    display_name = "DF-GLS"
    variants = {"linear trend": {"trend": "linear", "lags": 0}}

    trend: Literal["constant", "linear"] = "constant"
    """The deterministic terms: a `constant`, or a constant and a `linear` trend."""

    def statistic(self, samples: Samples) -> Array:
        x, terms = detrended(samples.x, self.trend), np.array(trend_terms(self.trend, samples.n))
        root = 1 - {"constant": 7.0, "linear": 13.5}[self.trend] / samples.n
        projection = np.linalg.pinv(_quasi_differences(terms, root).T)
        differences, residuals = _quasi_differences(x, root), x
        for weights, term in zip(projection, terms, strict=True):
            residuals = residuals - np.sum(weights * differences, axis=1, keepdims=True) * term
        return _t_ratios(residuals, self.chosen_lags(x, "none"), "none")

    def unusable(self, samples: Samples) -> Text:
        return first_cause(super().unusable(samples), on_trend(samples.x, self.trend))

    def pvalue(self, statistic: Array, n: int) -> Array:
        surface = DETRENDED_BY_GLS if self.trend == "linear" else MACKINNON["none"][0]
        return surface.pvalue(statistic)


@register
class PhillipsPerron(UnitRootTest):
    """The Phillips-Perron test of a unit root (Phillips and Perron, 1988).

        Z = t sqrt(v / w) - m (w - v) / (2 sqrt(w S))

    Here t is the t ratio of a Dickey-Fuller regression with no lags, v and w are the variance and
    the Newey-West long-run variance of its m residuals, and S is the sum of squares of the
    detrended x[t-1]. The p-value is MacKinnon's (1994) asymptotic one.
    """

    kind = "phillips_perron"
    display_name = "Phillips-Perron"

    lags: Lags = "short"
    """The number of lags in w, or `short` for 4 (n / 100)^(1/4), or `long` for 12 (n /
    100)^(1/4)."""

    def statistic(self, samples: Samples) -> Array:
        x, m = self.levels(samples), samples.n - 1
        q, r, lengths = after_trend(np.stack([x[:, :-1], np.diff(x, axis=1)], axis=1), self.trend)
        t = r[:, -2, -1] / r[:, -1, -1] * math.sqrt(m - TERMS[self.trend] - 1)
        # In units in which the residuals' sum of squares is 1.
        squares = (lengths[:, -2] * r[:, -2, -2] / (lengths[:, -1] * r[:, -1, -1])) ** 2
        w = long_run_variance(q[:, -1], bartlett_weights(lag_count(self.lags, samples.n)))
        z = t / np.sqrt(m * w) - (m * w - 1) / (2 * np.sqrt(w * squares))
        return np.where(np.isfinite(z), z, np.nan)

    def unusable(self, samples: Samples) -> Text:
        return first_cause(super().unusable(samples), on_trend(samples.x, "linear"))

    def least_residuals(self, design: Design) -> int:
        return max(TERMS[self.trend] + 4, lag_count(self.lags, design.n) + 3)


@register
class EngleGranger(AugmentedTest):
    """The Engle-Granger test of the null of no cointegration (Engle and Granger, 1987).

    The first series is regressed on the others and the trend. The statistic is the Dickey-Fuller t
    ratio of the residuals, with no trend. The p-value is MacKinnon's (1994) asymptotic one, for up
    to six series, and a simulated null draws independent normal random walks. If the samples have
    named variables, choose them as in `variable: [y, x]`.
    """

    kind = "engle_granger"
    display_name = "Engle-Granger"
    multivariate = True

    def statistic(self, samples: Samples) -> Array:
        residuals = _cointegrating_basis(samples, self.trend).q[:, -1]
        return _t_ratios(residuals, self.chosen_lags(residuals, "none"), "none")

    def compute(self, samples: Samples) -> Outcome:
        is_independent = _cointegrating_basis(samples, self.trend).is_independent.all(axis=1)
        surfaces, d = MACKINNON[self.trend], samples.dimension
        with np.errstate(all="ignore"):
            t = self.statistic(samples)
        pvalue = surfaces[d - 1].pvalue(t) if d <= len(surfaces) else None
        return Outcome(failures(~is_independent, "the series are collinear"), t, pvalue)

    @cached_property
    def null(self) -> Null:
        return replace(super().null, dgp=_random_walks)

    def examples(self, dimension: int) -> Examples:
        return Examples(
            {"kind": "multivariate_normal", "d": 2},
            _random_walks(2).definition(),
        )

    def check(self, design: Design) -> None:
        if design.dimension == 1:
            raise InputError(
                "'engle_granger' needs data of dimension 2 or more: a multivariate DGP, or "
                "several named variables, as in `variable: [y, x]`"
            )
        super().check(design)


@shared
def _cointegrating_basis(samples: Samples, trend: Trend) -> Basis:
    """The trend, the other series and then the first, whose residuals give the last column."""
    return after_trend(np.roll(samples.x.mT, -1, axis=1), trend)


def _random_walks(dimension: int) -> Dgp:
    return RandomWalk(dgp=MultivariateNormal(d=dimension))


def _t_ratios(x: Array, chosen: Index, trend: Trend) -> Array:
    """The t ratio of each row, with the row's own number of lags."""
    statistic = np.empty(len(x))
    for lags in np.unique(chosen).tolist():
        change, terms, level, past = _terms(x[chosen == lags], lags, trend)
        statistic[chosen == lags] = regress(change, [*terms, *past, level]).last_t_ratio()
    return statistic


def _terms(x: Array, lags: int, trend: Trend) -> tuple[Array, list[Array], Array, list[Array]]:
    change, *past = lagged(np.diff(x, axis=1), lags)
    return change, trend_terms(trend, change.shape[1]), x[:, lags:-1], past


def _quasi_differences(x: Array, root: float) -> Array:
    return np.concatenate([x[:, :1], x[:, 1:] - root * x[:, :-1]], axis=1)
