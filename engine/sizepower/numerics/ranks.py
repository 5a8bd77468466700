"""Equal values within each row of a batch, and equal rows."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizepower.numerics.arrays import Array, Index, Mask


def runs(x: NDArray[Any]) -> tuple[Index, Mask]:
    """The order that sorts each row, and where in that order a new value starts."""
    order = np.argsort(x, axis=1, kind="stable")
    ordered, starts = np.take_along_axis(x, order, axis=1), np.ones(x.shape, dtype=bool)
    starts[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    return order, starts


def codes(labels: NDArray[Any]) -> Index:
    """The labels of each row as 0, 1, 2 and so on, in their sorted order."""
    order, starts = runs(labels)
    return _unsorted(np.cumsum(starts, axis=1) - 1, order)


def midranks(x: Array) -> Array:
    """The ranks within each row, from 1. Equal values share the mean of theirs."""
    (order, starts), position = runs(x), np.arange(1, x.shape[1] + 1)
    first = np.maximum.accumulate(np.where(starts, position, 0), axis=1)
    ends = np.where(np.roll(starts, -1, axis=1), position, len(position))
    last = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    return _unsorted((first + last) / 2, order)


def equal_rows(x: NDArray[Any]) -> list[Index]:
    """The positions of the rows, in sets that hold the same values."""
    if (x == x[:1]).all():
        return [np.arange(len(x))]
    by_row = defaultdict(list)
    for position, row in enumerate(x):
        by_row[row.tobytes()].append(position)
    return [np.array(positions) for positions in by_row.values()]


def _unsorted(values: NDArray[Any], order: Index) -> NDArray[Any]:
    restored = np.empty(values.shape, values.dtype)
    np.put_along_axis(restored, order, values, axis=1)
    return restored


def has_ties(values: Array) -> Mask:
    """Which rows hold some value twice."""
    return np.asarray((np.diff(np.sort(values, axis=1), axis=1) == 0).any(axis=1))
