"""Tests that a sample is uniform on [0, 1]."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from sizepower.dgps.raw_scipy import RawScipy
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array, Text, failures
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import register
from sizepower.procedures.closed_form import ClosedFormTest
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples
from sizepower.procedures.goodness_of_fit.probabilities import (
    Transform,
    anderson_darling_pvalue,
    kolmogorov_pvalue,
)
from sizepower.procedures.null import Distribution, Null


class UniformityTest(ClosedFormTest):
    """The DGP `{kind: raw_scipy, name: uniform}` is its null."""

    subject = "uniformity"

    @abstractmethod
    def of_ordered(self, transform: Transform) -> Array: ...

    def statistic(self, samples: Samples) -> Array:
        return self.of_ordered(_ordered(samples))

    def unusable(self, samples: Samples) -> Text:
        u = _ordered(samples).u
        return failures(~((u[:, 0] >= 0) & (u[:, -1] <= 1)), "the sample has values outside [0, 1]")

    @cached_property
    def null(self) -> Null:
        return Distribution(dgp=RawScipy(name="uniform"), prefers="simulation")

    def examples(self, dimension: int) -> Examples:
        rising = {"kind": "raw_scipy", "name": "beta", "parameters": {"a": 1.7, "b": 1}}
        return Examples(rising, n=60)

    def check(self, design: Design) -> None:
        if self.is_filtered or self.filter.reads:
            raise InputError(
                "residuals do not lie in [0, 1]. To test their distribution, use a test with a "
                "`candidate`, such as `anderson_darling`",
                "filter",
            )
        super().check(design)


@shared
def _ordered(samples: Samples) -> Transform:
    u = np.sort(samples.x, axis=1)
    return Transform(u, 1 - u)


@register
class KolmogorovUniform(UniformityTest):
    """The Kolmogorov test of uniformity on [0, 1].

    D = sup |F_n(u) - u|, for the empirical cdf F_n (Kolmogorov, 1933).
    """

    kind = "kolmogorov_uniform"
    display_name = "Kolmogorov (uniform)"

    def of_ordered(self, transform: Transform) -> Array:
        return transform.kolmogorov()

    def pvalue(self, statistic: Array, n: int) -> Array:
        return kolmogorov_pvalue(statistic, n)


@register
class AndersonDarlingUniform(UniformityTest):
    """The Anderson-Darling test of uniformity on [0, 1].

    A^2 = -n - sum of (2 i - 1) (log u_i + log(1 - u_(n+1-i))) / n, for the ordered sample u_i. Its
    own p-value is from the asymptotic distribution (Anderson and Darling, 1954).
    """

    kind = "anderson_darling_uniform"
    display_name = "Anderson-Darling (uniform)"

    def of_ordered(self, transform: Transform) -> Array:
        return transform.anderson_darling()

    def pvalue(self, statistic: Array, n: int) -> Array:
        return anderson_darling_pvalue(statistic)


@register
class Greenwood(UniformityTest):
    """Greenwood's test of uniformity on [0, 1].

    The statistic is the sum of the n + 1 squared spacings of 0, the ordered sample and 1
    (Greenwood, 1946).
    """

    kind = "greenwood"
    has_pvalue = False

    def of_ordered(self, transform: Transform) -> Array:
        return np.asarray(np.sum(np.diff(transform.u, axis=1, prepend=0, append=1) ** 2, axis=1))


@register
class ZhangZaUniform(UniformityTest):
    """Zhang's Z_A test of uniformity on [0, 1].

    Z_A = -sum of log u_i / (n - i + 1/2) + log(1 - u_i) / (i - 1/2) (Zhang, 2002). The u_i are the
    ordered sample. PoweR 1.1.4 has n - i + 5/2 in the first term, so it differs.
    """

    kind = "zhang_za_uniform"
    display_name = "Zhang's $Z_A$ (uniform)"
    has_pvalue = False

    def of_ordered(self, transform: Transform) -> Array:
        return transform.zhang_a()


@register
class ZhangZcUniform(UniformityTest):
    """Zhang's Z_C test of uniformity on [0, 1].

    Z_C = sum of (logit u_i - logit((i - 3/4) / (n - 1/2)))^2 (Zhang, 2002). The u_i are the ordered
    sample.
    """

    kind = "zhang_zc_uniform"
    display_name = "Zhang's $Z_C$ (uniform)"
    has_pvalue = False

    def of_ordered(self, transform: Transform) -> Array:
        return transform.zhang_c()
