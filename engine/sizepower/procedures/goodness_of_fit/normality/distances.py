"""Tests of normality from a distance between distribution or characteristic functions."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from sizepower.numerics.arrays import Array
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.goodness_of_fit.location_scale import BoundedNormalityTest, NormalityTest
from sizepower.procedures.goodness_of_fit.standardised import Standardised
from sizepower.procedures.multivariate.pairs import pair_sum

# Stephens's fits, in D'Agostino and Stephens (1986, Table 4.9). Up to each end, a quadratic gives
# log(1 - p) in the first two pieces and log p in the others.
_Pieces = dict[float, tuple[float, float, float]]
_ANDERSON_DARLING: _Pieces = {
    0.2: (-13.436, 101.14, -223.73),
    0.34: (-8.318, 42.796, -59.938),
    0.6: (0.9177, -4.279, -1.38),
    10.0: (1.2937, -5.709, 0.0186),
}
_CRAMER_VON_MISES: _Pieces = {
    0.0275: (-13.953, 775.5, -12542.61),
    0.051: (-5.903, 179.546, -1515.29),
    0.092: (0.886, -31.62, 10.897),
    1.1: (1.111, -34.242, 12.832),
}


@register
class Lilliefors(BoundedNormalityTest):
    """The Lilliefors test of normality.

    The statistic is the Kolmogorov distance from the normal with the sample's mean and variance
    (divisor n - 1). Its null distribution (Lilliefors, 1967) has no closed form. The default
    calibration is the simulated null, or after a model's filter the parametric bootstrap.
    """

    kind = "lilliefors"
    has_pvalue = False

    def of_standardised(self, sample: Standardised) -> Array:
        return sample.normal.kolmogorov()


@register
class AndersonDarlingNormal(NormalityTest):
    """The Anderson-Darling test of normality.

    A^2 = -n - sum of (2 i - 1) (log u_i + log(1 - u_(n+1-i))) / n (Anderson and Darling, 1954). u_i
    is the ordered normal cdf, with the sample's mean and its variance with divisor n - 1. Its own
    p-value is Stephens's (1986), from A^2 (1 + 0.75 / n + 2.25 / n^2).
    """

    kind = "anderson_darling_normal"
    display_name = "Anderson-Darling (normal)"

    def of_standardised(self, sample: Standardised) -> Array:
        return sample.normal.anderson_darling()

    def pvalue(self, statistic: Array, n: int) -> Array:
        return _stephens(statistic * (1 + 0.75 / n + 2.25 / n**2), _ANDERSON_DARLING)


@register
class CramerVonMisesNormal(NormalityTest):
    """The Cramér-von Mises test of normality.

    W^2 = 1 / (12 n) + sum of (u_i - (2 i - 1) / (2 n))^2, for u_i as in Anderson-Darling. The
    variance has the divisor n - 1. Its own p-value is Stephens's (1986), from W^2 (1 + 0.5 / n).
    """

    kind = "cramer_von_mises_normal"
    display_name = "Cramér-von Mises (normal)"

    def of_standardised(self, sample: Standardised) -> Array:
        return sample.normal.cramer_von_mises()

    def pvalue(self, statistic: Array, n: int) -> Array:
        return _stephens(statistic * (1 + 0.5 / n), _CRAMER_VON_MISES)


@register
class ZhangWuZa(NormalityTest):
    """The Z_A test of normality of Zhang and Wu.

    Z_A = -sum of log u_i / (n - i + 1/2) + log(1 - u_i) / (i - 1/2) (Zhang and Wu, 2005). u_i is
    the ordered normal cdf, with the sample's mean and its variance with divisor n - 1. PoweR
    reports 10 Z_A - 32.
    """

    kind = "zhang_wu_za"
    display_name = "Zhang-Wu $Z_A$"
    has_pvalue = False

    def of_standardised(self, sample: Standardised) -> Array:
        return sample.normal.zhang_a()


@register
class ZhangWuZc(NormalityTest):
    """The Z_C test of normality of Zhang and Wu.

    Z_C = sum of (logit u_i - logit((i - 3/4) / (n - 1/2)))^2 (Zhang and Wu, 2005). u_i is the
    ordered normal cdf, with the sample's mean and its variance with divisor n - 1.
    """

    kind = "zhang_wu_zc"
    display_name = "Zhang-Wu $Z_C$"
    has_pvalue = False

    def of_standardised(self, sample: Standardised) -> Array:
        return sample.normal.zhang_c()


@register
class EppsPulley(NormalityTest):
    """The Epps-Pulley test of normality, based on the empirical characteristic function.

    T = sum of exp(-(y_j - y_k)^2 / 2) / n - sqrt(2) sum of exp(-y_j^2 / 4) + n / sqrt(3). y is
    standardised with the divisor n (Epps and Pulley, 1983). It is `bhep` with beta = 1, and PoweR
    reports -log T.
    """

    kind = "epps_pulley"
    display_name = "Epps-Pulley"
    has_pvalue = False

    def of_standardised(self, sample: Standardised) -> Array:
        pairs = pair_sum(Samples.of(sample.y), 1.0, standardise=False)
        to_normal = math.sqrt(2) * np.exp(-sample.squares / 4).sum(axis=1)
        return np.asarray(1 + 2 * pairs / sample.n - to_normal + sample.n / math.sqrt(3))


def _stephens(modified: Array, pieces: _Pieces) -> Array:
    x = np.minimum(modified, max(pieces))
    first, second, *others = (np.exp(polyval(x, quadratic)) for quadratic in pieces.values())
    return np.select([x < end for end in pieces], [1 - first, 1 - second, *others], others[-1])
