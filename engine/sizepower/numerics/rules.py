"""The rules by which a bootstrap turns a statistic and its resampled values into a p-value."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from sizepower.numerics import monte_carlo, ties
from sizepower.numerics.arrays import Array
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Tail

_SETTLED = 3.0  # standard errors between a decision and its opposite, at which resampling may stop
_STRICTLY = 1 + 1e-9  # lifts a p-value off the level when the statistic equals the quantile


class Rule(ABC):
    @abstractmethod
    def pvalues(self, statistic: Array, resampled: Array) -> Array:
        """The p-value of each statistic from its row of resampled ones, NaN where they failed."""

    @abstractmethod
    def error(self, statistic: float, resampled: Array) -> float:
        """The Monte Carlo standard error of one p-value, from its usable resamples."""

    @abstractmethod
    def is_settled(
        self, statistic: float, resampled: Array, remaining: float, levels: Array
    ) -> bool:
        """Whether the share `remaining` of the resamples is unlikely to change any decision."""


@dataclass(frozen=True)
class Rank(Rule):
    """(1 + resamples at least as extreme) / (1 + resamples), doubled for both tails."""

    tail: Tail

    def pvalues(self, statistic: Array, resampled: Array) -> Array:
        return monte_carlo.rowwise_pvalues(statistic, resampled, self.tail)

    def error(self, statistic: float, resampled: Array) -> float:
        (pvalue,) = self.pvalues(np.array([statistic]), resampled[None])
        return monte_carlo.pvalue_error(pvalue, len(resampled), self.tail)

    def is_settled(
        self, statistic: float, resampled: Array, remaining: float, levels: Array
    ) -> bool:
        (pvalue,) = self.pvalues(np.array([statistic]), resampled[None])
        sides = 2 if self.tail == "both" else 1
        spread = np.maximum(pvalue * (sides - pvalue), levels * (sides - levels))
        se = np.sqrt(spread / len(resampled) * remaining)
        return bool(np.all(np.abs(pvalue - levels) > _SETTLED * se))


@dataclass(frozen=True)
class Percentile(Rank):
    """The rank is interpolated: the i-th of N ordered resamples is the quantile (i - 1/2) / N."""

    centre: float | None = None
    """The mean to which the resampled statistics are first shifted, if any."""

    def pvalues(self, statistic: Array, resampled: Array) -> Array:
        if self.centre is not None:
            resampled = resampled + (self.centre - _row_means(resampled))[:, None]
        tolerance = ties.tolerance_in_rows(statistic, resampled)
        tied = np.abs(resampled - statistic[:, None]) <= tolerance[:, None]
        resampled = np.where(tied, statistic[:, None], resampled)
        upper, lower = _upper_pvalues(statistic, resampled), _upper_pvalues(-statistic, -resampled)
        tails = {"upper": upper, "lower": lower, "both": 2 * np.minimum(upper, lower)}
        return np.asarray(np.minimum(tails[self.tail] * _STRICTLY, 1.0))


@dataclass(frozen=True)
class Bartlett(Rule):
    """Rescales the statistic so that its resampled mean is that of `chi_square` (Rocke, 1989)."""

    chi_square: ChiSquare

    def pvalues(self, statistic: Array, resampled: Array) -> Array:
        return self.chi_square.rescaled_sf(statistic, _row_means(np.maximum(resampled, 0)))

    def error(self, statistic: float, resampled: Array) -> float:
        resampled = np.maximum(resampled, 0)
        means = resampled.mean() + np.array([-1, 1]) * monte_carlo.mean(resampled).se
        return float(np.ptp(self.chi_square.rescaled_sf(np.array(statistic), means)) / 2)

    def is_settled(
        self, statistic: float, resampled: Array, remaining: float, levels: Array
    ) -> bool:
        resampled = np.maximum(resampled, 0)
        doubt = _SETTLED * resampled.std(ddof=1) * np.sqrt(remaining / len(resampled))
        means = resampled.mean() + np.array([-doubt, doubt])
        least, greatest = self.chi_square.rescaled_sf(np.array(statistic), means)
        return not np.any((least <= levels) & (levels < greatest))


def _row_means(values: Array) -> Array:
    """The mean of each row's numbers, or 0 if it holds only NaN."""
    return np.asarray(np.nansum(values, axis=1) / np.maximum(np.sum(~np.isnan(values), axis=1), 1))


def _upper_pvalues(statistic: Array, resampled: Array) -> Array:
    """The least level whose upper quantile the statistic exceeds."""
    above, below = resampled >= statistic[:, None], resampled < statistic[:, None]
    next_up = np.min(resampled, axis=1, where=above, initial=np.inf)
    next_down = np.max(resampled, axis=1, where=below, initial=-np.inf)
    with np.errstate(invalid="ignore", divide="ignore"):
        rank = above.sum(axis=1) - 0.5 + (next_up - statistic) / (next_up - next_down)
        inside = rank / (above | below).sum(axis=1)
    return np.select([~below.any(axis=1), ~above.any(axis=1)], [1.0, 0.0], inside)
