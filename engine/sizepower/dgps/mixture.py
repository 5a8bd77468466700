"""Mixtures of any DGPs."""

import math
from abc import abstractmethod
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.dgps.dgp import Dgp, Sampled, require_dimension
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.parts import register

_ROUNDING = 1e-5


class Mixed(Dgp):
    """Each observation comes from one of several DGPs, picked independently."""

    @property
    @abstractmethod
    def weighted(self) -> list[tuple[float, Dgp]]:
        """Each component, after its probability."""

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        weights, components = zip(*self.weighted, strict=True)
        picked = rng.choice(len(weights), (size, n), p=weights)
        x = np.empty((size, *self.sample_shape(n)))
        for index, component in enumerate(components):
            here = picked == index
            x[here] = component.draw(rng, size, n)[here]
        return x

    @property
    def dimension(self) -> int:
        return self.weighted[0][1].dimension

    def check_n(self, n: int) -> None:
        for _, component in self.weighted:
            component.require_arrays(n)


@register
class Mixture(Mixed):
    """A finite mixture of DGPs or families.

    Each observation comes from one component, picked independently with the given weights. The
    mixture is not rescaled to variance 1. A component that is a time series keeps evolving while it
    is not picked.
    """

    kind = "mixture"
    typical = {
        "weights": [0.3, 0.7],
        "components": [
            {"kind": "multivariate_normal", "d": 2},
            {"kind": "multivariate_normal", "d": 2},
        ],
    }

    weights: tuple[Annotated[float, Field(ge=0)], ...]
    """The probability of each component. They sum to one."""
    components: tuple[Sampled, ...]
    """The DGPs or families to mix. They must all have the same dimension."""

    @property
    def weighted(self) -> list[tuple[float, Dgp]]:
        total = math.fsum(self.weights)
        return [(w / total, dgp) for w, dgp in zip(self.weights, self.components, strict=True)]

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        if len(self.weights) != len(self.components):
            counts = f"{len(self.weights)} weights for {len(self.components)} components"
            raise InputError(f"{counts}: give one weight each", "weights")
        if abs(sum(self.weights) - 1) > _ROUNDING:
            raise InputError(f"they must sum to one, not {sum(self.weights):.10g}", "weights")
        for index, component in enumerate(self.components):
            require_dimension(self.dimension, component, "components", index)
        return self


@register
class Contaminated(Mixed):
    """A contaminated distribution: the mixture (1 - share) base + share contaminant.

    It is not rescaled to variance 1.
    """

    kind = "contaminated"
    typical = {
        "base": {"kind": "normal"},
        "share": 0.1,
        "contaminant": {"kind": "garch", "omega": 0.05, "alpha": 0.1, "beta": 0.85},
    }

    base: Sampled
    """The DGP or family of most observations."""
    share: float = Field(ge=0, le=1)
    """The probability that an observation is replaced."""
    contaminant: Sampled
    """The DGP or family of the replacements, such as `{kind: normal, scale: 3}`."""

    @property
    def weighted(self) -> list[tuple[float, Dgp]]:
        return [(1 - self.share, self.base), (self.share, self.contaminant)]

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        require_dimension(self.dimension, self.contaminant, "contaminant")
        return self
