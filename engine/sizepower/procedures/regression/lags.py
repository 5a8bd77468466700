"""The design matrix of a regression on lags, and the fit of several responses to one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sizepower.numerics.arrays import Array, Text, failures, first_cause, has_failed
from sizepower.numerics.orthogonal import orthonormalised, triangular_inverse


def lags_of(series: Array, lags: int) -> list[Array]:
    """Rows (size, d, n) at the lags 1 to `lags`, on the dates that have them all."""
    n = series.shape[2]
    return [series[:, :, lags - lag : n - lag] for lag in range(1, lags + 1)]


def constant_like(block: Array) -> Array:
    return np.broadcast_to(1.0, (len(block), 1, block.shape[2]))


@dataclass(frozen=True)
class SystemFit:
    """Least squares of d responses on the same k regressors."""

    q: Array
    """Orthonormal rows for the regressors, and then for what is left of each response in turn."""
    r: Array
    """The upper triangle that turns `q` into the regressors and the responses."""
    k: int
    error: Text

    @classmethod
    def of(cls, responses: Array, *regressors: Array) -> Self:
        """Each block has shape (size, columns, n)."""
        q, r, lengths = basis = orthonormalised(*regressors, responses)
        k, is_independent = q.shape[1] - responses.shape[1], basis.is_independent
        error = first_cause(
            failures(~is_independent[:, :k].all(axis=1), "the regressors are collinear"),
            failures(~is_independent[:, k:].all(axis=1), "the residuals are collinear or zero"),
        )
        r *= lengths[:, None]
        r[has_failed(error)] = np.eye(q.shape[1])
        return cls(q, r, k, error)

    @cached_property
    def inverse(self) -> Array:
        """Its product with its transpose is (X'X)^-1."""
        return triangular_inverse(np.ascontiguousarray(self.r[:, : self.k, : self.k]))

    @cached_property
    def coefficients(self) -> Array:
        """Shape (size, d, k)."""
        return np.asarray((self.inverse @ self.r[:, : self.k, self.k :]).mT)

    @property
    def root(self) -> Array:
        """The lower Cholesky factor of the residuals' cross products."""
        return self.r[:, self.k :, self.k :].mT

    @cached_property
    def residuals(self) -> Array:
        return np.asarray(self.root @ self.q[:, self.k :])


def autoregression_fit(series: Array, lags: int) -> SystemFit:
    """Each series on a constant and the lags of all."""
    present = series[:, :, lags:]
    return SystemFit.of(present, constant_like(present), *lags_of(series, lags))


def lag_matrices(coefficients: Array) -> Array:
    """The A_1 to A_p of each sample, from the coefficients of an `autoregression_fit`."""
    size, d, _ = coefficients.shape
    return coefficients[:, :, 1:].reshape(size, d, -1, d).transpose(0, 2, 1, 3)
