"""The wild and pairs bootstraps of one sample, from sums over its units and with no refit.

A unit is a cluster or an observation (Roodman, Nielsen, MacKinnon and Webb, 2019).
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array, Index
from sizepower.parts import Record
from sizepower.procedures.regression.covariances import Sandwich, leverage_adjustments
from sizepower.procedures.regression.fit import LeastSquares

Unit = Literal["cluster", "observation"]

_SINGULAR = 1e-10
_GOLDEN = (1 + math.sqrt(5)) / 2
_WEBB = np.sqrt([0.5, 1.0, 1.5, 0.5, 1.0, 1.5]) * [-1, -1, -1, 1, 1, 1]


class ByUnit(Record):
    by: Unit | None = None
    """What is resampled: each `cluster` or each `observation`. The default is clusters if the
    samples have any."""

    def takes_clusters(self, fit: LeastSquares) -> bool:
        return self.by != "observation" and fit.clusters is not None

    def units(self, fit: LeastSquares, row: int) -> Index:
        """The number of each observation's unit."""
        is_clustered = fit.clusters is not None and self.takes_clusters(fit)
        return fit.clusters[row] if is_clustered else np.arange(fit.n)  # type: ignore[index]

    def unit_count(self, fit: LeastSquares) -> int:
        return fit.cluster_count if self.takes_clusters(fit) else fit.n

    def sums(self, fit: LeastSquares, residuals: Array) -> list[Sums]:
        """The totals over units, for each sample."""
        if self.takes_clusters(fit):
            scores, grams = fit.cluster_scores(residuals), fit.cluster_grams
        else:
            q = fit.q.mT
            scores, grams = q * residuals[:, :, None], q[..., None] * q[..., None, :]
        return [
            Sums(scores[row], grams[row], np.bincount(self.units(fit, row)))
            for row in range(fit.size)
        ]


class Wild(ByUnit):
    weights: Literal["rademacher", "webb", "mammen", "normal"] = "rademacher"
    """The distribution of the weights: `rademacher` (random signs), `webb` (six points, for few
    clusters), `mammen` (two points) or `normal`."""

    def weights_at(self, u: Array) -> Array:
        """The weights with these probabilities below them. They have mean 0 and variance 1."""
        match self.weights:
            case "rademacher":
                return np.asarray(np.copysign(1.0, u - 0.5))
            case "webb":
                return np.asarray(_WEBB[(u * len(_WEBB)).astype(int)])
            case "mammen":
                return np.where(u < _GOLDEN / math.sqrt(5), 1 - _GOLDEN, _GOLDEN)
        return np.asarray(special.ndtri(u))


def picked(u: Array) -> Index:
    """For each resample, as many units as there are, with replacement."""
    return np.asarray(u * u.shape[1], dtype=np.intp)


class Sums(NamedTuple):
    """Totals over each unit of one sample. Results have a row for each resample."""

    scores: Array
    """The totals of q u, with shape (units, k)."""
    grams: Array
    """The totals of q q', with shape (units, k, k)."""
    sizes: Index

    def wild_shifts(self, weights: Array) -> Array:
        """How far the effects move when each unit's residuals get a weight."""
        return weights @ self.scores

    def wild(self, weights: Array, directions: Array, sandwich: Sandwich) -> tuple[Array, Array]:
        """The shifts along these directions, and their covariances."""
        (units, k), shifts = self.scores.shape, self.wild_shifts(weights)
        adjusted = np.broadcast_to(directions, (units, *directions.shape))
        if sandwich.power:
            adjusted = directions @ leverage_adjustments(self.grams, sandwich.power)
        original = np.einsum("gjk,gk->jg", adjusted, self.scores)
        refitted = shifts @ np.einsum("gjk,gkl->ljg", adjusted, self.grams).reshape(k, -1)
        scores = weights[:, None] * original - refitted.reshape(len(weights), *original.shape)
        factor = sandwich.factor(int(self.sizes.sum()), k, units)
        return shifts @ directions.T, factor * np.einsum("big,bjg->bij", scores, scores)

    def pairs_shifts(self, picks: Index) -> Array:
        """How far the effects move when these units are picked. NaN if they are collinear."""
        return self._refitted(_counts(picks))[0]

    def pairs(self, picks: Index, directions: Array, sandwich: Sandwich) -> tuple[Array, Array]:
        """As `wild`, for a sandwich that makes no adjustment for leverage."""
        counts, (units, k) = _counts(picks), self.scores.shape
        shifts, inverses = self._refitted(counts)
        refitted = shifts @ self.grams.transpose(2, 1, 0).reshape(k, -1)
        scores = directions @ inverses @ (self.scores.T - refitted.reshape(-1, k, units))
        factor = np.reshape(sandwich.factor(counts @ self.sizes, k, units), (-1, 1, 1))
        return shifts @ directions.T, factor * np.einsum(
            "big,bjg->bij", scores * counts[:, None], scores
        )

    def _refitted(self, counts: Array) -> tuple[Array, Array]:
        """The shifts, and the inverses of the resamples' sums of q q'."""
        units, k = self.scores.shape
        values, axes = np.linalg.eigh((counts @ self.grams.reshape(units, -1)).reshape(-1, k, k))
        inverses = (axes / np.where(values > _SINGULAR, values, np.nan)[:, None]) @ axes.mT
        return np.einsum("bij,bj->bi", inverses, counts @ self.scores), inverses


def _counts(picks: Index) -> Array:
    cells = picks + picks.shape[1] * np.arange(len(picks))[:, None]
    return np.bincount(cells.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)
