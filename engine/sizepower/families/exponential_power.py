"""The exponential power family, also called the GED, and its Fernández-Steel skewed form."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy import special

from sizepower.families.cusps import Cusps
from sizepower.families.fitting import FamilyLikelihood
from sizepower.families.normal import Normal, SkewedNormal
from sizepower.families.search import LOG, Search
from sizepower.families.skewing import Constants, Gamma, Skewable, of_rows, skewed_likelihood
from sizepower.numerics.arrays import Array, Index, Parameters
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.elementary import exp, log
from sizepower.numerics.incomplete import gamma_beyond
from sizepower.numerics.optimiser import Maximum, improved
from sizepower.numerics.special import digamma
from sizepower.parts import register

P = Annotated[
    float | None,
    Field(
        ge=0.05,
        description="The shape parameter: 2 gives the normal distribution and 1 the Laplace.",
    ),
    Search(LOG, bounds=(0.2, 20.0), start=1.5, information=0.28),
]

# Keeps log |y| finite for an observation on the mode.
_TINY = 1e-150
# Below this p, the likelihood ripples as the mode passes the observations. The ripples shrink as
# n grows, so the p that a sample needs, less 1, and the moves of log gamma are over sqrt(n).
_RIPPLES = 1.5
_RIPPLE_REACH = 4.0
_RIPPLE_MOVES = np.array([-1.5, -0.5, 0.5, 1.5])
_LONG = 400  # from this n the peaks lie close together, and the two short moves serve


@register
class ExponentialPower(Skewable):
    """The exponential power distribution, or generalised error distribution (GED).

    Its density is f(z) = p exp(-|z / a|^p) / (2 a Gamma(1/p)).

    The scale a = sqrt(Gamma(1/p) / Gamma(3/p)) gives variance 1, as in Nelson (1991).
    """

    kind = "exponential_power"
    typical = {"p": 1.5}
    reductions = {"p": (2.0, Normal)}

    p: P = None

    @property
    def has_several_peaks(self) -> bool:
        return super().has_several_peaks or self._has_cusps or self._ripples

    @property
    def _has_cusps(self) -> bool:
        mode_moves = self.location == "free" or (self.is_shifted_or_scaled and self.may_be_skewed)
        low, high = self.search_range("p")
        return (mode_moves or self.skew_is_free) and (low < 1 or high == 1)

    @property
    def _ripples(self) -> bool:
        return self.skew_is_free and self.search_range("p")[0] < _RIPPLES

    def searched_further(self, likelihood: FamilyLikelihood, best: Maximum) -> Maximum:
        if super().has_several_peaks:
            best = super().searched_further(likelihood, best)
        if self._ripples:
            root = math.sqrt(likelihood.n)
            rippled = best.point[:, 0] < math.log(min(_RIPPLES, 1 + _RIPPLE_REACH / root))
            moves = _RIPPLE_MOVES if likelihood.n < _LONG else _RIPPLE_MOVES[1:-1]
            best = self.reskewed(likelihood, best, rippled, moves / root)
        if self._has_cusps:
            best = improved(best, best.point[:, 0] <= 0, Cusps(self, likelihood).climb, best.point)
        return best

    def absolute_mean(self, shape: Parameters) -> Any:
        p = shape["p"]
        return _scale(p) * np.exp(special.gammaln(2 / p) - special.gammaln(1 / p))

    def symmetric_logpdf(self, y: Array, shape: Parameters) -> Any:
        p, a = shape["p"], _scale(shape["p"])
        return np.log(p / (2 * a)) - special.gammaln(1 / p) - _power(np.abs(y / a), p)

    def beyond(self, y: Array, shape: Parameters) -> Any:
        p = shape["p"]
        return gamma_beyond(_power(y / _scale(p), p), 1 / p)

    def inverse_beyond(self, probability: Array, shape: Parameters) -> Any:
        p = shape["p"]
        return _scale(p) * _power(special.gammainccinv(1 / p, probability), 1 / p)

    def symmetric_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], shape: Parameters
    ) -> Array:
        # A scale mixture of uniforms, whose gamma variate has a shape above 1 and so draws fast.
        p = shape["p"]
        width = _scale(p) * _power(rng.standard_gamma(1 + 1 / p, size), 1 / p)
        return np.asarray(width * rng.uniform(-1, 1, size))

    def compiled(self, z: Array, rows: Index, points: Array, slopes: Array) -> tuple[Array, Array]:
        return _likelihood(z, rows, points, slopes)


@register
class SkewedExponentialPower(ExponentialPower):
    """The exponential power distribution, skewed as in Fernández and Steel (1998).

    For p near or below 1 the likelihood has a peak at each observation. The fit searches among
    these peaks, but can still end at a local maximum.
    """

    kind = "skewed_exponential_power"
    typical = {"p": 1.5, "gamma": 0.8}
    reductions = {"gamma": (1.0, ExponentialPower), "p": (2.0, SkewedNormal)}

    gamma: Gamma = None


def _scale(p: Any) -> Any:
    return np.exp((special.gammaln(1 / p) - special.gammaln(3 / p)) / 2)


def _power(base: Any, exponent: Any) -> Any:
    """NumPy's own power takes short cuts for a lone exponent, so it would depend on the batch."""
    with np.errstate(divide="ignore"):
        return np.exp(exponent * np.log(base))


@inline
def _prepare(log_p: float) -> tuple[Constants, tuple[float, float, float]]:
    p = math.exp(log_p)
    first, second, third = math.lgamma(1 / p), math.lgamma(2 / p), math.lgamma(3 / p)
    first_by_tail = -digamma(1 / p) / p
    second_by_tail = -2 * digamma(2 / p) / p
    third_by_tail = -3 * digamma(3 / p) / p
    log_a, log_a_by_tail = (first - third) / 2, (first_by_tail - third_by_tail) / 2
    mean = math.exp(log_a + second - first)
    constants = Constants(
        log_p - math.log(2.0) - log_a - first,
        1 - log_a_by_tail - first_by_tail,
        mean,
        mean * (log_a_by_tail + second_by_tail - first_by_tail),
    )
    return constants, (p, log_a, log_a_by_tail)


@inline
def _term(y: float, prepared: tuple[float, float, float]) -> tuple[float, float, float]:
    p, log_a, log_a_by_tail = prepared
    magnitude = abs(y) + _TINY
    log_ratio = log(magnitude) - log_a
    power = exp(p * log_ratio)
    return (
        -power,
        -p * power * y / (magnitude * magnitude),
        -p * power * (log_ratio - log_a_by_tail),
    )


@inline
def row_likelihood(
    z: Array, tail: float, log_gamma: float, slope: Array
) -> tuple[float, float, float]:
    return skewed_likelihood(_prepare, _term, z, tail, log_gamma, slope)


@kernel
def _likelihood(z: Array, rows: Index, points: Array, slopes: Array) -> tuple[Array, Array]:
    return of_rows(row_likelihood, z, rows, points, slopes)
