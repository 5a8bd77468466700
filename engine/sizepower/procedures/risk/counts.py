"""The statistics that count exceedances. Each is finite with none, or with none adjacent."""

import math
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array, Index, Text
from sizepower.numerics.chi_square import ChiSquare

KupiecLaw = Literal["chi_square", "swapped"]

ZONES = ("green", "yellow", "red")
_YELLOW, _RED = 0.95, 0.9999


class Count(NamedTuple):
    exceedances: Index
    days: Index

    @classmethod
    def of(cls, returns: Array, var: Array) -> Self:
        """Days lie along the last axis. One whose VaR is NaN is left out."""
        return cls(np.sum(returns < var, axis=-1), np.sum(~np.isnan(returns - var), axis=-1))


class Transitions(NamedTuple):
    """The counts on the days after an exceedance, and on the days after any other."""

    after_one: Count
    after_none: Count

    @classmethod
    def of(cls, returns: Array, var: Array) -> Self:
        states = returns[..., :-1] < var[..., :-1], returns[..., :-1] >= var[..., :-1]
        return cls(*(Count.of(returns[..., 1:], np.where(s, var[..., 1:], np.nan)) for s in states))


class Ratio(NamedTuple):
    """A likelihood ratio and its asymptotic p-value."""

    statistic: Array
    pvalue: Array


def kupiec(count: Count, probability: float, law: KupiecLaw = "chi_square") -> Ratio:
    """Kupiec's (1995) test that the rate of exceedances is `probability`, against chi-square(1).

    `swapped` gives in place of the p-value the chi-square cdf at 1, with the statistic in base-10
    logs as its degrees of freedom. That is a mistake, and seldom rejects.
    """
    statistic = _deviance(count, probability)
    if law == "swapped":
        return Ratio(statistic, special.chdtr(np.maximum(statistic / math.log(10), 1e-12), 1))
    return Ratio(statistic, ChiSquare(1).sf(statistic))


def kupiec_size(days: int, probability: float, level: float) -> float:
    """The exact size of `kupiec`: the binomial probability of the counts that it rejects."""
    counts = np.arange(days + 1)
    mass = np.diff(special.bdtr(counts, days, probability), prepend=0.0)
    return float(mass[kupiec(Count(counts, np.array(days)), probability).pvalue <= level].sum())


def independence(transitions: Transitions) -> Ratio:
    """Christoffersen's (1998) test that an exceedance is as likely after another as otherwise."""
    exceedances, days = np.sum(transitions, axis=0)
    rate = exceedances / np.maximum(days, 1)
    statistic = _deviance(transitions.after_one, rate) + _deviance(transitions.after_none, rate)
    return Ratio(statistic, ChiSquare(1).sf(statistic))


def conditional_coverage(count: Count, transitions: Transitions, probability: float) -> Ratio:
    """Christoffersen's joint test: the sum of the other two ratios, against chi-square(2)."""
    statistic = kupiec(count, probability).statistic + independence(transitions).statistic
    return Ratio(statistic, ChiSquare(2).sf(statistic))


def traffic_light(count: Count, probability: float) -> Text:
    """The Basel zone, from the binomial cdf of the count: yellow from 0.95, and red from 0.9999.

    At 1% over 250 days, up to 4 exceedances are green and 10 or more are red. None is always green.
    """
    cdf = np.where(count.exceedances > 0, special.bdtr(*count, probability), 0.0)
    return np.asarray(np.array(ZONES, dtype=object)[np.digitize(cdf, [_YELLOW, _RED])], object)


def _deviance(count: Count, rate: Array | float) -> Array:
    """Twice the binomial log-likelihood at the observed rate, less that at `rate`."""
    exceedances, days = count
    below = special.rel_entr(exceedances, days * rate)
    above = special.rel_entr(days - exceedances, days * (1 - rate))
    return np.asarray(2 * np.maximum(below + above, 0))
