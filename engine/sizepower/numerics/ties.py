"""Which values differ by rounding alone, whatever their scale and level.

Rounding noise can be far above the last digit of a statistic: a sum of tenths that should be 0 is
1e-17, and data near 1e8 leave noise of 1e-8 in their deviations. So the noise is recognised by its
pattern. Values tie if they form a cluster that is tiny beside both the spread of all the values
and the distance to the nearest value outside it. A continuous statistic has almost no such cluster.
"""

from collections.abc import Callable

import numpy as np

from sizepower.numerics.arrays import Array

_LAST_DIGITS = 2e-15
# As shares of the spread. The narrower one finds an atom with continuous values around it.
_WINDOWS = (1e-5, 1e-10)
_ISOLATION = 1e5
_TRIMMED = 0.1  # the share in each tail that the spread leaves out


def tolerance_in_pool(values: Array, ordered: Array) -> Array:
    """How far from each value its ties reach, among one ascending array."""
    padded = np.concatenate([[-np.inf], ordered, [np.inf]])

    def distances(window: Array) -> tuple[Array, Array]:
        below = np.searchsorted(ordered, values - window, side="left")
        above = np.searchsorted(ordered, values + window, side="right") + 1
        inside = np.maximum(values - padded[below + 1], padded[above - 1] - values)
        return inside, np.minimum(values - padded[below], padded[above] - values)

    return _tolerance(values, ordered[None], distances)


def tolerance_in_rows(values: Array, rows: Array) -> Array:
    """How far from each value its ties reach, among its own row. NaNs are left out."""

    def distances(window: Array) -> tuple[Array, Array]:
        gaps = np.abs(rows - values[:, None])
        inside = np.max(gaps, axis=1, where=gaps <= window[:, None], initial=0.0)
        return inside, np.min(gaps, axis=1, where=gaps > window[:, None], initial=np.inf)

    return _tolerance(values, np.sort(rows, axis=1), distances)


def dense_ranks(values: Array) -> Array:
    """The rank of each value among the distinct ones, where ties count as one."""
    distinct, position = np.unique(values, return_inverse=True)
    rises = np.diff(distinct) > tolerance_in_pool(distinct[1:], np.sort(values))
    return np.concatenate([[0.0], np.cumsum(rises)])[position]


def _tolerance(
    values: Array, ordered_rows: Array, distances: Callable[[Array], tuple[Array, Array]]
) -> Array:
    """`distances(window)` is how far the farthest value within it and the nearest beyond lie."""
    with np.errstate(invalid="ignore", over="ignore"):
        spread, tolerance = _spread(ordered_rows), _LAST_DIGITS * np.abs(values)
        for share in _WINDOWS:
            inside, outside = distances(share * spread)
            isolated = outside > _ISOLATION * inside
            tolerance = np.where(isolated, np.maximum(tolerance, 2 * inside), tolerance)
    return np.where(np.isfinite(tolerance), tolerance, 0.0)


def _spread(ordered_rows: Array) -> Array:
    """The range of the central finite values in each ascending row."""
    if not ordered_rows.size:
        return np.zeros(len(ordered_rows))
    first = np.sum(ordered_rows == -np.inf, axis=1)
    count = np.isfinite(ordered_rows).sum(axis=1)
    skipped, rows = (_TRIMMED * count).astype(int), np.arange(len(ordered_rows))
    low = ordered_rows[rows, np.where(count > 0, first + skipped, 0)]
    high = ordered_rows[rows, first + count - 1 - skipped]
    return np.where(count > 0, high - low, 0.0)
