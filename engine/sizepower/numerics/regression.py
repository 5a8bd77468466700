"""Least squares on each sample of a batch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sizepower.numerics.arrays import Array

# A column that keeps less than this share of its length, given those before it, is collinear.
_COLLINEAR = 1e-10
_ROWS_AT_ONCE = 32


@dataclass(frozen=True)
class Regression:
    """The regressions of a response on its first 0, 1, ..., k regressors.

    Each figure is NaN for a sample whose regressors are collinear or fit it exactly.
    """

    effects: Array
    """The response along each orthonormalised regressor, and last the length of the residuals."""
    observations: int

    def residual_squares(self) -> Array:
        """Column j is the sum of squared residuals with the first j regressors."""
        return np.cumsum(self.effects[:, ::-1] ** 2, axis=1)[:, ::-1]

    def last_t_ratio(self) -> Array:
        """The t ratio of the last regressor."""
        freedom = self.observations - (self.effects.shape[1] - 1)
        return np.asarray(self.effects[:, -2] / self.effects[:, -1] * freedom**0.5)


def regress(response: Array, regressors: Sequence[Array | float]) -> Regression:
    """Fit by QR. The regressors broadcast against the response, of shape (size, n)."""
    columns = np.broadcast_arrays(*regressors, response)
    effects = np.empty((len(response), len(columns)))
    for first in range(0, len(response), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        table = np.stack([column[rows] for column in columns], axis=1)
        r = np.asarray(np.linalg.qr(table.mT, mode="r"))
        diagonal = np.diagonal(r, axis1=1, axis2=2)
        full_rank = np.all(np.abs(diagonal) > _COLLINEAR * np.linalg.norm(r, axis=1), axis=1)
        effects[rows] = np.where(full_rank[:, None], r[:, :, -1] * np.sign(diagonal), np.nan)
    return Regression(effects, response.shape[1])


def lagged(x: Array, lags: int) -> list[Array]:
    """The series at lags 0, 1, ..., `lags`, on the dates that have them all."""
    n = x.shape[1]
    return [x[:, lags - lag : n - lag] for lag in range(lags + 1)]
