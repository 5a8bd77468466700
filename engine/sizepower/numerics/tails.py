"""The tail in which a statistic rejects, as its own p-values show it."""

import numpy as np

from sizepower.numerics.arrays import Array, Mask
from sizepower.numerics.monte_carlo import Tail

_ROUNDING = 1e-6


def indicated_tail(statistic: Array, pvalue: Array) -> Tail:
    """`upper` if p falls as the statistic rises, `lower` if p rises, and otherwise `both`."""
    falls, rises = _is_monotone(statistic, pvalue)
    return "upper" if falls else "lower" if rises else "both"


def evidence(statistic: Array, pvalue: Array, shown_by: tuple[Array, Array] | None = None) -> Array:
    """Values that are greatest where the test speaks most against its null.

    The tail is the one that the statistics and p-values `shown_by` indicate, or else each row of
    these. A one-sided test is ranked by its statistic, since p-values may be cut off or underflow.
    """
    falls, rises = _is_monotone(*(shown_by or (statistic, pvalue)))
    return np.select([falls[..., None], rises[..., None]], [statistic, -statistic], -pvalue)


def _is_monotone(statistic: Array, pvalue: Array) -> tuple[Mask, Mask]:
    """Whether the p-values never rise with the statistic, and whether they never fall."""
    ordered = np.take_along_axis(pvalue, np.argsort(statistic, axis=-1), axis=-1)
    risen = ordered - np.fmin.accumulate(ordered, axis=-1) > _ROUNDING
    fallen = np.fmax.accumulate(ordered, axis=-1) - ordered > _ROUNDING
    return ~np.asarray(risen.any(axis=-1)), ~np.asarray(fallen.any(axis=-1))
