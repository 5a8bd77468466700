"""Comparisons of groups by their ranks."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from sizepower.numerics import pvalues, ranks
from sizepower.numerics.arrays import Array, Text, failures
from sizepower.parts import register
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.calibration.simulated_null import simulates_its_own_null
from sizepower.procedures.groups.comparison import GroupTest, TwoGroupTest
from sizepower.procedures.groups.exchangeable import Exchangeable
from sizepower.procedures.groups.grouping import Grouped
from sizepower.procedures.outcome import Outcome

_USUALLY_EXACT, _MOST_EXACT = 400, 10_000  # n1 n2


class RankTest(GroupTest):
    """A test whose statistic depends on the ranks alone."""

    @property
    def version(self) -> int:
        return 2 if simulates_its_own_null(self) else super().version

    @cached_property
    def null(self) -> Exchangeable:
        return replace(super().null, of_ranks=True)


@register
class MannWhitney(RankTest, TwoGroupTest):
    """The Mann-Whitney rank test of two groups (Mann and Whitney, 1947).

    U counts the pairs in which the first group's value is greater, and a tie counts as half. The
    exact p-value is the share of all splits of the midranks that are at least as extreme, so it
    allows for ties. The normal approximation has corrections for ties and continuity.
    """

    kind = "mann_whitney"
    display_name = "Mann-Whitney"
    variants = {"one-sided": {"alternative": "greater"}}

    distribution: Literal["auto", "exact", "normal"] = "auto"
    """How the p-value is computed: `exact`, `normal`, or `auto`, which is exact if the product of
    the group sizes is at most 400."""

    def compare(self, grouped: Grouped) -> Outcome:
        (first, second), (variance, error) = grouped.sizes, _variance_of_ranks(grouped)
        u = grouped.sums(grouped.midranks)[:, 0] - first * (first + 1) / 2
        if not isinstance(self.calibration, Asymptotic):
            return Outcome(error, u)
        if self.distribution == "exact" or (
            self.distribution == "auto" and first * second <= _USUALLY_EXACT
        ):
            below, above = _exact_tails(grouped, u)
        else:
            excess, sd = (
                u - first * second / 2,
                np.sqrt(variance * first * second / (first + second)),
            )
            below, above = special.ndtr((0.5 + excess) / sd), special.ndtr((0.5 - excess) / sd)
        return Outcome(error, u, pvalues.in_tail(below, above, self.rejects_in))

    def unfit(self, sizes: Sequence[int]) -> str | None:
        is_too_large = self.distribution == "exact" and math.prod(sizes) > _MOST_EXACT
        limit = f"the exact p-value needs n1 n2 of at most {_MOST_EXACT:,}"
        return super().unfit(sizes) or (limit if is_too_large else None)


@register
class KruskalWallis(RankTest):
    """The Kruskal-Wallis rank test of k groups (Kruskal and Wallis, 1952).

    H is the sum over the groups of n (mean rank - (N + 1) / 2)^2, divided by the variance of all N
    ranks, which allows for ties. The asymptotic p-value is from chi-square(k - 1).
    """

    kind = "kruskal_wallis"
    display_name = "Kruskal-Wallis"

    def compare(self, grouped: Grouped) -> Outcome:
        counts, (variance, error) = grouped.counts, _variance_of_ranks(grouped)
        excess = grouped.sums(grouped.midranks) / counts - (counts.sum() + 1) / 2
        h = np.sum(counts * excess**2, axis=1) / variance
        return Outcome(error, h, special.chdtrc(len(counts) - 1, h))


def _variance_of_ranks(grouped: Grouped) -> tuple[Array, Text]:
    variance = grouped.midranks.var(axis=1, ddof=1)
    return variance, failures(variance == 0, "all the values are equal")


def _exact_tails(grouped: Grouped, u: Array) -> tuple[Array, Array]:
    """P(U* <= u) and P(U* >= u), given each sample's ties."""
    (first, second), smaller = grouped.sizes, min(grouped.sizes)
    u_of_smaller = u if first == smaller else first * second - u
    doubled_sum = np.rint(2 * u_of_smaller + smaller * (smaller + 1)).astype(int)
    doubled = np.sort(np.rint(2 * grouped.midranks).astype(int), axis=1)
    tails = np.empty((2, len(u)))
    for rows in ranks.equal_rows(doubled):
        tails[:, rows] = _tails_of_sum(tuple(doubled[rows[0]].tolist()), smaller)[
            :, doubled_sum[rows]
        ]
    return (tails[0], tails[1]) if first == smaller else (tails[1], tails[0])


@functools.lru_cache(maxsize=256)
def _tails_of_sum(scores: tuple[int, ...], count: int) -> Array:
    """P(S <= s) and P(S >= s) for the sum S of `count` of the ascending scores, drawn at random."""
    ways = np.zeros((count + 1, sum(scores[-count:]) + 1))
    ways[0, 0] = 1
    for score in scores:
        ways[1:, score:] += ways[:-1, :-score].copy()
    mass = ways[count] / ways[count].sum()
    return np.array([np.cumsum(mass), np.cumsum(mass[::-1])[::-1]])
