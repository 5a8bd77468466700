"""The choice between two families by their distance from a kernel density estimate."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.models.filter import Filter
from sizepower.numerics.arrays import Array, failures, first_cause
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.calibration.resampling import Resampling, Training, Volatility
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.model_selection.pairwise import PairwiseSelector, ratio
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.scheme import stages

_NORMAL_MAD = 0.6745
_ROUNDING = 1e-9
_GRID_POINTS = 257
# A density with variance 1 has next to none of its square this far out.
_GRID_REACH = 25.0


@register
class Kimse(PairwiseSelector):
    """Choose which of two families is closer to a kernel density estimate of the residuals.

    Each resample of the residuals is turned back into returns and filtered again, and both families
    are fitted to it. D is the second fit's integrated squared distance from the kernel estimate,
    minus the first's. The statistic is mean(D) / sd(D) over the resamples. It has no proven
    significance level, so prefer `log_score`.
    """

    kind = "kimse"
    display_name = "KIMSE"

    resamples: int = Field(default=199, ge=2, le=100_000)
    """The number of resamples for each replication."""
    divisor: Literal["spread", "standard_error"] = "spread"
    """What mean(D) is divided by: sd(D) for `spread`, or sd(D) / sqrt(resamples) for
    `standard_error`. With the latter, enough resamples make any difference significant."""
    volatility: Volatility = "recursion"
    """How returns are rebuilt: through the fitted model's `recursion`, or on the observed
    volatility path, which is held `fixed`."""
    training: Training = "drop"
    """Whether the resamples `drop` the filter's training set, or `keep` the observed one."""

    def compare(self, samples: Samples, filter: Filter) -> Outcome:
        residuals = filter.filtered(samples).residuals.x
        width = bandwidth(residuals)
        tied = failures(width == 0, "most residuals are equal, so the bandwidth is zero")
        scheme = self._scheme(filter)
        distances = np.full((2, samples.size, self.resamples), np.nan)
        for row in np.flatnonzero(first_cause(scheme.error(samples), tied) == "").tolist():
            resamples = scheme.resamples(samples, [row], stages(self.resamples))
            distances[:, row] = self._distances(resamples, filter, residuals[row], width[row])

        usable = np.isfinite(distances).all(axis=0)
        count = usable.sum(axis=1)
        difference = distances[1] - distances[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            first, second = np.where(usable, distances, 0).sum(axis=2) / count
            deviations = np.where(usable, difference - (second - first)[:, None], 0)
            variance = np.sum(deviations**2, axis=1) / (count - 1)
            # Fits that stay on their bounds in every resample leave only rounding to vary.
            variance[np.sqrt(variance) < _ROUNDING * (first + second)] = 0.0
            statistic = ratio(second - first, variance / (1 if self.divisor == "spread" else count))
        outputs = dict(
            zip(self.output_names, (first, second, 1 - count / self.resamples), strict=True)
        )
        error = first_cause(tied, failures(count < 2, "fewer than two resamples could be fitted"))
        return Outcome(error, statistic if self._fits_something else None, outputs=outputs)

    @property
    def _fits_something(self) -> bool:
        return bool(self.first.free or self.second.free)

    @property
    def version(self) -> int:
        return 2

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        if self._fits_something:
            yield from super().caveats(design, outcome)
        else:
            yield Caveat(
                "Neither family has a free parameter, so every resample gives the same distances "
                "and there is no statistic. Use `log_score` to compare fixed families.",
                ("favour:*", "select:*"),
                withholds=True,
            )

    def _distances(self, resamples: Samples, filter: Filter, z: Array, width: float) -> Array:
        """Each family's distance in each resample, or NaN where a fit failed."""
        residuals = filter.filtered(resamples).residuals
        grid, weights = quadrature(z, width)
        estimate = kernel_density(z, width, grid)
        fits = [f.law(f.fit(residuals).parameters).pdf(grid[None]) for f in self._families]
        distances = [np.sum(weights * (density - estimate) ** 2, axis=1) for density in fits]
        return np.where(self.fit_error(resamples, filter) == "", distances, np.nan)

    def _scheme(self, filter: Filter) -> Resampling:
        return Resampling(filter, None, "residual", self.volatility, self.training)

    @property
    def _families(self) -> list[Family]:
        return [side for side in (self.first, self.second) if isinstance(side, Family)]

    @property
    def output_names(self) -> tuple[str, ...]:
        return "kimse_first", "kimse_second", "failed_resamples"

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return [*super().measures(design, outcome), "failed_resamples"]

    def least_n(self, design: Design) -> int:
        return super().least_n(design) + self._scheme(self.filter).lost_dates

    @property
    def footprint(self) -> int:
        return 1 + self.resamples

    @field_validator("first", "second")
    @classmethod
    def _is_a_family(cls, candidate: Candidate) -> Candidate:
        if not isinstance(candidate, Family):
            raise InputError(
                f"this must be a family, not a model. To use the model '{candidate.kind}', make "
                "it the `filter`"
            )
        return candidate


def bandwidth(z: Array) -> Array:
    """Silverman's rule of thumb for each row, with the spread taken from the median deviation."""
    deviation = np.median(np.abs(z - np.median(z, axis=1, keepdims=True)), axis=1)
    return np.asarray(deviation / _NORMAL_MAD * (4 / (3 * z.shape[1])) ** 0.2)


def quadrature(z: Array, width: float) -> tuple[Array, Array]:
    """Nodes and weights over the real line, densest at the median, where a density may peak."""
    end = math.asinh(_GRID_REACH * z.std() / width)
    u, step = np.linspace(-end, end, _GRID_POINTS, retstep=True)
    return np.median(z) + width * np.sinh(u), width * np.cosh(u) * step


def kernel_density(z: Array, width: float, at: Array) -> Array:
    """The Gaussian kernel estimate of the density of z."""
    kernels = np.exp(-(((at[:, None] - z) / width) ** 2) / 2)
    return np.asarray(kernels.mean(axis=1) / (width * math.sqrt(2 * math.pi)))
