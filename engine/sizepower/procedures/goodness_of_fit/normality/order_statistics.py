"""Tests of normality that set the ordered sample beside normal scores."""

import functools
import math

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from sizepower.errors import InputError
from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.sums import weighted_sums
from sizepower.parts import register
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.design import Design
from sizepower.procedures.goodness_of_fit.location_scale import BoundedNormalityTest, NormalityTest
from sizepower.procedures.goodness_of_fit.standardised import Standardised

# Royston's (1992) corrections to the two outermost weights, as polynomials in 1 / sqrt(n).
_OUTER_WEIGHTS = (
    (0.0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    (0.0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)
_ROYSTON_MOST_N = 5000


class _RoystonTest(NormalityTest):
    """Small values reject, and its own p-value was fitted to a range of n."""

    @property
    def rejects_in(self) -> Tail:
        return "lower"

    def check(self, design: Design) -> None:
        super().check(design)
        too_long = design.n - self.filter.training > _ROYSTON_MOST_N
        if too_long and isinstance(self.calibration, Asymptotic):
            remedy = "parametric_bootstrap" if self.is_filtered else "simulated_null"
            problem = f"the p-value of '{self.kind}' holds up to n = {_ROYSTON_MOST_N}"
            raise InputError(f"{problem}: use `{remedy}`", "calibration")


@register
class ShapiroWilk(_RoystonTest, BoundedNormalityTest):
    """The Shapiro-Wilk test of normality.

    The statistic W is the squared correlation of the ordered sample with normal weights. Small
    values reject. The weights and the p-value are Royston's (1992), as in SciPy and R. The p-value
    holds up to n = 5000; longer samples need `calibration: simulated_null`.
    """

    kind = "shapiro_wilk"
    display_name = "Shapiro-Wilk"

    def of_standardised(self, sample: Standardised) -> Array:
        return _squared_correlation(sample, _shapiro_wilk_weights(sample.n))

    def pvalue(self, statistic: Array, n: int) -> Array:
        y = np.log1p(-statistic)
        if n <= 11:
            y = -np.log(np.maximum(0.459 * n - 2.273 - y, 0))
            mean = polyval(n, (0.544, -0.39978, 0.025054, -0.0006714))
            log_sd = polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322))
        else:
            mean = polyval(math.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
            log_sd = polyval(math.log(n), (-0.4803, -0.082676, 0.0030302))
        return np.asarray(special.ndtr((mean - y) / np.exp(log_sd)))


@register
class ShapiroFrancia(_RoystonTest):
    """The Shapiro-Francia test of normality.

    The statistic W' is the squared correlation of the ordered sample with Blom's scores. Small
    values reject. The scores are the normal quantiles at (i - 3/8) / (n + 1/4) (Shapiro and
    Francia, 1972). Its own p-value is Royston's (1993), which holds up to n = 5000.
    """

    kind = "shapiro_francia"
    display_name = "Shapiro-Francia"

    def of_standardised(self, sample: Standardised) -> Array:
        scores = _blom_scores(sample.n)
        return _squared_correlation(sample, scores / np.linalg.norm(scores))

    def pvalue(self, statistic: Array, n: int) -> Array:
        log_n = math.log(n)
        mean = -1.2725 + 1.0521 * (math.log(log_n) - log_n)
        sd = 1.0308 - 0.26758 * (math.log(log_n) + 2 / log_n)
        return pvalues.normal((np.log1p(-statistic) - mean) / sd, "upper")


@register
class DagostinoD(NormalityTest):
    """D'Agostino's D test of normality.

    Y = sqrt(n) (D - 0.28209479) / 0.02998598, with D = sum of (i - (n + 1) / 2) y_i / n^2. The y_i
    are ordered, and standardised with the divisor n. Both tails reject (D'Agostino, 1971).
    """

    kind = "dagostino_d"
    display_name = "D'Agostino's $D$"
    has_pvalue = False

    @property
    def rejects_in(self) -> Tail:
        return "both"

    def of_standardised(self, sample: Standardised) -> Array:
        n = sample.n
        d = weighted_sums(sample.ordered, np.arange(n) - (n - 1) / 2) / n**2
        return math.sqrt(n) * (d - 0.28209479) / 0.02998598


@register
class ChenShapiro(NormalityTest):
    """The Chen-Shapiro test of normality, based on spacings.

    QH* = sqrt(n) (1 - QH), where QH is the mean ratio of the sample's spacings to normal ones. The
    sample is standardised with the divisor n - 1, and the normal spacings are those of Blom's
    scores (Chen and Shapiro, 1995).
    """

    kind = "chen_shapiro"
    display_name = "Chen-Shapiro"
    has_pvalue = False

    def of_standardised(self, sample: Standardised) -> Array:
        ratios = np.diff(sample.ordered, axis=1) / np.diff(_blom_scores(sample.n))
        return np.asarray(math.sqrt(sample.n) * (1 - sample.shrinkage * ratios.mean(axis=1)))


@register
class Bcmr(NormalityTest):
    """A test of normality based on the Wasserstein distance.

    R = 1 - (sum of w_i y_i)^2, the squared Wasserstein distance to the nearest normal over s^2. The
    y_i are ordered, and standardised with the divisor n. w_i is the integral of the normal quantile
    function from (i - 1) / n to i / n (del Barrio, Cuesta-Albertos, Matrán and Rodríguez-Rodríguez,
    1999).
    """

    kind = "bcmr"
    display_name = "BCMR"
    has_pvalue = False

    def of_standardised(self, sample: Standardised) -> Array:
        edges = special.ndtri(np.arange(sample.n + 1) / sample.n)
        weights = -np.diff(np.exp(-(edges**2) / 2)) / math.sqrt(2 * math.pi)
        return 1 - weighted_sums(sample.ordered, weights) ** 2


@register
class Coin(NormalityTest):
    """Coin's test of normality, based on a polynomial regression.

    The statistic is the squared coefficient of a_i^3 in a regression of the ordered z_i on a_i and
    a_i^3. z is standardised with the divisor n - 1, and the a_i are the expected order statistics
    of the normal. The test is for symmetric alternatives (Coin, 2008).
    """

    kind = "coin"
    has_pvalue = False

    def of_standardised(self, sample: Standardised) -> Array:
        a = _expected_order_statistics(sample.n)
        cubic = a**3 - a * np.sum(a**4) / np.sum(a**2)
        return (sample.shrinkage * weighted_sums(sample.ordered, cubic / np.sum(cubic**2))) ** 2


def _squared_correlation(sample: Standardised, weights: Array) -> Array:
    """The weights have mean 0 and a sum of squares of 1."""
    return np.asarray(np.minimum(weighted_sums(sample.ordered, weights) ** 2 / sample.n, 1.0))


def _blom_scores(n: int) -> Array:
    return np.asarray(special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25)))


@functools.cache
def _shapiro_wilk_weights(n: int) -> Array:
    """Blom's normal scores with the outermost ones corrected, and a sum of squares of 1."""
    scores = -_blom_scores(n)[: n // 2]
    half = scores / math.sqrt(2 * np.sum(scores**2))
    outer = 2 if n > 5 else 1
    half[:outer] += [polyval(n**-0.5, correction) for correction in _OUTER_WEIGHTS[:outer]]
    half[outer:] *= math.sqrt((0.5 - np.sum(half[:outer] ** 2)) / np.sum(half[outer:] ** 2))
    return np.concatenate([-half, np.zeros(n % 2), half[::-1]])


@functools.lru_cache(maxsize=32)
def _expected_order_statistics(n: int) -> Array:
    """Normal scores by the trapezoidal rule, about Blom's in steps of a third of the spread."""
    below, centre = np.arange(n), _blom_scores(n)
    share = special.ndtr(centre)
    spread = np.sqrt(2 * np.pi * share * (1 - share) / (n + 2)) * np.exp(centre**2 / 2)

    def log_density(x: Array) -> Array:
        return np.asarray(
            below * special.log_ndtr(x) + below[::-1] * special.log_ndtr(-x) - x**2 / 2
        )

    mass, moment, at_centre = np.zeros(n), np.zeros(n), log_density(centre)
    for step in np.linspace(-20, 20, 121):
        density = np.exp(log_density(centre + step * spread) - at_centre)
        mass += density
        moment += step * density
    return np.asarray(centre + spread * moment / mass)
