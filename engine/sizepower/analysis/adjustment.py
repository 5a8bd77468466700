"""Power at the critical value that gives a null DGP's replications the nominal size."""

import numpy as np

from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Estimate, Tail
from sizepower.procedures.outcome import Outcome


def adjusted_power(outcome: Outcome, null: Outcome, tail: Tail, level: float) -> Estimate | None:
    """From usable replications of one test. None if the null has too few to reject at all."""
    if outcome.statistic is None or null.statistic is None:
        return None
    values, null_values = outcome.ordering, null.ordering
    if outcome.pvalue is not None and null.pvalue is not None:
        ranks = _ranks(np.r_[outcome.pvalue, null.pvalue], np.r_[values, null_values], tail)
        values, null_values, tail = ranks[: len(values)], ranks[len(values) :], "upper"
    if (len(null) + 1) * level < (2 if tail == "both" else 1) - 1e-9:
        return None
    pvalues = monte_carlo.pooled_pvalues(values, np.sort(null_values), tail)
    return monte_carlo.rate_against_null(values, pvalues, tail, level, len(null))


def _ranks(pvalue: Array, statistic: Array, tail: Tail) -> Array:
    """Higher is more extreme. The statistic orders p-values that tie, as at 0 by underflow."""
    centred = np.abs(statistic - np.median(statistic))
    extremity = {"upper": statistic, "lower": -statistic, "both": centred}[tail]
    order = np.lexsort((extremity, -pvalue))
    pvalue, extremity = pvalue[order], extremity[order]
    rises = (pvalue[1:] != pvalue[:-1]) | ~np.isclose(extremity[1:], extremity[:-1], 1e-13, 0)
    ranks = np.empty(len(order))
    ranks[order] = np.r_[0, np.cumsum(rises)]
    return ranks
