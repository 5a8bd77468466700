"""The stationary bootstrap of Politis and Romano (1994)."""

import numpy as np

from sizepower.numerics.arrays import Index, Mask
from sizepower.numerics.compiler import kernel


def stationary_dates(
    rng: np.random.Generator, count: int, n: int, length: int, block: float
) -> Index:
    """`count` rows of n dates of a series of this `length`, which wraps around.

    The dates run on in blocks whose lengths are geometric, with the mean `block`.
    """
    is_new = rng.random((count, n)) < 1 / block
    return _run_on(rng.integers(length, size=(count, n)), is_new, length)


@kernel
def _run_on(dates: Index, is_new: Mask, length: int) -> Index:
    for row in range(len(dates)):
        for t in range(1, dates.shape[1]):
            if not is_new[row, t]:
                dates[row, t] = dates[row, t - 1] + 1 if dates[row, t - 1] < length - 1 else 0
    return dates
