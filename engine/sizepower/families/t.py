"""Student's t with variance 1, and its Fernández-Steel skewed form."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy import special

from sizepower.families.normal import Normal, SkewedNormal
from sizepower.families.search import RECIPROCAL, Search
from sizepower.families.skewing import Constants, Gamma, Skewable, of_rows, skewed_likelihood
from sizepower.numerics.arrays import Array, Index, Parameters
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.elementary import log
from sizepower.numerics.incomplete import t_beyond
from sizepower.numerics.special import digamma
from sizepower.parts import register

# The upper bound stands in for the normal: no sample under 10^8 can tell them apart.
Nu = Annotated[
    float | None,
    Field(gt=2, description="Degrees of freedom."),
    Search(RECIPROCAL, bounds=(2.01, 10_000.0), start=8.0, information=3.5),
]


@register
class T(Skewable):
    """Student's t distribution, standardised to variance 1.

    Its density is f(z) = (1 + z^2 / (nu - 2))^(-(nu + 1) / 2) / (sqrt(nu - 2) B(1/2, nu/2)).
    """

    kind = "t"
    display_name = "Student's $t$"
    typical = {"nu": 8}
    reductions = {"nu": (math.inf, Normal)}

    nu: Nu = None

    def absolute_mean(self, shape: Parameters) -> Any:
        nu = shape["nu"]
        return 2 * np.sqrt(nu - 2) / ((nu - 1) * special.beta(0.5, nu / 2))

    def symmetric_logpdf(self, y: Array, shape: Parameters) -> Any:
        nu = shape["nu"]
        log_height = -np.log(nu - 2) / 2 - special.betaln(0.5, nu / 2)
        return log_height - (nu + 1) / 2 * np.log1p(y**2 / (nu - 2))

    def beyond(self, y: Array, shape: Parameters) -> Any:
        return t_beyond(y / _unit_variance(shape["nu"]), shape["nu"])

    def inverse_beyond(self, probability: Array, shape: Parameters) -> Any:
        magnitude = np.abs(special.stdtrit(shape["nu"], probability / 2))
        return magnitude * _unit_variance(shape["nu"])

    def symmetric_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], shape: Parameters
    ) -> Array:
        y = rng.standard_t(shape["nu"], size)
        y *= _unit_variance(shape["nu"])
        return y

    def compiled(self, z: Array, rows: Index, points: Array, slopes: Array) -> tuple[Array, Array]:
        return _likelihood(z, rows, points, slopes)


@register
class SkewedT(T):
    """Student's t distribution, skewed as in Fernández and Steel (1998)."""

    kind = "skewed_t"
    display_name = "Skewed $t$"
    typical = {"nu": 8, "gamma": 0.8}
    reductions = {"gamma": (1.0, T), "nu": (math.inf, SkewedNormal)}

    gamma: Gamma = None


def _unit_variance(nu: Any) -> Any:
    return np.sqrt((nu - 2) / nu)


@inline
def _prepare(inverse_nu: float) -> tuple[Constants, float]:
    nu = 1 / inverse_nu
    log_height = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(math.pi * (nu - 2)) / 2
    log_height_by_nu = (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2)) / 2
    mean = 2 * math.exp(log_height) * (nu - 2) / (nu - 1)
    mean_by_nu = mean * (log_height_by_nu + 1 / (nu - 2) - 1 / (nu - 1))
    nu_by_tail = -nu * nu
    return Constants(log_height, log_height_by_nu * nu_by_tail, mean, mean_by_nu * nu_by_tail), nu


@inline
def _term(y: float, nu: float) -> tuple[float, float, float]:
    power, precision = (nu + 1) / 2, 1 / (nu - 2)
    excess = y * y * precision
    log_base = log(1 + excess)
    weight = power * precision / (1 + excess)
    g_by_nu = weight * excess - log_base / 2
    return -power * log_base, -2 * weight * y, -nu * nu * g_by_nu


@inline
def row_likelihood(
    z: Array, tail: float, log_gamma: float, slope: Array
) -> tuple[float, float, float]:
    return skewed_likelihood(_prepare, _term, z, tail, log_gamma, slope)


@kernel
def _likelihood(z: Array, rows: Index, points: Array, slopes: Array) -> tuple[Array, Array]:
    return of_rows(row_likelihood, z, rows, points, slopes)
