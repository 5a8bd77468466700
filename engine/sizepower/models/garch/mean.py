"""The ARMA mean: its shocks, its series, and how a fit searches over it."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from sizepower.errors import InputError, unknown
from sizepower.families.candidate import at_ends
from sizepower.models.model import columns
from sizepower.numerics.arrays import Array, Mask, Parameters
from sizepower.numerics.compiler import kernel
from sizepower.numerics.sums import dot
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
    """The same for the moving average."""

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

    def reduced(self) -> Iterator["Mean"]:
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

    def at(self, values: Parameters, size: int) -> "ArmaFilter":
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

    def expectations(self, x: Array) -> Array:
        """The conditional means of dates 1 to n + 1."""
        extended = np.hstack([x, self.mu])
        return self.mu + ((extended - self.mu) - self.shocks(extended))

    def gradient(self, x: Array, shocks: Array, by_shock: Array) -> Array:
        """Carry derivatives in the shocks back to (mu, ar, ma)."""
        back = _filtered(by_shock[:, ::-1], self.ar[:, :0].copy(), self.ma)[:, ::-1].copy()
        by_mu = -back.sum(axis=1)
        for lag, coefficient in enumerate(self.ar.T, 1):
            by_mu += coefficient * back[:, lag:].sum(axis=1)
        by_ar = -_lagged_products(back, x - self.mu, self.ar.shape[1])
        return np.column_stack([by_mu, by_ar, -_lagged_products(back, shocks, self.ma.shape[1])])


class MeanSearch:
    """A point holds mu in the sample's own units, then the coefficients of each side.

    Free coefficients are searched as partial autocorrelations (Barndorff-Nielsen and Schou, 1973),
    whose box is exactly the stationary and invertible region.
    """

    def __init__(self, mean: Mean, centre: Array, spread: Array) -> None:
        self.mean, self.centre, self.spread = mean, centre, spread
        p = len(mean.lags("ar"))
        self.ar, self.ma = slice(1, 1 + p), slice(1 + p, None)
        sides = [(mean.ar, self.ar, 1.0), (mean.ma, self.ma, -1.0)]
        self.searched = [(at, sign) for lags, at, sign in sides if isinstance(lags, int) and lags]
        given = np.array(list(mean.parameters.values()), dtype=float)
        self.lower = np.where(np.isnan(given), -_GREATEST_PARTIAL, given)
        self.upper = np.where(np.isnan(given), _GREATEST_PARTIAL, given)
        self.lower[0], self.upper[0] = (-np.inf, np.inf) if mean.mu is None else (0.0, 0.0)

    def points(self, parameters: Parameters) -> Array:
        names = self.mean.parameters
        points = columns(dict.fromkeys(names, 0.0) | dict(parameters), names, len(self.centre))
        points[:, 0] = (parameters.get("mu", self.centre) - self.centre) / self.spread
        for at, sign in self.searched:
            points[:, at] = _partials(sign * points[:, at])
        return np.clip(points, self.lower, self.upper)

    def filter(self, points: Array) -> ArmaFilter:
        values = points.copy()
        for at, sign in self.searched:
            values[:, at] = sign * _levinson(points[:, at])[-1]
        return ArmaFilter(values[:, :1], values[:, self.ar].copy(), values[:, self.ma].copy())

    def gradient(self, points: Array, by_coefficient: Array) -> Array:
        gradient = by_coefficient.copy()
        for at, sign in self.searched:
            gradient[:, at] = _by_partials(points[:, at], sign * by_coefficient[:, at])
        return gradient

    def values(self, points: Array) -> dict[str, Array]:
        values = np.hstack(self.filter(points))
        values[:, 0] = self.centre + self.spread * values[:, 0]
        return dict(zip(self.mean.parameters, values.T.copy(), strict=True))


def _levinson(partials: Array) -> list[Array]:
    """The autoregressive coefficients of every order from 0 up."""
    orders = [partials[:, :0]]
    for partial in partials.T[:, :, None]:
        orders.append(np.hstack([orders[-1] - partial * orders[-1][:, ::-1], partial]))
    return orders


def _partials(coefficients: Array) -> Array:
    partials = np.empty_like(coefficients)
    for k in reversed(range(partials.shape[1])):
        last = np.clip(coefficients[:, k:], -_GREATEST_PARTIAL, _GREATEST_PARTIAL)
        partials[:, [k]], rest = last, coefficients[:, :k]
        coefficients = (rest + last * rest[:, ::-1]) / (1 - last**2)
    return partials


def _by_partials(partials: Array, by_coefficient: Array) -> Array:
    gradient, orders = np.empty_like(partials), _levinson(partials)
    for k in reversed(range(partials.shape[1])):
        rest = by_coefficient[:, :k]
        gradient[:, k] = by_coefficient[:, k] - (rest * orders[k][:, ::-1]).sum(axis=1)
        by_coefficient = rest - partials[:, [k]] * rest[:, ::-1]
    return gradient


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


@kernel
def _lagged_products(a: Array, b: Array, lags: int) -> Array:
    """The sums of a_t b_t-lag, for each lag from 1."""
    products = np.empty((len(a), lags))
    for row in range(len(a)):
        for i in range(lags):
            products[row, i] = dot(a[row, i + 1 :], b[row])
    return products
