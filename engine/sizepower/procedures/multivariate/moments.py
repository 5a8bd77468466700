"""Hotelling's test of the mean and Nagao's test of the covariance."""

import functools

import numpy as np
from pydantic import field_validator
from scipy import special

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError
from sizepower.models.residuals import FilterEstimates
from sizepower.numerics.arrays import Array
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples, normal, of_a_mean
from sizepower.procedures.multivariate.hypothesis import HypothesisTest, normal_components
from sizepower.procedures.multivariate.vectors import Vectors, inverse_root, squared_lengths
from sizepower.procedures.outcome import Outcome


class MomentTest(HypothesisTest):
    """A test of one moment of a normal."""

    @field_validator("hypothesis")
    @classmethod
    def _is_one_normal(cls, hypothesis: Dgp | None) -> Dgp | None:
        if hypothesis and len(normal_components(hypothesis, n=1)) > 1:
            raise InputError(f"the null of '{cls.kind}' must be one normal, not a mixture")
        return hypothesis


@register
class Hotelling(MomentTest):
    """Hotelling's (1931) test of a multivariate mean.

        T^2 = n (mean - mu)' S^-1 (mean - mu)

    Here mu is the mean under the null, and S is the sample covariance with divisor n - 1. The exact
    distribution is d (n - 1) / (n - d) times F(d, n - d).
    """

    kind = "hotelling"

    known_covariance: bool = False
    """Whether to use the covariance under the null in place of S. The exact distribution is then
    chi-square(d)."""

    def compute(self, samples: Samples) -> Outcome:
        n, d, vectors = samples.n, samples.dimension, Vectors.of(samples)
        mean, whitener = _mean_and_whitener(self, n, d)
        gap = (vectors.mean - mean)[:, None]
        if self.known_covariance:
            statistic = n * squared_lengths(gap @ whitener)[:, 0]
            return Outcome(vectors.error, statistic, special.chdtrc(d, statistic))
        statistic = (n - 1) * squared_lengths(gap @ vectors.whitener)[:, 0]
        pvalue = special.fdtrc(d, n - d, statistic * (n - d) / (d * (n - 1)))
        return Outcome(vectors.singular_error, statistic, pvalue)

    def with_null_mean(self, x: Array) -> Array:
        mean, _ = _mean_and_whitener(self, len(x), x.size // len(x))
        return np.asarray(x - x.mean(axis=0) + mean)

    def usual_calibration(self) -> str:
        is_unsound = self.objection and not self.blind_spot
        return super().usual_calibration() if is_unsound else "asymptotic"

    def survives(self, estimated: FilterEstimates) -> bool:
        is_standard = self.hypothesis is None
        return is_standard and not (estimated.mean or (estimated.local and self.known_covariance))

    @property
    def blind_spot(self) -> str | None:
        return "mean" if self.filter_estimates.mean else None

    def examples(self, dimension: int) -> Examples:
        if dimension == 1:
            return of_a_mean(0)
        vectors = {"kind": "multivariate_normal", "d": dimension}
        return Examples(vectors | {"mean": 0.25}, opposite=vectors | {"mean": -0.25})

    def least_residuals(self, design: Design) -> int:
        return 1 if self.known_covariance else design.dimension + 1


@register
class Nagao(MomentTest):
    """Nagao's (1973) test of a covariance matrix.

        T = (m / 2) tr (S Sigma^-1 - I)^2

    Here Sigma is the covariance under the null, and S is the sample covariance with divisor m. The
    asymptotic distribution is chi-square(d (d + 1) / 2), which needs n far larger than d.
    """

    kind = "nagao"

    unbiased: bool = True
    """If true, m = n - 1, as in Nagao's paper. If false, m = n."""

    def survives(self, estimated: FilterEstimates) -> bool:
        return not estimated.scale

    @property
    def blind_spot(self) -> str | None:
        return "variance" if self.filter_estimates.scale else None

    def examples(self, dimension: int) -> Examples:
        if dimension == 1:
            return Examples(normal(scale=1.2))
        return Examples({"kind": "multivariate_normal", "d": dimension, "correlation": 0.35})

    def compute(self, samples: Samples) -> Outcome:
        n, d, vectors = samples.n, samples.dimension, Vectors.of(samples)
        m = n - 1 if self.unbiased else n
        _, whitener = _mean_and_whitener(self, n, d)
        gap = n / m * whitener @ vectors.covariance @ whitener - np.eye(d)
        statistic = m / 2 * squared_lengths(gap).sum(axis=1)
        return Outcome(vectors.error, statistic, special.chdtrc(d * (d + 1) / 2, statistic))


@functools.lru_cache(maxsize=64)
def _mean_and_whitener(test: MomentTest, n: int, d: int) -> tuple[Array, Array]:
    (normal,) = normal_components(test.null_dgp(d), n)
    return normal.mean, inverse_root(normal.covariance)
