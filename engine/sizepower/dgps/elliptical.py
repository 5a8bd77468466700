"""The normal and the t in any dimension."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from sizepower.dgps.dgp import Dgp, MovingAverage
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.parts import as_list, register

_LARGEST_DIMENSION = 5000
_ROUNDING = 1e-12


def _as_matrix(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [[value]]


Vector = Annotated[tuple[float, ...], BeforeValidator(as_list), Field(min_length=1)]
Matrix = Annotated[tuple[tuple[float, ...], ...], BeforeValidator(_as_matrix), Field(min_length=1)]


class Elliptical(Dgp):
    """Independent vectors mean + L z, where z is spherical and L L' is the covariance."""

    d: int | None = Field(default=None, ge=1, le=_LARGEST_DIMENSION)
    """The dimension. You can leave it out if another parameter is a list or a matrix."""
    mean: Vector = (0.0,)
    """The mean: one number for all coordinates, or a list."""
    shift: float = 0.0
    """A local alternative: it adds shift / sqrt(n d) to every mean."""
    variance: Vector = (1.0,)
    """The variance: one number for all coordinates, or a list."""
    correlation: Matrix = ((0.0,),)
    """The correlation: one number for all pairs, or a matrix."""
    covariance: Matrix | None = None
    """The covariance matrix, in place of `variance` and `correlation`."""

    def spherical(self, rng: np.random.Generator, size: int, n: int) -> Array:
        """Draws of z, with identity covariance and shape (size, n, d)."""
        return rng.standard_normal((size, n, self.dimension))

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        x: Array = self.spherical(rng, size, n) @ np.linalg.cholesky(self.covariance_matrix()).T
        x += self.mean_vector(n)
        return x if self.dimension > 1 else x[:, :, 0]

    @property
    def dimension(self) -> int:
        return next(iter(self._dimensions().values()))

    def mean_vector(self, n: int) -> Array:
        offset = self.shift / math.sqrt(n * self.dimension)
        return np.full(self.dimension, np.add(self.mean, offset))

    def covariance_matrix(self) -> Array:
        if self.covariance is not None:
            return np.array(self.covariance)
        deviation = np.sqrt(np.full(self.dimension, self.variance))
        correlation = np.full((self.dimension, self.dimension), self.correlation)
        np.fill_diagonal(correlation, 1.0)
        return np.asarray(np.outer(deviation, deviation) * correlation)

    def moving_average(self, horizon: int) -> MovingAverage | None:
        return MovingAverage.of_white_noise(self.covariance_matrix(), horizon)

    def _dimensions(self) -> dict[str, int]:
        """The dimension according to each field that fixes it."""
        lengths = {name: len(getattr(self, name)) for name in ("mean", "variance", "correlation")}
        stated = {"d": self.d, "covariance": self.covariance and len(self.covariance)}
        return {name: d for name, d in stated.items() if d} | {
            name: d for name, d in lengths.items() if d > 1
        }

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        self._check_shapes()
        if min(self.variance) <= 0:
            raise InputError("a variance must be positive", "variance")
        if len(self.correlation) > 1 and not np.allclose(np.diag(self.correlation), 1.0):
            raise InputError("a correlation matrix must have ones on its diagonal", "correlation")
        key = "correlation" if self.covariance is None else "covariance"
        if not _is_positive_definite(self.covariance_matrix()):
            remedy = "the matrix must be symmetric and positive definite"
            if self.covariance is None and len(self.correlation) == 1:
                remedy = (
                    f"an equal correlation must lie between {-1 / (self.dimension - 1):g} and 1"
                )
            raise InputError(f"the covariance is not positive definite: {remedy}", key)
        return self

    def _check_shapes(self) -> None:
        if self.covariance is not None and {"variance", "correlation"} & self.model_fields_set:
            raise InputError("give `covariance`, or `variance` and `correlation`, but not both")
        for key, matrix in ("correlation", self.correlation), ("covariance", self.covariance):
            if matrix is not None and any(len(row) != len(matrix) for row in matrix):
                raise InputError("the matrix must be square", key)
        dimensions = self._dimensions()
        if not dimensions:
            raise InputError("needs its dimension, such as `d: 2`", "d")
        first = next(iter(dimensions))
        for key, d in dimensions.items():
            if d != self.dimension:
                raise InputError(f"has dimension {d}, but `{first}` has {self.dimension}", key)


@register
class MultivariateNormal(Elliptical):
    """The multivariate normal distribution N(mean, covariance), by default N(0, I)."""

    kind = "multivariate_normal"
    typical = {"d": 3}


def standard_normal(dimension: int) -> Dgp:
    return MultivariateNormal(d=dimension)


@register
class MultivariateT(Elliptical):
    """The multivariate (elliptical) t distribution.

    Each vector is z = normal * sqrt((nu - 2) / chi-square(nu)), with one chi-square draw per
    vector. It has the covariance that you give, so its scale matrix is (nu - 2) / nu times that.
    """

    kind = "multivariate_t"
    display_name = "Multivariate $t$"
    typical = {"d": 2, "nu": 5}

    nu: float = Field(gt=2)
    """The degrees of freedom."""

    def spherical(self, rng: np.random.Generator, size: int, n: int) -> Array:
        normal = super().spherical(rng, size, n)
        return normal * np.sqrt((self.nu - 2) / rng.chisquare(self.nu, (size, n, 1)))


def _is_positive_definite(covariance: Array) -> bool:
    variance = np.diag(covariance)
    if variance.min() <= 0:
        return False
    correlation = covariance / np.outer(np.sqrt(variance), np.sqrt(variance))
    symmetric = np.abs(correlation - correlation.T).max() < _ROUNDING
    return bool(symmetric and np.linalg.eigvalsh(correlation)[0] > _ROUNDING)
