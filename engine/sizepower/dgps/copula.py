"""Vectors with given marginal distributions, joined by a copula."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.dgps.dgp import Dgp, Sampled
from sizepower.dgps.iid import Iid
from sizepower.dgps.raw_scipy import RawScipy
from sizepower.errors import InputError
from sizepower.numerics import copulas
from sizepower.numerics.arrays import Array
from sizepower.parts import register

_TINY = 1e-7  # stands in for a tau of 0, at which the Archimedean formulas have only a limit
_RANGE = np.finfo(float).tiny, 1 - np.finfo(float).epsneg


@register
class Copula(Dgp):
    """Independent vectors whose coordinates are joined by a copula.

    Every pair of coordinates has Kendall's `tau`. The Gaussian and t copulas have the correlation
    sin(pi tau / 2). Clayton's has theta = 2 tau / (1 - tau), and dependence in the lower tail.
    Gumbel's has theta = 1 / (1 - tau), and dependence in the upper tail. Frank's has neither.
    """

    kind = "copula"
    typical = {"family": "clayton", "tau": 0.3, "marginals": ["normal", {"kind": "t", "nu": 8}]}

    family: Literal["gaussian", "t", "clayton", "gumbel", "frank"]
    """The copula: `gaussian`, `t`, `clayton`, `gumbel` or `frank`."""
    tau: float = Field(ge=-0.99, le=0.99)
    """Kendall's rank correlation. For `gumbel` it cannot be negative, and for `clayton` and `frank`
    only with two marginals."""
    marginals: tuple[Sampled, ...] = Field(min_length=2)
    """The family of each coordinate, or a `raw_scipy` distribution."""
    nu: float = Field(default=4.0, ge=1)
    """The degrees of freedom of the t copula."""

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        x = np.clip(self._uniforms(rng, (size, n, self.dimension)), *_RANGE)
        for column, marginal in enumerate(self.marginals):
            x[:, :, column] = _quantile(marginal, np.ascontiguousarray(x[:, :, column]))
        return np.asarray(x)

    def _uniforms(self, rng: np.random.Generator, shape: copulas.Shape) -> Array:
        if self.family == "t":
            return copulas.student(rng, shape, self.tau, self.nu)
        if self.family == "gaussian":
            return copulas.gaussian(rng, shape, self.tau)
        sample = {"clayton": copulas.clayton, "gumbel": copulas.gumbel, "frank": copulas.frank}
        return sample[self.family](rng, shape, self.tau if abs(self.tau) > _TINY else _TINY)

    @property
    def dimension(self) -> int:
        return len(self.marginals)

    def true_values(self) -> dict[str, float]:
        return {"tau": self.tau} | ({"nu": self.nu} if self.family == "t" else {})

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        for index, marginal in enumerate(self.marginals):
            if not isinstance(marginal, Iid | RawScipy):
                problem = f"a marginal must be a family or `raw_scipy`, not '{marginal.kind}'"
                raise InputError(problem, "marginals", index)
        if "nu" in self.model_fields_set and self.family != "t":
            raise InputError("only the t copula has degrees of freedom", "nu")
        least = 2 / math.pi * math.asin(-1 / (self.dimension - 1))
        if self.family in ("gaussian", "t"):
            if self.tau <= least + _TINY:
                raise InputError(
                    f"with {self.dimension} marginals it must exceed {least:.4g}", "tau"
                )
        elif self.tau < 0 and (self.family == "gumbel" or self.dimension > 2):
            many = "" if self.family == "gumbel" else " with more than two marginals"
            raise InputError(f"it cannot be negative for `{self.family}`{many}", "tau")
        return self


def _quantile(marginal: Dgp, u: Array) -> Array:
    if isinstance(marginal, RawScipy):
        return np.asarray(marginal.distribution.ppf(u))
    assert isinstance(marginal, Iid)
    return marginal.errors.law().quantile(u)
