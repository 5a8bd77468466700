"""The selectors that favour one of two candidates, or neither."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from sizepower.errors import InputError
from sizepower.models.filter import Filter, NoFilter
from sizepower.numerics.arrays import Array, Text, failures, first_cause
from sizepower.numerics.samples import Samples
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared
from sizepower.procedures.selector import Selector


class PairwiseSelector(Selector):
    """Favours `first`, `second` or `neither`. A positive statistic speaks for the first.

    The statistic is set against the standard normal, which is its distribution for two distinct
    fits that are equally good. That fails if both candidates hold the truth, as nested ones may.
    """

    typical = {"first": {"kind": "t"}, "second": {"kind": "exponential_power"}}

    first: Declared
    """The first family or model to compare."""
    second: Declared
    """The second family or model to compare."""
    level: float = Field(default=0.05, gt=0, lt=1)
    """The two-sided significance level. Each candidate is favoured at half of this level."""

    @abstractmethod
    def compare(self, samples: Samples, filter: Filter) -> Outcome:
        """The statistic. It may need the returns as well as their residuals."""

    def compute(self, samples: Samples) -> Outcome:
        return self._decided(samples, NoFilter())

    def evaluate(self, samples: Samples) -> Outcome:
        return self._decided(samples, self.filter).checked()

    def _decided(self, samples: Samples, filter: Filter) -> Outcome:
        outcome = self.compare(samples, filter)
        if outcome.statistic is None:
            return outcome.failing(self.fit_error(samples, filter))
        pvalue = 2 * special.ndtr(-np.abs(outcome.statistic))
        better = np.where(outcome.statistic > 0, "first", "second")
        choice = np.where(pvalue <= self.level, better, "neither").astype(object)
        same = failures(~np.isfinite(outcome.statistic), "the two fits do not differ measurably")
        error = first_cause(self.fit_error(samples, filter), outcome.error, same)
        return Outcome(error, outcome.statistic, pvalue, choice, outcome.outputs)

    def fit_error(self, samples: Samples, filter: Filter) -> Text:
        """Where the filter or either fit failed."""
        filtered = filter.filtered(samples)
        fits = self.first.fit(filtered.residuals), self.second.fit(filtered.residuals)
        return first_cause(filtered.error, *(fit.error for fit in fits))

    @property
    def choices(self) -> tuple[str, ...]:
        return "first", "second", "neither"

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return ["favour:first", "favour:second"]

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        pairs = (self.first, self.second), (self.second, self.first)
        nests = [outer.restrictions(inner) for outer, inner in pairs]
        if nests == [{}, {}] and not self._have_own_bounds:
            text = (
                "The two candidates are the same family of distributions, so neither is favoured."
            )
            yield Caveat(text, withholds=True)
        elif any(nests):
            yield Caveat(
                "One candidate nests the other. If the smaller one is true, the statistic is not "
                "normally distributed, so the choice does not have its nominal level. Use "
                "`likelihood_ratio`."
            )

    @property
    def _have_own_bounds(self) -> bool:
        families = (getattr(side, "errors", side) for side in (self.first, self.second))
        return any(getattr(family, "bounds", None) for family in families)

    def least_residuals(self, design: Design) -> int:
        return max(2, self.first.least_n, self.second.least_n)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if self.first.identity == self.second.identity:
            raise InputError("it is the same as `first`: name another candidate", "second")
        return self


def ratio(mean: Array, variance: Array) -> Array:
    """mean / sqrt(variance), which is not finite where nothing varies."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(mean / np.sqrt(variance))
