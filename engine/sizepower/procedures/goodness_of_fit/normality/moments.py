"""Tests of normality from skewness, kurtosis and their relatives."""

import math

import numpy as np
from scipy import special

from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.parts import register
from sizepower.procedures.goodness_of_fit.location_scale import BoundedNormalityTest, NormalityTest
from sizepower.procedures.goodness_of_fit.standardised import Standardised

_NORMAL_ENTROPY = 2 - math.log(2) - np.euler_gamma  # E y^2 log y^2
_ENTROPY_VARIANCE = (3 * math.pi**2 - 28) / 2  # n times that of its estimate
_NORMAL_DEVIATION = math.sqrt(2 / math.pi)  # E |y|


@register
class JarqueBera(BoundedNormalityTest):
    """The Jarque-Bera test of normality, based on skewness and kurtosis.

    JB = n (S^2 + (K - 3)^2 / 4) / 6, for skewness S and kurtosis K (Jarque and Bera, 1980). Its
    null distribution converges slowly to the chi-square(2). `calibration: simulated_null` has the
    exact size.
    """

    kind = "jarque_bera"
    display_name = "Jarque-Bera"
    freedom = 2

    def of_standardised(self, sample: Standardised) -> Array:
        return sample.n * (sample.skewness**2 + (sample.kurtosis - 3) ** 2 / 4) / 6


@register
class DagostinoPearson(BoundedNormalityTest):
    """The D'Agostino-Pearson test of normality, based on skewness and kurtosis.

    The statistic K^2 is the sum of the squared normal scores of skewness and kurtosis, and is
    compared with the chi-square(2). The scores are those of D'Agostino, Belanger and D'Agostino
    (1990), as in SciPy's `normaltest`.
    """

    kind = "dagostino_pearson"
    display_name = "D'Agostino-Pearson"
    freedom = 2
    shortest = 8

    def of_standardised(self, sample: Standardised) -> Array:
        n = sample.n
        return _skewness_score(sample.skewness, n) ** 2 + _kurtosis_score(sample.kurtosis, n) ** 2


@register
class DoornikHansen(NormalityTest):
    """The Doornik-Hansen test of normality, based on skewness and kurtosis.

    The statistic is Z1^2 + Z2^2, where Z1 and Z2 are the normal scores of skewness S and of
    kurtosis K given S. Z1 is that of `dagostino_pearson`, and Z2 takes K - 1 - S^2 as gamma
    distributed (Doornik and Hansen, 2008). Its own p-value is from the chi-square(2).
    """

    kind = "doornik_hansen"
    display_name = "Doornik-Hansen"
    freedom = 2
    shortest = 8

    def of_standardised(self, sample: Standardised) -> Array:
        n, square = float(sample.n), sample.skewness**2
        common = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n**2 + 15 * n - 4))
        shape = common * ((n - 2) * (n**2 + 27 * n - 70) + (n - 7) * (n**2 + 2 * n - 5) * square)
        gamma = common * (n**3 + 37 * n**2 + 11 * n - 313) / 2 * (sample.kurtosis - 1 - square)
        score = np.sqrt(9 * shape) * (np.cbrt(gamma / shape) - 1 + 1 / (9 * shape))
        return np.asarray(_skewness_score(sample.skewness, sample.n) ** 2 + score**2)


@register
class RobustJarqueBera(NormalityTest):
    """The robust Jarque-Bera test of normality.

    The statistic is n (m3 / J^3)^2 / 6 + n (m4 / J^4 - 3)^2 / 64, for central moments m3 and m4. J
    is sqrt(pi / 2) times the mean of |x - median| (Gel and Gastwirth, 2008). Its own p-value is
    from the chi-square(2).
    """

    kind = "robust_jarque_bera"
    display_name = "Robust Jarque-Bera"
    freedom = 2

    def of_standardised(self, sample: Standardised) -> Array:
        j = sample.mean_deviation / _NORMAL_DEVIATION
        skewness, kurtosis = sample.skewness / j**3, sample.kurtosis / j**4
        return sample.n * (skewness**2 / 6 + (kurtosis - 3) ** 2 / 64)


@register
class BontempsMeddahi(NormalityTest):
    """The Bontemps-Meddahi test of normality, based on Hermite polynomials.

    The statistic is n times the sum over k = 3 to 6 of (mean of He_k(z))^2 / k!, for Hermite
    polynomials He_k. z is standardised with the divisor n - 1 (Bontemps and Meddahi, 2005). Its own
    p-value is from the chi-square(4).
    """

    kind = "bontemps_meddahi"
    display_name = "Bontemps-Meddahi"
    freedom = 4

    def of_standardised(self, sample: Standardised) -> Array:
        cubes = sample.squares * sample.y
        higher = (np.mean(cubes * power, axis=1) for power in (sample.squares, cubes))
        moments = np.ones(1), sample.skewness, sample.kurtosis, *higher
        m2, m3, m4, m5, m6 = (m * sample.shrinkage**k for k, m in enumerate(moments, start=2))
        hermite = m3, m4 - 6 * m2 + 3, m5 - 10 * m3, m6 - 15 * m4 + 45 * m2 - 15
        terms = (mean**2 / math.factorial(k) for k, mean in enumerate(hermite, start=3))
        return np.asarray(sample.n * sum(terms))


@register
class BonettSeier(NormalityTest):
    """The Bonett-Seier test of normality, based on a measure of kurtosis.

    The statistic is sqrt(n + 2) (w - 3) / 3.54, where w = 13.29 log(s / mean of |x - mean|)
    measures kurtosis. s has the divisor n, and both tails reject (Bonett and Seier, 2002). Its own
    p-value is normal.
    """

    kind = "bonett_seier"
    display_name = "Bonett-Seier"

    @property
    def rejects_in(self) -> Tail:
        return "both"

    def of_standardised(self, sample: Standardised) -> Array:
        w = -13.29 * np.log(np.abs(sample.y).mean(axis=1))
        return np.asarray(math.sqrt(sample.n + 2) * (w - 3) / 3.54)

    def pvalue(self, statistic: Array, n: int) -> Array:
        return pvalues.normal(statistic, "both")


@register
class GelMiaoGastwirth(NormalityTest):
    """The Gel-Miao-Gastwirth test of normality against heavy tails.

    R = s / J, where J is sqrt(pi / 2) times the mean of |x - median|. s has the divisor n (Gel,
    Miao and Gastwirth, 2007). Its own p-value takes sqrt(n) (R - 1) as normal with variance (pi -
    3) / 2.
    """

    kind = "gel_miao_gastwirth"
    display_name = "Gel-Miao-Gastwirth"

    def of_standardised(self, sample: Standardised) -> Array:
        return _NORMAL_DEVIATION / sample.mean_deviation

    def pvalue(self, statistic: Array, n: int) -> Array:
        return pvalues.normal((statistic - 1) * math.sqrt(2 * n / (math.pi - 3)), "upper")


@register
class ZEpd(NormalityTest):
    """The Z_EPD test of normality, directed at the exponential power family.

    The statistic is a normal score of the mean of y^2 log y^2. y is standardised with the divisor
    n, and both tails reject. The score is a Box-Cox transform with the corrections for small n of
    Desgagné and Lafaye de Micheaux (2018).
    """

    kind = "z_epd"
    display_name = r"$Z_\mathrm{EPD}$"

    @property
    def rejects_in(self) -> Tail:
        return "both"

    def of_standardised(self, sample: Standardised) -> Array:
        n, limit = sample.n, -0.06
        transformed = special.boxcox(sample.entropy, limit + 2.1 / n**0.67)
        mean = special.boxcox(_NORMAL_ENTROPY, limit) - 1.32 / n**0.95
        variance = _ENTROPY_VARIANCE * _NORMAL_ENTROPY ** (2 * limit - 2) - 3.78 / n**0.733
        return np.asarray((transformed - mean) * math.sqrt(n / variance))

    def pvalue(self, statistic: Array, n: int) -> Array:
        return pvalues.normal(statistic, "both")


@register
class XApd(NormalityTest):
    """The X_APD test of normality, based on measures of skewness and kurtosis.

    The statistic is the sum of the squared normal scores of B = mean(y |y|) and of the cube root of
    mean(y^2 log |y|) - B^2. y is standardised with the divisor n. The test is directed at the
    asymmetric power family (Desgagné and Lafaye de Micheaux, 2018). Its own p-value is from the
    chi-square(2).
    """

    kind = "x_apd"
    display_name = r"$X_\mathrm{APD}$"
    freedom = 2

    def of_standardised(self, sample: Standardised) -> Array:
        n, usual = sample.n, _NORMAL_ENTROPY / 2
        square = np.mean(sample.y * np.abs(sample.y), axis=1) ** 2
        of_skewness = square / ((3 - 8 / math.pi) * (1 - 1.9 / n))
        excess = np.cbrt(sample.entropy / 2 - square) - usual ** (1 / 3) * (1 - 1.026 / n)
        variance = usual ** (-4 / 3) * _ENTROPY_VARIANCE / 36 * (1 - 2.25 / n**0.8)
        return np.asarray(n * (of_skewness + excess**2 / variance))


def _skewness_score(skewness: Array, n: int) -> Array:
    """D'Agostino (1970): a Johnson SU curve with the first four moments of the skewness."""
    sd = math.sqrt(6 * (n - 2) / ((n + 1) * (n + 3)))
    kurtosis = 3.0 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3)
    kurtosis /= (n - 2) * (n + 5) * (n + 7) * (n + 9)
    w = math.sqrt(2 * (kurtosis - 1)) - 1
    return np.arcsinh(skewness / sd * math.sqrt((w - 1) / 2)) / math.sqrt(math.log(w) / 2)


def _kurtosis_score(kurtosis: Array, n: int) -> Array:
    """Anscombe and Glynn (1983): the cube root of a reciprocal chi-square with three moments."""
    mean = 3 * (n - 1) / (n + 1)
    sd = math.sqrt(24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5)))
    skewness = 6 * (n**2 - 5 * n + 2) / ((n + 7) * (n + 9))
    skewness *= math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    df = 6 + 8 / skewness * (2 / skewness + math.sqrt(1 + 4 / skewness**2))
    ratio = (1 - 2 / df) / (1 + (kurtosis - mean) / sd * math.sqrt(2 / (df - 4)))
    return (1 - 2 / (9 * df) - np.cbrt(ratio)) / math.sqrt(2 / (9 * df))
