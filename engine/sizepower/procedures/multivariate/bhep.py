"""The weight-function test of Baringhaus, Henze, Epps and Pulley."""

import functools
import itertools
import math
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.multivariate.hypothesis import CharacteristicFunctionTest
from sizepower.procedures.multivariate.pairs import pair_sum
from sizepower.procedures.multivariate.vectors import Vectors
from sizepower.procedures.outcome import Outcome

_SMALLEST_TERM = 1e-250  # leaves the terms that vary with the data room above underflow
_RESOLUTION = 1e-10  # the least T / n that stands well clear of the rounding in terms of order n


class _Bump(NamedTuple):
    """E k(y, Y) as a function of y, for a normal Y, times a weight."""

    height: float
    centre: Array
    axes: Array
    decay: Array
    """How fast its log falls with the squared distance along each principal axis of Y."""

    @classmethod
    def of(cls, beta: float, weight: float, mean: Array, covariance: Array) -> _Bump:
        variances, axes = np.linalg.eigh(covariance)
        widening = 1 + beta**2 * np.maximum(variances, 0)
        height = weight * math.exp(-np.log(widening).sum() / 2)
        return cls(height, mean, axes, beta**2 / widening / 2)

    def squares(self, y: Array) -> Array:
        """The squared distances from the centre along the axes, which do not depend on beta."""
        return np.asarray(((y - self.centre) @ self.axes) ** 2)

    def at(self, squares: Array) -> Array:
        return self.height * np.exp(-(squares @ self.decay))


class _NullTerms(NamedTuple):
    bumps: list[_Bump]
    overlap: float
    """E k(Y, Y') for two independent draws from the null."""


@register
class Bhep(CharacteristicFunctionTest):
    """The BHEP test of multivariate fit, based on the empirical characteristic function.

    T is n times the integral of |empirical - null characteristic function|^2, weighted by N(0,
    beta^2 I). With k(x, y) = exp(-beta^2 |x - y|^2 / 2), and Y and Y' independent draws from the
    null distribution,

        T = sum k(y_i, y_j) / n - 2 sum E k(y_i, Y) + n E k(Y, Y')

    If the data are standardised and their covariance is singular, T = 4 n (Henze and Zirkler 1990).
    In many dimensions T rounds to 1, so a simulated null ranks the output `varying` instead, which
    is T minus its constant terms.
    """

    kind = "bhep"
    display_name = "BHEP"
    has_pvalue = False

    beta: Annotated[float, Field(gt=0, le=1e100)] | Literal["henze_zirkler"] = "henze_zirkler"
    """The standard deviation of the weight function, or `henze_zirkler` for (n (2 d + 1) / 4)^(1 /
    (d + 4)) / sqrt 2."""

    def beta_at(self, n: int, d: int) -> float:
        if self.beta == "henze_zirkler":
            return math.pow(n * (2 * d + 1) / 4, 1 / (d + 4)) / math.sqrt(2)
        return self.beta

    def compute(self, samples: Samples) -> Outcome:
        n, d, vectors = samples.n, samples.dimension, Vectors.of(samples)
        null = _null_terms(self, n, d)
        squares = _squares(samples, self.hypothesis, self.standardise)
        to_null = sum(map(_Bump.at, null.bumps, squares, strict=True), start=np.zeros(n)).sum(
            axis=1
        )
        pairs = pair_sum(samples, self.beta_at(n, d), standardise=self.standardise)
        varying = 2 * pairs / n - 2 * to_null
        statistic = 1 + (varying + n * null.overlap)
        if self.standardise:
            statistic[vectors.singular] = 4 * n
            varying[vectors.singular] = 4 * n - 1 - n * null.overlap
        return Outcome(vectors.error, statistic, outputs={"varying": varying})

    @property
    def output_names(self) -> tuple[str, ...]:
        return ("varying",)

    def check(self, design: Design) -> None:
        super().check(design)
        n, d = design.n - self.filter.training, design.dimension
        overlap = _null_terms(self, n, d).overlap
        # As beta shrinks, T goes as 1 - overlap, or as its cube once two moments are matched.
        magnitude = (1 - overlap) ** (3 if self.standardise else 1)
        problem = (
            f"at beta = {self.beta_at(n, d):g} and d = {d} the statistic is lost to rounding error"
        )
        if overlap < _SMALLEST_TERM:
            raise InputError(f"{problem}: use a smaller beta", "beta")
        if magnitude < n * _RESOLUTION:
            raise InputError(f"{problem}: use a larger beta", "beta")


@functools.lru_cache(maxsize=64)
def _null_terms(test: Bhep, n: int, d: int) -> _NullTerms:
    beta, mixture = test.beta_at(n, d), test.mixture(n, d)
    overlap = 0.0
    for a, b in itertools.product(mixture, repeat=2):
        bump = _Bump.of(beta, a.weight * b.weight, a.mean, a.covariance + b.covariance)
        overlap += float(bump.at(bump.squares(b.mean)))
    return _NullTerms([_Bump.of(beta, *normal) for normal in mixture], overlap)


@shared
def _squares(samples: Samples, hypothesis: Dgp | None, standardise: bool) -> list[Array]:
    """The squared distances from each normal of the null, which are the same for every beta."""
    test, vectors = (
        Bhep.model_construct(hypothesis=hypothesis, standardise=standardise),
        Vectors.of(samples),
    )
    bumps, y = _null_terms(test, samples.n, samples.dimension).bumps, vectors.x
    if standardise:
        y = vectors.whitened if len(bumps) == 1 else vectors.standardised
    return [bump.squares(y) for bump in bumps]
