"""What every way of resampling a replication has in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal

import numpy as np

from sizepower.numerics import batches
from sizepower.numerics.arrays import Array, Index, Text, no_failures
from sizepower.numerics.batches import Batch
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import digest
from sizepower.procedures.outcome import Outcome

SchemeName = Literal["parametric", "residual", "stationary", "permutation", "wild", "pairs"]
Errors = Literal["parametric", "residual"]
Evaluate = Callable[[Samples], Outcome]

_FIRST_STAGE = 32


def stages(resamples: int) -> list[range]:
    """The resamples in stages that double. A resample does not depend on the stages after it."""
    edges = [0, min(_FIRST_STAGE, resamples)]
    while edges[-1] < resamples:
        edges.append(min(2 * edges[-1], resamples))
    return [range(edges[i], edges[i + 1]) for i in range(len(edges) - 1)]


def span_of(wanted: list[range]) -> range:
    """Consecutive stages as one range."""
    return range(wanted[0].start, wanted[-1].stop)


class Scheme(ABC):
    """Makes resamples that obey the null. Tests with equal schemes share their resamples."""

    float32: bool = False
    """Whether fits to its resamples may compute in float32."""

    @property
    @abstractmethod
    def identity(self) -> str:
        """The name of its random streams."""

    @abstractmethod
    def of_row(self, samples: Samples, row: int, wanted: list[range]) -> Batch:
        """The stages `wanted` of one replication."""

    @property
    def lost_dates(self) -> int:
        """How much shorter than the sample a resample is."""
        return 0

    def observed(self, samples: Samples) -> Samples:
        """The dates that a resample covers: a statistic is comparable only at the same length."""
        if not (lost := self.lost_dates):
            return samples
        return _without_first(samples, lost)

    def error(self, samples: Samples) -> Text:
        """The replications that cannot be resampled."""
        return no_failures(samples.size)

    def listed(self, samples: Samples) -> Index:
        """For each replication, how many other samples there are if each is to be used once.

        It is 0 where the resamples are drawn at random.
        """
        return np.zeros(samples.size, dtype=int)

    def outcomes(
        self, evaluate: Evaluate, samples: Samples, rows: list[int], wanted: list[range]
    ) -> Outcome:
        """The test on the `resamples`."""
        return evaluate(self.resamples(samples, rows, wanted))

    def resamples(self, samples: Samples, rows: list[int], wanted: list[range]) -> Samples:
        """The stages `wanted` of each of `rows` in turn, shared by all tests of this null."""
        return _resamples(self, samples, tuple(rows), tuple(wanted))

    def drawn(self, samples: Samples, rows: list[int], wanted: list[range]) -> Samples:
        """The `resamples`, drawn anew and not kept."""
        x = batches.joined([self.of_row(samples, row, wanted) for row in rows])
        # A test that itself draws at random gets a stream for each resample.
        numbers = samples.replications[rows, None] << 32 | np.array(span_of(wanted))
        origin = digest(samples.origin, self.identity)
        return Samples(x, numbers.ravel(), origin, samples.references, self.float32)


@shared
def _without_first(samples: Samples, dates: int) -> Samples:
    return samples.holding(samples.x[:, dates:])


@shared
def _resamples(
    scheme: Scheme, samples: Samples, rows: tuple[int, ...], wanted: tuple[range, ...]
) -> Samples:
    return scheme.drawn(samples, list(rows), list(wanted))


def uniforms(rng: np.random.Generator, span: range, width: int) -> Array:
    """A row of `width` for each resample in `span`, which is the same in any other span."""
    rng.bit_generator.advance(span.start * width)  # type: ignore[attr-defined]
    return rng.random((len(span), width))


def in_random_order(rng: np.random.Generator, span: range, count: int) -> Index:
    """A span of the numbers 1 to `count`, shuffled so that early stopping sees a fair sample."""
    return 1 + rng.permutation(count).take(np.array(span), mode="wrap")
