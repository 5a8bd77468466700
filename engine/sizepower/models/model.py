"""The role of a time-series model."""

from abc import abstractmethod
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from sizepower.dgps.dgp import Dgp, Segment
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.models.filter import Filtered, Standardiser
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


class _History(NamedTuple):
    kind: str
    x: Array


class Model(Candidate, Dgp, Standardiser):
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

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        if (errors := self.independent_errors()) is not None:
            return self.driven_by(lambda m: errors.simulate(rng, size, m, {}), len(dates), state)
        if (x := self._history(state)) is None:
            x = self.draw(rng, size, len(dates))
        else:
            for _ in dates:
                x = np.hstack([x, self.conditional(x, {}).at(NEXT).sample(rng, (size, 1))])
        return Segment(x[:, -len(dates) :], _History(self.kind, x))

    def driven_by(self, errors: Callable[[int], Array], length: int, state: object) -> Segment:
        """`draw_segment`, where `errors(m)` draws m dates of z.

        The model carries on from where its own recursion gets to on the returns so far.
        """
        z = errors(length)
        if (past := self._history(state)) is not None:
            law = self.conditional(past, {}).at(PAST)
            z = np.hstack([(past - law.location) / law.scale, z])
        x = self.propagate(z, {})
        return Segment(x[:, -length:], _History(self.kind, x))

    def _history(self, state: object) -> Array | None:
        return state.x if isinstance(state, _History) and state.kind == self.kind else None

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
