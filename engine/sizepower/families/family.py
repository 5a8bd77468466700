"""What every family shares: location and scale, bounds, nesting and the fit."""

import functools
import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError, model_validator

from sizepower.errors import InputError, unknown
from sizepower.families.candidate import Candidate, Fit, at_ends, restricted
from sizepower.families.fitting import FamilyLikelihood, fit_family
from sizepower.families.law import Law
from sizepower.families.standard_form import StandardForm
from sizepower.numerics.arrays import Array, Mask, Parameters
from sizepower.numerics.optimiser import Maximum
from sizepower.numerics.samples import Samples
from sizepower.parts import InOrder

Bound = Annotated[float, Field(allow_inf_nan=True)]

NO_SLOPES = np.empty((0, 0))
"""Tells a kernel of `Family.likelihood` that no slopes are wanted."""


class Family(Candidate, StandardForm):
    """The distribution of location + scale z, where z has mean 0 and variance 1.

    A subclass declares its shapes and gives the formulas of z, as `StandardForm` describes.
    """

    location: float | Literal["free"] = 0.0
    """The mean, or `free` to estimate it."""
    scale: Annotated[float, Field(gt=0)] | Literal["free"] = 1.0
    """The standard deviation, or `free` to estimate it."""
    bounds: Annotated[dict[str, tuple[Bound, Bound]], InOrder] = Field(default={})
    """The search range for each estimated shape parameter, as `{name: [low, high]}`."""

    shift_parameter = "location"
    unit_powers = {"location": 1, "scale": 1}
    reductions: ClassVar[dict[str, tuple[float, type[Family]]]] = {}
    """The family that is left when a shape parameter takes a special value."""

    @property
    def given(self) -> dict[str, float | None]:
        values = {name: getattr(self, name) for name in (*self.shapes(), "location", "scale")}
        return {name: None if value == "free" else value for name, value in values.items()}

    @property
    def is_shifted_or_scaled(self) -> bool:
        """Whether the location or the scale is free."""
        return "free" in (self.location, self.scale)

    def search_range(self, name: str) -> tuple[float, float]:
        """The least and greatest value that a fit may give a shape parameter."""
        if name in self.fixed:
            return self.fixed[name], self.fixed[name]
        usual = self.shapes()[name].bounds
        low, high = self.bounds.get(name, usual)
        return usual[0] if math.isinf(low) else low, usual[1] if math.isinf(high) else high

    def fixed_at(self, values: Mapping[str, float]) -> Self:
        return self.replace(**values, bounds={})

    def bounds_met(self, values: Parameters) -> dict[str, Mask]:
        return {name: at_ends(values[name], *self.search_range(name)) for name in self.shapes()}

    def law(self, parameters: Parameters | None = None) -> Law:
        """The distribution at the given parameters. Arrays among them hold one value per row."""
        values = self.fixed | {
            name: value[:, None] if np.ndim(value) == 1 else value
            for name, value in (parameters or {}).items()
        }
        shape = {name: values[name] for name in self.shapes()}
        return Law(self, values["location"], values["scale"], shape)

    def reduced(self) -> Iterator[tuple[str, float, Family]]:
        """Each shape that may take its special value, the value, and the family then left."""
        for name, (value, smaller) in self.reductions.items():
            if self.fixed.get(name, value) == value:
                kept = {n: getattr(self, n) for n in smaller.model_fields if n != "bounds"}
                bounds = {n: span for n, span in self.bounds.items() if n in kept}
                yield name, value, smaller(**kept, bounds=bounds)

    def canonical(self) -> Family:
        """This family under its usual parameters, if it only renames another."""
        return self

    def restrictions(self, nested: Candidate) -> dict[str, float] | None:
        if not isinstance(nested, Family):
            return None
        nested = nested.canonical()
        if type(nested) is type(self):
            return restricted(self.given, nested.fixed)
        for name, value, smaller in self.reduced():
            if (rest := smaller.restrictions(nested)) is not None:
                lost = {n: math.nan for n in self.free if n not in smaller.free and n != name}
                return ({} if name in self.fixed else {name: value}) | lost | rest
        # `nested` may be a smaller family under another name, as a skewed t with gamma = 1.
        for name, _, smaller in nested.reduced():
            if name in nested.fixed and (rest := self.restrictions(smaller)) is not None:
                return rest
        return None

    def searched_further(self, likelihood: FamilyLikelihood, best: Maximum) -> Maximum:
        """`best`, after the climbs that a family with several peaks adds."""
        return best

    def _fit(self, samples: Samples) -> Fit:
        return fit_family(self, samples)

    def simulate(
        self, rng: np.random.Generator, size: int, n: int, parameters: Parameters
    ) -> Array:
        return self.law(parameters).sample(rng, (size, n))

    def conditional(self, x: Array, parameters: Parameters) -> Law:
        return self.law(parameters)

    def log_densities(self, x: Array, parameters: Parameters) -> Array:
        return self.law(parameters).logpdf(x)

    def probabilities(self, x: Array, parameters: Parameters) -> tuple[Array, Array]:
        return self.law(parameters).tails(x)

    @model_validator(mode="after")
    def _bounds_within_domain(self) -> Self:
        for name in self.bounds:
            if name not in self.shapes():
                raise InputError(unknown("shape parameter", name, self.shapes()), "bounds", name)
            if name in self.fixed:
                raise InputError(
                    f"{name} is fixed, so it takes no bounds. Remove its bounds, or leave out its "
                    "value to estimate it",
                    "bounds",
                    name,
                )
            low, high = self.search_range(name)
            if not low < high:
                raise InputError("the lower bound must be below the upper bound", "bounds", name)
            try:
                _domain(type(self), name).validate_python([low, high])
            except ValidationError as error:
                raise InputError(error.errors()[0]["msg"], "bounds", name) from None
        return self


@functools.cache
def _domain(family: type[Family], name: str) -> TypeAdapter[Any]:
    field: Any = family.model_fields[name]
    return TypeAdapter(list[Annotated[float, *field.metadata]])
