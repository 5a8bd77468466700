"""Tests on a distance between the empirical cdf and the fitted one."""

from collections.abc import Callable

import numpy as np
from scipy import special

from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.parts import register
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.design import Design
from sizepower.procedures.goodness_of_fit.transform import Transform, TransformTest


@register
class KolmogorovSmirnov(TransformTest):
    """D = sup |F_n - F|. Its known law is Kolmogorov's, with Vrbik's correction for small n."""

    kind = "kolmogorov_smirnov"

    def statistic(self, transform: Transform) -> Array:
        gaps = np.abs(transform.u - _midpoints(transform.n))
        return np.asarray(gaps.max(axis=1) + 0.5 / transform.n)

    def pvalue(self, statistic: Array, n: int) -> Array:
        scaled = np.sqrt(n) * statistic
        return np.asarray(
            special.kolmogorov(scaled + 1 / (6 * np.sqrt(n)) + (scaled - 1) / (4 * n))
        )


@register
class CramerVonMises(TransformTest):
    """W^2 = n times the integral of (F_n - F)^2 dF. Its known law is the limit for large n."""

    kind = "cramer_von_mises"

    def statistic(self, transform: Transform) -> Array:
        gaps = transform.u - _midpoints(transform.n)
        return np.asarray(np.sum(gaps**2, axis=1) + 1 / (12 * transform.n))

    def pvalue(self, statistic: Array, n: int) -> Array:
        return _smirnov(statistic, (np.pi * _ORDERS) ** 2, lambda s: np.sinc(np.sqrt(s) / np.pi))


@register
class AndersonDarling(TransformTest):
    """A^2 = n times the integral of (F_n - F)^2 / (F (1 - F)) dF, which stresses both tails.

    Its known law is the limit for large n.
    """

    kind = "anderson_darling"

    def statistic(self, transform: Transform) -> Array:
        (log_u, log_complement), share = transform.logs(), _midpoints(transform.n)
        terms = share * log_u + (1 - share) * log_complement
        return np.asarray(-transform.n - 2 * terms.sum(axis=1))

    def pvalue(self, statistic: Array, n: int) -> Array:
        roots = _ORDERS * (_ORDERS + 1)
        return _smirnov(
            statistic, roots, lambda s: -np.cos(np.pi * np.sqrt(s + 0.25)) / (np.pi * s)
        )


@register
class BerkJones(TransformTest):
    """R = sup K(F_n, F), where K(a, u) = a log(a / u) + (1 - a) log((1 - a) / (1 - u)).

    The limit law of Berk and Jones (1979) is reached too slowly to be of use, so the default
    calibration is always the parametric bootstrap.
    """

    kind = "berk_jones"
    has_pvalue = False

    def statistic(self, transform: Transform) -> Array:
        (log_u, log_complement), n = transform.logs(), transform.n
        before, after = (
            -special.entr(a) - special.entr(1 - a) - a * log_u - (1 - a) * log_complement
            for a in (np.arange(n) / n, np.arange(1, n + 1) / n)
        )
        return np.asarray(np.maximum(before, after).max(axis=1))

    def check(self, design: Design) -> None:
        if isinstance(self.calibration, Asymptotic):
            problem = "'berk_jones' has no usable asymptotic law: use `parametric_bootstrap`"
            raise InputError(problem, "calibration")
        super().check(design)


def _midpoints(n: int) -> Array:
    return (np.arange(n) + 0.5) / n


_ORDERS = np.arange(1.0, 61.0)
_CHEBYSHEV_ANGLES = np.pi * _midpoints(48)
# Where the last term has not yet fallen by this many powers of e, the p-value is 1 to 1e-12.
_NEGLIGIBLE = 40.0


def _smirnov(x: Array, roots: Array, determinant: Callable[[Array], Array]) -> Array:
    """P(Q > x) for Q = sum of Z_j^2 / roots_j, given D(s) = product of (1 - s / roots_j).

    Smirnov's formula alternates the integrals of exp(-s x / 2) / (pi s sqrt(-D(s))) from the first
    root to the second, the third to the fourth, and so on. Gauss-Chebyshev suits their poles.
    """
    total = np.zeros_like(x)
    for pair, (low, high) in enumerate(roots.reshape(-1, 2)):
        s = (low + high + (high - low) * np.cos(_CHEBYSHEV_ANGLES)) / 2
        weights = np.sqrt((s - low) * (s - high) / determinant(s)) / s
        total += (-1) ** pair * np.mean(weights * np.exp(-x[:, None] * s / 2), axis=1)
    return np.where(x * roots[-1] / 2 < _NEGLIGIBLE, 1.0, np.minimum(total, 1.0))
