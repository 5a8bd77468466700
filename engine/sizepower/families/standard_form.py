"""The formulas of a distribution with mean 0 and variance 1."""

import functools
from abc import abstractmethod

import numpy as np

from sizepower.families.search import Search
from sizepower.numerics.arrays import Array, Index, Parameters
from sizepower.numerics.optimiser import Evaluation
from sizepower.numerics.quadrature import mean_below
from sizepower.parts import Part

_DIFFERENCE = 1e-6


class StandardForm(Part):
    """The formulas of z. They take `shape`, whose entries broadcast against z.

    Each shape parameter is a field annotated with a `Search`.
    """

    @abstractmethod
    def standard_logpdf(self, z: Array, shape: Parameters) -> Array: ...

    @abstractmethod
    def standard_tails(self, z: Array, shape: Parameters) -> tuple[Array, Array]:
        """The cdf and the survival function, each with its own digits far out."""

    @abstractmethod
    def standard_quantile(self, u: Array, shape: Parameters) -> Array: ...

    def standard_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], shape: Parameters
    ) -> Array:
        return self.standard_quantile(rng.random(size), shape)

    def standard_tail_mean(self, u: float, shape: Parameters) -> Array:
        """The mean below the u quantile, for shapes that are numbers or columns.

        A family may replace this quadrature with a formula.
        """
        return mean_below(lambda nodes: self.standard_quantile(nodes, shape), u)

    def likelihood(self, z: Array, rows: Index, points: Array, slopes: Array | None) -> Evaluation:
        """The log-likelihood of `z[rows]`, and its gradient in the shapes' search coordinates.

        Row i of `slopes`, if given, receives d log f / dz at each observation of `z[rows[i]]`;
        with these, a location, a scale or a volatility model can be fitted around the family.
        Built-in families replace this finite-difference form with a kernel.
        """
        return _numerical_likelihood(self, z, rows, points, slopes)

    @classmethod
    @functools.cache
    def shapes(cls) -> dict[str, Search]:
        """The shape parameters, in the order of their search coordinates."""
        return {
            name: mark
            for name, field in cls.model_fields.items()
            for mark in field.metadata
            if isinstance(mark, Search)
        }


def _numerical_likelihood(
    family: StandardForm, z: Array, rows: Index, points: Array, slopes: Array | None
) -> Evaluation:
    """`StandardForm.likelihood` by central differences of the log density."""
    z = z[rows]

    def log_density(at: Array, coordinates: Array) -> Array:
        shape = {
            name: search.coordinate.inverse(coordinates[:, [column]])
            for column, (name, search) in enumerate(family.shapes().items())
        }
        return family.standard_logpdf(at, shape)

    gradient = np.empty_like(points)
    for column, step in enumerate(_DIFFERENCE * np.eye(points.shape[1])):
        rise = log_density(z, points + step) - log_density(z, points - step)
        gradient[:, column] = rise.sum(axis=1) / (2 * _DIFFERENCE)
    if slopes is not None:
        rise = log_density(z + _DIFFERENCE, points) - log_density(z - _DIFFERENCE, points)
        slopes[:] = rise / (2 * _DIFFERENCE)
    return Evaluation(log_density(z, points).sum(axis=1), gradient)
