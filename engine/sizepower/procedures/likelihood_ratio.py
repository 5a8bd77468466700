"""The likelihood-ratio test of any nested pair."""

import math
from functools import cached_property
from typing import Literal

from pydantic import ValidationInfo, field_validator

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.iid import as_dgp
from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.numerics.arrays import first_cause
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.calibration.bootstrap import ParametricBootstrap
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared, Design
from sizepower.procedures.test import Asymptotic, Calibration, Test

NullLaw = Literal["auto", "chi_square", "boundary"]


@register
class LikelihoodRatio(Test):
    """LR = 2 (log L of the general candidate - log L of the restricted), with k restrictions.

    Its usual law is chi-square(k). If one restriction is on the edge of the parameter space, as
    nu = inf is, it is the even mixture of chi-square(k - 1) and chi-square(k) of Self and Liang
    (1987). Where neither holds, the default calibration is the parametric bootstrap.
    Bounds that leave the restricted candidate out can make LR negative; the p-value is then 1.
    """

    kind = "likelihood_ratio"

    restricted: Declared
    """The null."""
    general: Declared
    """The alternative, which must nest the null."""
    law: NullLaw = "auto"
    """`chi_square`, `boundary` for the mixture, or `auto` for the one that the nesting implies."""

    def compute(self, samples: Samples) -> Outcome:
        restricted, general = self.restricted.fit(samples), self.general.fit(samples)
        statistic = 2 * (general.loglik - restricted.loglik)
        pvalue = self.chi_square.sf(statistic) if self.null_law else None
        return Outcome(first_cause(restricted.error, general.error), statistic, pvalue)

    @cached_property
    def null_law(self) -> NullLaw | None:
        """The asymptotic law in use, or None if none is known."""
        if self.law != "auto":
            return self.law
        restrictions = self.general.restrictions(self.restricted) or {}
        on_edge = sum(map(bool, self.general.on_bound(restrictions).values()))
        if on_edge > 1 or any(map(math.isnan, restrictions.values())):
            return None
        return "boundary" if on_edge else "chi_square"

    def usual_calibration(self) -> Calibration:
        return Asymptotic() if self.null_law else ParametricBootstrap()

    @property
    def chi_square(self) -> ChiSquare:
        # The null may estimate a parameter that it cannot identify, and the alternative hold it.
        values = (self.general.restrictions(self.restricted) or {}).values()
        identified = sum(not math.isnan(value) for value in values)
        k = max(len(self.general.free) - len(self.restricted.free), identified)
        return ChiSquare(k, boundary=self.null_law == "boundary")

    @property
    def null_candidate(self) -> Candidate:
        return self.restricted

    @property
    def null_is_about_dynamics(self) -> bool:
        errors = [getattr(side, "errors", None) for side in (self.restricted, self.general)]
        return not isinstance(self.restricted, Family) and errors[0] == errors[1]

    def null_dgp(self, design: Design) -> Dgp | None:
        return as_dgp(self.restricted)

    def least_residuals(self, design: Design) -> int:
        return self.general.least_n

    @field_validator("general")
    @classmethod
    def _nests_the_null(cls, general: Candidate, info: ValidationInfo) -> Candidate:
        restricted = info.data.get("restricted")
        if restricted is not None and not general.restrictions(restricted):
            raise InputError(
                f"the restricted '{restricted.kind}' is not nested in the general "
                f"'{general.kind}': fixing some of the general's free parameters must give it"
            )
        return general
