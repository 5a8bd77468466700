"""The stationary bootstrap of Politis and Romano (1994)."""

import numpy as np

from sizepower.numerics.arrays import Array, Index, Mask
from sizepower.numerics.compiler import kernel


def mean_block(given: float | None, n: int) -> float:
    return given or float(n ** (1 / 3))


def lag_weights(n: int, block: float) -> Array:
    """The weights of the autocovariances at lags 1 to n - 1 in the variance of a resampled mean."""
    lag, stays = np.arange(1, n), 1 - 1 / block
    return np.asarray((1 - lag / n) * stays**lag + lag / n * stays ** (n - lag))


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
