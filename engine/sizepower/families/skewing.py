"""The skewing of Fernández and Steel (1998), standardised to mean 0 and variance 1.

Take a symmetric density f with variance 1 and first absolute moment M. With
delta = gamma - 1/gamma, sigma^2 = 1 + (1 - M^2) delta^2 and u = sigma z + M delta,

    density(z) = 2 sigma / (gamma + 1/gamma) f(u / gamma^sign(u)).

gamma < 1 skews to the left, and gamma = 1 gives f back.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from sizepower.families.family import NO_SLOPES, Family
from sizepower.families.fitting import FamilyLikelihood
from sizepower.families.search import LOG, Search
from sizepower.numerics.arrays import Array, Index, Mask, Parameters
from sizepower.numerics.compiler import allocating, inline
from sizepower.numerics.optimiser import Evaluation, Maximum, improved
from sizepower.numerics.simd import LANES, in_lanes, load_within, store_within, sum_of_lanes, where

Gamma = Annotated[
    float | None,
    Field(
        gt=0,
        description="The skewness parameter. Values below 1 skew to the left, and values above 1 "
        "to the right.",
    ),
    Search(LOG, bounds=(0.05, 20.0), start=1.0, information=0.8),
]

_SKEWS = ("gamma", "skew")
_ROUGH = 2e-5  # the tolerance of a climb that only has to tell whether its peak is higher
_STEEP = 0.4  # of log gamma
_STEEP_MOVES = (-1.2, -0.5, 0.5, 1.2)


class Skewable(Family):
    """A symmetric family, which a subclass skews by adding the field `gamma`.

    It has at most one other shape, which governs the tails. In place of `gamma` it may have a
    `skew`, which `gamma_of` converts and whose search coordinate equals log gamma.
    """

    @abstractmethod
    def absolute_mean(self, shape: Parameters) -> Any:
        """M = E|y| under the symmetric density."""

    @abstractmethod
    def symmetric_logpdf(self, y: Array, shape: Parameters) -> Any: ...

    @abstractmethod
    def beyond(self, y: Array, shape: Parameters) -> Any:
        """P(|Y| > y) under the symmetric density."""

    @abstractmethod
    def inverse_beyond(self, probability: Array, shape: Parameters) -> Any: ...

    @abstractmethod
    def symmetric_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], shape: Parameters
    ) -> Array: ...

    @abstractmethod
    def compiled(self, z: Array, rows: Index, points: Array, slopes: Array) -> tuple[Array, Array]:
        """The family's kernel around `of_rows`."""

    def gamma_of(self, shape: Parameters) -> Any:
        """gamma, or None if the family is symmetric."""
        return shape.get("gamma")

    def _skew(self, shape: Parameters) -> tuple[Any, Any, Any]:
        """gamma, and the mean and standard deviation of u."""
        gamma, absolute_mean = self.gamma_of(shape), self.absolute_mean(shape)
        gamma = 1.0 if gamma is None else gamma
        delta = gamma - 1 / gamma
        return gamma, absolute_mean * delta, np.sqrt(1 + (1 - absolute_mean**2) * delta**2)

    def standard_logpdf(self, z: Array, shape: Parameters) -> Array:
        gamma, shift, sigma = self._skew(shape)
        return self._logpdf(sigma * z + shift, gamma, sigma, shape)

    def logpdf_from_mode(self, distance: Array, shape: Parameters) -> Array:
        """The log density at z = mode + distance, with no rounding of a distance of zero."""
        gamma, _, sigma = self._skew(shape)
        return self._logpdf(sigma * distance, gamma, sigma, shape)

    def _logpdf(self, u: Array, gamma: Any, sigma: Any, shape: Parameters) -> Array:
        y = np.where(u < 0, u * gamma, u / gamma)
        return np.asarray(np.log(2 * sigma / (gamma + 1 / gamma)) + self.symmetric_logpdf(y, shape))

    def mode(self, shape: Parameters) -> Any:
        """The z at which u = 0: -M delta / sigma."""
        _, shift, sigma = self._skew(shape)
        return -shift / sigma

    def log_gamma_with_mode(self, mode: Array, shape: Parameters) -> Array:
        """The inverse of `mode`, or NaN if no gamma gives it."""
        square = self.absolute_mean(shape) ** 2
        return np.asarray(np.arcsinh(-mode / np.sqrt(square - (1 - square) * mode**2) / 2))

    @property
    def skew_is_free(self) -> bool:
        return any(name in self.free for name in _SKEWS)

    @property
    def may_be_skewed(self) -> bool:
        return self.skew_is_free or self.gamma_of(self.fixed) not in (None, 1)

    @property
    def has_several_peaks(self) -> bool:
        # A steep side can start at any of several gaps between the observations.
        return self.is_shifted_or_scaled and self.skew_is_free

    def searched_further(self, likelihood: FamilyLikelihood, best: Maximum) -> Maximum:
        steep = np.abs(best.point[:, len(self.shapes()) - 1]) > _STEEP
        return self.reskewed(likelihood, best, steep, _STEEP_MOVES)

    def reskewed(
        self, likelihood: FamilyLikelihood, best: Maximum, wanted: Mask, moves: Iterable[float]
    ) -> Maximum:
        """`best`, after the wanted samples have climbed from log gamma plus each move."""
        along = np.array([name in _SKEWS for name in self.given])[: best.point.shape[1]]
        starts = (best.point + move * along for move in moves)
        rough = improved(best, wanted, partial(likelihood.climb, tolerance=_ROUGH), *starts)
        return improved(rough, rough.value > best.value, likelihood.climb, rough.point)

    def standard_tails(self, z: Array, shape: Parameters) -> tuple[Array, Array]:
        gamma, shift, sigma = self._skew(shape)
        u = sigma * z + shift
        left = u < 0
        mass_of_side = np.where(left, 1, gamma**2) / (1 + gamma**2)
        outer = mass_of_side * self.beyond(np.where(left, -u * gamma, u / gamma), shape)
        return np.where(left, outer, 1 - outer), np.where(left, 1 - outer, outer)

    def standard_quantile(self, u: Array, shape: Parameters) -> Array:
        gamma, shift, sigma = self._skew(shape)
        left_mass = 1 / (1 + gamma**2)
        left = u < left_mass
        y = self.inverse_beyond(np.where(left, u / left_mass, (1 - u) / (1 - left_mass)), shape)
        return np.asarray((np.where(left, -y / gamma, y * gamma) - shift) / sigma)

    def standard_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], shape: Parameters
    ) -> Array:
        y = self.symmetric_sample(rng, size, shape)
        if self.gamma_of(shape) is None:
            return y
        gamma, shift, sigma = self._skew(shape)
        # Every step is in place. A seed's samples depend on how each of them is rounded.
        stretch = rng.random(size)
        np.less(stretch, 1 / (1 + gamma**2), out=stretch)
        stretch *= -(gamma + 1 / gamma)
        stretch += gamma  # -1 / gamma on the left, and gamma on the right
        z = np.abs(y, out=y)
        z *= stretch
        z -= shift
        z /= sigma
        return z

    @classmethod
    @cache
    def places(cls) -> Index:
        """Where each shape stands in the pair (tail, log gamma) that the kernels take."""
        return np.array([name in _SKEWS for name in cls.shapes()], dtype=np.int64)

    def likelihood(self, z: Array, rows: Index, points: Array, slopes: Array | None) -> Evaluation:
        used, pairs = self.places(), np.zeros((len(rows), 2))
        pairs[:, used] = points
        value, gradient = self.compiled(z, rows, pairs, NO_SLOPES if slopes is None else slopes)
        return Evaluation(value, gradient[:, used])


class Constants(NamedTuple):
    """A symmetric log density is log_height + g(y). `_by_` marks a derivative."""

    log_height: float
    log_height_by_tail: float
    absolute_mean: float
    absolute_mean_by_tail: float


Prepare = Callable[[float], tuple[Constants, Any]]
"""Takes the tail coordinate, and gives the constants and whatever a `Term` needs."""
Term = Callable[[float, Any], tuple[float, float, float]]
"""Takes y and what was prepared, and gives g(y) with its derivatives in y and the tail."""
RowLikelihood = Callable[[Array, float, float, Array], tuple[float, float, float]]
"""A family's `skewed_likelihood`, without the first two arguments."""


@allocating
def of_rows(
    likelihood: RowLikelihood, z: Array, rows: Index, points: Array, slopes: Array
) -> tuple[Array, Array]:
    """The log-likelihood of each of `rows`, and its gradient in (tail, log gamma)."""
    value, gradient, unwanted = np.empty(len(rows)), np.empty((len(rows), 2)), np.empty(z.shape[1])
    for i in range(len(rows)):
        slope = slopes[i] if len(slopes) else unwanted
        value[i], gradient[i, 0], gradient[i, 1] = likelihood(
            z[rows[i]], points[i, 0], points[i, 1], slope
        )
    return value, gradient


@inline
def skewed_likelihood(
    prepare: Prepare, term: Term, z: Array, tail: float, log_gamma: float, slope: Array
) -> tuple[float, float, float]:
    """The log-likelihood of one sample, and its derivatives in the tail and in log gamma.

    `slope` receives d log f / dz at each observation.
    """
    n, (constants, prepared), gamma = len(z), prepare(tail), math.exp(log_gamma)
    mean, mean_by_tail = constants.absolute_mean, constants.absolute_mean_by_tail
    delta, width = gamma - 1 / gamma, gamma + 1 / gamma
    sigma = math.sqrt(1 + (1 - mean * mean) * delta * delta)

    total, by_tail, by_stretch, by_shift, by_sigma = _sums(
        term, prepared, z, gamma, sigma, mean * delta, slope
    )
    by_sigma += n / sigma
    by_mean = by_shift * delta - by_sigma * mean * delta * delta / sigma
    by_delta = by_shift * mean + by_sigma * (1 - mean * mean) * delta / sigma
    return (
        total + n * (constants.log_height + math.log(2 * sigma / width)),
        by_tail + n * constants.log_height_by_tail + by_mean * mean_by_tail,
        by_stretch + by_delta * width - n * delta / width,
    )


@inline
def _sums(
    term: Term,
    prepared: Any,
    z: Array,
    gamma: float,
    sigma: float,
    shift: float,
    slope: Array,
) -> tuple[float, float, float, float, float]:
    """The sum of g(y), and its partial derivatives through each way that y is built."""
    total = by_tail = by_stretch = by_shift = by_sigma = in_lanes(0.0)
    inverse_gamma = 1 / gamma
    for t in range(0, len(z), LANES):
        values, inside = load_within(z, t)
        # A lane past the end gets u = 0, where the slope of g is 0.
        u = where(inside, sigma * values + shift, 0.0)
        squeeze = where(u < 0, gamma, inverse_gamma)
        y = u * squeeze
        g, g_by_y, g_by_tail = term(y, prepared)
        g_by_u = g_by_y * squeeze
        total += where(inside, g, 0.0)
        by_tail += where(inside, g_by_tail, 0.0)
        by_stretch -= g_by_y * abs(y)
        by_shift += g_by_u
        by_sigma += g_by_u * values
        store_within(slope, t, g_by_u * sigma)
    return (
        sum_of_lanes(total),
        sum_of_lanes(by_tail),
        sum_of_lanes(by_stretch),
        sum_of_lanes(by_shift),
        sum_of_lanes(by_sigma),
    )
