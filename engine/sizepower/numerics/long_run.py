"""The long-run variance of a series."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from sizepower.numerics.arrays import Array

Lags = Annotated[int, Field(ge=0, le=100_000)] | Literal["short", "long"]


def lag_count(lags: Lags, n: int) -> int:
    """Schwert's (1989) rules are the whole parts of 4 and of 12 times (n / 100)^(1/4)."""
    if isinstance(lags, int):
        return lags
    return int({"short": 4, "long": 12}[lags] * (n / 100) ** 0.25)


def bartlett_weights(lags: int) -> Array:
    """1 - j / (lags + 1) at the lags j = 1, 2, ... (Newey and West, 1987)."""
    return 1 - np.arange(1, lags + 1) / (lags + 1)


def long_run_variance(x: Array, weights: Array) -> Array:
    """The mean square of each row, plus twice its weighted mean products at lags 1, 2, ..."""
    total = np.sum(x * x, axis=1)
    for lag, weight in enumerate(weights, start=1):
        total += 2 * weight * np.sum(x[:, lag:] * x[:, :-lag], axis=1)
    return np.asarray(total / x.shape[1])
