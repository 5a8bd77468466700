"""ARCLD models whose volatility clusters, and whose shape cannot leave its region."""

import math
from typing import Any, Self

from pydantic import model_validator

from sizepower.errors import InputError
from sizepower.models.conditional_lambda.model import (
    LAMBDA_RANGE,
    ConditionalLambda,
    Lambda,
    Persistence,
    share_of,
)
from sizepower.models.conditional_lambda.recursion import State, Theta, likelihood, paths, sd_at
from sizepower.numerics.arrays import Array, Index, Parameters
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.elementary import exp
from sizepower.parts import register


@inline
def _start(theta: Theta) -> State:
    return theta.sigma * theta.sigma, 0.0


@inline
def _read(state: State, theta: Theta) -> tuple[float, float]:
    h, k = state
    share = -4 * theta.lambda3
    lambda3 = theta.lambda3 / (share + (1 - share) * exp(-k)) if theta.alpha3 else theta.lambda3
    return sd_at(lambda3, theta) / math.sqrt(h), lambda3


@inline
def _advance(state: State, r: float, theta: Theta) -> State:
    h, k = state
    omega = theta.sigma * theta.sigma * (1 - theta.alpha2 - theta.beta2)
    next_k = theta.beta3 * k - theta.alpha3 * r / math.sqrt(h) if theta.alpha3 else 0.0
    return omega + theta.alpha2 * r * r + theta.beta2 * h, next_k


@kernel
def _paths(driver: int, inputs: Array, thetas: Theta) -> tuple[Array, Array, Array]:
    return paths(_start, _read, _advance, driver, inputs, thetas)


@kernel
def _likelihood(x: Array, rows: Index, thetas: Theta) -> tuple[Array, Array, Array]:
    return likelihood(_start, _read, _advance, x, rows, thetas)


@register
class SoundScale(ConditionalLambda):
    """The ARCLD-I model as a GARCH(1,1) with generalised lambda errors.

    The return is r_t = sqrt(h_t) e_t, where e_t is generalised lambda, h_t+1 = sigma^2 (1 -
    alpha2 - beta2) + alpha2 r_t^2 + beta2 h_t, and h_1 = sigma^2.
    """

    kind = "arcld1_sound"
    display_name = "ARCLD-I"
    typical = {"sigma": 1, "alpha2": 0.08, "beta2": 0.85, "lambda4": -0.1, "lambda3": -0.1}

    alpha2: Persistence = None
    """The coefficient of the previous squared return in the variance."""
    beta2: Persistence = None
    """The coefficient of the previous variance. alpha2 + beta2 must be below 1."""
    lambda3: Lambda = None
    """The shape of the left tail, between -0.25 and 0. If it varies, this is its long-run level."""

    run_paths, run_likelihood = _paths, _likelihood
    ranges = {
        "sigma": (-5.0, 5.0),
        "alpha2": (0.0, 0.999),
        "beta2": (0.0, 0.9999),
        "lambda3": LAMBDA_RANGE,
        "lambda4": LAMBDA_RANGE,
    }
    starts = ({"alpha2": 0.05, "beta2": 0.95}, {"alpha2": 0.1, "beta2": 0.4})

    def from_coordinates(self, coordinates: Parameters, values: dict[str, Any]) -> None:
        # A coordinate is the share of the room that the other weight leaves below 1.
        if "beta2" in coordinates:
            values["beta2"] = coordinates["beta2"] * (1 - values["alpha2"])
        elif "alpha2" in coordinates:
            values["alpha2"] = coordinates["alpha2"] * (1 - values["beta2"])

    def coordinates(self, values: Parameters) -> dict[str, Any]:
        name, other = ("beta2", "alpha2") if self.beta2 is None else ("alpha2", "beta2")
        return super().coordinates(values) | {name: share_of(1 - values[other], values[name])}

    @model_validator(mode="after")
    def _stationary(self) -> Self:
        if (self.alpha2 or 0) + (self.beta2 or 0) >= 1:
            raise InputError(
                "alpha2 + beta2 must be below 1, or the unconditional variance does not exist",
                "beta2",
            )
        return self


@register
class SoundShape(SoundScale):
    """The ARCLD-II model with a GARCH(1,1) variance and a time-varying left tail.

    It is `arcld1_sound` with lambda3_t = -0.25 logistic(logit(-4 lambda3) + k_t), where k_t+1 =
    beta3 k_t - alpha3 e_t and k_1 = 0. So lambda3_t stays within (-0.25, 0).
    """

    kind = "arcld2_sound"
    display_name = "ARCLD-II"
    typical = {
        "sigma": 1,
        "alpha2": 0.08,
        "beta2": 0.85,
        "lambda4": -0.1,
        "lambda3": -0.1,
        "alpha3": 0.2,
        "beta3": 0.8,
    }
    weakly_identified = ("beta3",)

    alpha3: float | None = None
    """How much a loss thickens the left tail. A fit searches between -2 and 2."""
    beta3: Persistence = None
    """The persistence of the left tail."""

    constant_shape = SoundScale
    ranges = SoundScale.ranges | {"alpha3": (-2.0, 2.0), "beta3": (0.0, 0.999)}
    starts = ({"alpha3": 0.0, "beta3": 0.9}, {"alpha3": 0.0, "beta3": 0.4})
