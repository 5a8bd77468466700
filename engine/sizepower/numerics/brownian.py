"""The limit of the largest Wald statistic for a break."""

import functools

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import special

from sizepower.numerics.arrays import Array

_CELLS, _DEGREE = 160, 24
_LEAST_TAIL = 1e-9  # beyond it, the tail is taken to stay the same multiple of the chi-square's


def largest_squared_bridge(x: Array, dimension: int, trim: float) -> Array:
    """P(max |B(s)|^2 / (s (1 - s)) > x) over trim <= s <= 1 - trim, for a Brownian bridge B."""
    ratio = _log_ratio_to_chi_square(dimension, trim)
    factor = np.exp(ratio(np.clip(np.sqrt(np.maximum(x, 0)), *ratio.domain)))
    return np.asarray(np.minimum(special.chdtrc(dimension, np.maximum(x, 0)) * factor, 1.0))


@functools.cache
def _log_ratio_to_chi_square(dimension: int, trim: float) -> Chebyshev:
    """It is smooth in the root of x, so a few values give it everywhere."""
    time = np.log((1 - trim) / trim)

    def log_ratio(radii: Array) -> Array:
        exits = [_chance_of_exit(radius, dimension, time) for radius in radii]
        return np.asarray(np.log1p(exits / special.chdtrc(dimension, radii**2)))

    domain = np.sqrt(special.chdtri(dimension, [1 - 1e-6, _LEAST_TAIL]))
    return Chebyshev.interpolate(log_ratio, _DEGREE, domain)


def _chance_of_exit(radius: float, dimension: int, time: float) -> float:
    """That a stationary Ornstein-Uhlenbeck process starts inside a sphere, and leaves it in time.

    The standardised bridge is that process, at the time log(s / (1 - s)) / 2. Its length diffuses
    under the generator (w f')' / w, where w is the chi density. Here that acts on thin shells.
    """
    edges, width = np.linspace(0, radius, _CELLS + 1), radius / _CELLS
    below, above = (tail(dimension, edges**2) for tail in (special.chdtr, special.chdtrc))
    root_mass = np.sqrt(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)))
    outer = edges[1:]
    log_height = (1 - dimension / 2) * np.log(2) - special.gammaln(dimension / 2)
    flow = np.exp(log_height + (dimension - 1) * np.log(outer) - outer**2 / 2) / width
    flow[-1] *= 2  # the sphere is half a shell from the centre of the last one
    generator = np.diag(flow + np.r_[0, flow[:-1]]) - np.diag(flow[:-1], -1)
    rates, modes = np.linalg.eigh(generator / np.outer(root_mass, root_mass))
    # Mass leaves through the sphere alone, and this form keeps the digits of a tiny loss.
    weights = (root_mass @ modes) * modes[-1] * flow[-1] / root_mass[-1]
    return float(np.sum(weights * time * special.exprel(-rates * time)))
