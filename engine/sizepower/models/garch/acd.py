"""Hansen's autoregressive conditional density: a GARCH whose skewed t moves with the last shock."""

import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from pydantic import field_validator
from scipy import special

from sizepower.errors import InputError
from sizepower.families.candidate import SAMPLE_SD, at_ends, restricted
from sizepower.families.family import Family
from sizepower.families.hansen_skewed_t import HansenSkewedT
from sizepower.models.garch.kinds import Garch
from sizepower.models.garch.model import ArmaGarch, Reduction
from sizepower.models.garch.search import ErrorSearch
from sizepower.models.model import columns
from sizepower.numerics.arrays import Array, Mask, Parameters
from sizepower.numerics.optimiser import Evaluation
from sizepower.parts import register

_TERMS = {"nu": ("nu0", "nu1", "nu2"), "skew": ("skew0", "skew1", "skew2")}
_NAMES = (*_TERMS["nu"], *_TERMS["skew"])
_SLOPES = ("nu1", "nu2", "skew1", "skew2")

_REACH = 20.0  # of each coefficient, in the units of the search
_INFORMATION = [0.04, 0.04, 0.2, 0.16, 0.16, 0.8]


@register
class Acd(Garch):
    """Hansen's (1994) autoregressive conditional density model.

    It is a GARCH(1,1) with skewed t errors whose shape varies over time:

        nu_t+1 = L(nu0 + nu1 e_t + nu2 e_t^2),  skew_t+1 = L(skew0 + skew1 e_t + skew2 e_t^2).

    The link function L keeps each parameter within the `bounds` of `errors`. Before the first
    observation, e = 0.
    """

    kind = "acd"
    display_name = "ACD"
    typical = {
        "omega": 0.05,
        "alpha": 0.1,
        "beta": 0.85,
        "nu0": -1,
        "nu1": 0.1,
        "nu2": 0,
        "skew0": 0,
        "skew1": 0.1,
        "skew2": 0,
    }
    weakly_identified = ("nu2", "skew2")
    unit_powers = Garch.unit_powers | {"nu1": -1, "nu2": -2, "skew1": -1, "skew2": -2}

    errors: Family = HansenSkewedT(bounds={"nu": (2.1, 30.0), "skew": (-0.9, 0.9)})
    """The error family, `hansen_skewed_t`. Its `bounds` give the ranges of nu and the skew."""
    link: Literal["logistic", "linear"] = "logistic"
    """The link function: Hansen's logistic map onto each range, or the identity, with values
    truncated at the ends of the range.
    """
    nu0: float | None = None
    """The constant in the equation for the degrees of freedom."""
    nu1: float | None = None
    """The coefficient of the previous shock in the degrees of freedom."""
    nu2: float | None = None
    """The coefficient of the previous squared shock in the degrees of freedom."""
    skew0: float | None = None
    """The constant in the equation for the skew."""
    skew1: float | None = None
    """The coefficient of the previous shock in the skew."""
    skew2: float | None = None
    """The coefficient of the previous squared shock in the skew."""

    @property
    def shapes(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in _NAMES}

    @property
    def has_several_peaks(self) -> bool:
        return super().has_several_peaks or any(name in self.free for name in _SLOPES)

    def linked(self, shape: str, index: Array) -> tuple[Array, Array]:
        """A shape from its index, and its derivative in the index."""
        low, high = self.errors.search_range(shape)
        if self.link == "linear":
            return np.clip(index, low, high), 1.0 * ((low <= index) & (index <= high))
        share = special.expit(index)
        return low + (high - low) * share, (high - low) * share * (1 - share)

    def index(self, shape: str, value: Any) -> Any:
        """The inverse of the link."""
        if self.link == "linear":
            return value
        low, high = self.errors.search_range(shape)
        return special.logit(np.clip((value - low) / (high - low), 0, 1))

    def unit(self, shape: str) -> float:
        """The change in the index that moves a shape by up to a quarter of its range."""
        return float(np.ptp(self.errors.search_range(shape))) / 4 if self.link == "linear" else 1.0

    def _shape_bounds_met(self, values: Parameters) -> dict[str, Mask]:
        met = {}
        for shape, names in _TERMS.items():
            for power, name in enumerate(names):
                coordinate = values[name] * values[SAMPLE_SD] ** power / self.unit(shape)
                met[name] = at_ends(coordinate, -_REACH, _REACH)
            if self.link == "linear":
                constant, linear, square = (values[name] for name in names)
                cut_off = at_ends(constant, *self.errors.search_range(shape))
                met[names[0]] |= cut_off & (linear == 0) & (square == 0)
        return met

    def _shape(self, values: Parameters, shocks: Array) -> Parameters:
        return self._shape_after(values, np.pad(shocks, [(0, 0), (1, 0)]))

    def _shape_after(self, values: Parameters, shocks: Array) -> Parameters:
        return {
            shape: self.linked(shape, _quadratic(columns(values, names, len(shocks)), shocks))[0]
            for shape, names in _TERMS.items()
        }

    def _drawn_errors(
        self, rng: np.random.Generator, size: tuple[int, int], parameters: Parameters
    ) -> Array:
        values, z = self.fixed | dict(parameters), np.empty(size)
        h, shock = self._simulation_start(values, len(z)), np.zeros(len(z))
        for t in range(z.shape[1]):
            shape = self._shape_after(values, shock[:, None])
            z[:, [t]] = self.errors.standard_sample(rng, (len(z), 1), shape)
            shock = np.sqrt(h) * z[:, t]
            h = values["omega"] + values["alpha"] * shock**2 + values["beta"] * h
        return z

    def error_search(self) -> ErrorSearch:
        return _Search(self)

    def reduced(self) -> Iterator[Reduction]:
        for mean in self.mean.reduced():
            yield {}, self.replace(mean=mean)
        if self.beta is None and self.clusters and any(name in self.free for name in _SLOPES):
            yield {}, self.replace(beta=0.0)
        slopes = [name for name in _SLOPES if name in self.free]
        if slopes and not any(self.fixed.get(name) for name in _SLOPES):
            yield {}, self.replace(**dict.fromkeys(slopes, 0.0))
        if not slopes and self.nu0 is self.skew0 is None:
            yield {}, Garch(**{name: getattr(self, name) for name in Garch.model_fields})

    def _shape_restrictions(self, nested: Family | ArmaGarch) -> dict[str, float] | None:
        if isinstance(nested, Acd):
            if (nested.link, nested.errors) != (self.link, self.errors):
                return None
            theirs = nested.fixed
        elif (constant := super()._shape_restrictions(nested)) is None:
            return None
        else:
            theirs = dict.fromkeys(_SLOPES, 0.0)
            theirs |= {f"{shape}0": float(self.index(shape, v)) for shape, v in constant.items()}
        return restricted(self.shapes, theirs)

    def independent_errors(self) -> None:
        return None

    @field_validator("errors")
    @classmethod
    def _errors_are_hansens(cls, errors: Family) -> Family:
        if not isinstance(errors, HansenSkewedT) or errors.replace(bounds={}) != HansenSkewedT():
            raise InputError(
                "'acd' takes `hansen_skewed_t`, with no key but `bounds`. Remove any other "
                "family or key from `errors`"
            )
        usual = cls.model_fields["errors"].default
        return errors.replace(bounds=usual.bounds | errors.bounds)


def _quadratic(coefficients: Array, shocks: Array) -> Array:
    constant, linear, square = coefficients.T[:, :, None]
    return np.asarray(constant + (linear + square * shocks) * shocks)


class _Search:
    """A point holds the six coefficients, for shocks in the sample's own units."""

    family = None

    def __init__(self, model: Acd) -> None:
        self.model, self.information = model, _INFORMATION
        self.unit = np.repeat([model.unit(shape) for shape in _TERMS], 3)
        self.upper = np.array([_REACH if name in model.free else 0.0 for name in _NAMES])
        self.lower = -self.upper

    def points(self, parameters: Parameters, spread: Array) -> Array:
        values: dict[str, Any] = dict.fromkeys(_NAMES, 0.0)
        for shape, search in self.model.errors.shapes().items():
            usual = np.clip(search.start, *self.model.errors.search_range(shape))
            values[f"{shape}0"] = self.model.index(shape, parameters.get(shape, usual))
        values |= dict(parameters) | self.model.fixed
        points = columns(values, _NAMES, len(spread)) * _powers(spread) / self.unit
        return np.asarray(np.where(self.upper > 0, np.clip(points, -_REACH, _REACH), points))

    def values(self, points: Array, spread: Array) -> dict[str, Array]:
        return dict(zip(_NAMES, (points * self.unit / _powers(spread)).T.copy(), strict=True))

    def likelihood(
        self, z: Array, shocks: Array, points: Array, slopes: Array, by_shock: Array
    ) -> Evaluation:
        last = np.pad(shocks[:, :-1], [(0, 0), (1, 0)])
        halves = np.hsplit(points * self.unit, 2)
        (nu, nu_by_index), (skew, skew_by_index) = (
            self.model.linked(shape, _quadratic(coefficients, last))
            for shape, coefficients in zip(_TERMS, halves, strict=True)
        )
        density, slopes[:], by_nu, by_skew = _log_density(z, nu, skew)
        gradient = []
        for by_index, half in zip(
            (by_nu * nu_by_index, by_skew * skew_by_index), halves, strict=True
        ):
            gradient += [(by_index * last**power).sum(axis=1) for power in range(3)]
            if by_shock.size:
                by_shock[:, :-1] += (by_index * (half[:, [1]] + 2 * half[:, [2]] * last))[:, 1:]
        return Evaluation(density.sum(axis=1), np.column_stack(gradient) * self.unit)


def _powers(spread: Array) -> Array:
    return np.tile(np.column_stack([np.ones(len(spread)), spread, spread**2]), 2)


def _log_density(z: Array, nu: Array, skew: Array) -> tuple[Array, Array, Array, Array]:
    """log f in Hansen's notation, and its derivatives in z, nu and the skew."""
    half = nu / 2
    log_c = special.gammaln(half + 0.5) - special.gammaln(half) - np.log(math.pi * (nu - 2)) / 2
    log_c_by_nu = (special.digamma(half + 0.5) - special.digamma(half) - 1 / (nu - 2)) / 2
    a_by_skew = 4 * np.exp(log_c) * (nu - 2) / (nu - 1)
    a = skew * a_by_skew
    b = np.sqrt(1 + 3 * skew**2 - a**2)
    side = np.sign(b * z + a)
    stretch = 1 + side * skew
    y = (b * z + a) / stretch
    log_base = np.log1p(y**2 / (nu - 2))

    by_y = -(nu + 1) * y / (nu - 2 + y**2)
    by_b = 1 / b + by_y * z / stretch
    by_a = by_y / stretch - by_b * a / b
    by_skew = by_a * a_by_skew + by_b * 3 * skew / b - by_y * y * side / stretch
    a_by_nu = a * (log_c_by_nu + 1 / (nu - 2) - 1 / (nu - 1))
    by_nu = log_c_by_nu + by_a * a_by_nu - log_base / 2 - by_y * y / (2 * (nu - 2))
    return np.log(b) + log_c - (half + 0.5) * log_base, by_y * b / stretch, by_nu, by_skew
