"""The role of a filter, which prepares the series that a procedure gets."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics.arrays import (
    Array,
    Text,
    failures,
    finite_rows,
    first_cause,
    has_failed,
    no_failures,
)
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import Part, SeriesName, register


@dataclass(frozen=True)
class Filtered:
    """The last m dates of each sample, split as x = mean + volatility * residuals."""

    residuals: Samples
    mean: Array
    """Shape (size, m + 1): the last column is the forecast for the next date."""
    volatility: Array
    """Shape (size, m + 1), like the mean."""
    error: Text

    @classmethod
    def of(cls, samples: Samples, mean: Array, volatility: Array, error: Text) -> Filtered:
        """Standardise the dates that `volatility` covers."""
        m = volatility.shape[1] - 1
        z = (samples.x[:, -m:] - mean[:, :m]) / volatility[:, :m]
        broken = failures(~finite_rows(z), "the residuals are not finite")
        error = first_cause(error, broken)
        # Kernels downstream assume finite data, even in rows that have already failed.
        z[has_failed(error)] = np.linspace(-1.0, 1.0, m)
        return cls(samples.holding(z), mean, volatility, error)


class Filter(Part):
    """Comes before a procedure. It may do either of two things, and by default does neither.

    It may make new series from several of a sample, as `out_of_sample` does. That happens once, so
    a bootstrap resamples the new series. Or it may standardise one series, as a `Standardiser`
    does. A bootstrap then puts new residuals back through it, and filters each resample again.
    """

    @property
    def reads(self) -> tuple[SeriesName, ...]:
        """The series from which it makes new ones."""
        return ()

    def reading(self, positions: Mapping[SeriesName, int]) -> Self:
        """The same filter, with positions in place of the names in `reads`."""
        return self

    def shape_made(self, n: int) -> tuple[int, int]:
        """The length and the number of the series that it makes from a sample of this length."""
        raise NotImplementedError

    def made(self, x: Array) -> tuple[Array, Text]:
        """The new series and any failures, from samples of shape (size, n, d)."""
        raise NotImplementedError

    @property
    def least_n(self) -> int:
        """The shortest sample that can be standardised."""
        return 1

    @property
    def training(self) -> int:
        """How many of the first dates get no residual."""
        return 0

    def filtered(self, samples: Samples) -> Filtered:
        """The samples as their own residuals."""
        dates = 0 if samples.is_named else samples.n + 1
        zero, one = (np.broadcast_to(value, (samples.size, dates)) for value in (0.0, 1.0))
        return Filtered(samples, zero, one, no_failures(samples.size))


class Standardiser(Filter):
    """A filter that turns one series into standardised residuals."""

    @shared
    def filtered(self, samples: Samples) -> Filtered:
        """The filtered samples, computed once for all who ask."""
        return self._filtered(samples)

    @abstractmethod
    def _filtered(self, samples: Samples) -> Filtered: ...


@register
class NoFilter(Filter):
    """No filter: the samples are used unchanged."""

    kind = "none"


def of_one_series(definition: Any) -> Filter:
    """The filter that a definition gives, where only one series will be at hand."""
    if (filter := Filter.model_validate(definition)).reads:
        raise InputError(f"'{filter.kind}' can only be the `filter` of a procedure")
    return filter
