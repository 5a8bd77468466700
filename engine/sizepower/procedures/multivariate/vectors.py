"""Samples as vectors of shape (size, n, d), as they are and standardised."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from sizepower.numerics.arrays import (
    Array,
    Mask,
    Text,
    failures,
    finite_rows,
    first_cause,
    no_failures,
)
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.units import WIDEST_SQUARED, beyond_scale

# A correlation matrix whose inverse has a larger trace owes that inverse to rounding.
_SINGULAR = 1e13
_ORDINARY = 600.0  # the log of a sum of squares that is far from overflow and underflow


@dataclass(frozen=True, eq=False)
class Vectors:
    """The observations of each sample, and its moments. S is the covariance with divisor n."""

    x: Array
    error: Text

    @classmethod
    @shared
    def of(cls, samples: Samples) -> Vectors:
        """The vectors of a batch, shared by all the tests that run on it."""
        x = samples.x.reshape(samples.size, samples.n, samples.dimension)
        with np.errstate(all="ignore"):
            log_squares = np.log(np.einsum("snd,snd->s", x, x))
        error = no_failures(samples.size)
        for row in np.flatnonzero(~(np.abs(log_squares) < _ORDINARY)):
            error[row] = _why_unusable(x[row])
        # One NaN would make a factorisation raise for the whole batch.
        x = np.where((error != "")[:, None, None], 0.0, x) if error.any() else x
        return cls(x, error)

    @cached_property
    def mean(self) -> Array:
        # Measured from the first observation, so that a constant coordinate is centred exactly.
        first, n = self.x[:, :1], self.x.shape[1]
        return np.asarray(first + np.ones((1, n)) @ (self.x - first) / n)[:, 0]

    @cached_property
    def centred(self) -> Array:
        return self.x - self.mean[:, None]

    @cached_property
    def covariance(self) -> Array:
        return np.asarray(self.centred.mT @ self.centred / self.x.shape[1])

    @property
    def singular(self) -> Mask:
        return self._whitening[1]

    @property
    def singular_error(self) -> Text:
        """The failures of a test that needs the inverse of S."""
        return first_cause(self.error, failures(self.singular, "the sample covariance is singular"))

    @property
    def whitener(self) -> Array:
        """A matrix W with W' S W = I."""
        return self._whitening[0]

    @cached_property
    def whitened(self) -> Array:
        """(x - mean) W: the standardised data up to a rotation, which many tests cannot see."""
        return self.centred @ self.whitener

    @cached_property
    def standardised(self) -> Array:
        """(x - mean) S^(-1/2), with the symmetric root: W = U D V' gives S^(-1/2) = W V U'."""
        left, _, right = np.linalg.svd(self.whitener)
        return np.asarray(self.centred @ (self.whitener @ (left @ right).mT))

    @cached_property
    def _whitening(self) -> tuple[Array, Mask]:
        """By Cholesky's factor of the correlations, so that no units make S look singular."""
        deviation = np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))[:, :, None]
        deviation = np.where(deviation > 0, deviation, 1.0)
        factors = [lapack.dpotrf(matrix) for matrix in self.covariance / deviation / deviation.mT]
        failed = np.array([info > 0 for _, info in factors])
        roots = np.array([root for root, _ in factors])
        roots[failed] = np.eye(roots.shape[1])
        inverses = np.array([lapack.dtrtri(root)[0] for root in roots])
        singular = failed | (squared_lengths(inverses).sum(axis=1) > _SINGULAR)
        return inverses / deviation, singular


def _why_unusable(sample: Array) -> str:
    """The cause of failure, if any, of a sample whose sum of squares is not ordinary."""
    values = sample.reshape(1, -1)
    if not finite_rows(values)[0]:
        return "the sample is not finite"
    largest = np.abs(values).max(axis=1)
    return str(beyond_scale(values, largest, WIDEST_SQUARED)[0]) if largest[0] else ""


def squared_lengths(vectors: Array) -> Array:
    return np.asarray(np.einsum("...d,...d->...", vectors, vectors))


def inverse_root(covariance: Array) -> Array:
    """The symmetric matrix covariance^(-1/2)."""
    left, values, _ = np.linalg.svd(np.linalg.inv(np.linalg.cholesky(covariance)).T)
    return np.asarray(left * values @ left.T)
