"""The statistics of a backtest, from returns and their forecasts with days along the last axis.

A failure is a return below its VaR. A day whose VaR is NaN is left out. Every statistic is finite
with no failures, or with none adjacent.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array, Index, Text

KupiecLaw = Literal["chi_square", "swapped"]

ZONES = ("green", "yellow", "red")
_YELLOW, _RED = 0.95, 0.9999


class Count(NamedTuple):
    failures: Index
    days: Index


class Ratio(NamedTuple):
    """A likelihood ratio and its asymptotic p-value."""

    statistic: Array
    pvalue: Array


def count_failures(returns: Array, var: Array) -> Count:
    """The number of failures, and of days with a forecast."""
    return Count(np.sum(returns < var, axis=-1), np.sum(~np.isnan(returns - var), axis=-1))


def kupiec(returns: Array, var: Array, probability: float, law: KupiecLaw = "chi_square") -> Ratio:
    """Kupiec's (1995) test that the rate of failures is `probability`, against chi-square(1).

    `swapped` gives in place of the p-value the chi-square cdf at 1, with the statistic in base-10
    logs as its degrees of freedom. That is a mistake, and seldom rejects.
    """
    failures, days = count_failures(returns, var)
    statistic = _deviance(failures, days, probability)
    if law == "swapped":
        return Ratio(statistic, special.chdtr(np.maximum(statistic / math.log(10), 1e-12), 1))
    return Ratio(statistic, special.chdtrc(1, statistic))


def kupiec_size(days: int, probability: float, level: float) -> float:
    """The exact size of `kupiec`: the binomial probability of the counts that it rejects."""
    counts = np.arange(days + 1)
    mass = np.diff(special.bdtr(counts, days, probability), prepend=0.0)
    pvalues = special.chdtrc(1, _deviance(counts, np.array(days), probability))
    return float(mass[pvalues <= level].sum())


def independence(returns: Array, var: Array) -> Ratio:
    """Christoffersen's (1998) test that a failure is as likely after a failure as otherwise."""
    failed, passed = returns[..., :-1] < var[..., :-1], returns[..., :-1] >= var[..., :-1]
    after = [
        count_failures(returns[..., 1:], np.where(state, var[..., 1:], np.nan))
        for state in (failed, passed)
    ]
    failures, days = np.sum(after, axis=0)
    statistic = np.sum([_deviance(*count, failures / np.maximum(days, 1)) for count in after], 0)
    return Ratio(statistic, special.chdtrc(1, statistic))


def conditional_coverage(returns: Array, var: Array, probability: float) -> Ratio:
    """Christoffersen's joint test: the sum of the other two ratios, against chi-square(2)."""
    statistic = kupiec(returns, var, probability).statistic + independence(returns, var).statistic
    return Ratio(statistic, special.chdtrc(2, statistic))


def traffic_light(returns: Array, var: Array, probability: float) -> Text:
    """The Basel zone, from the binomial cdf of the count: yellow from 0.95, and red from 0.9999.

    At 1% over 250 days, up to 4 failures are green and 10 or more are red. None is always green.
    """
    failures, days = count_failures(returns, var)
    cdf = np.where(failures > 0, special.bdtr(failures, days, probability), 0.0)
    return np.asarray(np.array(ZONES, dtype=object)[np.digitize(cdf, [_YELLOW, _RED])], object)


def severity_ratio(returns: Array, var: Array, es: Array) -> Array:
    """The mean of return / VaR over the failures, over the mean of ES / VaR over all days.

    It is near 1 if ES is right, and above 1 if failures are worse than forecast. With no failure
    it is 0. Days with a VaR of 0 have no ratio, and are left out.
    """
    var = np.where(np.isnan(returns) | (var == 0), np.nan, var)
    failures, days = count_failures(returns, var)
    observed = np.sum(returns / var, axis=-1, where=returns < var) / np.maximum(failures, 1)
    expected = np.sum(es / var, axis=-1, where=~np.isnan(var)) / np.maximum(days, 1)
    return np.asarray(observed / np.where(failures > 0, expected, 1.0))


def _deviance(failures: Index, days: Index, rate: Array | float) -> Array:
    """Twice the binomial log-likelihood at the observed rate, less that at `rate`."""
    half = special.rel_entr(failures, days * rate) + special.rel_entr(
        days - failures, days * (1 - rate)
    )
    return np.asarray(2 * np.maximum(half, 0))
