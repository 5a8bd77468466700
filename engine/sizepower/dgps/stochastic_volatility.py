"""Returns whose log variance is an autoregression with shocks of its own."""

import math
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.dgps.dgp import MovingAverage, Process, Sampled, Segment
from sizepower.dgps.iid import Iid
from sizepower.errors import InputError
from sizepower.families.normal import Normal
from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import kernel
from sizepower.parts import register

_FORGOTTEN = 1e-3  # the share of the skewness of h that a burn-in may leave out
_LONGEST_BURN_IN = 5000


class _LastDate(NamedTuple):
    h: Array
    z: Array
    of_errors: object


@register
class StochasticVolatility(Process):
    """The stochastic volatility model, with leverage:

        x_t = exp(h_t / 2) z_t,  h_t+1 = mu + phi (h_t - mu) + sigma e_t.

    Here e_t = rho z_t + sqrt(1 - rho^2) w_t, where w is independent and standard normal. h starts
    from its stationary distribution, which has the variance sigma^2 / (1 - phi^2).
    """

    kind = "stochastic_volatility"
    typical = {"phi": 0.95, "sigma": 0.2, "rho": -0.4}

    mu: float = Field(default=0.0, ge=-500, le=500)
    """The mean of the log variance h."""
    phi: float = Field(gt=-1, lt=1)
    """The persistence of h."""
    sigma: float = Field(ge=0)
    """The standard deviation of the shocks to h."""
    rho: float = Field(default=0.0, ge=-1, le=1)
    """The correlation of z with the shock to the next h. Leverage makes it negative."""
    errors: Sampled = Iid()
    """The family of z. If `rho` is 0, it may be any DGP of one series."""

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        earlier = state.of_errors if isinstance(state, _LastDate) else None
        z, of_errors = self.errors.draw_segment(rng, size, n, dates, earlier)
        shocks = self._shocks(rng, z)
        if isinstance(state, _LastDate):
            first = self._carried(state.h, self._shocks(rng, state.z))
        else:
            first = self._stationary(rng, size)
        h = _log_variances(first, shocks, self.mu, self.phi)
        x = h / 2
        np.exp(x, out=x)
        x *= z
        return Segment(x, _LastDate(h[:, -1], z[:, -1], of_errors))

    def _shocks(self, rng: np.random.Generator, z: Array) -> Array:
        """sigma e, beside these z."""
        shocks = rng.standard_normal(z.shape)
        shocks *= self.sigma * math.sqrt(1 - self.rho**2)
        if self.rho:
            law = self.errors.true_values()
            shocks += self.sigma * self.rho / law["scale"] * (z - law["location"])
        return shocks

    def _carried(self, h: Array, shocks: Array) -> Array:
        return self.mu + self.phi * (h - self.mu) + shocks

    def _stationary(self, rng: np.random.Generator, size: int) -> Array:
        """h is normal unless other errors enter it. A burn-in then gives it their shape."""
        h = self.mu + self.sigma / math.sqrt(1 - self.phi**2) * rng.standard_normal(size)
        if not self.rho or type(self.errors.truth()) is Normal:
            return h
        dates = math.log(_FORGOTTEN) / (3 * math.log(max(abs(self.phi), _FORGOTTEN)))
        z = self.errors.draw(rng, size, min(math.ceil(dates), _LONGEST_BURN_IN) + 1)
        return _log_variances(h, self._shocks(rng, z), self.mu, self.phi)[:, -1].copy()

    def check_n(self, n: int) -> None:
        self.errors.require_arrays(n)

    def moving_average(self, horizon: int) -> MovingAverage | None:
        is_centred = isinstance(self.errors, Iid) and self.errors.errors.location == 0
        return MovingAverage.of_white_noise(np.eye(1), horizon) if is_centred else None

    @model_validator(mode="after")
    def _errors_suit(self) -> Self:
        if self.errors.dimension > 1:
            raise InputError("the errors must be one series", "errors")
        if self.rho and not isinstance(self.errors, Iid):
            raise InputError("with `rho`, the errors must be a family, such as `t`", "errors")
        return self


@kernel
def _log_variances(first: Array, shocks: Array, mu: float, phi: float) -> Array:
    h = np.empty_like(shocks)
    for row in range(len(h)):
        deviation = first[row] - mu
        for t in range(h.shape[1]):
            h[row, t] = mu + deviation
            deviation = phi * deviation + shocks[row, t]
    return h
