"""The kinds `arma`, `garch` and `gjr`."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from sizepower.errors import InputError
from sizepower.models.garch.model import ArmaGarch, Reduction
from sizepower.models.garch.variance import Start
from sizepower.parts import register

_LEAST_ALPHA = -0.5


@register
class Arma(ArmaGarch):
    """An ARMA model with constant variance: x_t = m_t + sqrt(omega) z_t.

    The conditional mean is m_t = mu + sum of ar_i (x_t-i - mu) + sum of ma_j e_t-j. The likelihood
    takes x = mu and e = 0 before the first observation, so models of every order are compared on
    the same observations.
    """

    kind = "arma"
    display_name = "ARMA"
    typical = {"omega": 1, "mean": {"mu": 0, "ar": [0.5], "ma": [0.2]}}

    omega: float | None = Field(default=None, gt=0)
    """The variance of the shocks."""


def _rule_or_variance(value: Any) -> Any:
    if value not in ("sample", "backcast") and not (type(value) in (int, float) and value > 0):
        raise InputError("expected `sample`, `backcast` or a positive variance")
    return value


@register
class Garch(ArmaGarch):
    """The GARCH(1,1) of Bollerslev (1986), with an ARMA mean m_t and errors from any family.

        x_t = m_t + e_t,  e_t = sqrt(h_t) z_t,  h_t+1 = omega + alpha e_t^2 + beta h_t.

    A fit keeps alpha + beta at or below 1. A simulation starts from the unconditional variance
    unless `start` is a number.
    """

    kind = "garch"
    display_name = "GARCH"
    typical = {"omega": 0.05, "alpha": 0.1, "beta": 0.85}

    omega: float | None = Field(default=None, gt=0)
    """The constant in the variance equation."""
    alpha: float | None = None
    """The coefficient of the previous squared shock."""
    beta: float | None = Field(default=None, ge=0, le=1)
    """The coefficient of the previous variance."""
    start: Annotated[Start, BeforeValidator(_rule_or_variance)] = "sample"
    """The initial variance h_1: a number, `sample` for the mean of all squared shocks, or
    `backcast` for an estimate from the first 75.
    """

    @property
    def first_variance(self) -> Start:
        return self.start

    def reduced(self) -> Iterator[Reduction]:
        yield from super().reduced()
        if (constant := self.constant_variance) is not None:
            yield {}, constant

    @cached_property
    def constant_variance(self) -> ArmaGarch | None:
        if self.clusters and not any(self.dynamics[name] for name in ("alpha", "phi", "beta")):
            return Arma(mean=self.mean, errors=self.errors, omega=self.omega)
        return None

    @model_validator(mode="after")
    def _variance_is_positive(self) -> Self:
        alpha, phi = self.dynamics["alpha"], self.dynamics["phi"]
        if alpha is not None and alpha < self.least_alpha:
            raise InputError(f"alpha must be at least {self.least_alpha:g}", "alpha")
        if phi is not None and (1.0 if alpha is None else alpha) + phi < 0:
            raise InputError("alpha + phi must be at least 0", "phi")
        if self.free and (alpha or 0) + max(phi or 0, 0) / 2 > 1:
            raise InputError("a fit needs alpha + phi / 2 to be at most 1", "alpha")
        return self


@register
class Gjr(Garch):
    """The asymmetric GARCH(1,1) of Glosten, Jagannathan and Runkle (1993).

        h_t+1 = omega + (alpha + phi [e_t < 0]) e_t^2 + beta h_t.

    A fit keeps alpha and alpha + phi within [0, 1], and alpha + phi / 2 + beta at or below 1.
    """

    kind = "gjr"
    display_name = "GJR-GARCH"
    typical = {
        "omega": 0.05,
        "alpha": 0.06,
        "beta": 0.85,
        "phi": 0.08,
        "errors": {"kind": "nig", "zeta": 1, "rho": -0.2},
    }

    phi: float | None = None
    """The extra coefficient of the previous squared shock when that shock is negative."""
    negative_alpha: bool = False
    """Allow a negative estimate of alpha, as long as every variance in the sample stays positive.
    """

    @property
    def least_alpha(self) -> float:
        return _LEAST_ALPHA if self.negative_alpha else 0.0

    def reduced(self) -> Iterator[Reduction]:
        yield from super().reduced()
        if self.negative_alpha and self.alpha is None:
            yield {}, self.replace(negative_alpha=False)
        if self.phi is None and (self.alpha or 0) >= 0:
            yield {}, Garch(**{name: getattr(self, name) for name in Garch.model_fields})
