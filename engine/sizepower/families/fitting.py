"""Bounded maximum likelihood for any family, over a batch of samples."""

from collections.abc import Iterator
from typing import Any, Protocol, Self

import numpy as np

from sizepower.families.candidate import Fit
from sizepower.families.search import Search
from sizepower.numerics.arrays import Array, Index, Parameters, clipped, first_cause
from sizepower.numerics.optimiser import Evaluation, Maximum, improved, maximise
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import own_units

_STANDARD = {"location": 0.0, "scale": 1.0}
# The normal's information per observation about the location and the log of the scale.
_LOCATION_SCALE_INFORMATION = [1.0, 2.0]


class FittableFamily(Protocol):
    """What a fit needs of a `Family`, which documents each member."""

    @property
    def fixed(self) -> dict[str, float]: ...
    @property
    def free(self) -> tuple[str, ...]: ...
    @property
    def is_shifted_or_scaled(self) -> bool: ...
    @property
    def has_several_peaks(self) -> bool: ...
    def shapes(self) -> dict[str, Search]: ...
    def search_range(self, name: str) -> tuple[float, float]: ...
    def likelihood(
        self, z: Array, rows: Index, points: Array, slopes: Array | None
    ) -> Evaluation: ...
    def searched_further(self, likelihood: FamilyLikelihood, best: Maximum) -> Maximum: ...
    def reduced(self) -> Iterator[tuple[str, float, FittableFamily]]: ...
    def replace(self, **changes: Any) -> Self: ...
    def fit(self, samples: Samples) -> Fit: ...


def shape_box(family: FittableFamily) -> tuple[Array, Array]:
    """The lower and upper bounds of the shapes, in search coordinates."""
    ends = [
        np.sort(search.coordinate.of(np.array(family.search_range(name), dtype=float)))
        for name, search in family.shapes().items()
    ]
    lower, upper = np.reshape(ends, (-1, 2)).T
    return lower, upper


def shape_points(family: FittableFamily, parameters: Parameters, size: int) -> Array:
    """The shapes in search coordinates, (size, shapes). One that is absent takes its start."""
    points = np.empty((size, len(family.shapes())))
    for column, (name, search) in enumerate(family.shapes().items()):
        value = clipped(parameters.get(name, search.start), *family.search_range(name))
        points[:, column] = search.coordinate.of(value)
    return points


def shape_values(family: FittableFamily, points: Array) -> dict[str, Array]:
    """The shapes by name, from the first columns of `points`."""
    return {
        name: clipped(search.coordinate.inverse(points[:, i].copy()), *family.search_range(name))
        for i, (name, search) in enumerate(family.shapes().items())
    }


def fit_family(family: FittableFamily, samples: Samples) -> Fit:
    """Climb from the estimates of the nested families, and never end below one of them."""
    likelihood = FamilyLikelihood(family, samples)
    nested = [
        (name, value, smaller.fit(samples))
        for name, value, smaller in family.reduced()
        if name in family.free and smaller.free
    ]
    estimates = {
        name: values
        for _, _, fit in nested
        for name, values in fit.parameters.items()
        if name in family.shapes()
    }
    best = likelihood.climb(np.arange(samples.size), likelihood.points(estimates))
    if family.has_several_peaks:
        best = family.searched_further(likelihood, best)
        nested += [
            (name, value, family.replace(**{name: value}).fit(samples))
            for name, value in _STANDARD.items()
            if name in family.free
        ]
    for name, value, fit in nested:
        behind = likelihood.units.below(best, fit.loglik) & fit.converged
        best = improved(
            best, behind, likelihood.ascend, likelihood.points({name: value} | fit.parameters)
        )
    return likelihood.fit(best)


class FamilyLikelihood:
    """A point holds the shapes' coordinates and, if either is free, location and log scale.

    Those two are relative to the sample's own, so the search does not depend on its units.
    """

    def __init__(self, family: FittableFamily, samples: Samples) -> None:
        self.family, self.samples, self.size, self.n = family, samples, samples.size, samples.n
        self.shapes = len(family.shapes())
        self.is_shifted_or_scaled = family.is_shifted_or_scaled
        self.units = own_units(samples, family.fixed.get("location"), family.fixed.get("scale"))
        self.lower, self.upper = shape_box(family)
        information = [search.information for search in family.shapes().values()]
        if self.is_shifted_or_scaled:
            reach = np.array([np.inf if name in family.free else 0 for name in _STANDARD])
            self.lower, self.upper = np.append(self.lower, -reach), np.append(self.upper, reach)
            information += _LOCATION_SCALE_INFORMATION
        self.curvature = self.n * np.diag(information)

    def points(self, parameters: Parameters) -> Array:
        points = shape_points(self.family, parameters, self.size)
        if not self.is_shifted_or_scaled:
            return points
        centre, spread = self.units.centre, self.units.spread
        with np.errstate(all="ignore"):
            location = (parameters.get("location", centre) - centre) / spread
            log_scale = np.log(parameters.get("scale", spread) / spread)
        return np.column_stack([points, location, log_scale])

    def climb(self, rows: Index, start: Array, tolerance: float = 1e-7) -> Maximum:
        with np.errstate(all="ignore"):
            return maximise(
                lambda some, at: self._at(rows[some], at),
                start,
                self.curvature,
                self.lower,
                self.upper,
                tolerance=tolerance,
            )

    def ascend(self, rows: Index, start: Array) -> Maximum:
        """A climb, and then the family's further search around its end."""
        best = self.climb(rows, start)
        if not self.family.has_several_peaks:
            return best
        return self.family.searched_further(
            FamilyLikelihood(self.family, self.samples.take(rows)), best
        )

    def _at(self, rows: Index, points: Array) -> Evaluation:
        if not self.is_shifted_or_scaled:
            return self.family.likelihood(self.units.z, rows, points, None)
        shapes = points[:, : self.shapes].copy()
        location, log_scale = points[:, self.shapes :].T.copy()
        precision = np.exp(-log_scale)
        z = (self.units.z[rows] - location[:, None]) * precision[:, None]
        slopes = np.empty_like(z)
        value, by_shape = self.family.likelihood(z, np.arange(len(z)), shapes, slopes)
        by_location = -precision * slopes.sum(axis=1)
        by_log_scale = -self.n - (slopes * z).sum(axis=1)
        gradient = np.column_stack([by_shape, by_location, by_log_scale])
        return Evaluation(value - self.n * log_scale, gradient)

    def fit(self, maximum: Maximum) -> Fit:
        location, log_scale = (
            maximum.point[:, self.shapes :].T.copy() if self.is_shifted_or_scaled else (0, 0)
        )
        parameters = shape_values(self.family, maximum.point) | {
            "location": self.units.centre + self.units.spread * location,
            "scale": self.units.spread * np.exp(log_scale),
        }
        error = first_cause(self.units.error, maximum.error)
        return Fit(parameters, self.units.loglik(maximum), error)
