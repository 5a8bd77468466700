"""The roles of tests of the normal and the Laplace, with unknown location and scale."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from sizepower.dgps.iid import Iid
from sizepower.families.normal import Normal
from sizepower.numerics.arrays import Array
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.samples import Samples
from sizepower.procedures.closed_form import ClosedFormTest
from sizepower.procedures.design import Design
from sizepower.procedures.examples import OTHER_UNITS, SKEWED_AND_HEAVY, Examples
from sizepower.procedures.goodness_of_fit.standardised import Standardised
from sizepower.procedures.null import Distribution, Null
from sizepower.procedures.outcome import Outcome

_ALWAYS_REJECTS = 20  # beyond this n, one outlier has a p-value below 1e-8


class LocationScaleTest(ClosedFormTest):
    """A test that depends on neither location nor scale, so its simulated null is exact."""

    shortest: ClassVar[int] = 5
    freedom: ClassVar[int | None] = None
    """The degrees of freedom of the statistic's chi-square limit, if it has one."""

    @abstractmethod
    def of_standardised(self, sample: Standardised) -> Array: ...

    def statistic(self, samples: Samples) -> Array:
        return self.of_standardised(Standardised.of(samples))

    def pvalue(self, statistic: Array, n: int) -> Array | None:
        return None if self.freedom is None else ChiSquare(self.freedom).sf(statistic)

    def least_residuals(self, design: Design) -> int:
        return self.shortest


class NormalityTest(LocationScaleTest):
    """A fitted model leaves its limiting distribution alone (Kulperger and Yu, 2005)."""

    subject = "normality"

    @cached_property
    def null(self) -> Null:
        normal = Normal(location="free", scale="free")
        return Distribution(dgp=Iid(), candidate=normal, upset_by=("local",), prefers="simulation")

    def examples(self, dimension: int) -> Examples:
        return Examples(SKEWED_AND_HEAVY, other_nulls=OTHER_UNITS, n=60)


class BoundedNormalityTest(NormalityTest):
    """One outlier, or else two equal halves, is as far from normal as it can tell."""

    shortest = 4

    @cached_property
    def null(self) -> Null:
        return replace(super().null, prefers="valid p-value")

    def extremes(self, n: int) -> Outcome | None:
        if n > _ALWAYS_REJECTS:
            return None
        return self.compute(Samples.of(np.greater_equal.outer([0, n // 2 - 1], np.arange(n)) * 1.0))
