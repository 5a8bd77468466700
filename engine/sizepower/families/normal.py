"""The normal and its Fernández-Steel skewed form."""

import math
from typing import Any

import numpy as np
from scipy import special

from sizepower.families.skewing import Constants, Gamma, Skewable, of_rows, skewed_likelihood
from sizepower.numerics.arrays import Array, Index, Parameters
from sizepower.numerics.compiler import inline, kernel
from sizepower.parts import register

_LOG_HEIGHT = -0.5 * math.log(2 * math.pi)
_ABSOLUTE_MEAN = math.sqrt(2 / math.pi)


@register
class Normal(Skewable):
    """The normal distribution, with density f(z) = exp(-z^2 / 2) / sqrt(2 pi)."""

    kind = "normal"

    def absolute_mean(self, shape: Parameters) -> Any:
        return _ABSOLUTE_MEAN

    def symmetric_logpdf(self, y: Array, shape: Parameters) -> Any:
        return _LOG_HEIGHT - y**2 / 2

    def beyond(self, y: Array, shape: Parameters) -> Any:
        return 2 * special.ndtr(-y)

    def inverse_beyond(self, probability: Array, shape: Parameters) -> Any:
        return -special.ndtri(probability / 2)

    def symmetric_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], shape: Parameters
    ) -> Array:
        return rng.standard_normal(size)

    def compiled(self, z: Array, rows: Index, points: Array, slopes: Array) -> tuple[Array, Array]:
        return _likelihood(z, rows, points, slopes)


@register
class SkewedNormal(Normal):
    """The normal distribution, skewed as in Fernández and Steel (1998).

    This is not Azzalini's skew normal.
    """

    kind = "skewed_normal"
    typical = {"gamma": 0.8}
    reductions = {"gamma": (1.0, Normal)}

    gamma: Gamma = None


@inline
def _prepare(tail: float) -> tuple[Constants, float]:
    return Constants(_LOG_HEIGHT, 0.0, _ABSOLUTE_MEAN, 0.0), tail


@inline
def _term(y: float, prepared: float) -> tuple[float, float, float]:
    return -0.5 * y * y, -y, 0.0


@inline
def row_likelihood(
    z: Array, tail: float, log_gamma: float, slope: Array
) -> tuple[float, float, float]:
    return skewed_likelihood(_prepare, _term, z, tail, log_gamma, slope)


@kernel
def _likelihood(z: Array, rows: Index, points: Array, slopes: Array) -> tuple[Array, Array]:
    return of_rows(row_likelihood, z, rows, points, slopes)
