"""The choice between two candidates by the mean difference in a score."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from sizepower.families.candidate import Candidate
from sizepower.models.filter import Filter, Filtered
from sizepower.models.model import PAST
from sizepower.numerics.arrays import Array, Mask, no_failures
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.model_selection.pairwise import PairwiseSelector, ratio
from sizepower.procedures.outcome import Outcome


@register
class LogScore(PairwiseSelector):
    """Compare two families or models by their mean log score.

    The statistic is T = mean(d) / se, where d is the first candidate's fitted log density minus the
    second's. The standard error is Newey and West's, with floor(m^(1/4)) - 1 lags for m
    observations. Like the test of Vuong (1989), it has no penalty for extra parameters.
    """

    kind = "log_score"

    def compare(self, samples: Samples, filter: Filter) -> Outcome:
        differences = self.differences(samples, filter.filtered(samples))
        mean = differences.mean(axis=1)
        statistic = ratio(mean, _long_run_variance(differences) / differences.shape[1])
        return Outcome(no_failures(samples.size), statistic, outputs={"score_difference": mean})

    def differences(self, samples: Samples, filtered: Filtered) -> Array:
        """d at each date that has a residual."""
        z = filtered.residuals
        return _log_densities(self.first, z) - _log_densities(self.second, z)

    @property
    def output_names(self) -> tuple[str, ...]:
        return ("score_difference",)


@register
class CensoredScore(LogScore):
    """Compare log scores in the left tail alone, after Diks, Panchenko and van Dijk (2011).

    An observation outside the tail scores the log of the probability of falling outside it. The
    candidates are still fitted to the whole sample.
    """

    kind = "censored_score"
    typical = {**PairwiseSelector.typical, "share": 0.1}

    share: float = Field(gt=0, lt=1)
    """The share of the observations that lie in the tail."""
    tail: Literal["returns", "residuals"] = "returns"
    """Whether the tail holds the lowest `returns` or the lowest `residuals`."""
    threshold: Literal["by_date", "constant"] = "by_date"
    """How the tail's threshold is standardised: `by_date`, or `constant`, which standardises the
    highest return in the tail at its own date only, and is biased."""

    def differences(self, samples: Samples, filtered: Filtered) -> Array:
        inside, threshold = self._tail(samples, filtered)
        z = filtered.residuals
        first, second = (_log_survival(c, z, threshold) for c in (self.first, self.second))
        return np.where(inside, super().differences(samples, filtered), first - second)

    def _tail(self, samples: Samples, filtered: Filtered) -> tuple[Mask, Array]:
        """The dates in the tail, and the residual at which it ends."""
        z = filtered.residuals.x
        m = z.shape[1]
        ranked = samples.x[:, -m:] if self.tail == "returns" else z
        last = math.floor(self.share * m + 0.5) - 1
        date = np.argpartition(ranked, last, axis=1)[:, [last]]
        edge = np.take_along_axis(ranked, date, axis=1)
        if self.tail == "returns" and self.threshold == "by_date":
            return ranked <= edge, (edge - filtered.mean[:, PAST]) / filtered.volatility[:, PAST]
        return ranked <= edge, np.take_along_axis(z, date, axis=1)

    def least_residuals(self, design: Design) -> int:
        return max(super().least_residuals(design), math.ceil(1 / self.share))


@shared
def _log_densities(candidate: Candidate, z: Samples) -> Array:
    return candidate.log_densities(z.x, candidate.fit(z).parameters)


def _log_survival(candidate: Candidate, z: Samples, threshold: Array) -> Array:
    law = candidate.conditional(z.x, candidate.fit(z).parameters).at(PAST)
    return np.log(np.maximum(law.sf(threshold), np.finfo(float).tiny))


def _long_run_variance(values: Array) -> Array:
    m = values.shape[1]
    centred, bandwidth = values - values.mean(axis=1, keepdims=True), math.isqrt(math.isqrt(m))
    total = np.sum(centred**2, axis=1)
    for lag in range(1, bandwidth):
        total += 2 * (1 - lag / bandwidth) * np.sum(centred[:, lag:] * centred[:, :-lag], axis=1)
    return np.asarray(total / m)
