"""The ordered probabilities of a sample, and their distances from uniform ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Transform:
    """u = F(x) in ascending order, and 1 - u, which keeps its own digits in the right tail."""

    u: Array
    complement: Array

    @property
    def n(self) -> int:
        return int(self.u.shape[1])

    @cached_property
    def logs(self) -> tuple[Array, Array]:
        """log u and log(1 - u), which stay finite where a probability underflows."""
        least = np.finfo(float).tiny
        return np.log(np.maximum(self.u, least)), np.log(np.maximum(self.complement, least))

    def kolmogorov(self) -> Array:
        return np.asarray(np.abs(self.u - self._midpoints).max(axis=1) + 0.5 / self.n)

    def cramer_von_mises(self) -> Array:
        return np.asarray(np.sum((self.u - self._midpoints) ** 2, axis=1) + 1 / (12 * self.n))

    def watson(self) -> Array:
        return np.asarray(self.cramer_von_mises() - self.n * (self.u.mean(axis=1) - 0.5) ** 2)

    def anderson_darling(self) -> Array:
        (log_u, log_complement), share = self.logs, self._midpoints
        terms = share * log_u + (1 - share) * log_complement
        return np.asarray(-self.n - 2 * terms.sum(axis=1))

    def zhang_a(self) -> Array:
        (log_u, log_complement), below = self.logs, self.n * self._midpoints
        return np.asarray(-np.sum(log_u / (self.n - below) + log_complement / below, axis=1))

    def zhang_c(self) -> Array:
        log_u, log_complement = self.logs
        expected = special.logit((np.arange(1, self.n + 1) - 0.75) / (self.n - 0.5))
        return np.asarray(np.sum((log_u - log_complement - expected) ** 2, axis=1))

    @property
    def _midpoints(self) -> Array:
        return (np.arange(self.n) + 0.5) / self.n


def kolmogorov_pvalue(statistic: Array, n: int) -> Array:
    """For a known F: Kolmogorov's limit, with Vrbik's correction for small n."""
    scaled = np.sqrt(n) * statistic
    return np.asarray(special.kolmogorov(scaled + 1 / (6 * np.sqrt(n)) + (scaled - 1) / (4 * n)))


def anderson_darling_pvalue(statistic: Array) -> Array:
    """For a known F: the limit for large n."""
    roots = pvalues.ORDERS * (pvalues.ORDERS + 1)
    return pvalues.smirnov(
        statistic, roots, lambda s: -np.cos(np.pi * np.sqrt(s + 0.25)) / (np.pi * s)
    )
