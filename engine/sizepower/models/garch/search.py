"""The coordinates in which a fit searches over the variance's coefficients and the errors."""

from typing import Protocol

import numpy as np

from sizepower.families.candidate import SAMPLE_SD, at_ends
from sizepower.families.family import Family
from sizepower.families.fitting import shape_box, shape_points, shape_values
from sizepower.models.garch.variance import COEFFICIENTS
from sizepower.models.model import columns
from sizepower.numerics.arrays import Array, Index, Mask, Parameters
from sizepower.numerics.optimiser import Evaluation

_SHIFT = 0.005  # keeps omega = 0 and a persistence of 1 at a finite distance
_KNEE = 0.05  # a weight of news is searched as it is below this, and by its log above
_OMEGA = (1e-9, 1e4)  # in units of the sample's variance


class VarianceSearch:
    """A point holds omega, the weights of good and bad news, and the gap in beta, transformed.

    The weights are alpha and alpha + phi, and beta = (1 - gap) (1 - alpha - phi / 2). So a box
    keeps the variance positive and the persistence at most 1. With omega and the gap in logs, the
    ridge of equal long-run variance is nearly straight.
    """

    def __init__(self, given: Parameters, least_alpha: float, spread: Array) -> None:
        self.given = {name: given[name] for name in COEFFICIENTS if name in given}
        self.unit = spread**2
        ranges = [_OMEGA, _alpha_range(given, least_alpha), (0.0, 1.0), (0.0, 1.0)]
        self.least, self.greatest = np.transpose(ranges)
        free = [name not in given for name in COEFFICIENTS]
        self.lower, self.upper = _coordinates(np.transpose(ranges)) * free

    def points(self, parameters: Parameters) -> Array:
        omega, alpha, phi, beta = columns(parameters, COEFFICIENTS, len(self.unit)).T
        gap = 1 - beta / np.maximum(1 - alpha - phi / 2, 1e-12)
        plain = np.column_stack([omega / self.unit, alpha, alpha + phi, gap])
        points = _coordinates(np.clip(plain, self.least, self.greatest))
        return np.clip(points, self.lower, self.upper)

    def coefficients(self, rows: Index, points: Array) -> tuple[Array, Array]:
        """The coefficients in the sample's own units, and their derivatives in the coordinates."""
        given = self.given
        shifted, stretched = np.exp(points), _KNEE * np.sinh(points)
        steepness = _KNEE * np.cosh(points)
        values, slopes = np.empty((4, len(rows))), np.zeros((4, 4, len(rows)))
        omega, alpha, phi, beta = range(4)
        if "omega" in given:
            values[omega] = given["omega"] / self.unit[rows]
        else:
            values[omega], slopes[omega, omega] = shifted[:, omega] - _SHIFT, shifted[:, omega]
        if "alpha" in given:
            values[alpha] = given["alpha"]
        else:
            values[alpha], slopes[alpha, alpha] = stretched[:, alpha], steepness[:, alpha]
        if "phi" in given:
            values[phi] = given["phi"]
        else:
            values[phi] = stretched[:, phi] - values[alpha]
            slopes[phi, phi], slopes[phi, alpha] = steepness[:, phi], -slopes[alpha, alpha]
        if "beta" in given:
            values[beta] = given["beta"]
        else:
            kept = np.where(points[:, beta] < self.upper[beta], 1 + _SHIFT - shifted[:, beta], 0)
            room = np.maximum(1 - values[alpha] - values[phi] / 2, 0)
            values[beta] = kept * room
            slopes[beta] = -kept * (slopes[alpha] + slopes[phi] / 2)
            slopes[beta, beta] = -shifted[:, beta] * room
        return values.T.copy(), slopes.transpose(2, 0, 1).copy()

    def values(self, points: Array) -> dict[str, Array]:
        coefficients, _ = self.coefficients(np.arange(len(points)), points)
        coefficients[:, 0] *= self.unit
        return dict(zip(COEFFICIENTS, coefficients.T.copy(), strict=True))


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


def _coordinates(plain: Array) -> Array:
    omega, good, bad, gap = plain.T.copy()
    weights = np.arcsinh(good / _KNEE), np.arcsinh(bad / _KNEE)
    return np.column_stack([np.log(omega + _SHIFT), *weights, np.log(gap + _SHIFT)])


class ErrorSearch(Protocol):
    """The part of a fit that concerns the law of the errors."""

    lower: Array
    upper: Array
    information: list[float]

    def points(self, parameters: Parameters) -> Array: ...

    def values(self, points: Array) -> dict[str, Array]: ...

    def likelihood(
        self, z: Array, shocks: Array, points: Array, slopes: Array, by_shock: Array
    ) -> Evaluation:
        """As `Family.likelihood`. A law that moves with the shocks adds to `by_shock`."""


class FamilySearch:
    """Independent errors from one family."""

    def __init__(self, family: Family, size: int) -> None:
        self.family, self.size = family, size
        self.lower, self.upper = shape_box(family)
        self.information = [search.information for search in family.shapes().values()]

    def points(self, parameters: Parameters) -> Array:
        return shape_points(self.family, parameters, self.size)

    def values(self, points: Array) -> dict[str, Array]:
        return shape_values(self.family, points)

    def likelihood(
        self, z: Array, shocks: Array, points: Array, slopes: Array, by_shock: Array
    ) -> Evaluation:
        return self.family.likelihood(z, np.arange(len(z)), points.copy(), slopes)
