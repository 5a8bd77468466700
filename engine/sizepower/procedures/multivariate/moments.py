"""Hotelling's test of the mean and Nagao's test of the covariance."""

import functools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from pydantic import field_validator
from scipy import special

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError
from sizepower.models.filter import Filter
from sizepower.numerics.arrays import Array
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples, normal, of_a_mean
from sizepower.procedures.multivariate.hypothesis import HypothesisTest, normal_components
from sizepower.procedures.multivariate.vectors import Vectors, inverse_root, squared_lengths
from sizepower.procedures.null import (
    ANY_ESTIMATE,
    Estimated,
    GivenMean,
    Null,
)
from sizepower.procedures.outcome import Outcome


class MomentTest(HypothesisTest):
    """A test of one moment of a normal."""

    @field_validator("hypothesis")
    @classmethod
    def _is_one_normal(cls, hypothesis: Dgp | None) -> Dgp | None:
        if hypothesis and len(normal_components(hypothesis, n=1)) > 1:
            raise InputError(f"the null of '{cls.kind}' must be one normal, not a mixture")
        return hypothesis


@dataclass(frozen=True, kw_only=True)
class _MeanVector(GivenMean):
    """The mean is that of the null's normal `dgp`."""

    def centred(self, sample: Array) -> Array:
        mean, _ = _mean_and_whitener(self, len(sample), sample.size // len(sample))
        return np.asarray(sample - sample.mean(axis=0) + mean)

    def contradiction(self, filter: Filter, design: Design) -> None:
        return None


@register
class Hotelling(MomentTest):
    """Hotelling's (1931) test of a multivariate mean.

        T^2 = n (mean - mu)' S^-1 (mean - mu)

    Here mu is the mean under the null, and S is the sample covariance with divisor n - 1. The exact
    distribution is d (n - 1) / (n - d) times F(d, n - d).
    """

    kind = "hotelling"
    display_name = "Hotelling's $T^2$"
    depends_on = ("location",)

    known_covariance: bool = False
    """Whether to use the covariance under the null in place of S. The exact distribution is then
    chi-square(d)."""

    def compute(self, samples: Samples) -> Outcome:
        n, d, vectors = samples.n, samples.dimension, Vectors.of(samples)
        mean, whitener = _mean_and_whitener(self.null, n, d)
        gap = (vectors.mean - mean)[:, None]
        if self.known_covariance:
            statistic = n * squared_lengths(gap @ whitener)[:, 0]
            return Outcome(vectors.error, statistic, special.chdtrc(d, statistic))
        statistic = (n - 1) * squared_lengths(gap @ vectors.whitener)[:, 0]
        pvalue = special.fdtrc(d, n - d, statistic * (n - d) / (d * (n - 1)))
        return Outcome(vectors.singular_error, statistic, pvalue)

    @cached_property
    def null(self) -> Null:
        upset_by: tuple[Estimated, ...] = ("mean", "local") if self.known_covariance else ("mean",)
        null = _MeanVector(
            dgp=super().null.dgp,
            candidate=super().null.candidate,
            upset_by=ANY_ESTIMATE if self.hypothesis else upset_by,
        )
        can_be_mended = null.objection(self.filter) and not null.is_removed_by(self.filter)
        return replace(null, prefers="simulation" if can_be_mended else "any p-value")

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
    depends_on = ("scale",)

    unbiased: bool = True
    """If true, m = n - 1, as in Nagao's paper. If false, m = n."""

    @cached_property
    def null(self) -> Null:
        return replace(super().null, about="variance", upset_by=("scale",))

    def examples(self, dimension: int) -> Examples:
        if dimension == 1:
            return Examples(normal(scale=1.2))
        return Examples({"kind": "multivariate_normal", "d": dimension, "correlation": 0.35})

    def compute(self, samples: Samples) -> Outcome:
        n, d, vectors = samples.n, samples.dimension, Vectors.of(samples)
        m = n - 1 if self.unbiased else n
        _, whitener = _mean_and_whitener(self.null, n, d)
        gap = n / m * whitener @ vectors.covariance @ whitener - np.eye(d)
        statistic = m / 2 * squared_lengths(gap).sum(axis=1)
        return Outcome(vectors.error, statistic, special.chdtrc(d * (d + 1) / 2, statistic))


@functools.lru_cache(maxsize=64)
def _mean_and_whitener(null: Null, n: int, d: int) -> tuple[Array, Array]:
    dgp = null.dgp_of(d)
    assert dgp is not None
    (normal,) = normal_components(dgp, n)
    return normal.mean, inverse_root(normal.covariance)
