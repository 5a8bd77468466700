"""Power at the critical value that gives a null DGP's replications the nominal size."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sizepower.numerics import monte_carlo, tails, ties
from sizepower.numerics.arrays import Array, Mask
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Estimate, Tail
from sizepower.numerics.warp_speed import WarpSpeed
from sizepower.procedures.calibration.bootstrap import at_warp_speed
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import OWN_PVALUE, Outcome
from sizepower.procedures.test import Test


class DecisionRule(NamedTuple):
    """What it takes, beyond a test's outcomes, to rank them."""

    tail: Tail = "upper"
    """Where the statistic rejects."""
    null_draws: int = 0
    """The size of the simulated null behind the p-values, if there is one."""
    bartlett: ChiSquare | None = None
    """The distribution to which a Bartlett correction rescales the statistic."""

    @classmethod
    def of(cls, test: Test, design: Design) -> "DecisionRule":
        draws = sum(null.replications for null in test.references(design))
        return cls(test.rejects_in, draws, test.calibration.bartlett(test))


def adjusted_powers(
    outcome: Outcome, null: Outcome, rule: DecisionRule, levels: Iterable[float]
) -> Iterator[tuple[float, Estimate]]:
    """From usable replications of one test, at each level for which the null has enough."""
    if outcome.statistic is None or null.statistic is None or not len(null):
        return
    pooled, null_pooled = (at_warp_speed(o, rule.tail, rule.bartlett) for o in (outcome, null))
    if pooled and null_pooled:
        if not (len(pooled.pool) and len(null_pooled.pool)):
            return
        # The statistic's null distribution may differ between the cells, as their pools do.
        outcome, null = (
            Outcome(outcome.error, p.statistic, p.pvalues) for p in (pooled, null_pooled)
        )
    values, null_values, tail = _ranked(outcome, null, rule.tail)
    count = len(null_values)
    pvalues = monte_carlo.pooled_pvalues(values, np.sort(null_values), tail)
    for level in (level for level in levels if count >= monte_carlo.least_draws(tail, level)):
        power = monte_carlo.rate_against_null(values, pvalues, tail, level, count)
        if pooled and null_pooled:
            power = _with_noise_of_pools(power, pooled, null_pooled, level)
        elif rule.tail == "both" and rule.null_draws:
            upper = outcome.ordering > np.median(null.ordering)
            split = _noise_of_split(pvalues, upper, level, count, rule.null_draws)
            power = replace(power, outside_se=float(np.hypot(power.outside_se, split)))
        yield level, power


def _ranked(outcome: Outcome, null: Outcome, tail: Tail) -> tuple[Array, Array, Tail]:
    """What orders the replications of each cell, and the tail in which it rejects."""
    statistic = np.r_[outcome.ordering, null.ordering]
    own, nulls = (o.outputs.get(OWN_PVALUE, o.pvalue) for o in (outcome, null))
    if own is None or nulls is None:
        return outcome.ordering, null.ordering, tail
    ranks = _ranks(np.r_[own, nulls], statistic, tail)
    return ranks[: len(own)], ranks[len(own) :], "upper"


def _ranks(pvalue: Array, statistic: Array, tail: Tail) -> Array:
    """Higher is more extreme. The statistic orders p-values that tie, as at 0 by underflow."""
    if tail == "upper" and tails.indicated_tail(statistic, pvalue) == "lower":
        tail = "lower"
    centred = np.abs(statistic - np.median(statistic))
    extremity = {"upper": statistic, "lower": -statistic, "both": centred}[tail]
    return ties.dense_ranks(-pvalue) * len(pvalue) + ties.dense_ranks(extremity)


def _with_noise_of_pools(
    power: Estimate, pooled: WarpSpeed, null: WarpSpeed, level: float
) -> Estimate:
    """Each cell's pool moves its own p-values, at the nominal level that gives the true one."""
    nominal = float(np.quantile(null.pvalues, level))
    binomial = np.sqrt(level * (1 - level) / len(null.pvalues))
    outside = power.outside_se * null.rejection(nominal).se / binomial
    return Estimate(power.value, power.influence + pooled.influence_of_pool(nominal), outside)


def _noise_of_split(pvalues: Array, upper: Mask, level: float, count: int, draws: int) -> float:
    """A simulated null still decides how a two-sided test splits the size between its tails."""
    slopes = monte_carlo.slopes_by_tail(pvalues, upper, level, count)
    return float(np.ptp(slopes) * np.sqrt(level / (4 * draws)))
