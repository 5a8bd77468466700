"""Beta-Skew-t-EGARCH with one component and with two."""

from typing import Annotated, ClassVar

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
)
from sizepower.models.model import PAST, Model
from sizepower.numerics.arrays import Array, Mask, Parameters, first_cause
from sizepower.numerics.optimiser import highest
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import constant_samples
from sizepower.parts import register

Phi = Annotated[float | None, Field(gt=-1, lt=1)]

_ERRORS = SkewedT()


@register
class BetaSkewTEgarch(Model):
    """y = exp(lambda) z with lambda = omega + a, as in Harvey and Sucarrat (2014).

    a starts at 0 and moves to phi1 a + kappa1 u + kappa_star sign(-y) (u + 1), where u is the
    score of the log density in lambda. z is a Fernández-Steel t of unit scale less its mean, so
    its variance is not 1: the volatility is exp(lambda) times the standard deviation of z.
    """

    kind = "beta_skew_t_egarch"
    names: ClassVar[tuple[str, ...]] = ("omega", "phi1", "kappa1", "kappa_star", "nu", "gamma")
    recursions = Recursion(("kappa1", "kappa_star"), "phi1"), Recursion(("kappa2",), "phi2")

    omega: float | None = None
    """The long-run log scale."""
    phi1: Phi = None
    """The persistence of the first component."""
    kappa1: float | None = None
    """Its response to the score."""
    kappa_star: float | None = None
    """Leverage: its added response to a fall. 0 leaves leverage out."""
    nu: Annotated[float | None, Field(gt=2)] = None
    """Degrees of freedom."""
    gamma: Annotated[float | None, Field(gt=0)] = None
    """Skew: below 1 to the left, above 1 to the right. 1 leaves skew out."""
    search: Rule = "multistart"
    """`multistart` stays among invertible filters; with `null_start`, a fit that leaves fails."""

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
        return np.asarray(self._scales(errors, parameters, observed=False)[:, PAST] * errors)

    def simulate(
        self, rng: np.random.Generator, size: int, n: int, parameters: Parameters
    ) -> Array:
        return self.propagate(self._errors(parameters).sample(rng, (size, n)), parameters)

    def _errors(self, parameters: Parameters) -> Law:
        return _ERRORS.law(_shape({**self.fixed, **parameters}))

    def _scales(self, series: Array, parameters: Parameters, *, observed: bool) -> Array:
        points = as_points({**self.held, **parameters}, len(series))
        # The kernel is compiled for read-only arrays alone.
        return np.exp(log_scales(Samples.of(series).x, points, observed))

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

    def _starts(self, samples: Samples) -> list[Parameters]:
        return [first_start(samples.x)]

    def _fit(self, samples: Samples) -> Fit:
        y = samples.x
        best = highest(*(climb(y, at, self.held, self.search) for at in self._starts(samples)))
        values = {**as_parameters(best.point), **self.fixed}
        parameters = {name: np.full(samples.size, values[name]) for name in self.names}
        return Fit(parameters, best.value, first_cause(constant_samples(y), best.error))


@register
class BetaSkewTEgarch2(BetaSkewTEgarch):
    """Beta-Skew-t-EGARCH with a second component: lambda = omega + a + b.

    b starts at 0 and moves to phi2 b + kappa2 u. The leverage stays in a, whereas R's betategarch
    calls the component with leverage the second. A fit starts from the fit with one component:
    `null_start` climbs once from there, and `multistart` keeps the best of four climbs.
    """

    kind = "beta_skew_t_egarch2"
    names = (*BetaSkewTEgarch.names, "phi2", "kappa2")

    phi2: Phi = None
    """The persistence of the second component."""
    kappa2: float | None = None
    """Its response to the score."""

    @property
    def held(self) -> dict[str, float]:
        return self.fixed

    def _starts(self, samples: Samples) -> list[Parameters]:
        one = BetaSkewTEgarch(
            **{name: getattr(self, name) for name in BetaSkewTEgarch.model_fields}
        )
        return second_starts(one.fit(samples).parameters, self.search)


def _shape(values: Parameters) -> dict[str, float]:
    return {name: values[name] for name in _ERRORS.shapes() if name in values}


def _deviation(errors: Law) -> Array:
    """The standard deviation of the Fernández-Steel t of unit scale."""
    nu, gamma = errors.shape["nu"], errors.shape["gamma"]
    absolute_mean = 2 * np.sqrt(nu) / ((nu - 1) * special.beta(0.5, nu / 2))
    delta = gamma - 1 / gamma
    return np.asarray(np.sqrt(nu / (nu - 2) * (1 + delta**2) - (absolute_mean * delta) ** 2))
