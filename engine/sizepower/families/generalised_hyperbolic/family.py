"""What the generalised hyperbolic distributions of Barndorff-Nielsen (1977) share.

In the usual parameters (alpha, beta, delta, mu), put y = (z - mu) / delta, r = sqrt(1 + y^2),
a = alpha delta and b = beta delta. The density of y at the index lambda is

    zeta^lambda / K_lambda(zeta) exp(b y) G(a, r),

where zeta^2 = a^2 - b^2 and K is the modified Bessel function of the second kind. With
rho = b / a = tanh(q), mean 0 and variance 1 leave zeta and rho as the shapes.
"""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from sizepower.families.family import NO_SLOPES, Family
from sizepower.families.normal import Normal
from sizepower.families.search import ATANH, LOG, Search
from sizepower.numerics.arrays import Array, Index, Parameters
from sizepower.numerics.optimiser import Evaluation

ZETA = Field(
    ge=1e-6,
    le=1e6,
    description="The shape, delta sqrt(alpha^2 - beta^2). Smaller values give heavier tails.",
)
Zeta = Annotated[float | None, ZETA, Search(LOG, (0.001, 10_000.0), start=1.5, information=0.03)]
Rho = Annotated[
    float | None,
    Field(
        gt=-1,
        lt=1,
        description="The skewness parameter, beta / alpha. Negative values skew to the left, and "
        "positive values to the right.",
    ),
    Search(ATANH, bounds=(-0.9999, 0.9999), start=0.0, information=0.4),
]

# The density falls like exp(-depth), where depth = a r - b y - zeta.
_DEEPEST = 680.0  # what lies beyond underflows
_MARGIN = 30.0  # what lies this much deeper than a point adds 1e-13 of its tail area
_BISECTIONS = 55


class Standardisation(NamedTuple):
    """y = mean + deviation z is a normal mixed over a variable whose mean is `ratio`."""

    mean: Array
    deviation: Array
    ratio: Array
    mixing_variance: Array


class GeneralisedHyperbolic(Family):
    """A subclass fixes the index lambda, and gives G."""

    reductions = {"zeta": (math.inf, Normal)}
    index: ClassVar[float]

    zeta: Zeta = None
    rho: Rho = None

    @abstractmethod
    def bessel(self, zeta: Array) -> tuple[Array, Array]:
        """exp(zeta) K_lambda(zeta), and K_(lambda + 1)(zeta) / K_lambda(zeta)."""

    @abstractmethod
    def log_radial(self, a: Array, r: Array) -> Any:
        """log G(a, r)."""

    @abstractmethod
    def unstandardised_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], zeta: Array, q: Array
    ) -> Array:
        """Draws of y."""

    @abstractmethod
    def compiled_sums(self, z: Array, rows: Index, constants: Array, slopes: Array) -> Array:
        """The family's kernel around `likelihood_sums`."""

    @abstractmethod
    def compiled_masses(self, edges: Array, zeta: Array, q: Array) -> Array:
        """The family's kernel around `masses_between`."""

    @property
    def has_several_peaks(self) -> bool:
        # Outliers pull the start of the location away, and no free scale brings it back.
        return self.location == "free" and self.scale != "free"

    def _standardisation(self, zeta: Array, q: Array) -> Standardisation:
        _, ratio = self.bessel(zeta)
        mixing_variance = 1 + 2 * (self.index + 1) * ratio / zeta - ratio**2
        deviation = np.sqrt(ratio / zeta + np.sinh(q) ** 2 * mixing_variance)
        return Standardisation(np.sinh(q) * ratio, deviation, ratio, mixing_variance)

    def _log_height(self, zeta: Array) -> Array:
        return np.asarray(self.index * np.log(zeta) + zeta - np.log(self.bessel(zeta)[0]))

    def standard_logpdf(self, z: Array, shape: Parameters) -> Array:
        zeta, q = _zeta_and_q(shape)
        mean, deviation, *_ = self._standardisation(zeta, q)
        y = mean + deviation * z
        radial = self.log_radial(zeta * np.cosh(q), np.sqrt(1 + y * y))
        height = self._log_height(zeta) + np.log(deviation)
        return np.asarray(height + zeta * np.sinh(q) * y + radial)

    def standard_tails(self, z: Array, shape: Parameters) -> tuple[Array, Array]:
        zeta, q = _zeta_and_q(shape)
        mean, deviation, *_ = self._standardisation(zeta, q)
        return self._tails(np.arcsinh(mean + deviation * z), zeta, q)

    def _tails(self, u: Array, zeta: Array, q: Array) -> tuple[Array, Array]:
        """Integrate between the sorted u = asinh(y), and add up from each end."""
        shape = u.shape
        per_law = shape[-1] if u.ndim and u.size and zeta.shape[-1:] in ((), (1,)) else 1
        zeta, q = (np.broadcast_to(v, shape).reshape(-1, per_law)[:, :1].copy() for v in (zeta, q))
        u = u.reshape(-1, per_law)
        order = np.argsort(u, axis=1)
        edges = _edges(np.take_along_axis(np.nan_to_num(u, nan=np.inf), order, axis=1), zeta, q)
        masses = self.compiled_masses(edges, zeta.ravel(), q.ravel())
        below, above = masses.cumsum(axis=1), masses[:, ::-1].cumsum(axis=1)[:, ::-1]
        cdf, sf = np.empty_like(u), np.empty_like(u)
        np.put_along_axis(cdf, order, below[:, :-1] / below[:, -1:], axis=1)
        np.put_along_axis(sf, order, above[:, 1:] / above[:, :1], axis=1)
        cdf[np.isnan(u)] = sf[np.isnan(u)] = np.nan
        return cdf.reshape(shape), sf.reshape(shape)

    def standard_quantile(self, u: Array, shape: Parameters) -> Array:
        zeta, q = _zeta_and_q(shape)
        mean, deviation, *_ = self._standardisation(zeta, q)
        root, step = q + np.zeros_like(u), reach(zeta, _DEEPEST)
        for _ in range(_BISECTIONS):
            below, above = self._tails(np.asarray(root), zeta, q)
            step = step / 2
            root = root + np.where(np.where(u < 0.5, below < u, above > 1 - u), step, -step)
        z = (np.sinh(root) - mean) / deviation
        return np.select([(u > 0) & (u < 1), u == 0, u == 1], [z, -np.inf, np.inf], np.nan)

    def standard_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], shape: Parameters
    ) -> Array:
        zeta, q = _zeta_and_q(shape)
        mean, deviation, *_ = self._standardisation(zeta, q)
        return np.asarray((self.unstandardised_sample(rng, size, zeta, q) - mean) / deviation)

    def likelihood(self, z: Array, rows: Index, points: Array, slopes: Array | None) -> Evaluation:
        log_zeta, q = points.T.copy()
        zeta, sinh, cosh, n = np.exp(log_zeta), np.sinh(q), np.cosh(q), z.shape[1]
        a, b = zeta * cosh, zeta * sinh
        mean, deviation, ratio, mixing_variance = self._standardisation(zeta, q)
        constants = np.column_stack([mean, deviation, a, b])
        sums = self.compiled_sums(z, rows, constants, NO_SLOPES if slopes is None else slopes)
        total, by_mean, by_deviation, by_a, by_b = sums.T
        by_variance = (by_deviation + n / deviation) / (2 * deviation)

        # The derivatives of K follow from its recurrences.
        ratio_slope = ratio / zeta - mixing_variance
        mixing_slope = -2 * ((self.index + 1) * mixing_variance / zeta + ratio * ratio_slope)
        variance_slope = sinh**2 * mixing_slope - mixing_variance / zeta
        by_zeta = n * ratio + by_mean * sinh * ratio_slope + by_variance * variance_slope
        by_q = cosh * (by_mean * ratio + by_variance * 2 * sinh * mixing_variance)
        gradient = [zeta * by_zeta + by_a * a + by_b * b, by_q + by_a * b + by_b * a]
        value = total + n * (self._log_height(zeta) + np.log(deviation))
        return Evaluation(value, np.column_stack(gradient))


def reach(zeta: Array, depth: Array | float) -> Array:
    """How far from q the given depth lies in u = asinh(y): depth = zeta (cosh(u - q) - 1)."""
    return np.asarray(2 * np.arcsinh(np.sqrt(depth / (2 * zeta))))


def _zeta_and_q(shape: Parameters) -> tuple[Array, Array]:
    zeta, q = np.broadcast_arrays(shape["zeta"], np.arctanh(shape["rho"]))
    return zeta.astype(float), q.astype(float)


def _edges(ascending: Array, zeta: Array, q: Array) -> Array:
    """The points, and one more at each end beyond which there is nothing to count."""
    limit = reach(zeta, _DEEPEST)
    offset = np.clip(ascending - q, -limit, limit)
    outermost = np.maximum(offset[:, [0, -1]] * [-1, 1], 0)
    ends = np.minimum(reach(zeta, zeta * (np.cosh(outermost) - 1) + _MARGIN), limit)
    return np.asarray(q + np.hstack([-ends[:, :1], offset, ends[:, 1:]]))
