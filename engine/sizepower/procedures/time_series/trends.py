"""The deterministic terms of a time series."""

from typing import Literal

import numpy as np

from sizepower.numerics.arrays import Array, Text, failures
from sizepower.numerics.orthogonal import Basis, orthonormalised

Trend = Literal["none", "constant", "linear"]
TERMS = {"none": 0, "constant": 1, "linear": 2}

_ROUNDING = 1e-14


def trend_terms(trend: Trend, n: int) -> list[Array]:
    time = np.linspace(-1.0, 1.0, n)
    return [time**power for power in range(TERMS[trend])]


def after_trend(columns: Array, trend: Trend) -> Basis:
    """The basis of the trend's terms followed by these columns, of shape (size, k, n)."""
    size, _, n = columns.shape
    terms = [np.broadcast_to(term, (size, 1, n)) for term in trend_terms(trend, n)]
    return orthonormalised(*terms, columns, collinear=_ROUNDING)


def detrended(x: Array, trend: Trend) -> Array:
    """The residuals of each row, with a sum of squares of 1. They are 0 if the trend is all."""
    return after_trend(x[:, None], trend).q[:, -1]


def on_trend(x: Array, trend: Trend) -> Text:
    return failures(~detrended(x, trend).any(axis=1), "the series is a straight line")
