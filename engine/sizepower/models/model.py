"""The role of a time-series model."""

from abc import abstractmethod
from collections.abc import Collection

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.models.filter import Filter, Filtered
from sizepower.numerics.arrays import Array, Parameters
from sizepower.numerics.samples import Samples

PAST = slice(None, -1)
NEXT = slice(-1, None)


def columns(values: Parameters, names: Collection[str], size: int) -> Array:
    """The named parameters side by side, with a row for each of `size` samples."""
    table = np.empty((size, len(names)))
    for column, name in enumerate(names):
        table[:, column] = values[name]
    return table


class Model(Candidate, Dgp, Filter):
    """A DGP when all its parameters are given; otherwise a candidate to fit, and a filter."""

    @abstractmethod
    def propagate(self, z: Array, parameters: Parameters) -> Array:
        """The series that the recursion makes of the errors z, which have variance 1."""

    @abstractmethod
    def independent_errors(self) -> Family | None:
        """The family of z, or None if its shape moves over time."""

    def truth(self) -> Candidate:
        return self

    def check_complete(self) -> None:
        self.require_fixed()

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        return self.simulate(rng, size, n, {})

    def true_values(self) -> dict[str, float]:
        return self.fixed

    def log_densities(self, x: Array, parameters: Parameters) -> Array:
        return self.conditional(x, parameters).at(PAST).logpdf(x)

    def probabilities(self, x: Array, parameters: Parameters) -> tuple[Array, Array]:
        return self.conditional(x, parameters).at(PAST).tails(x)

    def _filtered(self, samples: Samples) -> Filtered:
        fit = self.fit(samples)
        law = self.conditional(samples.x, fit.parameters)
        dates = samples.size, samples.n + 1
        mean, volatility = np.broadcast_to(law.location, dates), np.broadcast_to(law.scale, dates)
        return Filtered.of(samples, mean, volatility, fit.error)
