"""The null of a test on a regression."""

import math
from dataclasses import dataclass

import numpy as np

from sizepower.models.filter import Filter
from sizepower.numerics.pvalues import Alternative, points_to
from sizepower.procedures.design import Design
from sizepower.procedures.null import Null
from sizepower.procedures.regression.hypothesis import Hypothesis, restriction_matrix
from sizepower.procedures.regression.schemes import NewErrors
from sizepower.procedures.scheme import Errors, Scheme, SchemeName
from sizepower.procedures.truth import stated_truth

_ROUNDING = 1e-5  # a true value such as 1/3 is typed to a few digits


@dataclass(frozen=True, kw_only=True)
class RegressionNull(Null):
    """The equation is right, and its errors are independent with one distribution."""

    hypothesis: Hypothesis
    within_clusters: bool = False
    """Whether the test looks for a dependence that one weight for a whole cluster would keep."""

    schemes: tuple[SchemeName, ...] = ("parametric", "residual")

    def with_new_errors(self, errors: Errors) -> Scheme:
        return NewErrors(self.hypothesis, errors)


@dataclass(frozen=True, kw_only=True)
class LinearRestriction(RegressionNull):
    """The coefficients obey the hypothesis, whatever the errors are."""

    alternative: Alternative

    schemes: tuple[SchemeName, ...] = ("parametric", "residual", "wild", "pairs")

    def contradiction(self, filter: Filter, design: Design) -> str | None:
        equation = self.hypothesis.equation
        names = equation.coefficient_names(design)
        known = stated_truth(design, of_the_dgp=design.dgp.response in (None, equation.response))
        truth = np.array([v if isinstance(v := known.get(n), float) else math.nan for n in names])
        sides = self.hypothesis.written_out(names)
        for multiples, side in zip(restriction_matrix(sides, names), sides, strict=True):
            terms = (multiples * truth)[multiples != 0]
            excess = float(terms.sum() - sides[side])
            if abs(excess) > _ROUNDING * np.abs(terms).max() and points_to(
                excess, self.alternative
            ):
                return f"its {side} is {terms.sum():g}, and the hypothesis says {sides[side]:g}"
        return None
