"""The likelihood-ratio test of any nested pair."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import ValidationInfo, field_validator

from sizepower.dgps.iid import as_dgp
from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.families.normal import Normal
from sizepower.families.skewing import Skewable
from sizepower.models.garch.model import ArmaGarch
from sizepower.models.model import Model
from sizepower.models.residuals import truth_after
from sizepower.numerics.arrays import Array, first_cause
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.examples import SKEWED_AND_HEAVY, Examples
from sizepower.procedures.null import ANY_ESTIMATE, Distribution, Estimated, Independence, Null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared
from sizepower.procedures.test import Test

NullLaw = Literal["auto", "chi_square", "boundary"]

# In standard errors of the estimate. A bound that the null lies this far beyond, or this close
# inside, takes the size of a 5% test below 3.5%.
_FAR_BEYOND, _CLOSE_INSIDE = 2.5, 1.0


@register
class LikelihoodRatio(Test):
    """The likelihood-ratio test of a restricted candidate against a more general one.

    The statistic is LR = 2 (log L of the general candidate - log L of the restricted). With k
    restrictions, its usual null distribution is chi-square(k). If one restriction is on a bound,
    either of the model (such as nu = inf) or of the study's `bounds`, it is the equal mixture of
    chi-square(k - 1) and chi-square(k) of Self and Liang (1987). If neither applies, or a filter's
    estimates change the distribution, the default calibration simulates it. Bounds that exclude the
    restricted candidate can make LR negative, and the p-value is then 1.
    """

    kind = "likelihood_ratio"
    typical = {"restricted": {"kind": "normal"}, "general": {"kind": "t"}}
    variants = {
        "nu = 8": {"restricted": {"kind": "t", "nu": 8}},
        "no skew": {"restricted": {"kind": "t"}, "general": {"kind": "skewed_t"}},
    }
    has_pvalue = True

    restricted: Declared
    """The family or model under the null hypothesis."""
    general: Declared
    """The family or model under the alternative. It must contain `restricted` as a special case."""
    law: NullLaw = "auto"
    """The null distribution: `chi_square`, `boundary` for the mixture, or `auto` to choose from how
    the candidates are nested.
    """

    def compute(self, samples: Samples) -> Outcome:
        restricted, general = self.restricted.fit(samples), self.general.fit(samples)
        statistic = self.ratio(samples)
        pvalue = self.chi_square.sf(statistic) if self.null_law else None
        return Outcome(first_cause(restricted.error, general.error), statistic, pvalue)

    def ratio(self, samples: Samples) -> Array:
        return 2 * (self.general.fit(samples).loglik - self.restricted.fit(samples).loglik)

    @cached_property
    def restrictions(self) -> dict[str, float]:
        return self.general.restrictions(self.restricted) or {}

    @cached_property
    def _on_bound(self) -> list[float]:
        """The restricted values that lie on a bound."""
        on_bound = self.general.on_bound(self.restrictions)
        return [value for name, value in self.restrictions.items() if on_bound[name]]

    @property
    def is_identified(self) -> bool:
        """Whether the null leaves none of the general candidate's parameters undetermined."""
        return not any(map(math.isnan, self.restrictions.values()))

    @cached_property
    def null_law(self) -> NullLaw | None:
        """The asymptotic distribution in use, or None if none is known."""
        if self.law != "auto":
            return self.law
        if len(self._on_bound) > 1 or not self.is_identified:
            return None
        return "boundary" if self._on_bound else "chi_square"

    @property
    def version(self) -> int:
        has_finite_bound = any(map(math.isfinite, self._on_bound))
        return 2 if self.law == "auto" and self.is_identified and has_finite_bound else 1

    @cached_property
    def null(self) -> Null:
        errors = [getattr(side, "errors", None) for side in (self.restricted, self.general)]
        is_of_family = isinstance(self.restricted, Family)
        kind = Distribution if is_of_family or errors[0] != errors[1] else Independence
        null = kind(
            dgp=as_dgp(self.restricted),
            candidate=self.restricted,
            chi_square=self.chi_square,
            upset_by=self._upset_by(),
            bootstrap="parametric_bootstrap",
        )
        if self.law != "auto":
            return replace(null, prefers="any p-value")
        needs_bootstrap = not self.null_law or (not is_of_family and null.objection(self.filter))
        return replace(null, prefers="bootstrap") if needs_bootstrap else null

    def _upset_by(self) -> tuple[Estimated, ...]:
        """A model's errors act on the residuals as errors in its location and scale do.

        Each is harmless if the null estimates it anew, or if its score is orthogonal to those
        being tested: always at the normal, and for the scale against the skew of a symmetric
        distribution.
        """
        null, tested = self.restricted, self.restrictions.keys()
        if not (isinstance(null, Family) and isinstance(self.general, Family)):
            return ANY_ESTIMATE
        untested = {"location", "scale"} - tested if type(null) is Normal else set()
        harmless = {*null.free, *untested}
        is_symmetric = isinstance(null, Skewable) and {"gamma", "skew"}.isdisjoint(null.given)
        if is_symmetric and tested <= {"gamma", "skew", "location"}:
            harmless.add("scale")
        acts_as: dict[Estimated, str] = {"mean": "location", "scale": "scale"}
        return "local", *(name for name in acts_as if acts_as[name] not in harmless)

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if isinstance(self.calibration, Asymptotic):
            yield from self._near_bounds(design.n - self.filter.training)
        if self._is_quasi_likelihood(design):
            yield Caveat(
                "This likelihood ratio assumes normal errors. With heavier tails it rejects a "
                "true null too often, at any n. The calibration `residual_bootstrap` allows for "
                "errors of any distribution.",
                REJECTIONS,
            )

    def _near_bounds(self, n: int) -> Iterator[Caveat]:
        """Caveats for bounds so near the null that neither asymptotic distribution holds."""
        family = getattr(self.general, "errors", self.general)
        for name in self.restrictions.keys() & getattr(family, "bounds", {}).keys():
            assert isinstance(family, Family)
            search = family.shapes()[name]
            null = search.coordinate.of(np.float64(self.restrictions[name]))
            low, high = np.sort(search.coordinate.of(np.array(family.search_range(name))))
            inside = min(null - low, high - null) * math.sqrt(n * search.information)
            is_near = (
                0 < inside < _CLOSE_INSIDE and not self.general.on_bound(self.restrictions)[name]
            )
            if is_near or inside < -_FAR_BEYOND:
                where = "lie close to" if is_near else "leave out"
                yield Caveat(
                    f"The `bounds` of {name} {where} its value under the null, so at this n the "
                    "test rejects too rarely. Widen them, or use `parametric_bootstrap`.",
                    REJECTIONS,
                )

    def _is_quasi_likelihood(self, design: Design) -> bool:
        """Whether it tests a variance by a normal likelihood, on errors not known to be normal."""
        general, calibration = self.general, self.calibration
        drawn = None if calibration.is_plugin else getattr(calibration, "errors", None)
        if not isinstance(general, ArmaGarch) or type(general.errors) is not Normal:
            return False
        is_calibrated = isinstance(self.calibration, Asymptotic) or drawn == "parametric"
        if not is_calibrated or self.restrictions.keys() <= general.mean.parameters.keys():
            return False
        truth = truth_after(self.filter, design.dgp)
        errors = truth.independent_errors() if isinstance(truth, Model) else truth
        return errors is None or Normal(location="free", scale="free").restrictions(errors) is None

    @property
    def chi_square(self) -> ChiSquare:
        # The null may estimate a parameter that it cannot identify, and the alternative hold it.
        identified = sum(not math.isnan(value) for value in self.restrictions.values())
        k = max(len(self.general.free) - len(self.restricted.free), identified)
        return ChiSquare(k, boundary=self.null_law == "boundary")

    def examples(self, dimension: int) -> Examples:
        return Examples(SKEWED_AND_HEAVY, n=200)

    def least_residuals(self, design: Design) -> int:
        return self.general.least_n

    @field_validator("general")
    @classmethod
    def _nests_the_null(cls, general: Candidate, info: ValidationInfo) -> Candidate:
        restricted = info.data.get("restricted")
        if restricted is not None and not general.restrictions(restricted):
            raise InputError(
                f"the restricted '{restricted.kind}' is not nested in the general "
                f"'{general.kind}': choose a restricted candidate that fixes some of the general "
                "one's free parameters"
            )
        return general
