"""Tests on a distance between the empirical cdf and the fitted one."""

import numpy as np
from scipy import special

from sizepower.errors import InputError
from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array
from sizepower.parts import register
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.design import Design
from sizepower.procedures.goodness_of_fit.probabilities import (
    Transform,
    anderson_darling_pvalue,
    kolmogorov_pvalue,
)
from sizepower.procedures.goodness_of_fit.transform import TransformTest


@register
class KolmogorovSmirnov(TransformTest):
    """The Kolmogorov-Smirnov test of a candidate distribution.

    The statistic is D = sup |F_n - F|. When F is known, the p-value comes from Kolmogorov's
    distribution, with Vrbik's correction for small n.
    """

    kind = "kolmogorov_smirnov"
    display_name = "Kolmogorov-Smirnov"

    def statistic(self, transform: Transform) -> Array:
        return transform.kolmogorov()

    def pvalue(self, statistic: Array, n: int) -> Array:
        return kolmogorov_pvalue(statistic, n)


@register
class CramerVonMises(TransformTest):
    """The Cramér-von Mises test of a candidate distribution.

    The statistic is W^2 = n times the integral of (F_n - F)^2 dF. When F is known, the p-value
    comes from the asymptotic distribution.
    """

    kind = "cramer_von_mises"
    display_name = "Cramér-von Mises"

    def statistic(self, transform: Transform) -> Array:
        return transform.cramer_von_mises()

    def pvalue(self, statistic: Array, n: int) -> Array:
        return pvalues.squared_bridge(statistic)


@register
class AndersonDarling(TransformTest):
    """The Anderson-Darling test of a candidate distribution.

    A^2 = n times the integral of (F_n - F)^2 / (F (1 - F)) dF, which gives extra weight to both
    tails. When F is known, the p-value comes from the asymptotic distribution.
    """

    kind = "anderson_darling"
    display_name = "Anderson-Darling"
    variants = {"normal": {"candidate": {"kind": "normal"}}}

    def statistic(self, transform: Transform) -> Array:
        return transform.anderson_darling()

    def pvalue(self, statistic: Array, n: int) -> Array:
        return anderson_darling_pvalue(statistic)


@register
class BerkJones(TransformTest):
    """The Berk-Jones test of a candidate distribution.

    R = sup K(F_n, F), where K(a, u) = a log(a / u) + (1 - a) log((1 - a) / (1 - u)). The asymptotic
    distribution of Berk and Jones (1979) is reached too slowly to be of use, so the default
    calibration is always the parametric bootstrap.
    """

    kind = "berk_jones"
    display_name = "Berk-Jones"
    has_pvalue = False

    def statistic(self, transform: Transform) -> Array:
        (log_u, log_complement), n = transform.logs, transform.n
        before, after = (
            -special.entr(a) - special.entr(1 - a) - a * log_u - (1 - a) * log_complement
            for a in (np.arange(n) / n, np.arange(1, n + 1) / n)
        )
        return np.asarray(np.maximum(before, after).max(axis=1))

    def check(self, design: Design) -> None:
        if isinstance(self.calibration, Asymptotic):
            problem = (
                "'berk_jones' has no usable asymptotic distribution: use `parametric_bootstrap`"
            )
            raise InputError(problem, "calibration")
        super().check(design)
