"""The ARMA mean: its shocks, its series, and how a fit searches over it."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from sizepower.errors import InputError, unknown
from sizepower.families.candidate import at_ends
from sizepower.models.model import columns
from sizepower.numerics.arrays import Array, Mask, Parameters, clipped
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.sums import dot, total
from sizepower.numerics.units import OwnUnits
from sizepower.parts import Record

MOST_LAGS = 12
_GREATEST_PARTIAL = 0.9999


def _order_or_coefficients(value: Any) -> Any:
    if isinstance(value, list | tuple):
        if not all(type(entry) in (int, float) and np.isfinite(entry) for entry in value):
            raise InputError("each coefficient must be a finite number")
        return value or 0
    if type(value) is not int or not 0 <= value <= MOST_LAGS:
        raise InputError(
            f"give an order to estimate, from 0 to {MOST_LAGS}, or a list of coefficients, as [0.5]"
        )
    return value


Lags = Annotated[int | tuple[float, ...], BeforeValidator(_order_or_coefficients)]


class Mean(Record):
    """x_t - mu = sum of ar_i (x_t-i - mu) + e_t + sum of ma_j e_t-j, from x = mu and e = 0."""

    mu: float | None = None
    """The unconditional mean."""
    ar: Lags = Field(default=0)
    """The number of autoregressive coefficients to estimate, or a list of their values."""
    ma: Lags = Field(default=0)
    """The number of moving-average coefficients to estimate, or a list of their values."""

    def lags(self, side: str) -> dict[str, float | None]:
        """The coefficients of `ar` or `ma` by name, None where they are free."""
        given = getattr(self, side)
        values = [None] * given if isinstance(given, int) else given
        return {f"{side}{lag}": value for lag, value in enumerate(values, 1)}

    @property
    def parameters(self) -> dict[str, float | None]:
        return {"mu": self.mu, **self.lags("ar"), **self.lags("ma")}

    @property
    def is_stationary(self) -> bool:
        """Whether the given autoregressive coefficients, if any, have no unit or explosive root."""
        if isinstance(self.ar, int):
            return True
        return bool(np.all(np.abs(np.roots([1, *np.negative(self.ar)])) < 1 - 1e-7))

    def reduced(self) -> Iterator[Mean]:
        """The means with one free parameter set to zero: a last lag, or mu."""
        for side in ("ar", "ma"):
            if isinstance(order := getattr(self, side), int) and order:
                yield self.replace(**{side: order - 1})
        if self.mu is None:
            yield self.replace(mu=0.0)

    def bounds_met(self, values: Parameters) -> dict[str, Mask]:
        """The lags whose partial autocorrelation is at the end of its range."""
        met: dict[str, Mask] = {}
        for side, sign in (("ar", 1.0), ("ma", -1.0)):
            if names := list(self.lags(side)):
                lags = sign * np.stack([values[name] for name in names], axis=-1)
                partials = _partials(lags.reshape(-1, len(names))).reshape(lags.shape)
                ends = at_ends(partials, -_GREATEST_PARTIAL, _GREATEST_PARTIAL)
                met |= {name: ends[..., lag] for lag, name in enumerate(names)}
        return met

    def at(self, values: Parameters, size: int) -> ArmaFilter:
        ar, ma = (columns(values, self.lags(side), size) for side in ("ar", "ma"))
        return ArmaFilter(columns(values, ["mu"], size), ar, ma)


ZERO = Mean(mu=0.0)


def _named_mean(value: Any) -> Any:
    if isinstance(value, Mapping | Mean):
        return value
    if type(value) in (int, float):
        return {"mu": value}
    named = {"zero": ZERO, "constant": Mean()}
    if not isinstance(value, str) or value not in named:
        raise InputError(f"{unknown('mean', value, named)} Or give orders, as {{ar: 1, ma: 1}}.")
    return named[value]


NamedMean = Annotated[Mean, BeforeValidator(_named_mean)]


class ArmaFilter(NamedTuple):
    """A mean at known parameters, with a row for each sample."""

    mu: Array
    ar: Array
    ma: Array

    def shocks(self, x: Array) -> Array:
        return _filtered(x - self.mu, -self.ar, self.ma)

    def series(self, shocks: Array) -> Array:
        return self.mu + _filtered(shocks, self.ma, -self.ar)

    def carried_over(self, x: Array, shocks: Array, length: int) -> Array:
        """What past values and shocks add to the `series` of the next dates."""
        pull = np.zeros((len(x), length))
        for coefficients, past in (self.ar, x - self.mu), (self.ma, shocks):
            for lag in range(1, coefficients.shape[1] + 1):
                for t in range(max(lag - past.shape[1], 0), min(lag, length)):
                    pull[:, t] += coefficients[:, lag - 1] * past[:, t - lag]
        return _filtered(pull, self.ma[:, :0], -self.ar)

    def expectations(self, x: Array) -> Array:
        """The conditional means of dates 1 to n + 1."""
        extended = np.hstack([x, self.mu])
        return self.mu + ((extended - self.mu) - self.shocks(extended))


class MeanSearch:
    """A point holds mu in the sample's own units, then the coefficients of each side.

    Free coefficients are searched as partial autocorrelations (Barndorff-Nielsen and Schou, 1973),
    whose box is exactly the stationary and invertible region.
    """

    def __init__(self, mean: Mean) -> None:
        self.names, self.p = list(mean.parameters), len(mean.lags("ar"))
        self.is_fitted = mean.mu is None or len(self.names) > 1
        self.ar_is_free, self.ma_is_free = isinstance(mean.ar, int), isinstance(mean.ma, int)
        sides = (mean.ar, slice(1, 1 + self.p), 1.0), (mean.ma, slice(1 + self.p, None), -1.0)
        self.searched = [(at, sign) for lags, at, sign in sides if isinstance(lags, int) and lags]
        given = np.array(list(mean.parameters.values()), dtype=float)
        self.lower = np.where(np.isnan(given), -_GREATEST_PARTIAL, given)
        self.upper = np.where(np.isnan(given), _GREATEST_PARTIAL, given)
        self.lower[0], self.upper[0] = (-np.inf, np.inf) if mean.mu is None else (0.0, 0.0)

    def points(self, parameters: Parameters, units: OwnUnits) -> Array:
        if not self.is_fitted:
            return np.zeros((len(units.centre), 1))
        values = dict.fromkeys(self.names, 0.0) | dict(parameters)
        points = columns(values, self.names, len(units.centre))
        points[:, 0] = (parameters.get("mu", units.centre) - units.centre) / units.spread
        for at, sign in self.searched:
            points[:, at] = _partials(sign * points[:, at])
        return clipped(points, self.lower, self.upper)


@inline
def from_partials(sign: float, values: Array, jacobian: Array) -> None:
    """Turn partial autocorrelations into `sign` times their autoregression, by Levinson's steps.

    `jacobian` comes as the identity, and gets the derivatives of the results.
    """
    for k in range(len(values)):
        partial = values[k]
        for j in range((k + 1) // 2):
            mirror = k - 1 - j
            for i in range(k):
                near, far = jacobian[j, i], jacobian[mirror, i]
                jacobian[j, i], jacobian[mirror, i] = near - partial * far, far - partial * near
            near, far = values[j], values[mirror]
            values[j], values[mirror] = near - partial * far, far - partial * near
            jacobian[j, k], jacobian[mirror, k] = -far, -near
    for j in range(len(values)):
        values[j] *= sign
        for i in range(len(values)):
            jacobian[j, i] *= sign


@inline
def fill_shocks(x: Array, mu: float, ar: Array, ma: Array, e: Array) -> None:
    for t in range(len(x)):
        e[t] = x[t] - mu
    for lag in range(1, len(ar) + 1):
        later = e[lag:]
        for t in range(len(later)):
            later[t] -= ar[lag - 1] * (x[t] - mu)
    for t in range(len(x) if len(ma) else 0):
        for lag in range(min(t, len(ma)), 0, -1):
            e[t] -= ma[lag - 1] * e[t - lag]


@inline
def fill_mean_gradient(
    x: Array, mu: float, ar: Array, ma: Array, e: Array, by_shock: Array, gradient: Array
) -> None:
    """Carry derivatives in the shocks back to (mu, ar, ma). It overwrites them."""
    n, back = len(x), by_shock
    for t in range(n - 1 if len(ma) else -1, -1, -1):
        for lag in range(min(n - 1 - t, len(ma)), 0, -1):
            back[t] -= ma[lag - 1] * back[t + lag]
    gradient[0] = -total(back)
    for lag in range(1, len(ar) + 1):
        later = total(back[lag:])
        gradient[0] += ar[lag - 1] * later
        gradient[lag] = mu * later - dot(back[lag:], x)
    for lag in range(1, len(ma) + 1):
        gradient[len(ar) + lag] = -dot(back[lag:], e)


def _partials(coefficients: Array) -> Array:
    partials = np.empty_like(coefficients)
    for k in reversed(range(partials.shape[1])):
        last = np.clip(coefficients[:, k:], -_GREATEST_PARTIAL, _GREATEST_PARTIAL)
        partials[:, [k]], rest = last, coefficients[:, :k]
        coefficients = (rest + last * rest[:, ::-1]) / (1 - last**2)
    return partials


def _filtered(x: Array, forward: Array, feedback: Array) -> Array:
    if not forward.size and not feedback.size:
        return x
    return _linear_filter(np.ascontiguousarray(x), forward, feedback)


@kernel
def _linear_filter(x: Array, forward: Array, feedback: Array) -> Array:
    """y_t = x_t + sum of forward_i x_t-i - sum of feedback_j y_t-j, from zeros."""
    y = np.empty_like(x)
    for row in range(len(x)):
        for t in range(x.shape[1]):
            total = x[row, t]
            for i in range(min(t, forward.shape[1])):
                total += forward[row, i] * x[row, t - 1 - i]
            for j in range(min(t, feedback.shape[1]) - 1, -1, -1):
                total -= feedback[row, j] * y[row, t - 1 - j]
            y[row, t] = total
    return y
