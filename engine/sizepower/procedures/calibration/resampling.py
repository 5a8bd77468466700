"""How a bootstrap builds new samples from a replication."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from sizepower.families.candidate import Candidate
from sizepower.models.filter import Filter
from sizepower.models.model import Model
from sizepower.numerics.arrays import Array, Text, first_cause
from sizepower.numerics.samples import Samples
from sizepower.parts import digest

_FIRST_STAGE = 32


def stages(resamples: int) -> list[range]:
    """The resamples in stages that double. Each has its own stream, so a prefix can stand alone."""
    edges = [0, min(_FIRST_STAGE, resamples)]
    while edges[-1] < resamples:
        edges.append(min(2 * edges[-1], resamples))
    return [range(edges[i], edges[i + 1]) for i in range(len(edges) - 1)]


@dataclass(frozen=True)
class Resampling:
    """Draw new residuals, then put back what the filter took out.

    The residuals come from the fitted `null` if `errors` is "parametric", and otherwise with
    replacement from the sample's own. A filter that is a model puts them through its fitted
    recursion; any other, or any with `volatility` "fixed", scales them by the observed path.
    """

    filter: Filter
    null: Candidate | None
    errors: Literal["parametric", "residual"]
    volatility: Literal["recursion", "fixed"] = "recursion"

    @cached_property
    def identity(self) -> str:
        null = self.null and self.null.identity
        return digest(self.filter.identity, null, self.errors, self.volatility)

    def error(self, samples: Samples) -> Text:
        """The replications that cannot be resampled."""
        filtered = self.filter.filtered(samples)
        if self.null is None:
            return filtered.error
        return first_cause(filtered.error, self.null.fit(filtered.residuals).error)

    def resamples(self, samples: Samples, rows: list[int], wanted: list[range]) -> Samples:
        """The stages `wanted` of each of `rows` in turn, shared by all tests of this null."""

        def draw() -> Samples:
            x = np.concatenate([self._draw(samples, r, stage) for r in rows for stage in wanted])
            # A test that itself draws at random gets a stream for each resample.
            numbers = [samples.replications[r] << 32 | np.array(s) for r in rows for s in wanted]
            origin = digest(samples.origin, self.identity)
            return replace(samples, x=x, replications=np.concatenate(numbers), origin=origin)

        return samples.shared(("resamples", self.identity, tuple(rows), tuple(wanted)), draw)

    def _draw(self, samples: Samples, row: int, stage: range) -> Array:
        rng = samples.rng(row, self.identity, stage.start)
        residuals = self.filter.filtered(samples).residuals
        size = len(stage), samples.n - self.filter.training
        if self.null is not None and self.errors == "parametric":
            z = self.null.simulate(rng, *size, self.null.fit(residuals).row(row))
        elif isinstance(self.null, Model):
            innovations = self.null.filtered(residuals).residuals.x[row]
            z = self._through(self.null, residuals, row, rng.choice(innovations, size))
        else:
            z = rng.choice(residuals.x[row], size)
        return self._through(self.filter, samples, row, z)

    def _through(self, filter: Filter, samples: Samples, row: int, z: Array) -> Array:
        if isinstance(filter, Model) and self.volatility == "recursion":
            return filter.propagate(z, filter.fit(samples).row(row))
        filtered = filter.filtered(samples)
        return np.asarray(filtered.mean[row, :-1] + filtered.volatility[row, :-1] * z)
