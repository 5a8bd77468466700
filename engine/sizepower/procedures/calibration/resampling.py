"""How a bootstrap builds new samples from a replication."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Protocol

import numpy as np

from sizepower.families.candidate import Candidate
from sizepower.models.filter import Filter, NoFilter
from sizepower.models.model import PAST, Model
from sizepower.numerics import batches
from sizepower.numerics.arrays import Array, Text, first_cause
from sizepower.numerics.batches import Batch
from sizepower.numerics.samples import Samples
from sizepower.parts import digest

_FIRST_STAGE = 32

Volatility = Literal["recursion", "fixed"]
Training = Literal["drop", "keep"]


def stages(resamples: int) -> list[range]:
    """The resamples in stages that double. Each has its own stream, so a prefix can stand alone."""
    edges = [0, min(_FIRST_STAGE, resamples)]
    while edges[-1] < resamples:
        edges.append(min(2 * edges[-1], resamples))
    return [range(edges[i], edges[i + 1]) for i in range(len(edges) - 1)]


class Resampler(Protocol):
    """Makes resamples that obey the null from one sample, in the form that the sample has."""

    @property
    def identity(self) -> str: ...

    def __call__(self, sample: Any, rng: np.random.Generator, count: int) -> Batch: ...


@dataclass(frozen=True)
class Resampling:
    """Draw new residuals, then put back what the filter took out.

    The residuals come from the fitted `null` if `errors` is "parametric", with replacement from
    the sample's own if it is "residual", and otherwise from that resampler. A model puts them
    through its fitted recursion; any other filter, or a model with `volatility` "fixed", scales
    them by the observed path. That path lacks the filter's training set, so a resample is shorter
    than the sample unless `training` is "keep", which puts the observed training set in front.
    """

    filter: Filter
    null: Candidate | None
    errors: Literal["parametric", "residual"] | Resampler
    volatility: Volatility = "recursion"
    training: Training = "drop"

    @cached_property
    def identity(self) -> str:
        null = self.null and self.null.identity
        errors = self.errors if isinstance(self.errors, str) else self.errors.identity
        return digest(self.filter.identity, null, errors, self.volatility, self.training)

    @property
    def lost_dates(self) -> int:
        """How much shorter than the sample a resample is."""
        return self.filter.training if self.training == "drop" else 0

    def observed(self, samples: Samples) -> Samples:
        """The dates that a resample covers: a statistic is comparable only at the same length."""
        if not (lost := self.lost_dates):
            return samples
        return samples.shared(("without first", lost), lambda: samples.holding(samples.x[:, lost:]))

    def error(self, samples: Samples) -> Text:
        """The replications that cannot be resampled."""
        filtered = self.filter.filtered(samples)
        if self.null is None:
            return filtered.error
        return first_cause(filtered.error, self.null.fit(self._null_data(samples)).error)

    def resamples(self, samples: Samples, rows: list[int], wanted: list[range]) -> Samples:
        """The stages `wanted` of each of `rows` in turn, shared by all tests of this null."""

        def draw() -> Samples:
            x = batches.joined(
                [
                    self.draw(samples, row, samples.rng(row, self.identity, s.start), len(s))
                    for row in rows
                    for s in wanted
                ]
            )
            # A test that itself draws at random gets a stream for each resample.
            numbers = [samples.replications[r] << 32 | np.array(s) for r in rows for s in wanted]
            origin = digest(samples.origin, self.identity)
            return replace(samples, data=x, replications=np.concatenate(numbers), origin=origin)

        return samples.shared(("resamples", self.identity, tuple(rows), tuple(wanted)), draw)

    def _null_data(self, samples: Samples) -> Samples:
        return self.filter.filtered(self.observed(samples)).residuals

    def draw(self, samples: Samples, row: int, rng: np.random.Generator, count: int) -> Batch:
        """`count` resamples of one row."""
        z = self._residuals(samples, row, rng, count)
        if isinstance(self.filter, NoFilter):
            return z
        assert isinstance(z, np.ndarray)
        x = self._through(self.filter, samples, row, z)
        if kept := self.filter.training - self.lost_dates:
            return np.hstack([np.tile(samples.x[row, :kept], (len(x), 1)), x])
        return x

    def _residuals(self, samples: Samples, row: int, rng: np.random.Generator, count: int) -> Batch:
        if not isinstance(self.errors, str):
            own = self.filter.filtered(samples).residuals.data
            return self.errors(batches.sample_of(own, row), rng, count)
        size = count, samples.n - self.filter.training
        if self.null is not None and self.errors == "parametric":
            return self._from_null(self.null, self._null_data(samples), row, rng, size)
        if isinstance(self.null, Model):
            residuals = self._null_data(samples)
            pool = self.null.filtered(residuals).residuals.x[row]
            # Errors with any other mean or variance would break the null that the model states.
            return self._through(self.null, residuals, row, rng.choice(_standardised(pool), size))
        return np.asarray(rng.choice(self.filter.filtered(samples).residuals.x[row], size))

    def _from_null(
        self,
        null: Candidate,
        residuals: Samples,
        row: int,
        rng: np.random.Generator,
        size: tuple[int, int],
    ) -> Array:
        parameters = null.fit(residuals).row(row)
        if isinstance(null, Model) and self.volatility == "fixed":
            return null.conditional(residuals.x[[row]], parameters).at(PAST).sample(rng, size)
        return null.simulate(rng, *size, parameters)

    def _through(self, filter: Filter, samples: Samples, row: int, z: Array) -> Array:
        if isinstance(filter, Model) and self.volatility == "recursion":
            return filter.propagate(z, filter.fit(samples).row(row))
        filtered = filter.filtered(samples)
        return np.asarray(filtered.mean[row, PAST] + filtered.volatility[row, PAST] * z)


def _standardised(values: Array) -> Array:
    return np.asarray((values - values.mean()) / values.std())
