"""A regression fitted to a batch of samples of one shape."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sizepower.numerics.arrays import (
    Array,
    Index,
    Text,
    failures,
    first_cause,
    has_failed,
    no_failures,
)
from sizepower.numerics.batches import Named
from sizepower.numerics.orthogonal import orthonormalised, triangular_inverse
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import Sharing


@dataclass(frozen=True, eq=False)
class LeastSquares(Sharing):
    """y / length = sum of effects[j] q[j] + residuals, where the q[j] are orthonormal.

    Tests and covariances work on the effects, so the units of the data cannot disturb them.
    """

    samples: Samples
    names: list[str]
    """The names of the k coefficients."""
    q: Array
    """Shape (size, k, n)."""
    effects: Array
    residuals: Array
    length: Array
    inverse: Array
    """The coefficients are `units` times the product of this with the effects."""
    units: Array
    clusters: Index | None
    """The number of each observation's cluster. Every sample has as many clusters."""
    error: Text

    @classmethod
    def of(
        cls,
        samples: Samples,
        names: list[str],
        columns: list[Array],
        clusters: Index | None,
        error: Text,
    ) -> Self:
        """`columns` are blocks of shape (size, columns, n), with the response last."""
        q, r, lengths = basis = orthonormalised(*columns)
        k, n, is_independent = len(names), q.shape[2], basis.is_independent
        error = first_cause(
            error,
            failures(np.full(len(q), n <= k), "there are no more observations than coefficients"),
            failures(~is_independent[:, :k].all(axis=1), "the regressors are collinear"),
            failures(~is_independent[:, k], "the regressors fit the response exactly"),
        )
        failed = has_failed(error)
        r[failed], lengths[failed] = np.eye(k + 1), 1.0
        effects, residuals = r[:, :k, k], q[:, k] * r[:, k, k, None]
        inverse, units = triangular_inverse(r[:, :k, :k]), lengths[:, k:] / lengths[:, :k]
        return cls(
            samples,
            names,
            q[:, :k],
            effects,
            residuals,
            lengths[:, k],
            inverse,
            units,
            clusters,
            error,
        )

    @classmethod
    def of_blocks(cls, samples: Samples, response: Array, *regressors: Array) -> Self:
        """The fit to rows of numbers. Its coefficients are named `b0`, `b1` and so on."""
        names = [f"b{j}" for j in range(sum(block.shape[1] for block in regressors))]
        return cls.of(samples, names, [*regressors, response], None, no_failures(len(response)))

    @property
    def entries(self) -> Named:
        assert isinstance(self.samples.data, dict)
        return self.samples.data

    @property
    def size(self) -> int:
        return len(self.q)

    @property
    def k(self) -> int:
        return len(self.names)

    @property
    def n(self) -> int:
        return int(self.q.shape[2])

    @cached_property
    def cluster_count(self) -> int:
        return 0 if self.clusters is None else int(self.clusters[0].max()) + 1

    @cached_property
    def coefficients(self) -> Array:
        return np.asarray(self.units * np.sum(self.inverse * self.effects[:, None], axis=2))

    @cached_property
    def variance(self) -> Array:
        """The variance of the errors, with divisor n - k."""
        return np.asarray(np.vecdot(self.residuals, self.residuals) / (self.n - self.k))

    def along(self, effects: Array) -> Array:
        """The sum of effects[j] q[j]."""
        return np.asarray((effects[:, None] @ self.q)[:, 0])

    def cluster_scores(self, residuals: Array) -> Array:
        """The sums of q times these residuals. Shape (size, clusters, k)."""
        return np.stack([self._by_cluster(self.q[:, j] * residuals) for j in range(self.k)], axis=2)

    @cached_property
    def cluster_grams(self) -> Array:
        """Shape (size, clusters, k, k)."""
        return np.stack([self.cluster_scores(self.q[:, j]) for j in range(self.k)], axis=2)

    def _by_cluster(self, values: Array) -> Array:
        return np.asarray(np.bincount(self._cells, values.ravel()), float).reshape(self.size, -1)

    @cached_property
    def _cells(self) -> Index:
        assert self.clusters is not None
        return np.ravel(self.clusters + self.cluster_count * np.arange(self.size)[:, None])
