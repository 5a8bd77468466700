"""Tests of the Laplace distribution with unknown location and scale."""

import math
from functools import cached_property

import numpy as np

from sizepower.dgps.iid import Iid
from sizepower.families.exponential_power import ExponentialPower
from sizepower.numerics.arrays import Array
from sizepower.parts import register
from sizepower.procedures.examples import Examples
from sizepower.procedures.goodness_of_fit.location_scale import LocationScaleTest
from sizepower.procedures.goodness_of_fit.standardised import Standardised, mean_x_log_x
from sizepower.procedures.null import Distribution, Null


class LaplaceTest(LocationScaleTest):
    """The location is estimated by the median, and the scale by the mean distance from it."""

    subject = "the Laplace distribution"

    @cached_property
    def null(self) -> Null:
        laplace = ExponentialPower(p=1, location="free", scale="free")
        standard = Iid(errors=ExponentialPower(p=1))
        return Distribution(dgp=standard, candidate=laplace, prefers="simulation")

    def examples(self, dimension: int) -> Examples:
        moved = {"kind": "exponential_power", "p": 1, "location": 50, "scale": 9}
        return Examples({"kind": "raw_scipy", "name": "expon"}, None, {"other units": moved})


@register
class AndersonDarlingLaplace(LaplaceTest):
    """The Anderson-Darling test for the Laplace distribution.

    A^2 = -n - sum of (2 i - 1) (log u_i + log(1 - u_(n+1-i))) / n, for the Laplace cdf u_i. The u_i
    are ordered. The location is the median, and the scale the mean of |x - median| (Puig and
    Stephens, 2000).
    """

    kind = "anderson_darling_laplace"
    display_name = "Anderson-Darling (Laplace)"
    has_pvalue = False

    def of_standardised(self, sample: Standardised) -> Array:
        return sample.laplace.anderson_darling()


@register
class WatsonLaplace(LaplaceTest):
    """Watson's test for the Laplace distribution.

    U^2 = 1 / (12 n) + sum of (u_i - (2 i - 1) / (2 n))^2 - n (mean of u - 1/2)^2. The u_i are those
    of `anderson_darling_laplace` (Watson, 1961; Puig and Stephens, 2000).
    """

    kind = "watson_laplace"
    display_name = "Watson (Laplace)"
    has_pvalue = False

    def of_standardised(self, sample: Standardised) -> Array:
        return sample.laplace.watson()


@register
class GelLaplace(LaplaceTest):
    """Gel's moment test for the Laplace distribution.

    The statistic is n (m3 / s^3)^2 / 60 + n (m4 / s^4 - 6)^2 / 1200, for central moments m3 and m4.
    s is sqrt(2) times the mean of |x - median| (Gel, 2010). Its own p-value is from the
    chi-square(2).
    """

    kind = "gel_laplace"
    display_name = "Gel (Laplace)"
    freedom = 2

    def of_standardised(self, sample: Standardised) -> Array:
        s = math.sqrt(2) * sample.mean_deviation
        skewness, kurtosis = sample.skewness / s**3, sample.kurtosis / s**4
        return sample.n * (skewness**2 / 60 + (kurtosis - 6) ** 2 / 1200)


@register
class DloLaplace(LaplaceTest):
    """The test of Desgagné, Lafaye de Micheaux and Ouimet for the Laplace distribution.

    The statistic is the sum of the squared normal scores of B = mean(e) and the fourth root of
    mean(|e| log |e|) - B^2 / 2. e is x - median, divided by its mean absolute value. The
    corrections for small n are those of Desgagné, Lafaye de Micheaux and Ouimet (2022). Its own
    p-value is from the chi-square(2).
    """

    kind = "dlo_laplace"
    display_name = "DLO (Laplace)"
    freedom = 2

    def of_standardised(self, sample: Standardised) -> Array:
        n, e, usual = sample.n, sample.laplace_scores, 1 - np.euler_gamma
        of_skewness, of_mean, of_variance = _corrections(n)
        square = e.mean(axis=1) ** 2
        net = np.maximum(mean_x_log_x(np.abs(e)) - square / 2, 0)
        excess = net**0.25 - usual**0.25 * of_mean
        variance = usual**-1.5 * (math.pi**2 / 3 - 3) / 16 * of_variance
        return np.asarray(n * (square / of_skewness + excess**2 / variance))


def _corrections(n: int) -> tuple[float, float, float]:
    if n % 2:
        return 1 - 0.281 / n**1.03, 1 - 0.198 / n**0.86, 1 - 3.827 / n**1.04
    return 1 - 1.856 / n**1.06, 1 - 0.422 / n**1.01, 1 - 1.950 / n**0.92 + 39.349 / n**2.3
