"""The role of a filter, which turns returns into standardised residuals."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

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
from sizepower.parts import Part, register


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
    """Comes before a procedure that looks at residuals."""

    @property
    @abstractmethod
    def least_n(self) -> int:
        """The shortest sample that can be filtered."""

    @property
    def training(self) -> int:
        """How many of the first dates get no residual."""
        return 0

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

    @property
    def least_n(self) -> int:
        return 1

    def filtered(self, samples: Samples) -> Filtered:
        # Not shared: a batch that held itself would wait for the garbage collector.
        return self._filtered(samples)

    def _filtered(self, samples: Samples) -> Filtered:
        dates = 0 if samples.is_named else samples.n + 1
        zero, one = (np.broadcast_to(value, (samples.size, dates)) for value in (0.0, 1.0))
        return Filtered(samples, zero, one, no_failures(samples.size))
