"""Priors, as a study file declares them."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from pydantic import PositiveFloat, model_validator
from scipy import special

from sizepower.errors import InputError
from sizepower.numerics.arrays import Array, Parameters
from sizepower.parts import Record

# A draw is clipped to the quantiles this far from 0 and 1, so that even a normal prior has ends
# that can be checked before the run.
_CLIPPED = 1e-6


class Prior(Record):
    """A parameter is `times` a draw from one distribution, less the parameter named by `minus`."""

    normal: tuple[float, PositiveFloat] | None = None
    """The mean and the standard deviation of a normal prior."""
    beta: tuple[PositiveFloat, PositiveFloat] | None = None
    """The two shape parameters of a beta prior."""
    uniform: tuple[float, float] | None = None
    """The lower and upper limits of a uniform prior."""
    times: float = 1.0
    minus: str | None = None

    @property
    def ends(self) -> Array:
        """The least and the greatest draw from the distribution."""
        u = np.array([_CLIPPED, 1 - _CLIPPED])
        if self.normal:
            return np.asarray(self.normal[0] + self.normal[1] * special.ndtri(u))
        if self.beta:
            return np.asarray(special.betaincinv(*self.beta, u))
        assert self.uniform
        return np.asarray(np.interp(u, [0, 1], self.uniform))

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Draws from the distribution, before `times` and `minus`."""
        ((law, arguments),) = self._laws().items()
        return np.asarray(np.clip(getattr(rng, law)(*arguments, size), *self.ends))

    def _laws(self) -> dict[str, tuple[float, float]]:
        return {
            law: given for law in ("normal", "beta", "uniform") if (given := getattr(self, law))
        }

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if len(self._laws()) != 1:
            raise InputError("needs exactly one of `normal`, `beta` and `uniform`")
        if self.uniform and self.uniform[0] >= self.uniform[1]:
            raise InputError("the lower end must be below the upper", "uniform")
        return self


def draw_parameters(
    priors: Mapping[str, Prior], rng: np.random.Generator, size: int
) -> dict[str, Array]:
    """One draw of every parameter per row."""
    return _parameters(priors, {name: prior.draw(rng, size) for name, prior in priors.items()})


def corners(priors: Mapping[str, Prior]) -> Iterator[dict[str, float]]:
    """The parameters at each combination of the distributions' ends."""
    for ends in itertools.product(*(prior.ends.tolist() for prior in priors.values())):
        yield _parameters(priors, dict(zip(priors, ends, strict=True)))


def _parameters(priors: Mapping[str, Prior], draws: Parameters) -> dict[str, Any]:
    scaled = {name: prior.times * draws[name] for name, prior in priors.items()}
    return {
        name: scaled[name] - scaled[prior.minus] if prior.minus else scaled[name]
        for name, prior in priors.items()
    }
