"""The backtest of the normal scores of the PITs."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array, no_failures
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.roots import falling_root
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.risk.backtest import ExceedanceTest
from sizepower.procedures.risk.days import Days, Exceedances

# A PIT that has rounded to 0 or 1 still needs a score.
_PIT_RANGE = np.finfo(float).tiny, 1 - np.finfo(float).epsneg
_LEAST_DEPTH = 1e-8
_FURTHER_DAYS = 18  # with fewer than 20 in all, the chi-square is too rough
_REACH = 30.0  # of the standardised cut-off, within which the normal tail does not underflow


@register
class Berkowitz(ExceedanceTest):
    """Berkowitz's (2001) test that the normal scores of the PITs are independent and N(0, 1).

    It is the ratio of exact likelihoods against a Gaussian AR(1) with any mean and variance, and is
    compared with chi-square(3).

    The `censored` form takes the scores of the exceedances, and of the other days only their
    number. It tests the mean and the variance. With no exceedance in n days at the probability p,
    it is -2 n log(1 - p). Its own p-value is from chi-square(2), and its default calibration is
    `monte_carlo`.
    """

    kind = "berkowitz"
    needs = ("pit",)
    variants = {"censored": {"censored": True}}

    censored: bool = False
    """Whether to test only the tail below the VaR."""

    @property
    def reads_exceedances_alone(self) -> bool:
        return self.censored

    @property
    def prefers_monte_carlo(self) -> bool:
        return self.censored

    def least_residuals(self, design: Design) -> int:
        return super().least_residuals(design) + (0 if self.censored else _FURTHER_DAYS)

    def judge(self, days: Days) -> Outcome:
        if self.censored:
            return super().judge(days)
        ratio = _autoregression_ratio(_scores(days.pit))
        return Outcome(no_failures(days.size), ratio, ChiSquare(3).sf(ratio))

    def of_exceedances(self, exceedances: Exceedances) -> Outcome:
        cut_off = float(special.ndtri(self.probability))
        depth = np.maximum(cut_off - _scores(exceedances.pit), _LEAST_DEPTH)
        sums = exceedances.total(depth), exceedances.total(depth**2)
        ratio = _censored_ratios(exceedances.count, *sums, exceedances.days, cut_off)
        return Outcome(no_failures(exceedances.size), ratio, ChiSquare(2).sf(ratio))


def _scores(pit: Array) -> Array:
    return np.asarray(special.ndtri(np.clip(pit, *_PIT_RANGE)))


class _Sums(NamedTuple):
    """What the likelihood of an AR(1) needs of a series y with mean 0."""

    n: int
    squares: float
    products: float
    """Of neighbours."""
    inner_squares: float
    """Without the first and the last."""
    ends: float
    """The sum of the first and the last."""


def _autoregression_ratio(z: Array) -> Array:
    y, n = z - z.mean(axis=1, keepdims=True), z.shape[1]
    sums = (y**2).sum(1), (y[:, 1:] * y[:, :-1]).sum(1), (y[:, 1:-1] ** 2).sum(1)
    rho, residual_squares = _autoregressions(n, *sums, y[:, 0] + y[:, -1])
    ratio = (z**2).sum(axis=1) - n - n * np.log(residual_squares / n) + np.log1p(-(rho**2))
    return np.asarray(np.maximum(ratio, 0))


@kernel
def _autoregressions(
    n: int, squares: Array, products: Array, inner_squares: Array, ends: Array
) -> tuple[Array, Array]:
    """The coefficient of each exact fit, and its sum of squared innovations."""
    rho, residual_squares = np.empty(len(ends)), np.empty(len(ends))
    for i in range(len(ends)):
        sums = _Sums(n, squares[i], products[i], inner_squares[i], ends[i])
        rho[i] = falling_root(_autoregression_score, sums, -1.0, 0.0, 1.0)
        residual_squares[i] = max(_about_best_mean(rho[i], sums)[0], 0.0)
    return rho, residual_squares


@inline
def _about_best_mean(rho: float, y: _Sums) -> tuple[float, float, float]:
    """The sum of squared innovations, the `products` and the `inner_squares`."""
    mean = y.ends * rho / (y.n - rho * (y.n - 2))
    products = y.products + mean * y.ends + (y.n - 1) * mean**2
    inner_squares = y.inner_squares + 2 * mean * y.ends + (y.n - 2) * mean**2
    innovations = y.squares + y.n * mean**2 - 2 * rho * products + rho**2 * inner_squares
    return innovations, products, inner_squares


@inline
def _autoregression_score(rho: float, y: _Sums) -> tuple[float, float]:
    innovations, products, inner_squares = _about_best_mean(rho, y)
    precision, room = y.n / innovations, 1 - rho**2
    score = precision * (products - rho * inner_squares) - rho / room
    return score, -precision * inner_squares - (1 + rho**2) / room**2


class _Tail(NamedTuple):
    """The depths of the scores below the cut-off, and the number of days that are not below it."""

    below: int
    total: float
    squares: float
    censored: int


@kernel
def _censored_ratios(
    count: np.ndarray, total: Array, squares: Array, days: int, cut_off: float
) -> Array:
    """The log-likelihood is concave in the depth's centre, mean / sd, and precision, 1 / sd."""
    ratios = np.empty(len(count))
    for i in range(len(count)):
        tail, best = _Tail(count[i], total[i], squares[i], days - count[i]), 0.0
        if tail.below:
            centre = falling_root(_tail_score, tail, -_REACH, cut_off, _REACH)
            best = _tail_loglik(centre, _best_precision(centre, tail)[0], tail)
        ratios[i] = max(2 * (best - _tail_loglik(cut_off, 1.0, tail)), 0.0)
    return ratios


@inline
def _normal_above(x: float) -> float:
    return math.erfc(x / math.sqrt(2)) / 2


@inline
def _tail_loglik(centre: float, precision: float, tail: _Tail) -> float:
    deviations = precision * (precision * tail.squares - 2 * centre * tail.total)
    inside = tail.below * (math.log(precision) - centre**2 / 2) - deviations / 2
    return inside + tail.censored * math.log(_normal_above(centre))


@inline
def _best_precision(centre: float, tail: _Tail) -> tuple[float, float]:
    """The best 1 / sd for this mean / sd, and its derivative in that."""
    root = math.sqrt((centre * tail.total) ** 2 + 4 * tail.below * tail.squares)
    precision = (centre * tail.total + root) / (2 * tail.squares)
    return precision, precision * tail.total / root


@inline
def _tail_score(centre: float, tail: _Tail) -> tuple[float, float]:
    precision, rise = _best_precision(centre, tail)
    hazard = math.exp(-(centre**2) / 2) / (math.sqrt(2 * math.pi) * _normal_above(centre))
    score = precision * tail.total - tail.below * centre - tail.censored * hazard
    return score, rise * tail.total - tail.below - tail.censored * hazard * (hazard - centre)
