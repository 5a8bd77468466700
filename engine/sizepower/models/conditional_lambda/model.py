"""What the four ARCLD models share: simulation, filtering, nesting and the fit."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from sizepower.families.candidate import SAMPLE_SD, Candidate, Fit, Recursion, at_ends, restricted
from sizepower.families.generalised_lambda import GREATEST_LAMBDA, GeneralisedLambda
from sizepower.families.lambda_core import mean_and_sd
from sizepower.families.law import Law
from sizepower.models.conditional_lambda.recursion import (
    DIFFERENCE,
    ERRORS,
    RETURNS,
    THETA,
    UNIFORMS,
    Theta,
)
from sizepower.models.model import Model, columns
from sizepower.numerics.arrays import Array, Index, Mask, Parameters, first_cause
from sizepower.numerics.optimiser import Evaluation, Maximum, highest, improved, maximise
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.units import WIDEST_SQUARED, own_units

Lambda = Annotated[float | None, Field(gt=-0.25, le=GREATEST_LAMBDA)]
Persistence = Annotated[float | None, Field(ge=0, lt=1)]

# The lambdas are searched as log(-lambda), and sigma as the log of its ratio to the sample's own.
LAMBDA_RANGE = (math.log(0.001), math.log(0.249))
USUAL_START = {"sigma": 0.0, "lambda3": math.log(0.1), "lambda4": math.log(0.1)}
# Keeps the first curvature positive definite where alpha = 0 leaves beta without a score.
_RIDGE = 1.0


class Paths(NamedTuple):
    """Returns on dates 1 to n, and their conditional distribution on dates 1 to n + 1."""

    returns: Array
    dispersion: Array
    lambda3: Array


class ConditionalLambda(Model):
    """Returns with mean zero and a generalised lambda distribution that moves with past returns.

    A path starts with every state at its level, and no dates are discarded.
    """

    sigma: float | None = Field(default=None, gt=0)
    """The standard deviation of a return when the time-varying parameters are at their long-run
    levels.
    """
    lambda4: Lambda = None
    """The shape of the right tail, between -0.25 and 0."""

    unit_powers = {"sigma": 1}
    recursions = Recursion(("alpha2",), "beta2"), Recursion(("alpha3",), "beta3")
    ranges: ClassVar[dict[str, tuple[float, float]]]
    """The range of each parameter's search coordinate."""
    starts: ClassVar[tuple[dict[str, float], ...]]
    """The coordinates from which a fit climbs. It keeps the highest maximum."""
    constant_shape: ClassVar[type[ConditionalLambda] | None] = None
    """The model that is left when alpha3 = 0."""
    run_paths: ClassVar[Callable[[int, Array, Theta], tuple[Array, Array, Array]]]
    run_likelihood: ClassVar[Callable[[Array, Index, Theta], tuple[Array, Array, Array]]]

    @abstractmethod
    def from_coordinates(self, coordinates: Parameters, values: dict[str, Any]) -> None:
        """Turn into parameters those `values` that are still their `coordinates`."""

    def coordinates(self, values: Parameters) -> dict[str, Any]:
        """The search coordinates of every parameter, given them all and the `SAMPLE_SD`."""
        lambdas: dict[str, Any] = {
            n: np.log(-values[n]) for n in ("lambda3", "lambda4") if n in self.ranges
        }
        return {**values, **lambdas, "sigma": np.log(values["sigma"] / values[SAMPLE_SD])}

    def bounds_met(self, values: Parameters) -> dict[str, Mask]:
        coordinates = self.coordinates(values)
        return {name: at_ends(coordinates[name], *self.ranges[name]) for name in self.free}

    @property
    def given(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in self.ranges}

    @property
    def has_several_peaks(self) -> bool:
        return any(name in self.free for name in ("sigma", "alpha2", "beta2"))

    def reduced(self) -> ConditionalLambda | None:
        """The model with one weight fewer in its dispersion: beta2 = 0, and then alpha2 = 0."""
        weights = [name for name in ("beta2", "alpha2") if name in self.free]
        return self.replace(**{weights[0]: 0.0}) if weights and len(self.free) > 1 else None

    def level(self, parameters: Parameters) -> Any:
        """The level of lambda3_t."""
        return (self.fixed | dict(parameters))["lambda3"]

    def rescaled(self, parameters: Parameters, factor: Any) -> dict[str, Any]:
        """The parameters of the same process with its returns multiplied by `factor`."""
        return {**parameters, "sigma": parameters["sigma"] * factor}

    def clamped(self, x: Array, parameters: Parameters) -> Mask | None:
        """On which samples lambda3_t meets a clamp, if the model has one."""
        return None

    def theta(self, parameters: Parameters, *shape: int) -> Theta:
        """The parameters as the records that kernels take."""
        theta = np.zeros(shape, THETA)
        for name, value in (self.fixed | dict(parameters)).items():
            theta[name] = value
        theta["lambda3"] = self.level(parameters)
        theta["sd"] = mean_and_sd(theta["lambda3"], theta["lambda4"])[1]
        return theta

    def paths(self, driver: int, inputs: Array, parameters: Parameters) -> Paths:
        """Run the recursion on `RETURNS`, `ERRORS` or `UNIFORMS`."""
        theta = self.theta(parameters, len(inputs))
        return Paths(*type(self).run_paths(driver, Samples.of(inputs).x, theta))

    def simulate(
        self, rng: np.random.Generator, size: int, n: int, parameters: Parameters
    ) -> Array:
        if self.constant_shape:
            return self.paths(UNIFORMS, rng.random((size, n)), parameters).returns
        # Errors whose shape does not move can be drawn all at once, which is faster.
        values = self.fixed | dict(parameters)
        return self.propagate(GeneralisedLambda().simulate(rng, size, n, values), parameters)

    def propagate(self, z: Array, parameters: Parameters) -> Array:
        return self.paths(ERRORS, z, parameters).returns

    def conditional(self, x: Array, parameters: Parameters) -> Law:
        _, dispersion, lambda3 = self.paths(RETURNS, x, parameters)
        lambda3 = lambda3 if self.constant_shape else lambda3[:, :1]
        lambda4 = np.full(len(x), (self.fixed | dict(parameters))["lambda4"])[:, None]
        scale = mean_and_sd(lambda3, lambda4)[1] / dispersion
        return Law(GeneralisedLambda(), 0.0, scale, {"lambda3": lambda3, "lambda4": lambda4})

    def independent_errors(self) -> GeneralisedLambda | None:
        if self.fixed.get("alpha3"):
            return None
        return GeneralisedLambda(lambda3=float(self.level({})), lambda4=self.lambda4)

    def restrictions(self, nested: Candidate) -> dict[str, float] | None:
        if isinstance(nested, GeneralisedLambda) and nested.location == 0:
            values = {"sigma" if n == "scale" else n: value for n, value in nested.fixed.items()}
            values["alpha2"] = 0.0
        elif isinstance(nested, ConditionalLambda) and type(nested) in (
            type(self),
            self.constant_shape,
        ):
            values = dict(nested.fixed)
        else:
            return None
        if type(nested) is not type(self):
            values |= {"alpha3": 0.0, "beta3": self.fixed.get("beta3", math.nan)}
            if "lambda3" in values:
                values["omega3"] = math.nan
        return restricted(self.given, values, self.recursions)

    def _fit(self, samples: Samples) -> Fit:
        problem = _LambdaLikelihood(self, samples)
        with np.errstate(all="ignore"):
            best = _maximum(self, samples)
        values = problem.values(np.arange(samples.size), best.point[:, None])
        parameters = {
            name: np.full((samples.size, 1), values[name])[:, 0].copy() for name in self.ranges
        }
        clamped = self.clamped(samples.x, parameters)
        diagnostics = {} if clamped is None else {"clamped_fit": clamped.astype(float)}
        if "sigma" in self.free:
            diagnostics[SAMPLE_SD] = problem.units.spread
        error = first_cause(problem.units.error, best.error)
        return Fit(parameters, best.value, error, diagnostics)


def share_of(room: Any, weight: Any) -> Any:
    """A weight as a share of its greatest value. Zero is no share even of a room not known."""
    return np.where(weight == 0, 0.0, weight / room)


class _LambdaLikelihood:
    """A point holds the coordinates of the free parameters."""

    def __init__(self, model: ConditionalLambda, samples: Samples) -> None:
        self.model, self.samples = model, samples
        self.units = own_units(samples, centre=0.0, widest=WIDEST_SQUARED)

    def maximum(self) -> Maximum:
        """The highest climb. A moving shape starts from the fit with a constant one.

        A sample that ends below the reduced model climbs again from there.
        """
        known = USUAL_START | self._nested_coordinates()
        everyone = np.arange(self.samples.size)
        starts = [self._points(known | start) for start in self.model.starts]
        # Starts that differ only in parameters that are given are one start.
        starts = list({start.tobytes(): start for start in starts}.values())
        best = highest(*(self._climb(everyone, start) for start in starts))
        if (smaller := self.model.reduced()) is None:
            return best
        fit = smaller.fit(self.samples)
        behind = ((best.value < fit.loglik) | (best.error != "")) & fit.converged
        start = self.model.coordinates(fit.parameters | {SAMPLE_SD: self.units.spread})
        return improved(best, behind, self._climb, self._points(start))

    def _nested_coordinates(self) -> dict[str, Any]:
        if (smaller := self.model.constant_shape) is None:
            return {}
        nested = smaller(**{n: v for n, v in self.model.fixed.items() if n in smaller.ranges})
        coordinates = dict(zip(nested.free, _maximum(nested, self.samples).point.T, strict=True))
        return coordinates | {"omega3": coordinates.get("lambda3")}

    def _points(self, coordinates: Parameters) -> Array:
        return columns(coordinates, self.model.free, self.samples.size)

    def _climb(self, rows: Index, points: Array) -> Maximum:
        free = self.model.free
        lower, upper = np.reshape([self.model.ranges[name] for name in free], (-1, 2)).T
        curvature = self._at(rows, points)[2] + _RIDGE * np.eye(len(free))
        return maximise(
            lambda some, at: Evaluation(*self._at(rows[some], at)[:2]),
            points,
            curvature,
            lower,
            upper,
            most_passes=500,
        )

    def _at(self, rows: Index, points: Array) -> tuple[Array, Array, Array]:
        k = points.shape[1]
        moved = points[:, None] + DIFFERENCE * np.eye(k + 1, k, -1)
        theta = self.model.theta(self.values(rows, moved), len(rows), k + 1)
        return type(self.model).run_likelihood(self.samples.x, rows, theta)

    def values(self, rows: Index, points: Array) -> dict[str, Any]:
        """Every parameter, at points of shape (rows, versions, free)."""
        coordinates = {name: points[..., i].copy() for i, name in enumerate(self.model.free)}
        values: dict[str, Any] = self.model.fixed | coordinates
        if "sigma" in coordinates:
            values["sigma"] = self.units.spread[rows, None] * np.exp(coordinates["sigma"])
        for name in coordinates.keys() & {"lambda3", "lambda4"}:
            values[name] = -np.exp(coordinates[name])
        self.model.from_coordinates(coordinates, values)
        return values


@shared
def _maximum(model: ConditionalLambda, samples: Samples) -> Maximum:
    return _LambdaLikelihood(model, samples).maximum()
