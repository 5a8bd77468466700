"""What the models with an ARMA mean and a GJR variance, or a special case of it, have in common."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.dgps.dgp import MovingAverage, Segment
from sizepower.errors import InputError
from sizepower.families.candidate import Candidate, Fit, Recursion, restricted
from sizepower.families.family import Family
from sizepower.families.law import Law
from sizepower.families.normal import Normal
from sizepower.models.garch import variance
from sizepower.models.garch.fitting import fit_model
from sizepower.models.garch.likelihood import SearchSpace
from sizepower.models.garch.mean import ZERO, NamedMean
from sizepower.models.garch.search import ErrorSearch, FamilySearch, variance_bounds_met
from sizepower.models.garch.variance import COEFFICIENTS, Start
from sizepower.models.model import Model, columns
from sizepower.numerics.arrays import Array, Mask, Parameters, failures, first_cause
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import own_units

Reduction = tuple[dict[str, float], "ArmaGarch"]
"""A nested model, after the values at which the errors' shapes give it."""


class _Past(NamedTuple):
    """All the dates so far, and the variance of the last."""

    x: Array
    shocks: Array
    variance: Array


class ArmaGarch(Model):
    """x_t = m_t + e_t and e_t = sqrt(h_t) z_t. A coefficient of h that a kind lacks is zero."""

    shift_parameter = "mu"
    unit_powers = {"mu": 1, "omega": 2}
    recursions = (Recursion(("alpha", "phi"), "beta", "omega"),)

    mean: NamedMean = ZERO
    """The conditional mean: `zero`, `constant`, or an ARMA model such as `{ar: 1, ma: 2}` or `{mu:
    0, ar: [0.5]}`.
    """
    errors: Family = Normal()
    """The family of the errors z. With the normal, the fit is Gaussian quasi-maximum likelihood."""
    burn_in: int = Field(default=500, ge=0, le=100_000)
    """The number of initial observations that a simulation draws and discards."""

    @property
    def version(self) -> int:
        return 3 if self.faces else super().version

    @property
    def first_variance(self) -> Start:
        """h_1, or the rule that takes it from a sample."""
        return "sample"

    @property
    def least_alpha(self) -> float:
        return 0.0

    @functools.cached_property
    def dynamics(self) -> dict[str, float | None]:
        """The parameters of the mean and the variance, None where they are free."""
        return self.mean.parameters | {name: getattr(self, name, 0.0) for name in COEFFICIENTS}

    @property
    def shapes(self) -> dict[str, float | None]:
        """The parameters of the errors, None where they are free."""
        return {name: self.errors.fixed.get(name) for name in self.errors.shapes()}

    @property
    def given(self) -> dict[str, float | None]:
        return self.dynamics | self.shapes

    @property
    def clusters(self) -> bool:
        """Whether the variance may respond to shocks."""
        return self.dynamics["alpha"] != 0 or self.dynamics["phi"] != 0

    @property
    def has_several_peaks(self) -> bool:
        free = {*self.free} & {*COEFFICIENTS}
        return bool(free) and (self.clusters or self.dynamics["beta"] != 0)

    def conditional(self, x: Array, parameters: Parameters) -> Law:
        values, (size, n) = self.fixed | dict(parameters), x.shape
        mean = self.mean.at(values, size)
        shocks, (weights, first) = mean.shocks(x), variance.start_up(self.first_variance, n)
        given = np.full(size, first)
        h = variance.variances(shocks, columns(values, COEFFICIENTS, size), weights, given)
        volatility = self.errors.fixed["scale"] * np.sqrt(np.where(h > 0, h, np.nan))
        return Law(self.errors, mean.expectations(x), volatility, self._shape(values, shocks))

    def _shape(self, values: Parameters, shocks: Array) -> Parameters:
        return self.errors.law({name: values[name] for name in self.shapes}).shape

    def propagate(self, z: Array, parameters: Parameters) -> Array:
        values, size = self.fixed | dict(parameters), len(z)
        errors = np.ascontiguousarray(self.errors.fixed["scale"] * z)
        coefficients = columns(values, COEFFICIENTS, size)
        shocks = variance.generate(errors, coefficients, self._simulation_start(values, size))
        return self.mean.at(values, size).series(shocks)

    def simulate(
        self, rng: np.random.Generator, size: int, n: int, parameters: Parameters
    ) -> Array:
        z = self._drawn_errors(rng, (size, self.burn_in + n), parameters)
        return self.propagate(z, parameters)[:, self.burn_in :]

    def driven_by(self, errors: Callable[[int], Array], length: int, state: object) -> Segment:
        past = state if isinstance(state, _Past) else None
        z = self.errors.fixed["scale"] * errors(length if past else self.burn_in + length)
        size = len(z)
        coefficients, mean = columns(self.fixed, COEFFICIENTS, size), self.mean.at(self.fixed, size)
        if past:
            first = variance.following(past.shocks[:, -1:], coefficients, past.variance)
        else:
            first = self._simulation_start(self.fixed, size)
        shocks = variance.generate(z, coefficients, first)
        x, last = mean.series(shocks), variance.following(shocks[:, :-1], coefficients, first)
        if past:
            x += mean.carried_over(past.x, past.shocks, length)
            x, shocks = np.hstack([past.x, x]), np.hstack([past.shocks, shocks])
        return Segment(x[:, -length:], _Past(x, shocks, last))

    def fixed_at(self, values: Mapping[str, float]) -> Self:
        known = self.fixed | dict(values)
        lags = {side: [known[name] for name in self.mean.lags(side)] for side in ("ar", "ma")}
        changes: dict[str, Any] = {n: v for n, v in values.items() if n in type(self).model_fields}
        if shapes := {name: values[name] for name in self.errors.free if name in values}:
            changes["errors"] = self.errors.fixed_at(shapes)
        return self.replace(mean={"mu": known["mu"], **lags}, **changes)

    @property
    def persistence(self) -> float:
        """That of the variance, given every parameter."""
        return float(self._persistence(self.fixed))

    def _drawn_errors(
        self, rng: np.random.Generator, size: tuple[int, int], parameters: Parameters
    ) -> Array:
        shape = self._shape(self.fixed | dict(parameters), np.empty(0))
        return self.errors.standard_sample(rng, size, shape)

    def _simulation_start(self, values: Parameters, size: int) -> Array:
        """h_1: that of a fit, or the one given, or else the unconditional variance."""
        start = values.get("start", self.first_variance)
        if isinstance(start, str):
            start = values["omega"] / (1 - self._persistence(values))
        return np.full(size, start, dtype=float)

    def _persistence(self, values: Parameters) -> Any:
        news = values["alpha"]
        if np.any(values["phi"]):
            news = news + values["phi"] * self._downside_variance
        return values["beta"] + news * self.errors.fixed["scale"] ** 2

    @functools.cached_property
    def _downside_variance(self) -> float:
        """E[z^2; z < 0], which is 1/2 for symmetric errors."""
        if self.errors.free:
            return 0.5
        # It is the integral of 2 y F(-y) over y > 0, here by the trapezium rule in log y.
        step = 0.02
        y = np.exp(np.arange(-10, 25, step))
        lower, upper = self.errors.replace(scale=1.0).law().tails(np.array([-y, y]))
        return float(0.5 + step * np.sum(y**2 * (lower[0] - upper[1])))

    def _fit(self, samples: Samples) -> Fit:
        if self.free:
            return fit_model(self, samples)
        parameters = {name: np.full(samples.size, value) for name, value in self.fixed.items()}
        law = self.conditional(samples.x, {})
        parameters["start"] = (law.scale[:, 0] / self.errors.fixed["scale"]) ** 2
        loglik = self.log_densities(samples.x, {}).sum(axis=1)
        error = first_cause(
            own_units(samples, self.mean.mu, 1.0).error,
            failures(~np.isfinite(loglik), "the likelihood is not finite"),
        )
        return Fit(parameters, loglik, error)

    def error_search(self) -> ErrorSearch:
        return FamilySearch(self.errors)

    @functools.cached_property
    def space(self) -> SearchSpace:
        """Where a fit searches."""
        errors = self.error_search()
        return SearchSpace(self.fixed, self.least_alpha, self.mean, errors, self.first_variance)

    @functools.cached_property
    def nested(self) -> list[Reduction]:
        """`reduced`, kept for the next fit."""
        return list(self.reduced())

    def reduced(self) -> Iterator[Reduction]:
        """The models one step smaller. A fit never ends below theirs."""
        for mean in self.mean.reduced():
            yield {}, self.replace(mean=mean)
        for name, value, family in self.errors.reduced():
            if name in self.errors.free:
                yield {name: value}, self.replace(errors=family)

    @functools.cached_property
    def faces(self) -> list[ArmaGarch]:
        """The nested models with a beta or an alpha of 0, whose peaks an outlier can raise.

        Fitting them for every sample would be slow, so only a sample with an outlier is sure not
        to end below them.
        """
        # alpha + phi cannot be negative.
        names = ("beta",) if self.fixed.get("phi", 0) < 0 else ("beta", "alpha")
        return [self.replace(**{name: 0.0}) for name in names if self.dynamics[name] is None]

    @functools.cached_property
    def constant_variance(self) -> ArmaGarch | None:
        """The nested model whose variance does not cluster, if there is one."""
        return None

    def restrictions(self, nested: Candidate) -> dict[str, float] | None:
        if not isinstance(nested, Family | ArmaGarch):
            return None
        dynamics = self._dynamic_restrictions(nested)
        shapes = self._shape_restrictions(nested)
        return None if dynamics is None or shapes is None else dynamics | shapes

    def _dynamic_restrictions(self, nested: Family | ArmaGarch) -> dict[str, float] | None:
        ours, theirs = _unit_dynamics(self), _unit_dynamics(nested)
        lacking = dict.fromkeys([*ours, *theirs, *COEFFICIENTS], 0.0)
        values = {name: value for name, value in (lacking | theirs).items() if value is not None}
        restrictions = restricted(lacking | ours, values, self.recursions)
        # With a spare lag on each side, any common factor cancels.
        last = [[name for name in ours if name.startswith(side)][-1:] for side in ("ar", "ma")]
        if restrictions and all(names and restrictions.get(names[0]) == 0 for names in last):
            restrictions[last[1][0]] = math.nan
        return restrictions

    def _shape_restrictions(self, nested: Family | ArmaGarch) -> dict[str, float] | None:
        theirs = nested if isinstance(nested, Family) else nested.independent_errors()
        if not isinstance(theirs, Family):
            return None
        return self.errors.replace(scale=1.0).restrictions(theirs.replace(location=0.0, scale=1.0))

    def bounds_met(self, values: Parameters) -> dict[str, Mask]:
        met = variance_bounds_met(values, self.fixed, self.least_alpha)
        return met | self.mean.bounds_met(values) | self._shape_bounds_met(values)

    def _shape_bounds_met(self, values: Parameters) -> dict[str, Mask]:
        return self.errors.bounds_met(values)

    def independent_errors(self) -> Family | None:
        return self.errors.replace(scale=1.0)

    @property
    def shock_variance(self) -> float:
        """The unconditional variance of e, given every parameter. It may be infinite."""
        room = 1 - self.persistence
        return (
            self.fixed["omega"] * self.errors.fixed["scale"] ** 2 / room if room > 0 else math.inf
        )

    def true_values(self) -> dict[str, float]:
        dynamics = {name: v for name, v in _unit_dynamics(self).items() if v is not None}
        return self.fixed | dynamics

    def moving_average(self, horizon: int) -> MovingAverage | None:
        impulse = self.mean.at(self.fixed | {"mu": 0.0}, 1).series(np.eye(1, horizon + 1))
        return MovingAverage(impulse.reshape(-1, 1, 1), np.eye(1))

    def check_complete(self) -> None:
        super().check_complete()
        if self.burn_in and not self.mean.is_stationary:
            problem = "the autoregression is not stationary: set `burn_in: 0` to start it from mu"
            raise InputError(problem, "mean", "ar")
        if self.fixed["alpha"] < 0:
            raise InputError(
                "a negative alpha can make a simulated variance negative. To simulate, set alpha "
                "to 0 or more",
                "alpha",
            )
        if (persistence := self.persistence) >= 1 - 1e-9 and isinstance(self.first_variance, str):
            raise InputError(
                f"the variance is not stationary: its persistence is {persistence:.6g}. "
                "Lower alpha or beta, or give the first variance as `start`."
            )

    @model_validator(mode="after")
    def _errors_are_standardised(self) -> Self:
        if self.errors.location != 0:
            raise InputError(
                "errors have mean 0: use the model's `mean` to set the mean", "errors", "location"
            )
        if self.errors.scale == "free" or (self.errors.scale != 1 and self.free):
            problem = (
                "omega sets the scale, so errors have scale 1 unless every parameter is given. "
                "Remove `scale` from `errors`"
            )
            raise InputError(problem, "errors", "scale")
        if clash := sorted({*self.dynamics, "start"} & set(self.shapes)):
            problem = (
                f"the model and its errors both have a parameter '{clash[0]}'. Rename the "
                "parameter of the errors"
            )
            raise InputError(problem, "errors")
        return self


def _unit_dynamics(candidate: Family | ArmaGarch) -> dict[str, float | None]:
    """The mean and variance parameters that give the same model with unit-variance errors."""
    if isinstance(candidate, Family):
        scale = candidate.fixed.get("scale")
        return {"mu": candidate.fixed.get("location"), "omega": scale and scale**2}
    square = candidate.errors.fixed["scale"] ** 2
    return {
        name: value and value * square if name in ("omega", "alpha", "phi") else value
        for name, value in candidate.dynamics.items()
    }
