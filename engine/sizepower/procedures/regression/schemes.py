"""Resamples of a regression, in the form of its named samples."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from sizepower.numerics import batches
from sizepower.numerics.arrays import Array, Index, Text
from sizepower.numerics.batches import Batch, Named
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import digest
from sizepower.procedures.regression.fit import LeastSquares
from sizepower.procedures.regression.hypothesis import Hypothesis
from sizepower.procedures.regression.resampled_fits import ByUnit, Wild, picked
from sizepower.procedures.scheme import Errors, Scheme, in_random_order, span_of, uniforms


class Replication(NamedTuple):
    """One replication, as a row of its batch."""

    fit: LeastSquares
    row: int
    null_residuals: Array
    """The residuals of the whole batch under the null."""


@dataclass(frozen=True)
class RegressionScheme(Scheme):
    """The response is its fitted value under the null, plus new errors."""

    hypothesis: Hypothesis

    @abstractmethod
    def choices(self, one: Replication, span: range) -> Array:
        """Whatever is random, with a row for each resample."""

    @abstractmethod
    def built(self, one: Replication, choices: Array) -> Batch: ...

    def of_row(self, samples: Samples, row: int, wanted: list[range]) -> Batch:
        one = self.fitted(samples)[row]
        return self.built(one, self.choices(one, span_of(wanted)))

    def error(self, samples: Samples) -> Text:
        return np.array([one.fit.error[one.row] for one in self.fitted(samples)], dtype=object)

    def fitted(self, samples: Samples) -> list[Replication]:
        return _fitted(self.hypothesis, samples)

    def with_errors(self, one: Replication, errors: Array) -> Named:
        """A batch with a sample for each row of errors."""
        sample, name = (
            batches.sample_of(one.fit.entries, one.row),
            self.hypothesis.equation.response,
        )
        y = sample[name].ravel() + one.fit.length[one.row] * (errors - one.null_residuals[one.row])
        return batches.repeated(sample, len(y)) | {name: y.reshape(len(y), *sample[name].shape)}


@dataclass(frozen=True)
class NewErrors(RegressionScheme):
    """Independent errors: normal ones, or the centred residuals drawn with replacement."""

    errors: Errors

    @cached_property
    def identity(self) -> str:
        return digest(self.errors, self.hypothesis.name)

    def choices(self, one: Replication, span: range) -> Array:
        return uniforms(one.fit.samples.rng(one.row, self.errors), span, one.fit.n)

    def built(self, one: Replication, choices: Array) -> Batch:
        residuals = one.null_residuals[one.row]
        if self.errors == "residual":
            return self.with_errors(one, (residuals - residuals.mean())[picked(choices)])
        return self.with_errors(one, np.sqrt(np.mean(residuals**2)) * special.ndtri(choices))


@dataclass(frozen=True)
class WeightedResiduals(RegressionScheme):
    """The wild bootstrap."""

    options: Wild
    is_restricted: bool
    most_listed: int

    @cached_property
    def identity(self) -> str:
        options = self.options.by, self.options.weights, self.is_restricted, self.most_listed
        return digest("wild", options, self.hypothesis.name)

    def listed(self, samples: Samples) -> Index:
        return np.array([self._other_patterns(one.fit) for one in self.fitted(samples)])

    def choices(self, one: Replication, span: range) -> Array:
        rng, units = one.fit.samples.rng(one.row, "wild"), self.options.unit_count(one.fit)
        if others := self._other_patterns(one.fit):
            bits = in_random_order(rng, span, others)[:, None] >> np.arange(units) & 1
            return np.asarray(1.0 - 2 * bits)
        return self.options.weights_at(uniforms(rng, span, units))

    def residuals(self, one: Replication) -> Array:
        """The residuals that get the weights, for the whole batch."""
        return one.null_residuals if self.is_restricted else one.fit.residuals

    def built(self, one: Replication, choices: Array) -> Batch:
        weights = choices[:, self.options.units(one.fit, one.row)]
        return self.with_errors(one, weights * self.residuals(one)[one.row])

    def _other_patterns(self, fit: LeastSquares) -> int:
        """The patterns of signs beside all plus, which is the sample, if they can all be used."""
        others: int = 2 ** min(self.options.unit_count(fit), 62) - 1
        has_patterns = self.is_restricted and self.options.weights == "rademacher"
        return others if has_patterns and others <= self.most_listed else 0


@dataclass(frozen=True)
class ResampledUnits(RegressionScheme):
    """The pairs bootstrap. The response is first moved, so that the estimates obey the null."""

    options: ByUnit

    @cached_property
    def identity(self) -> str:
        return digest("pairs", self.options.by, self.hypothesis.name)

    def choices(self, one: Replication, span: range) -> Array:
        return uniforms(
            one.fit.samples.rng(one.row, "pairs"), span, self.options.unit_count(one.fit)
        )

    def built(self, one: Replication, choices: Array) -> Batch:
        fit, row, _ = one
        moved = batches.sample_of(self.with_errors(one, fit.residuals[[row]]), 0)
        units = self.options.units(fit, row)
        members, sizes = np.argsort(units, kind="stable"), np.bincount(units)

        def resamples(picks: Index) -> Named:
            """The resamples for picks that hold equally many observations."""
            lengths, shape = sizes[picks].ravel(), (len(picks), -1)
            starts = (np.cumsum(sizes) - sizes)[picks].ravel() - (np.cumsum(lengths) - lengths)
            rows = members[np.repeat(starts, lengths) + np.arange(lengths.sum())].reshape(shape)
            batch = batches.repeated(moved, len(picks))
            batch |= {name: x[rows] for name, x in moved.items() if x.shape[:1] == (fit.n,)}
            if self.options.takes_clusters(fit):  # one that is picked twice counts as two
                places = np.indices(picks.shape)[1].ravel()
                batch[self.hypothesis.equation.cluster] = np.repeat(places, lengths).reshape(shape)
            return batch

        picks = picked(choices)
        return batches.joined(
            [resamples(some) for some in (picks[:, None] if np.ptp(sizes) else [picks])]
        )


@shared
@np.errstate(all="ignore")
def _fitted(hypothesis: Hypothesis, samples: Samples) -> list[Replication]:
    by_row = {
        row: Replication(fit, position, hypothesis.residuals(fit))
        for rows, fit in hypothesis.equation.fits(samples)
        for position, row in enumerate(rows.tolist())
    }
    return [by_row[row] for row in range(samples.size)]
