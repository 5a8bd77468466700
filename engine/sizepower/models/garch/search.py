"""The coordinates in which a fit searches over the variance's coefficients and the errors."""

import math
from typing import Protocol

import numpy as np

from sizepower.families.candidate import SAMPLE_SD, at_ends
from sizepower.families.family import Family
from sizepower.families.fitting import shape_box, shape_points, shape_values
from sizepower.models.garch.variance import ALPHA, BETA, COEFFICIENTS, OMEGA, PHI
from sizepower.models.model import columns
from sizepower.numerics.arrays import Array, Mask, Parameters
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.optimiser import Evaluation

_SHIFT = 0.005  # keeps omega = 0 and a persistence of 1 at a finite distance
_KNEE = 0.05  # a weight of news is searched as it is below this, and by its log above
_OMEGA = (1e-9, 1e4)  # in units of the sample's variance
_WIDEST_GAP = math.log(1 + _SHIFT)


class VarianceSearch:
    """A point holds omega, the weights of good and bad news, and the gap in beta, transformed.

    The weights are alpha and alpha + phi, and beta = (1 - gap) (1 - alpha - phi / 2). So a box
    keeps the variance positive and the persistence at most 1. With omega and the gap in logs, the
    ridge of equal long-run variance is nearly straight.
    """

    def __init__(self, given: Parameters, least_alpha: float) -> None:
        self.given = np.array([given.get(name, np.nan) for name in COEFFICIENTS], dtype=float)
        """NaN for a coefficient that is free."""
        ranges = [_OMEGA, _alpha_range(given, least_alpha), (0.0, 1.0), (0.0, 1.0)]
        self.ranges = np.array(ranges, dtype=float)
        self.lower, self.upper = _coordinates(self.ranges.T.copy(), self.given)

    def points(self, parameters: Parameters, spread: Array) -> Array:
        coefficients = columns(parameters, COEFFICIENTS, len(spread))
        return _points(coefficients, spread, self.ranges, self.given)


@kernel
def _points(coefficients: Array, spread: Array, ranges: Array, given: Array) -> Array:
    plain = np.empty(coefficients.shape)
    for i, row in enumerate(coefficients):
        room = max(1 - row[ALPHA] - row[PHI] / 2, 1e-12)
        raw = row[OMEGA] / spread[i] ** 2, row[ALPHA], row[ALPHA] + row[PHI], 1 - row[BETA] / room
        for a in range(len(raw)):
            plain[i, a] = min(max(raw[a], ranges[a, 0]), ranges[a, 1])
    return _coordinates(plain, given)


@kernel
def _coordinates(plain: Array, given: Array) -> Array:
    """Points from rows of omega, the two weights and the gap. A given coefficient gets 0."""
    points = np.zeros(plain.shape)
    for i, row in enumerate(plain):
        for a in range(len(row)):
            if math.isnan(given[a]):
                is_weight = a in (ALPHA, PHI)
                points[i, a] = (
                    math.asinh(row[a] / _KNEE) if is_weight else math.log(row[a] + _SHIFT)
                )
    return points


@inline
def fill_coefficients(
    point: Array, given: Array, spread: float, values: Array, jacobian: Array
) -> None:
    """The coefficients in the sample's own units. `jacobian` comes as zeros, for their slopes."""
    for a in range(len(given)):
        values[a] = given[a]
    values[OMEGA] /= spread * spread
    if math.isnan(given[OMEGA]):
        jacobian[OMEGA, OMEGA] = math.exp(point[OMEGA])
        values[OMEGA] = jacobian[OMEGA, OMEGA] - _SHIFT
    if math.isnan(given[ALPHA]):
        values[ALPHA] = _KNEE * math.sinh(point[ALPHA])
        jacobian[ALPHA, ALPHA] = _KNEE * math.cosh(point[ALPHA])
    if math.isnan(given[PHI]):
        values[PHI] = _KNEE * math.sinh(point[PHI]) - values[ALPHA]
        jacobian[PHI, PHI] = _KNEE * math.cosh(point[PHI])
        jacobian[PHI, ALPHA] = -jacobian[ALPHA, ALPHA]
    if math.isnan(given[BETA]):
        shifted_gap = math.exp(point[BETA])
        kept = 1 + _SHIFT - shifted_gap if point[BETA] < _WIDEST_GAP else 0.0
        room = max(1 - values[ALPHA] - values[PHI] / 2, 0.0)
        values[BETA], jacobian[BETA, BETA] = kept * room, -shifted_gap * room
        for a in ALPHA, PHI:
            jacobian[BETA, a] = -kept * (jacobian[ALPHA, a] + jacobian[PHI, a] / 2)


def variance_bounds_met(
    values: Parameters, given: Parameters, least_alpha: float
) -> dict[str, Mask]:
    """Which coefficients are on a face of the box of `VarianceSearch`."""
    omega, alpha, phi, beta = (values[name] for name in COEFFICIENTS)
    return {
        "omega": at_ends(omega / values[SAMPLE_SD] ** 2, *_OMEGA),
        "alpha": at_ends(alpha, *_alpha_range(given, least_alpha)),
        "phi": at_ends(alpha + phi, 0.0, 1.0),
        "beta": (beta <= 0) | at_ends(alpha + phi / 2 + beta, -np.inf, 1.0),
    }


def _alpha_range(given: Parameters, least_alpha: float) -> tuple[float, float]:
    if "phi" in given:
        return max(least_alpha, -given["phi"]), min(1.0, 1 - given["phi"] / 2)
    return least_alpha, 1.0


class ErrorSearch(Protocol):
    """The part of a fit that concerns the distribution of the errors."""

    lower: Array
    upper: Array
    information: list[float]

    @property
    def family(self) -> Family | None:
        """The family of the errors, if they are independent."""

    def points(self, parameters: Parameters, spread: Array) -> Array: ...

    def values(self, points: Array, spread: Array) -> dict[str, Array]: ...

    def likelihood(
        self, z: Array, shocks: Array, points: Array, slopes: Array, by_shock: Array
    ) -> Evaluation:
        """As `Family.likelihood`. A shape that moves with the shocks adds to `by_shock`."""


class FamilySearch:
    """Independent errors from one family."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self.lower, self.upper = shape_box(family)
        self.information = [search.information for search in family.shapes().values()]

    def points(self, parameters: Parameters, spread: Array) -> Array:
        return shape_points(self.family, parameters, len(spread))

    def values(self, points: Array, spread: Array) -> dict[str, Array]:
        return shape_values(self.family, points)

    def likelihood(
        self, z: Array, shocks: Array, points: Array, slopes: Array, by_shock: Array
    ) -> Evaluation:
        return self.family.likelihood(z, np.arange(len(z)), points.copy(), slopes)
