"""The normal inverse Gaussian, whose index is -1/2."""

import math
from typing import Any

import numpy as np
from scipy import special

from sizepower.families.generalised_hyperbolic.family import GeneralisedHyperbolic
from sizepower.families.generalised_hyperbolic.loops import likelihood_sums, masses_between
from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.bessel import log_scaled_k1
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.elementary import log
from sizepower.parts import register

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@register
class Nig(GeneralisedHyperbolic):
    """The normal inverse Gaussian (NIG) distribution.

    Its density f(z) is proportional to exp(beta z) K_1(alpha s) / s, where s^2 = delta^2 + (z -
    mu)^2. Given zeta and rho, delta and mu are chosen to give mean 0 and variance 1. It tends to
    the normal as zeta grows.
    """

    kind = "nig"
    display_name = "NIG"
    typical = {"zeta": 1, "rho": -0.2}
    index = -0.5

    def bessel(self, zeta: Array) -> tuple[Array, Array]:
        return np.sqrt(np.pi / (2 * zeta)), np.ones_like(zeta)

    def log_radial(self, a: Array, r: Array) -> Any:
        return np.log(a * special.k1e(a * r) / r) - a * r - _LOG_ROOT_TWO_PI

    def unstandardised_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], zeta: Array, q: Array
    ) -> Array:
        mixing = rng.wald(1.0, zeta, size)
        return np.asarray(np.sinh(q) * mixing + np.sqrt(mixing / zeta) * rng.standard_normal(size))

    def compiled_sums(self, z: Array, rows: Index, constants: Array, slopes: Array) -> Array:
        return _sums(z, rows, constants, slopes)

    def compiled_masses(self, edges: Array, zeta: Array, q: Array) -> Array:
        return _masses(edges, zeta, q)


@inline
def _radial(a: float, log_a: float, r: float) -> tuple[float, float, float]:
    log_r = log(r)
    log_scaled, elasticity = log_scaled_k1(log_a + log_r)
    value = log_a - log_r + log_scaled - a * r - _LOG_ROOT_TWO_PI
    return value, (elasticity + 1) / a - r, (elasticity - 1) / r - a


@kernel
def _sums(z: Array, rows: Index, constants: Array, slopes: Array) -> Array:
    return likelihood_sums(_radial, z, rows, constants, slopes)


@kernel
def _masses(edges: Array, zeta: Array, q: Array) -> Array:
    return masses_between(_radial, edges, zeta, q)
