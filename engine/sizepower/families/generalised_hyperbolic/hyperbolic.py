"""The hyperbolic, whose index is 1."""

import math
from typing import Annotated, Any

import numpy as np
from scipy import special

from sizepower.families.candidate import Candidate
from sizepower.families.exponential_power import SkewedExponentialPower
from sizepower.families.generalised_hyperbolic.family import ZETA, GeneralisedHyperbolic, reach
from sizepower.families.generalised_hyperbolic.loops import likelihood_sums, masses_between
from sizepower.families.search import LOG, Search
from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.coupling import apart
from sizepower.numerics.elementary import LOG_2
from sizepower.parts import register

# Below 0.05 the distribution is all but a Laplace. The likelihood is then flat in zeta and kinked
# in the other parameters, so a climb that starts there stays there.
Zeta = Annotated[float | None, ZETA, Search(LOG, (0.05, 10_000.0), start=1.5, information=0.03)]


@register
class Hyperbolic(GeneralisedHyperbolic):
    """The hyperbolic distribution.

    Its density f(z) is proportional to exp(beta z - alpha sqrt(delta^2 + (z - mu)^2)).

    Given zeta and rho, delta and mu are chosen to give mean 0 and variance 1. It tends to the
    normal as zeta grows, and to a skewed Laplace as zeta tends to 0. A fit keeps zeta at 0.05 or
    more unless `bounds` says otherwise.
    """

    kind = "hyperbolic"
    typical = {"zeta": 1, "rho": -0.2}
    index = 1.0

    zeta: Zeta = None

    def bessel(self, zeta: Array) -> tuple[Array, Array]:
        scaled = special.k1e(zeta)
        return scaled, special.k0e(zeta) / scaled + 2 / zeta

    def log_radial(self, a: Array, r: Array) -> Any:
        return -a * r - np.log(2 * a)

    def unstandardised_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], zeta: Array, q: Array
    ) -> Array:
        # Rejection from a hat that is flat until the log density has dropped by 1, and then
        # follows the chord from the mode. A concave log density stays below it.
        rng, mode, width = apart(rng), np.sinh(q), reach(zeta, 1.0)
        sides = mode - np.sinh(q - width), np.sinh(q + width) - mode
        constants = [
            np.broadcast_to(c, size).ravel() if np.size(c) > 1 else np.ravel(c)
            for c in (zeta, mode, np.cosh(q), *sides)
        ]
        y, pending = np.empty(math.prod(size)), np.arange(math.prod(size))
        while len(pending):
            zeta, mode, cosh, left, right = (c[pending] if len(c) > 1 else c for c in constants)
            side, distance = rng.random((2, len(pending)))
            distance *= 1 + 1 / math.e
            outside = distance > 1
            far = np.flatnonzero(outside)
            distance[far] = -np.log(distance[far] - 1)
            y[pending] = trial = mode + distance * np.where(
                side * (left + right) < left, -left, right
            )
            depth = zeta * (cosh * np.sqrt(1 + trial**2) - mode * trial - 1)
            pending = pending[rng.standard_exponential(len(pending)) < depth - outside * distance]
        return y.reshape(size)

    def restrictions(self, nested: Candidate) -> dict[str, float] | None:
        if (values := super().restrictions(nested)) is not None or self.zeta is not None:
            return values
        gamma = None if self.rho is None else math.exp(math.atanh(self.rho))
        laplace = SkewedExponentialPower(p=1, gamma=gamma, location=self.location, scale=self.scale)
        if (values := laplace.restrictions(nested)) is None:
            return None
        if "gamma" in values:
            values["rho"] = math.tanh(math.log(values.pop("gamma")))
        return {"zeta": 0.0} | values

    def compiled_sums(self, z: Array, rows: Index, constants: Array, slopes: Array) -> Array:
        return _sums(z, rows, constants, slopes)

    def compiled_masses(self, edges: Array, zeta: Array, q: Array) -> Array:
        return _masses(edges, zeta, q)


@inline
def _radial(a: float, log_a: float, r: float) -> tuple[float, float, float]:
    return -a * r - log_a - LOG_2, -r - 1 / a, -a


@kernel
def _sums(z: Array, rows: Index, constants: Array, slopes: Array) -> Array:
    return likelihood_sums(_radial, z, rows, constants, slopes)


@kernel
def _masses(edges: Array, zeta: Array, q: Array) -> Array:
    return masses_between(_radial, edges, zeta, q)
