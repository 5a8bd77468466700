"""A test's null hypothesis, with all that its calibrations need to know of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal, get_args

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.families.candidate import Candidate
from sizepower.models.filter import Filter, NoFilter, Standardiser
from sizepower.models.model import Model
from sizepower.models.residuals import estimated_by
from sizepower.numerics.arrays import Array, Mask
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.pvalues import Alternative, points_to
from sizepower.numerics.ranks import has_ties
from sizepower.numerics.samples import Samples
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.scheme import Errors, Scheme, SchemeName
from sizepower.procedures.truth import true_mean

Estimated = Literal["mean", "lags", "scale", "volatility", "local"]
"""The things that a filter may estimate, as in `FilterEstimates`."""
ANY_ESTIMATE: tuple[Estimated, ...] = get_args(Estimated)

_REMOVED_BY = {"mean": "mean", "variance": "scale", "persistence": "lags"}
_PER_PARAMETER = 50  # observations that a volatility filter needs, as measured by the audit


@dataclass(frozen=True, kw_only=True)
class Null:
    """A null that no scheme imposes, such as a unit root. Subclasses allow more."""

    schemes: tuple[SchemeName, ...] = ()
    """The ways of resampling that impose it."""
    dgp: Dgp | Callable[[int], Dgp] | None = None
    """A DGP under which the unfiltered statistic has its null distribution, or one by dimension."""
    candidate: Candidate | None = None
    """The family or model that a bootstrap fits and resamples from."""
    chi_square: ChiSquare | None = None
    """The distribution that a Bartlett correction rescales the statistic to."""
    of_ranks: bool = False
    """Whether the statistic depends on ranks alone, so that ties change its distribution."""

    about: Literal["mean", "variance", "persistence"] | None = None
    """What the test looks for, if a filter can remove that."""
    upset_by: tuple[Estimated, ...] = ANY_ESTIMATE
    """The filters' estimates after which the test's own p-value fails, even in long samples."""
    flaw: str | None = None
    """Any other reason why that p-value does not hold."""

    prefers: Literal["valid p-value", "any p-value", "simulation", "bootstrap"] = "valid p-value"
    """The first choice of calibration. A `simulation` is right in short samples too, whereas `any
    p-value` suits a hypothesis that a filter changes, since no simulation makes up for that."""
    bootstrap: str | None = None
    """The kind of bootstrap to use by default, where one is needed."""

    is_known: ClassVar[bool] = True

    def default_calibration(self, filter: Filter, *, has_pvalue: bool) -> str:
        """The kind of calibration that holds the size, or `asymptotic` if none is known to."""
        is_valid = self.prefers == "valid p-value" and has_pvalue and not self.objection(filter)
        if is_valid or self.prefers == "any p-value":
            return "asymptotic"
        if self.prefers != "bootstrap" and self.dgp and can_be_simulated(filter):
            return "simulated_null"
        return self.bootstrap or "asymptotic"

    def objection(self, filter: Filter) -> str | None:
        """Why the test's own p-value does not hold after this filter, if it does not."""
        estimates = estimated_by(filter)
        if self.flaw is None and any(getattr(estimates, name) for name in self.upset_by):
            return f"The test's own p-value does not allow for the filter '{filter.kind}'"
        return self.flaw

    def is_removed_by(self, filter: Filter) -> bool:
        """Whether the filter estimates what the test looks for."""
        return self.about is not None and bool(
            getattr(estimated_by(filter), _REMOVED_BY[self.about])
        )

    def caveats(self, filter: Filter, design: Design) -> Iterator[Caveat]:
        """What the filter does to the test under any calibration."""
        if self.is_removed_by(filter):
            yield Caveat(
                f"The filter '{filter.kind}' estimates the {self.about} and removes it, so this "
                "test has no power, and its size may be wrong. Test the samples themselves, or "
                "fix that parameter in the filter."
            )

    def dgp_of(self, dimension: int) -> Dgp | None:
        return self.dgp(dimension) if callable(self.dgp) else self.dgp

    def dgp_like(self, design: Design) -> Dgp | None:
        """The DGP to simulate, with samples of the same form as the design's."""
        return self.dgp_of(design.dimension)

    def is_pivotal(self, design: Design) -> bool:
        """Whether the statistic has the same null distribution here as under `dgp_like`."""
        return True

    def ties(self, samples: Samples) -> Mask:
        """Which samples have ties among the values that are ranked: here, the absolute values."""
        return has_ties(np.abs(samples.x))

    def with_new_errors(self, errors: Errors) -> Scheme | None:
        """The scheme that puts new errors into a regression. One series needs none."""
        return None

    def doubt_after(self, filter: Filter) -> str | None:
        """Why only a simulation of the filter too gives the right size on the series it makes."""
        return f"The test does not allow for the estimates inside the filter '{filter.kind}'"

    def contradiction(self, filter: Filter, design: Design) -> str | None:
        """How the DGP's own parameters put it under the alternative, if they do."""
        return None


@dataclass(frozen=True, kw_only=True)
class Distribution(Null):
    """The sample follows the `candidate`, at some values of its free parameters."""

    schemes: tuple[SchemeName, ...] = ("parametric",)
    bootstrap: str | None = "parametric_bootstrap"

    def caveats(self, filter: Filter, design: Design) -> Iterator[Caveat]:
        yield from super().caveats(filter, design)
        fits_volatility = isinstance(filter, Model) and estimated_by(filter).volatility
        if not (self.candidate and fits_volatility) or self.is_removed_by(filter):
            return
        assert isinstance(filter, Model)
        if design.n < _PER_PARAMETER * len(filter.free):
            yield Caveat(
                f"In so short a sample the fit of '{filter.kind}' distorts the distribution of "
                "the residuals, so the size may be wrong. Simulate the size too, or raise n.",
                REJECTIONS,
            )


@dataclass(frozen=True, kw_only=True)
class Independence(Null):
    """The innovations are independent, and may have any distribution."""

    schemes: tuple[SchemeName, ...] = ("parametric", "residual")
    bootstrap: str | None = "residual_bootstrap"


@dataclass(frozen=True, kw_only=True)
class GivenMean(Null):
    """Every series of the sample has the mean `value`."""

    value: float = 0.0
    alternative: Alternative = "two_sided"

    schemes: tuple[SchemeName, ...] = ("parametric", "stationary")
    about: Literal["mean"] = "mean"
    bootstrap: str | None = "parametric_bootstrap"

    def centred(self, sample: Array) -> Array:
        """The series whose mean is tested, from one sample, moved so that it obeys the null.

        A statistic of another centre, such as a trimmed mean, must subtract that one instead.
        """
        return np.asarray(sample - sample.mean(axis=0) + self.value)

    def contradiction(self, filter: Filter, design: Design) -> str | None:
        mean = true_mean(design.dgp) if isinstance(filter, NoFilter) else None
        if mean is None or not points_to(mean - self.value, self.alternative):
            return None
        return f"its mean is {mean:g}, and the hypothesis says {self.value:g}"


@dataclass(frozen=True, kw_only=True)
class Unknown(Null):
    """A plug-in's null, which only its author knows. The study answers for the scheme."""

    schemes: tuple[SchemeName, ...] = get_args(SchemeName)
    prefers: Literal["any p-value"] = "any p-value"

    is_known = False


def can_be_simulated(filter: Filter) -> bool:
    """After a model, the statistic's distribution depends on the dynamics that it removed."""
    return not isinstance(filter, Standardiser) or estimated_by(filter).local
