"""Simulated figures with their standard errors, and p-values from simulated statistics."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sizepower.numerics import ties
from sizepower.numerics.arrays import Array, Mask

Tail = Literal["upper", "lower", "both"]

Z_95 = 1.959963984540054
# A p-value such as 1 - 0.95 passes its level by rounding alone.
_AT_LEVEL = 1 + 1e-12


@dataclass(frozen=True)
class Estimate:
    """A figure whose error is, to first order, the mean of each replication's `influence`."""

    value: float
    influence: Array
    outside_se: float = 0.0
    """The error that the influence leaves out, such as that of a simulated null."""

    @property
    def se(self) -> float:
        count = len(self.influence)
        if count < 2:
            return float("nan")
        influence_se = _root_mean_square(self.influence - self.influence.mean()) / np.sqrt(count)
        return float(np.hypot(influence_se, self.outside_se))


def no_value(count: int) -> Estimate:
    """A figure that `count` usable replications cannot give."""
    return Estimate(np.nan, np.full(count, np.nan))


def rejects(pvalues: Array, level: float) -> Mask:
    """Which p-values are at or below the level."""
    return np.asarray(pvalues <= level * _AT_LEVEL)


def least_draws(tail: Tail, level: float) -> int:
    """The fewest simulated statistics with which a p-value can reach `level`."""
    return int(np.ceil((2 if tail == "both" else 1) / level - 1e-9)) - 1


def mean(values: Array | Mask) -> Estimate:
    """A mean. For a rate p of R replications the error is sqrt(p (1 - p) / R)."""
    numbers = np.asarray(values, dtype=np.float64)
    return Estimate(float(numbers.mean()), numbers)


def variance(values: Array) -> Estimate:
    """The sample variance, with divisor R - 1."""
    squares = (values - values.mean()) ** 2
    value = float(squares.sum() / (len(values) - 1))
    representable = np.finfo(float).tiny <= value < np.inf or np.ptp(values) == 0
    return Estimate(value, squares) if representable else no_value(len(values))


def standard_deviation(values: Array) -> Estimate:
    """The root of the sample variance, with its error by the delta method."""
    if len(values) < 2:
        return no_value(len(values))
    spread = root_mean_square(values - values.mean())
    factor = float(np.sqrt(len(values) / (len(values) - 1)))
    return Estimate(factor * spread.value, factor * spread.influence)


def mean_square(values: Array) -> Estimate:
    """mean(x^2), which has no value if the squares overflow or vanish."""
    square = mean(values**2)
    representable = np.finfo(float).tiny <= square.value < np.inf or not values.any()
    return square if representable else no_value(len(values))


def ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """The ratio of two figures from the same replications, with its error by the delta method."""
    if not abs(bottom.value) > 0:
        return no_value(len(top.influence))
    value = top.value / bottom.value
    return Estimate(value, (top.influence - value * bottom.influence) / bottom.value)


def root_mean_square(values: Array) -> Estimate:
    """sqrt(mean(x^2)), with its error by the delta method."""
    root = _root_mean_square(values)
    return Estimate(root, values * (values / (2 * root or 1)))


def _root_mean_square(values: Array) -> float:
    """Taken in units of the largest value, so that no square overflows or vanishes."""
    largest = float(np.abs(values).max())
    if not 0 < largest < np.inf:
        return largest
    return largest * float(np.sqrt(np.mean((values / largest) ** 2)))


def quantile(values: Array, probability: float) -> Estimate:
    """A quantile. Its error is that of the share below it, over the density nearby."""
    low, high = rank_window(probability, len(values))
    below, value, above = np.quantile(values, [low, probability, high])
    sparsity = (above - below) / (high - low)
    se = sparsity * np.sqrt(probability * (1 - probability) / len(values))
    return Estimate(float(value), np.zeros(len(values)), float(se))


def rank_window(probability: float, count: int) -> tuple[float, float]:
    """The 95% range of the true probability below an empirical quantile of `count` draws."""
    margin = max(Z_95 * np.sqrt(probability * (1 - probability) / count), 1 / count)
    return max(probability - margin, 0.0), min(probability + margin, 1.0)


def power_slope(pvalues: Array, level: float, null_count: int) -> float:
    """The slope of power in the level, over the range that a simulated null leaves in doubt."""
    low, high = rank_window(level, null_count)
    return float(np.mean((pvalues > low) & (pvalues <= high))) / (high - low)


def slopes_by_tail(pvalues: Array, upper: Mask, level: float, null_count: int) -> Array:
    """The slopes of a two-sided test's power in the probabilities of its upper and lower tail."""
    sides = (np.where(side, pvalues, np.inf) for side in (upper, ~upper))
    return np.array([2 * power_slope(side, level, null_count) for side in sides])


def rate_against_null(
    statistic: Array, pvalues: Array, tail: Tail, level: float, null_count: int
) -> Estimate:
    """The rejection rate when the p-values rest on `null_count` independent null draws.

    The true probabilities beyond the simulated critical values vary as multinomial shares, and
    each reaches the rate through the slope of power in that probability.
    """
    rate = mean(rejects(pvalues, level))
    if tail == "both":
        # The least extreme statistic separates the two tails.
        upper = statistic > statistic[pvalues.argmax()]
        slopes = slopes_by_tail(pvalues, upper, level, null_count)
    else:
        slopes = np.array([power_slope(pvalues, level, null_count)])
    share = level / len(slopes)
    noise = (share * np.sum(slopes**2) - (share * slopes.sum()) ** 2) / null_count
    return Estimate(rate.value, rate.influence, float(np.sqrt(noise)))


def effects_on_rate(
    statistic: Array, pvalues: Array, null: Array, tail: Tail, level: float
) -> Array:
    """What each null draw does to the rejection rate, up to a constant.

    One beyond a critical value moves that value out, at the slope of power in its tail.
    """
    beyond = rejects(pooled_pvalues(null, np.sort(null), tail), level)
    if tail != "both":
        return np.asarray(-power_slope(pvalues, level, len(null)) * beyond)
    centre = np.median(null)
    upper, lower = slopes_by_tail(pvalues, statistic > centre, level, len(null))
    return np.asarray(-np.where(null > centre, upper, lower) * beyond)


def pooled_pvalues(statistic: Array, ordered_null: Array, tail: Tail) -> Array:
    """The p-value of each statistic among one ascending array of null statistics."""
    tolerance = ties.tolerance_in_pool(statistic, ordered_null)
    low, high = statistic - tolerance, statistic + tolerance
    count = len(ordered_null)
    above = count - np.searchsorted(ordered_null, low, side="left")
    below = np.searchsorted(ordered_null, high, side="right")
    return _pvalues(above, below, count, tail)


def rowwise_pvalues(
    statistic: Array, resampled: Array, tail: Tail, chance: Array | None = None
) -> Array:
    """The p-value of each statistic among its own row of resampled ones. NaNs are left out.

    Ties count as more extreme, unless a uniform `chance` gives each statistic a place among them.
    """
    tolerance = ties.tolerance_in_rows(statistic, resampled)
    low, high = (statistic - tolerance)[:, None], (statistic + tolerance)[:, None]
    count = np.sum(~np.isnan(resampled), axis=1)
    above, below = np.sum(resampled >= low, axis=1), np.sum(resampled <= high, axis=1)
    if chance is not None:
        tied = above + below - count
        above = above - np.floor(chance * (tied + 1))
        below = count - above
    return _pvalues(above, below, count, tail)


def pvalue_error(pvalue: float, draws: int, tail: Tail) -> float:
    """The binomial standard error of a p-value from simulated statistics."""
    tails = 2 if tail == "both" else 1
    share = np.clip(pvalue / tails, 1 / (1 + draws), draws / (1 + draws))
    return float(tails * np.sqrt(share * (1 - share) / draws))


def _pvalues(above: np.ndarray, below: np.ndarray, count: np.ndarray | int, tail: Tail) -> Array:
    """(1 + as extreme) / (1 + count), which is exact under the null; doubled for both tails."""
    upper: Array = (1 + above) / (1 + count)
    lower: Array = (1 + below) / (1 + count)
    if tail == "both":
        return np.asarray(np.minimum(1.0, 2 * np.minimum(upper, lower)))
    return upper if tail == "upper" else lower
