"""Beta-Skew-t-EGARCH with one component and with two."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field
from scipy import special

from sizepower.families.candidate import Candidate, Fit, Recursion, at_ends, restricted
from sizepower.families.family import Family
from sizepower.families.law import Law
from sizepower.families.t import SkewedT
from sizepower.models.egarch.recursion import log_scales
from sizepower.models.egarch.search import (
    ONE_COMPONENT,
    RANGES,
    Rule,
    as_parameters,
    as_points,
    climb,
    first_start,
    second_starts,
    short_memory_starts,
)
from sizepower.models.model import PAST, Model
from sizepower.numerics.arrays import Array, Index, Mask, Parameters, first_cause, read_only
from sizepower.numerics.optimiser import Maximum, highest, improved
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.units import unusable
from sizepower.parts import register

Phi = Annotated[float | None, Field(gt=-1, lt=1)]

_ERRORS = SkewedT()
_CONSTANT = {"kappa1": 0.0, "kappa_star": 0.0, "phi1": 0.0}
_FAINT = 20.0  # a gain over a constant variance, below which there are often several peaks


@register
class BetaSkewTEgarch(Model):
    """The Beta-Skew-t-EGARCH model of Harvey and Sucarrat (2014).

    The return is y = exp(lambda) z, with log scale lambda = omega + a.

    The component a starts at 0, and its next value is phi1 a + kappa1 u + kappa_star sign(-y) (u +
    1), where u is the score of the log density in lambda. z is a Fernández-Steel t of unit scale
    minus its mean, so its variance is not 1: the volatility is exp(lambda) times the standard
    deviation of z.
    """

    kind = "beta_skew_t_egarch"
    display_name = "Beta-Skew-$t$-EGARCH"
    typical = {"omega": 0, "phi1": 0.95, "kappa1": 0.05, "kappa_star": 0.02, "nu": 8, "gamma": 0.9}
    names: ClassVar[tuple[str, ...]] = ("omega", "phi1", "kappa1", "kappa_star", "nu", "gamma")
    recursions = Recursion(("kappa1", "kappa_star"), "phi1"), Recursion(("kappa2",), "phi2")

    omega: float | None = None
    """The long-run log scale."""
    phi1: Phi = None
    """The persistence of the first component."""
    kappa1: float | None = None
    """The response of the first component to the score."""
    kappa_star: float | None = None
    """The leverage effect: the extra response to a negative return. Set it to 0 for no leverage."""
    nu: Annotated[float | None, Field(gt=2)] = None
    """The degrees of freedom."""
    gamma: Annotated[float | None, Field(gt=0)] = None
    """The skewness parameter. Values below 1 skew to the left, values above 1 skew to the right,
    and 1 gives symmetry.
    """
    search: Rule = "multistart"
    """How the likelihood is maximised. `multistart` searches only among parameters for which the
    filter is invertible. With `null_start`, a fit that leaves that region fails.
    """

    @property
    def version(self) -> int:
        return 3 if self.free else super().version

    @property
    def given(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in self.names}

    @property
    def held(self) -> dict[str, float]:
        """The parameters that are given, when the model is written with two components."""
        return self.fixed | ONE_COMPONENT

    def conditional(self, x: Array, parameters: Parameters) -> Law:
        errors = self._errors(parameters)
        volatility = self._scales(x, parameters, observed=True) * _deviation(errors)
        return Law(_ERRORS, 0.0, volatility, errors.shape)

    def propagate(self, z: Array, parameters: Parameters) -> Array:
        errors = z * _deviation(self._errors(parameters))
        errors *= self._scales(errors, parameters, observed=False)[:, PAST]
        return np.asarray(errors)

    def simulate(
        self, rng: np.random.Generator, size: int, n: int, parameters: Parameters
    ) -> Array:
        return self.propagate(self._errors(parameters).sample(rng, (size, n)), parameters)

    def _errors(self, parameters: Parameters) -> Law:
        return _ERRORS.law(_shape({**self.fixed, **parameters}))

    def _scales(self, series: Array, parameters: Parameters, *, observed: bool) -> Array:
        points = as_points({**self.held, **parameters}, len(series))
        path = log_scales(read_only(series), points, observed)
        return np.exp(path, out=path)

    def independent_errors(self) -> Family:
        return SkewedT(nu=self.nu, gamma=self.gamma)

    def restrictions(self, nested: Candidate) -> dict[str, float] | None:
        if isinstance(nested, Family):
            return self._restrictions_to_independence(nested)
        if not isinstance(nested, BetaSkewTEgarch):
            return None
        return self._restrictions_to(nested.held)

    def _restrictions_to(self, values: dict[str, float]) -> dict[str, float] | None:
        return restricted(self.given | self.held, values, self.recursions)

    def _restrictions_to_independence(self, nested: Family) -> dict[str, float] | None:
        shape = SkewedT(nu=self.nu, gamma=self.gamma, scale="free").restrictions(nested)
        if shape is None:
            return None
        still = dict.fromkeys(("kappa1", "kappa_star", "kappa2"), 0.0)
        return self._restrictions_to(_shape(self.fixed) | shape | still)

    def bounds_met(self, values: Parameters) -> dict[str, Mask]:
        return {name: at_ends(values[name], *RANGES[name]) for name in self.free}

    @property
    def has_several_peaks(self) -> bool:
        return self.search == "multistart" and bool(self.free)

    def _starts(self, samples: Samples) -> list[Parameters]:
        return [first_start(samples.x)]

    def _other_starts(self, samples: Samples, best: Maximum) -> tuple[Mask, list[Parameters]]:
        """The samples whose clustering is faint, and starts with a shorter memory for them."""
        if (constant := self._holding(**_CONSTANT)) is None:
            return np.zeros(samples.size, dtype=bool), []
        level = constant.summit(samples)
        starts = short_memory_starts(as_parameters(level.point))
        return (best.value < level.value + _FAINT) | (best.error != ""), starts

    def _holding(self, **values: float) -> Self | None:
        """The model with these values, if it is nested in this one and smaller."""
        if any(self.fixed.get(name, value) != value for name, value in values.items()):
            return None
        return self.replace(**values) if values.keys() & set(self.free) else None

    def _reduced(self) -> Iterator[BetaSkewTEgarch]:
        """The forms without leverage, without skew, and with a constant variance."""
        forms = self._holding(kappa_star=0.0), self._holding(gamma=1.0), self._holding(**_CONSTANT)
        yield from (form for form in forms if form is not None)

    @shared
    def summit(self, samples: Samples) -> Maximum:
        """The highest climb, which under `multistart` is never below a reduced form's."""

        def points(starts: list[Parameters]) -> list[Array]:
            return [as_points({**start, **self.held}, samples.size) for start in starts]

        def again(rows: Index | slice, start: Array) -> Maximum:
            return climb(samples.x[rows], start, self.held, self.search, float32=samples.float32)

        starts = points(self._starts(samples))
        best = highest(*(again(slice(None), at) for at in starts))
        if not self.has_several_peaks:
            return best
        faint, others = self._other_starts(samples, best)
        best = improved(best, faint, again, *points(others))
        for smaller in self._reduced():
            nested = smaller.summit(samples)
            behind = ((best.value < nested.value) | (best.error != "")) & (nested.error == "")
            best = improved(best, behind, again, nested.point)
        return best

    def _fit(self, samples: Samples) -> Fit:
        best = self.summit(samples)
        values = {**as_parameters(best.point), **self.fixed}
        parameters = {name: np.full(samples.size, values[name]) for name in self.names}
        return Fit(parameters, best.value, first_cause(unusable(samples), best.error))


@register
class BetaSkewTEgarch2(BetaSkewTEgarch):
    """Beta-Skew-t-EGARCH with a second component: lambda = omega + a + b.

    The component b starts at 0, and its next value is phi2 b + kappa2 u. The leverage stays in a,
    whereas R's betategarch calls the component with leverage the second. A fit starts from the fit
    with one component: `null_start` runs one optimisation from there, and `multistart` keeps the
    best of at least four.
    """

    kind = "beta_skew_t_egarch2"
    display_name = "Two-component Beta-Skew-$t$-EGARCH"
    typical = {
        "omega": 0,
        "phi1": 0.5,
        "kappa1": 0.05,
        "kappa_star": 0.02,
        "nu": 8,
        "gamma": 0.9,
        "phi2": 0.98,
        "kappa2": 0.04,
    }
    weakly_identified = ("phi2",)
    names = (*BetaSkewTEgarch.names, "phi2", "kappa2")

    phi2: Phi = None
    """The persistence of the second component."""
    kappa2: float | None = None
    """The response of the second component to the score."""

    @property
    def held(self) -> dict[str, float]:
        return self.fixed

    @property
    def _one_component(self) -> BetaSkewTEgarch:
        return BetaSkewTEgarch(
            **{name: getattr(self, name) for name in BetaSkewTEgarch.model_fields}
        )

    def _starts(self, samples: Samples) -> list[Parameters]:
        return second_starts(self._one_component.fit(samples).parameters, self.search)

    def _other_starts(self, samples: Samples, best: Maximum) -> tuple[Mask, list[Parameters]]:
        return np.zeros(samples.size, dtype=bool), []

    def _reduced(self) -> Iterator[BetaSkewTEgarch]:
        forms = [self._holding(kappa_star=0.0), self._holding(gamma=1.0)]
        yield from (form for form in forms if form is not None)
        if not self.kappa2:
            yield self._one_component


def _shape(values: Parameters) -> dict[str, float]:
    return {name: values[name] for name in _ERRORS.shapes() if name in values}


def _deviation(errors: Law) -> Array:
    """The standard deviation of the Fernández-Steel t of unit scale."""
    nu, gamma = errors.shape["nu"], errors.shape["gamma"]
    absolute_mean = 2 * np.sqrt(nu) / ((nu - 1) * special.beta(0.5, nu / 2))
    delta = gamma - 1 / gamma
    return np.asarray(np.sqrt(nu / (nu - 2) * (1 + delta**2) - (absolute_mean * delta) ** 2))
