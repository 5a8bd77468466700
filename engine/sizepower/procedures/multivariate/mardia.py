"""Mardia's tests of normality, by multivariate skewness and kurtosis."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.multivariate.hypothesis import MultivariateTest
from sizepower.procedures.multivariate.vectors import Vectors, squared_lengths
from sizepower.procedures.null import Null
from sizepower.procedures.outcome import Outcome

_STRIP = 256  # observations whose products with all others are held at once


class MardiaTest(MultivariateTest):
    """A test built on b1 = mean (y_i'y_j)^3 and b2 = mean |y_i|^4 of the standardised data."""

    small_sample: bool = True
    """Whether to use the exact moments of Mardia (1974), instead of the limits of Mardia (1970)."""

    @cached_property
    def null(self) -> Null:
        return replace(super().null, upset_by=("local",))

    def skewness(self, samples: Samples) -> Outcome:
        n, d, vectors = samples.n, samples.dimension, Vectors.of(samples)
        b1 = _skewnesses(samples)
        factor = (d + 1) * (n + 1) * (n + 3) / ((n + 1) * (d + 1) - 6) if self.small_sample else n
        statistic = factor * b1 / 6
        pvalue = special.chdtrc(d * (d + 1) * (d + 2) / 6, statistic)
        return Outcome(vectors.singular_error, statistic, pvalue, outputs={"b1": b1})

    def kurtosis(self, samples: Samples) -> Outcome:
        n, d, vectors = samples.n, samples.dimension, Vectors.of(samples)
        b2 = np.mean(squared_lengths(vectors.whitened) ** 2, axis=1)
        mean, variance = float(d * (d + 2)), 8 * d * (d + 2) / n
        if self.small_sample:
            mean *= (n - 1) / (n + 1)
            variance *= n * (n - 3) * (n - d - 1) * (n - d + 1) / ((n + 1) ** 2 * (n + 3) * (n + 5))
        z = (b2 - mean) / math.sqrt(variance)
        return Outcome(vectors.singular_error, z, 2 * special.ndtr(-abs(z)), outputs={"b2": b2})

    def least_residuals(self, design: Design) -> int:
        # With fewer observations, b2 is the same for every sample.
        return max(design.dimension + 2, 4)


@register
class MardiaSkewness(MardiaTest):
    """Mardia's (1970) test of multivariate normality, based on skewness.

    The statistic is n b1 / 6, where b1 is the mean of (y_i'y_j)^3 over all pairs of standardised
    observations. Its asymptotic distribution is chi-square(d (d + 1) (d + 2) / 6).
    """

    kind = "mardia_skewness"
    display_name = "Mardia's skewness"

    def compute(self, samples: Samples) -> Outcome:
        return self.skewness(samples)

    @property
    def output_names(self) -> tuple[str, ...]:
        return ("b1",)


@register
class MardiaKurtosis(MardiaTest):
    """Mardia's (1970) test of multivariate normality, based on kurtosis.

    The statistic is (b2 - d (d + 2)) / sqrt(8 d (d + 2) / n), where b2 is the mean of |y_i|^4 over
    the standardised observations. Its asymptotic distribution is N(0, 1), and it rejects in both
    tails.
    """

    kind = "mardia_kurtosis"
    display_name = "Mardia's kurtosis"

    def compute(self, samples: Samples) -> Outcome:
        return self.kurtosis(samples)

    @property
    def rejects_in(self) -> Tail:
        return "both"

    @property
    def output_names(self) -> tuple[str, ...]:
        return ("b2",)


@register
class Mardia(MardiaTest):
    """Mardia's tests of skewness and kurtosis, combined into one test of multivariate normality.

    The statistic is -log p, where p is the smaller of their asymptotic p-values. Its own asymptotic
    p-value is 2 p, so it rejects if either test does at half the level.
    """

    kind = "mardia"

    @property
    def version(self) -> int:
        return 2

    def compute(self, samples: Samples) -> Outcome:
        skewness, kurtosis = self.skewness(samples), self.kurtosis(samples)
        assert skewness.pvalue is not None
        assert kurtosis.pvalue is not None
        smaller = np.minimum(skewness.pvalue, kurtosis.pvalue)
        assert skewness.statistic is not None
        assert kurtosis.statistic is not None
        # Where p underflows, the leading terms of the two tails keep the samples in order.
        d = samples.dimension
        shape, half = d * (d + 1) * (d + 2) / 12, np.maximum(skewness.statistic / 2, 1.0)
        by_skewness = half - (shape - 1) * np.log(half) + special.gammaln(shape)
        by_kurtosis = -special.log_ndtr(-np.abs(kurtosis.statistic)) - math.log(2)
        least = np.finfo(float).tiny
        far = np.maximum(np.where(skewness.pvalue < least, by_skewness, 0.0), by_kurtosis)
        statistic = np.where(smaller < least, far, -np.log(np.maximum(smaller, least)))
        outputs = skewness.outputs | kurtosis.outputs
        return Outcome(skewness.error, statistic, np.minimum(2 * smaller, 1.0), outputs=outputs)

    @property
    def output_names(self) -> tuple[str, ...]:
        return "b1", "b2"


@shared
def _skewnesses(samples: Samples) -> Array:
    return np.array([_b1(y) for y in Vectors.of(samples).whitened])


def _b1(y: Array) -> float:
    """By the d^3 third moments or by the n^2 products, whichever is less work."""
    n, d = y.shape
    if d * d < n:
        terms = [float(np.sum((y.T * y[:, a] @ y) ** 2)) for a in range(d)]
    else:
        products = (y[start : start + _STRIP] @ y.T for start in range(0, n, _STRIP))
        terms = [float(np.vdot(product * product, product)) for product in products]
    return math.fsum(terms) / len(y) ** 2
