"""How a bootstrap builds new series from the residuals of a replication."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Protocol

import numpy as np

from sizepower.families.candidate import Candidate
from sizepower.models.filter import Filter, Standardiser
from sizepower.models.model import PAST, Model
from sizepower.numerics import batches
from sizepower.numerics.arrays import Array, Text, first_cause
from sizepower.numerics.batches import Batch
from sizepower.numerics.samples import Samples
from sizepower.numerics.streams import GeneratorName, generator_for
from sizepower.parts import digest
from sizepower.procedures.scheme import Errors, Scheme

Volatility = Literal["recursion", "fixed"]
Training = Literal["drop", "keep"]


class Resampler(Protocol):
    """Makes resamples that obey the null from one sample, in the form that the sample has."""

    @property
    def identity(self) -> str: ...

    def __call__(self, sample: Any, rng: np.random.Generator, count: int) -> Batch: ...


@dataclass(frozen=True)
class Resampling(Scheme):
    """Draw new residuals, then put back what the filter took out.

    The residuals come from the fitted `null` if `errors` is "parametric", with replacement from
    the sample's own if it is "residual", and otherwise from that resampler. A model puts them
    through its fitted recursion; any other filter, or a model with `volatility` "fixed", scales
    them by the observed path. That path lacks the filter's training set, so a resample is shorter
    than the sample unless `training` is "keep", which puts the observed training set in front.
    """

    filter: Filter
    null: Candidate | None
    errors: Errors | Resampler
    volatility: Volatility = "recursion"
    training: Training = "drop"
    float32: bool = False

    @cached_property
    def identity(self) -> str:
        null = self.null and self.null.identity
        errors = self.errors if isinstance(self.errors, str) else self.errors.identity
        return digest(self.filter.identity, null, errors, self.volatility, self.training)

    @property
    def lost_dates(self) -> int:
        return self.filter.training if self.training == "drop" else 0

    def error(self, samples: Samples) -> Text:
        filtered = self.filter.filtered(samples)
        if self.null is None:
            return filtered.error
        return first_cause(filtered.error, self.null.fit(self._null_data(samples)).error)

    def of_row(self, samples: Samples, row: int, wanted: list[range]) -> Batch:
        def of_stage(stage: range) -> Batch:
            rng = samples.rng(row, self.identity, stage.start, generator=self._generator)
            return self.draw(samples, row, rng, len(stage))

        return batches.joined(list(map(of_stage, wanted)))

    @cached_property
    def _generator(self) -> GeneratorName:
        if self.null is None or self.errors != "parametric":
            return "pcg64"
        return generator_for(self.null, "philox")

    def _null_data(self, samples: Samples) -> Samples:
        return self.filter.filtered(self.observed(samples)).residuals

    def draw(self, samples: Samples, row: int, rng: np.random.Generator, count: int) -> Batch:
        """`count` resamples of one row."""
        z = self._residuals(samples, row, rng, count)
        if not isinstance(self.filter, Standardiser):
            return z
        assert isinstance(z, np.ndarray)
        x = self._through(self.filter, samples, row, z)
        if kept := self.filter.training - self.lost_dates:
            return np.hstack([np.tile(samples.x[row, :kept], (len(x), 1)), x])
        return x

    def _residuals(self, samples: Samples, row: int, rng: np.random.Generator, count: int) -> Batch:
        if not isinstance(self.errors, str):
            batch = self.filter.filtered(samples).residuals.data
            return self.errors(batches.sample_of(batch, row), rng, count)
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
