"""Power at the critical value that gives a null DGP's replications the nominal size."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from sizepower.numerics import monte_carlo, tails, ties
from sizepower.numerics.arrays import Array, Index, Mask
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Estimate, Tail
from sizepower.numerics.warp_speed import WarpSpeed
from sizepower.procedures.outcome import OWN_PVALUE, Outcome
lazy from sizepower.procedures.calibration.bootstrap import at_warp_speed
lazy from sizepower.procedures.design import Design
lazy from sizepower.procedures.test import Test

type Pairs = tuple[Index, Index]

_PEAK = 0.1  # the share of the p-values, from the greatest down, that locates their peak
_SKEWED = 1.2  # a smaller ratio between the slopes on the two sides may be noise


class DecisionRule(NamedTuple):
    """What it takes, beyond a test's outcomes, to rank them."""

    tail: Tail = "upper"
    """Where the statistic rejects."""
    null_draws: int = 0
    """The size of the simulated null behind the p-values, if there is one."""
    bartlett: ChiSquare | None = None
    """The distribution to which a Bartlett correction rescales the statistic."""

    @classmethod
    def of(cls, test: Test, design: Design) -> DecisionRule:
        draws = sum(null.replications for null in test.references(design))
        return cls(test.rejects_in, draws, test.calibration.bartlett(test))


def adjusted_powers(
    outcome: Outcome,
    null: Outcome,
    rule: DecisionRule,
    levels: Iterable[float],
    pairs: Pairs | None = None,
) -> Iterator[tuple[float, Estimate]]:
    """Adjusted power from usable replications, at each level for which the null has enough.

    `pairs` are the rows of the two that come from the same random numbers.
    """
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
        if pairs is not None:
            effects = _effects_of_null(values, pvalues, null_values, tail, level, null_pooled)
            power = _paired(power, effects, pairs)
        if rule.tail == "both" and rule.null_draws and not pooled:
            upper = outcome.ordering > np.median(null.ordering)
            split = _noise_of_split(pvalues, upper, level, count, rule.null_draws)
            power = replace(power, outside_se=float(np.hypot(power.outside_se, split)))
        yield level, power


def pairs_among(usable: Mask, null_usable: Mask) -> Pairs:
    """Where the replications that both cells could use stand among the usable ones of each."""
    _, ours, theirs = np.intersect1d(
        np.flatnonzero(usable), np.flatnonzero(null_usable), return_indices=True
    )
    return ours, theirs


def _effects_of_null(
    values: Array, pvalues: Array, null: Array, tail: Tail, level: float, pooled: WarpSpeed | None
) -> Array:
    """A null replication beyond a critical value moves it out, at the slope of power there."""
    if pooled:
        beyond = pooled.rejection(float(np.quantile(pooled.pvalues, level))).influence
        return -monte_carlo.power_slope(pvalues, level, len(null)) * beyond
    return monte_carlo.effects_on_rate(values, pvalues, null, tail, level)


def _paired(power: Estimate, effects: Array, pairs: Pairs) -> Estimate:
    """A replication that both cells share acts through both. The null's others act alone."""
    (ours, theirs), count = pairs, len(power.influence)
    shifts, influence = (effects - effects.mean()) / len(effects), power.influence.copy()
    influence[ours] += count * shifts[theirs]
    return Estimate(power.value, influence, float(np.linalg.norm(np.delete(shifts, theirs))))


def _ranked(outcome: Outcome, null: Outcome, tail: Tail) -> tuple[Array, Array, Tail]:
    """What orders the replications of each cell, and the tail in which it rejects."""
    pvalues, null_pvalues = (o.outputs.get(OWN_PVALUE, o.pvalue) for o in (outcome, null))
    if pvalues is None or null_pvalues is None:
        return outcome.ordering, null.ordering, tail
    # The statistic orders the p-values that tie, as at the least that a bootstrap can give.
    pvalue, statistic = np.r_[pvalues, null_pvalues], np.r_[outcome.ordering, null.ordering]
    if tail == "upper":  # which also stands for a tail that is not declared
        tail = tails.indicated_tail(statistic, pvalue)
    if tail == "both":
        extremity = _two_sided_extremity(statistic, null.ordering, null_pvalues)
    else:
        extremity = statistic if tail == "upper" else -statistic
    ranks = ties.dense_ranks(-pvalue) * len(pvalue) + ties.dense_ranks(extremity)
    return ranks[: len(pvalues)], ranks[len(pvalues) :], "upper"


def _two_sided_extremity(statistic: Array, null: Array, null_pvalues: Array) -> Array:
    """How extreme each statistic is, by the null cell alone.

    This is the distance from the point where that cell's p-values peak, which for a one-sided
    test is at one end. If the statistic is skewed, distance would favour its long tail, so it is
    ranked within each tail of the null cell instead.
    """
    graded = (null_pvalues > null_pvalues.min()) & np.isfinite(null)
    values, pvalues = null[graded], null_pvalues[graded]
    if len(values):
        distances = values - (
            centre := np.median(values[pvalues >= np.quantile(pvalues, 1 - _PEAK)])
        )
        if not _is_skewed(distances, pvalues):
            return np.asarray(np.abs(statistic - centre))
    return -monte_carlo.pooled_pvalues(statistic, np.sort(null), "both")


def _is_skewed(distances: Array, pvalues: Array) -> bool:
    """Whether the slope of distance on the p-value's normal score differs between the two sides."""
    scores = -special.ndtri(pvalues / 2)
    less, more = sorted(
        np.sum(np.abs(distances[side]) * scores[side]) / (np.sum(scores[side] ** 2) or 1)
        for side in (distances > 0, distances < 0)
    )
    return bool(0 < _SKEWED * less < more)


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
