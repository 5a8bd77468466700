"""Fan's test, which compares characteristic functions at fixed points."""

import functools
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator
from scipy import special

from sizepower.dgps.elliptical import Vector
from sizepower.errors import InputError
from sizepower.numerics import weighted_chi_square
from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import kernel, summing
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.multivariate.hypothesis import CharacteristicFunctionTest
from sizepower.procedures.multivariate.vectors import Vectors, squared_lengths
from sizepower.procedures.multivariate.waves import WaveMoments, wave_moments, waves
from sizepower.procedures.null import Null
from sizepower.procedures.outcome import Outcome

_MOST_POINTS = 500


@register
class Fan(CharacteristicFunctionTest):
    """Fan's (1997) test of multivariate fit, from the characteristic function at m points.

        T = n g' Omega^-1 g

    Here g holds the sample means of cos t'y and sin t'y at the points t, minus their means under
    the null, and Omega is their covariance under the null. The asymptotic distribution is
    chi-square(2 m). It ignores standardisation, and is accurate only for a few points near zero.
    The default grid, t = k step (1, ..., 1) for k = 1, ..., m, depends on the data only through the
    sum of their coordinates.
    """

    kind = "fan"

    m: int = Field(default=5, ge=1, le=_MOST_POINTS)
    """The number of points on the grid."""
    step: float = Field(default=0.5, gt=0)
    """The spacing of the grid in each coordinate."""
    points: tuple[Vector, ...] | None = Field(default=None, min_length=1, max_length=_MOST_POINTS)
    """A list of points, each with d coordinates, in place of the grid."""
    weights: tuple[NonNegativeFloat, ...] | None = None
    """The diagonal of W in T = n g' Omega^-1/2 W Omega^-1/2 g, using the symmetric square root.
    Give one weight for each point, or the weights of the cosines followed by those of the sines.
    The asymptotic distribution is then the weighted sum of 2 m chi-square(1) variables."""

    @cached_property
    def null(self) -> Null:
        flaw = "The test's own p-value does not allow for standardising the data"
        return replace(super().null, flaw=flaw) if self.standardise else super().null

    def points_in(self, dimension: int) -> Array:
        if self.points is not None:
            return np.array(self.points)
        return np.outer(self.step * np.arange(1, self.m + 1), np.ones(dimension))

    def compute(self, samples: Samples) -> Outcome:
        vectors, d = Vectors.of(samples), samples.dimension
        y = vectors.standardised if self.standardise else vectors.x
        if self.points is None:
            angle = y @ np.full(d, self.step)
            means = _harmonic_means(np.cos(angle), np.sin(angle), self.m)
        else:
            points = self.points_in(d)
            means = np.array([waves(sample @ points.T).mean(axis=0) for sample in y])
        null = _null_moments(self, samples.n, d)
        whitened = (means - null.mean)[:, None] @ null.whitener
        error = vectors.singular_error if self.standardise else vectors.error
        if self.weights is None:
            statistic = samples.n * squared_lengths(whitened)[:, 0]
            return Outcome(error, statistic, special.chdtrc(len(null.mean), statistic))
        weights = np.resize(self.weights, len(null.mean))
        statistic = samples.n * squared_lengths(whitened @ (null.rotation * np.sqrt(weights)))[:, 0]
        return Outcome(error, statistic, weighted_chi_square.survival(statistic, weights))

    def check(self, design: Design) -> None:
        for index, point in enumerate(self.points or ()):
            if len(point) != design.dimension:
                problem = (
                    f"the point has dimension {len(point)}, but the data have dimension "
                    f"{design.dimension}"
                )
                raise InputError(problem, "points", index)
        super().check(design)
        try:
            _null_moments(self, design.n - self.filter.training, design.dimension)
        except np.linalg.LinAlgError:
            raise InputError(
                "the points lie too close to each other, to each other's negatives or to zero for "
                "their covariance to be inverted: use fewer, or space them further apart",
                "step" if self.points is None else "points",
            ) from None

    @model_validator(mode="after")
    def _grid_or_points(self) -> Self:
        if self.points is not None and {"m", "step"} & self.model_fields_set:
            raise InputError("give `points`, or `m` and `step`, but not both")
        m = len(self.points) if self.points else self.m
        if self.weights is not None and (
            len(self.weights) not in (m, 2 * m) or not any(self.weights)
        ):
            raise InputError(f"give {m} or {2 * m} weights, which are not all 0", "weights")
        return self


@functools.lru_cache(maxsize=64)
def _null_moments(test: Fan, n: int, d: int) -> WaveMoments:
    return wave_moments(test.points_in(d), test.mixture(n, d))


@kernel
def _harmonic_means(cosine: Array, sine: Array, m: int) -> Array:
    """The means of cos(k angle) and then of sin(k angle), for k = 1, ..., m."""
    size, n = cosine.shape
    means, cosine_k, sine_k = np.empty((size, 2 * m)), np.empty(n), np.empty(n)
    for row in range(size):
        for i in range(n):
            cosine_k[i], sine_k[i] = 1.0, 0.0
        for k in range(m):
            means[row, k], means[row, m + k] = _turn(cosine_k, sine_k, cosine[row], sine[row])
    return means


@summing
def _turn(cosine_k: Array, sine_k: Array, cosine: Array, sine: Array) -> tuple[float, float]:
    """Add the angle once more to each multiple of it, and return the new means."""
    cosines = sines = 0.0
    for i in range(len(cosine)):
        next_cosine = cosine_k[i] * cosine[i] - sine_k[i] * sine[i]
        next_sine = sine_k[i] * cosine[i] + cosine_k[i] * sine[i]
        cosine_k[i], sine_k[i] = next_cosine, next_sine
        cosines += next_cosine
        sines += next_sine
    return cosines / len(cosine), sines / len(cosine)
