"""The statistics by which a sample is compared with simulated ones."""

from typing import Literal, get_args

import numpy as np
from pydantic import Field

from sizepower.numerics.arrays import Array, failures, finite_rows
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure

Summary = Literal["mean", "interquartile_range", "quartile_skewness"]
SUMMARIES: tuple[Summary, ...] = get_args(Summary)
EWMAS = ("ewma2", "ewma3", "ewma4")


def summaries(x: Array) -> Array:
    """The `SUMMARIES` of each sample, (size, 3), from Hazen's quartiles."""
    # Sorting first is quicker than the partition that np.quantile would do.
    ordered, last = np.sort(x, axis=1), x.shape[1] - 1
    position = np.clip(np.array([0.25, 0.5, 0.75]) * x.shape[1] - 0.5, 0, last)
    below, above = (ordered[:, side(position).astype(int)] for side in (np.floor, np.ceil))
    low, median, high = (below + position % 1 * (above - below)).T
    with np.errstate(invalid="ignore"):
        skewness = (high + low - 2 * median) / (high - low)
    return np.column_stack([x.mean(axis=1), high - low, skewness])


class Smoothing(Procedure):
    """Looks at the moving averages e_t = (1 - decay) r_t^k + decay e_t-1, from e_0 = 0."""

    decay: float = Field(default=0.95, ge=0, lt=1)
    """The weight of the previous value in the exponentially weighted moving average."""
    burn_in: int | None = Field(default=None, ge=0)
    """The number of initial observations left out of the mean of e_t. The default is 200, or n / 6
    if that is smaller.
    """

    def first_date(self, n: int) -> int:
        """The first that counts, from 0."""
        return min(200, n // 6) if self.burn_in is None else self.burn_in

    def weights(self, n: int) -> Array:
        """What each date's r^k contributes to the mean of e_t."""
        burn_in, dates = self.first_date(n), np.arange(n)
        entering, leaving = np.maximum(burn_in - dates, 0), n - dates
        return np.asarray((self.decay**entering - self.decay**leaving) / (n - burn_in))

    def ewmas(self, x: Array) -> Array:
        """The mean of e_t for k = 2, 3 and 4, (size, 3)."""
        term, means = x * self.weights(x.shape[1]), []
        for _ in EWMAS:
            term *= x
            means.append(term.sum(axis=1))
        return np.column_stack(means)

    def least_residuals(self, design: Design) -> int:
        return (self.burn_in or 0) + 4


@register
class EwmaMoments(Smoothing):
    """The means over time of the exponentially weighted moving averages of r^2, r^3 and r^4.

    The outputs `ewma2`, `ewma3` and `ewma4` are what `indirect_inference` matches.
    """

    kind = "ewma_moments"
    display_name = "EWMA moments"
    depends_on = ("location", "scale")

    def compute(self, samples: Samples) -> Outcome:
        ewmas = self.ewmas(samples.x)
        error = failures(~finite_rows(ewmas), "the moving averages are not finite")
        return Outcome(error, outputs=dict(zip(EWMAS, ewmas.T, strict=True)))

    @property
    def output_names(self) -> tuple[str, ...]:
        return EWMAS

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return [f"mean:{name}" for name in EWMAS]
