"""ARCLD-I and ARCLD-II as first written. Their volatility does not cluster."""

import math
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.errors import InputError
from sizepower.families.candidate import Recursion
from sizepower.families.lambda_core import mean_and_sd, third_moment
from sizepower.models.conditional_lambda.model import (
    LAMBDA_RANGE,
    ConditionalLambda,
    Lambda,
    Persistence,
    share_of,
)
from sizepower.models.conditional_lambda.recursion import RETURNS, State, Theta, likelihood, paths
from sizepower.numerics.arrays import Array, Index, Mask, Parameters
from sizepower.numerics.compiler import inline, kernel
from sizepower.parts import register

_LOWEST, _HIGHEST = -0.49, -0.001
_BISECTIONS = 52


@inline
def _start(theta: Theta) -> State:
    return theta.sd / theta.sigma, theta.lambda3


@inline
def _read(state: State, theta: Theta) -> tuple[float, float]:
    return state


@inline
def _advance(state: State, r: float, theta: Theta) -> State:
    dispersion, lambda3 = state
    z = -r * dispersion
    omega2 = (1 - theta.beta2) * theta.sd / theta.sigma - theta.alpha2 * theta.sd * theta.sd
    if theta.alpha3:
        lambda3 = theta.omega3 + theta.alpha3 * z * z * z + theta.beta3 * lambda3
        lambda3 = min(max(lambda3, _LOWEST), _HIGHEST)
    return omega2 + theta.alpha2 * z * z + theta.beta2 * dispersion, lambda3


@kernel
def _paths(driver: int, inputs: Array, thetas: Theta) -> tuple[Array, Array, Array]:
    return paths(_start, _read, _advance, driver, inputs, thetas)


@kernel
def _likelihood(x: Array, rows: Index, thetas: Theta) -> tuple[Array, Array, Array]:
    return likelihood(_start, _read, _advance, x, rows, thetas)


@kernel
def _levels(omega3: Array, alpha3: Array, beta3: Array, lambda4: Array) -> Array:
    """The lambda3 in (-1/3, 0) at which omega3 = (1 - beta3) lambda3 - alpha3 E z^3."""
    levels = np.empty(len(omega3))
    for i in range(len(levels)):
        low, high = -1 / 3, 0.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            implied = (1 - beta3[i]) * middle - alpha3[i] * third_moment(middle, lambda4[i])
            low, high = (middle, high) if implied < omega3[i] else (low, middle)
        levels[i] = np.nan if np.isnan(implied + omega3[i]) else (low + high) / 2
    return levels


class _Literal(ConditionalLambda):
    alpha2: float | None = Field(default=None, ge=0)
    """The coefficient of the previous squared shock in the dispersion. Its unit is 1 / return."""
    beta2: Persistence = None
    """The coefficient of the previous dispersion."""

    unit_powers = {"sigma": 1, "alpha2": -1}
    run_paths, run_likelihood = _paths, _likelihood

    @property
    def known_flaw(self) -> str | None:
        if self.alpha2 == 0 or {"alpha2", "beta2"}.isdisjoint(self.free):
            return None
        return (
            f"alpha2 and beta2 of '{self.kind}' are barely identified, so their estimates mean "
            "little, and a maximum-likelihood fit can depend on rounding."
        )

    def from_coordinates(self, coordinates: Parameters, values: dict[str, Any]) -> None:
        if "alpha2" in coordinates:
            values["alpha2"] = coordinates["alpha2"] * self._greatest_alpha2(values)

    def coordinates(self, values: Parameters) -> dict[str, Any]:
        alpha2 = share_of(self._greatest_alpha2(values), values["alpha2"])
        return super().coordinates(values) | {"alpha2": alpha2}

    def rescaled(self, parameters: Parameters, factor: Any) -> dict[str, Any]:
        alpha2 = (self.fixed | dict(parameters))["alpha2"]
        return super().rescaled(parameters, factor) | {"alpha2": alpha2 / factor}

    def _greatest_alpha2(self, values: Parameters) -> Any:
        """Where omega2 reaches zero."""
        _, sd = mean_and_sd(self.level(values), values["lambda4"])
        return (1 - values["beta2"]) / (sd * values["sigma"])

    @model_validator(mode="after")
    def _positive_dispersion(self) -> Self:
        if not self.free and self.alpha2 >= (greatest := self._greatest_alpha2(self.fixed)):
            problem = f"must be below {greatest:.4g} at this sigma, or the dispersion can vanish"
            raise InputError(problem, "alpha2")
        return self


_RANGES = {"sigma": (-5.0, 5.0), "alpha2": (0.0, 0.999), "beta2": (0.0, 0.999)}


@register
class LiteralScale(_Literal):
    """The ARCLD-I model in its original form, with generalised lambda shocks.

    The return is r_t = -z_t / S_t, with dispersion S_t+1 = omega2 + alpha2 z_t^2 + beta2 S_t.

    z_t is u_t^lambda3 - (1 - u_t)^lambda4 minus its mean, for uniform u_t, and omega2 follows from
    sigma. A large shock lowers volatility, and for daily returns only very slightly, so alpha2 and
    beta2 are barely identified. Use `arcld1_sound` for real data.
    """

    kind = "arcld1_literal"
    display_name = "ARCLD-I (literal)"
    typical = {"sigma": 0.01, "alpha2": 0.08, "beta2": 0.85, "lambda4": -0.1, "lambda3": -0.1}

    lambda3: Lambda = None
    """The shape of the left tail, between -0.25 and 0."""

    ranges = _RANGES | {"lambda3": LAMBDA_RANGE, "lambda4": LAMBDA_RANGE}
    starts = ({"alpha2": 0.0, "beta2": 0.9}, {"alpha2": 0.0, "beta2": 0.4})


@register
class LiteralShape(_Literal):
    """The ARCLD-II model in its original form, whose left tail varies over time.

    The left tail follows lambda3_t+1 = omega3 + alpha3 z_t^3 + beta3 lambda3_t.

    The rest is as in `arcld1_literal`. This recursion can leave the valid parameter range, so
    lambda3_t is clamped to [-0.49, -0.001]. `arcld2_sound` needs no clamping.
    """

    kind = "arcld2_literal"
    display_name = "ARCLD-II (literal)"
    typical = {
        "sigma": 0.01,
        "alpha2": 0.08,
        "beta2": 0.85,
        "lambda4": -0.1,
        "omega3": -0.01,
        "alpha3": 0.05,
        "beta3": 0.9,
    }

    omega3: float | None = Field(default=None, lt=0)
    """The constant of the left tail's recursion."""
    alpha3: float | None = Field(default=None, ge=0)
    """The coefficient of the previous cubed shock in lambda3. A fit searches up to 2."""
    beta3: Persistence = None
    """The persistence of the left tail."""

    constant_shape = LiteralScale
    recursions = Recursion(("alpha2",), "beta2"), Recursion(("alpha3",), "beta3", "omega3")
    ranges = _RANGES | {
        "omega3": (math.log(0.001), math.log(10.0)),
        "alpha3": (0.0, 2.0),
        "beta3": (0.0, 0.999),
        "lambda4": LAMBDA_RANGE,
    }
    starts = ({"alpha3": 0.0, "beta3": 0.9}, {"alpha3": 0.0, "beta3": 0.4})

    def from_coordinates(self, coordinates: Parameters, values: dict[str, Any]) -> None:
        # With alpha3 = 0 this coordinate is that of lambda3.
        if "omega3" in coordinates:
            values["omega3"] = -np.exp(coordinates["omega3"]) * (1 - values["beta3"])
        super().from_coordinates(coordinates, values)

    def coordinates(self, values: Parameters) -> dict[str, Any]:
        omega3 = np.log(-values["omega3"] / (1 - values["beta3"]))
        return super().coordinates(values) | {"omega3": omega3}

    def level(self, parameters: Parameters) -> Any:
        values = self.fixed | dict(parameters)
        arrays = np.broadcast_arrays(*(values[n] for n in ("omega3", "alpha3", "beta3", "lambda4")))
        return _levels(*(array.astype(float).ravel() for array in arrays)).reshape(arrays[0].shape)

    def clamped(self, x: Array, parameters: Parameters) -> Mask:
        lambda3 = self.paths(RETURNS, x, parameters).lambda3
        return np.asarray(((lambda3 == _LOWEST) | (lambda3 == _HIGHEST)).any(axis=1))

    @model_validator(mode="after")
    def _level_exists(self) -> Self:
        if self.alpha3 == 0 and (self.omega3 or 0) <= -(1 - (self.beta3 or 0)) / 3:
            raise InputError("with alpha3 = 0, omega3 / (1 - beta3) must exceed -1/3", "omega3")
        return self
