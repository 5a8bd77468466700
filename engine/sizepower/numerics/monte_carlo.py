"""Simulated figures with their standard errors, and p-values from simulated statistics."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array, Mask

Tail: TypeAlias = Literal["upper", "lower", "both"]

Z_95 = 1.959963984540054
# Statistics this close, relative to their size, differ by rounding alone and count as ties.
_TIE = 1e-13


@dataclass(frozen=True)
class Estimate:
    """A figure whose error is, to first order, the mean of each replication's `influence`."""

    value: float
    influence: Array
    outside_variance: float = 0.0
    """Variance that the influence leaves out, such as that of a simulated null."""

    @property
    def se(self) -> float:
        count = len(self.influence)
        if count < 2:
            return float("nan")
        return float(np.sqrt(self.influence.var() / count + self.outside_variance))


def mean(values: Array | Mask) -> Estimate:
    """A mean. For a rate p of R replications the error is sqrt(p (1 - p) / R)."""
    numbers = np.asarray(values, dtype=np.float64)
    return Estimate(float(numbers.mean()), numbers)


def variance(values: Array) -> Estimate:
    """The sample variance, with divisor R - 1."""
    squares = (values - values.mean()) ** 2
    return Estimate(float(squares.sum() / (len(values) - 1)), squares)


def root_mean_square(values: Array) -> Estimate:
    """sqrt(mean(x^2)), with its error by the delta method."""
    root = float(np.sqrt(np.mean(values**2)))
    return Estimate(root, values**2 / (2 * root or 1))


def quantile(values: Array, probability: float) -> Estimate:
    """A quantile. Its error is that of the share below it, over the density nearby."""
    low, high = rank_window(probability, len(values))
    below, value, above = np.quantile(values, [low, probability, high])
    sparsity = (above - below) / (high - low)
    variance = sparsity**2 * probability * (1 - probability) / len(values)
    return Estimate(float(value), np.zeros(len(values)), float(variance))


def coverage(t_ratios: Array, probability: float) -> Estimate:
    """The share of intervals, estimate +- z se, that hold the truth."""
    return mean(np.abs(t_ratios) <= special.ndtri((1 + probability) / 2))


def rank_window(probability: float, count: int) -> tuple[float, float]:
    """The 95% range of the true probability below an empirical quantile of `count` draws."""
    margin = max(Z_95 * np.sqrt(probability * (1 - probability) / count), 1 / count)
    return max(probability - margin, 0.0), min(probability + margin, 1.0)


def power_slope(pvalues: Array, level: float, null_count: int) -> float:
    """The slope of power in the level, over the range that a simulated null leaves in doubt."""
    low, high = rank_window(level, null_count)
    return float(np.mean((pvalues > low) & (pvalues <= high))) / (high - low)


def rate_against_null(
    statistic: Array, pvalues: Array, tail: Tail, level: float, null_count: int
) -> Estimate:
    """The rejection rate when the p-values rest on `null_count` independent null draws.

    The true probabilities beyond the simulated critical values vary as multinomial shares, and
    each reaches the rate through the slope of power in that probability.
    """
    rate, tails = mean(pvalues <= level), [pvalues]
    if tail == "both":
        # The least extreme statistic separates the two tails.
        upper = statistic > statistic[pvalues.argmax()]
        tails = [np.where(side, pvalues, np.inf) for side in (upper, ~upper)]
    share = level / len(tails)
    slopes = len(tails) * np.array([power_slope(side, level, null_count) for side in tails])
    noise = (share * np.sum(slopes**2) - (share * slopes.sum()) ** 2) / null_count
    return Estimate(rate.value, rate.influence, float(noise))


def pooled_pvalues(statistic: Array, ordered_null: Array, tail: Tail) -> Array:
    """The p-value of each statistic among one ascending array of null statistics."""
    low, high = _tie_range(statistic)
    count = len(ordered_null)
    above = count - np.searchsorted(ordered_null, low, side="left")
    below = np.searchsorted(ordered_null, high, side="right")
    return _pvalues(above, below, count, tail)


def rowwise_pvalues(statistic: Array, resampled: Array, tail: Tail) -> Array:
    """The p-value of each statistic among its own row of resampled ones. NaNs are left out."""
    low, high = _tie_range(statistic[:, None])
    count = np.sum(~np.isnan(resampled), axis=1)
    return _pvalues(
        np.sum(resampled >= low, axis=1), np.sum(resampled <= high, axis=1), count, tail
    )


def pvalue_error(pvalue: float, draws: int, tail: Tail) -> float:
    """The binomial standard error of a p-value from simulated statistics."""
    tails = 2 if tail == "both" else 1
    share = np.clip(pvalue / tails, 1 / (1 + draws), draws / (1 + draws))
    return float(tails * np.sqrt(share * (1 - share) / draws))


def _tie_range(statistic: Array) -> tuple[Array, Array]:
    smaller, larger = statistic * (1 - _TIE), statistic * (1 + _TIE)
    return np.minimum(smaller, larger), np.maximum(smaller, larger)


def _pvalues(above: np.ndarray, below: np.ndarray, count: np.ndarray | int, tail: Tail) -> Array:
    """(1 + as extreme) / (1 + count), which is exact under the null; doubled for both tails."""
    upper: Array = (1 + above) / (1 + count)
    lower: Array = (1 + below) / (1 + count)
    if tail == "both":
        return np.asarray(np.minimum(1.0, 2 * np.minimum(upper, lower)))
    return upper if tail == "upper" else lower
