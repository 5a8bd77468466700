"""The null of a test on several series, which a bootstrap fits and drives with new errors."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array, Text
from sizepower.numerics.batches import Batch
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import digest
from sizepower.procedures.null import Null
from sizepower.procedures.regression.resampled_fits import Wild, picked
from sizepower.procedures.scheme import Errors, Scheme, SchemeName, span_of, uniforms


class NullFit:
    """A fit under the null to each sample of a batch."""

    residuals: Array
    """Shape (size, dates, equations)."""
    error: Text

    @abstractmethod
    def rebuilt(self, row: int, errors: Array) -> Array:
        """Samples like one row, from errors of shape (count, dates, equations)."""


@dataclass(frozen=True, kw_only=True)
class FittedNull(Null):
    schemes: tuple[SchemeName, ...] = ("parametric", "residual", "wild")

    @abstractmethod
    def fit(self, samples: Samples) -> NullFit: ...

    @property
    @abstractmethod
    def name(self) -> tuple[object, ...]:
        """All that decides the fit."""

    def with_new_errors(self, errors: Errors | Wild) -> Scheme:
        return _NewErrors(self, errors)


@dataclass(frozen=True)
class _NewErrors(Scheme):
    """Normal errors, the residuals with replacement, or the residuals times wild weights.

    The equations of a date stay together.
    """

    null: FittedNull
    errors: Errors | Wild

    @cached_property
    def identity(self) -> str:
        errors = self.errors.weights if isinstance(self.errors, Wild) else self.errors
        return digest(self.null.name, errors)

    def error(self, samples: Samples) -> Text:
        return _fit(self.null, samples).error

    def of_row(self, samples: Samples, row: int, wanted: list[range]) -> Batch:
        fit, rng, span = _fit(self.null, samples), samples.rng(row, self.identity), span_of(wanted)
        dates, equations = (residuals := fit.residuals[row]).shape
        if isinstance(self.errors, Wild):
            errors = self.errors.weights_at(uniforms(rng, span, dates))[:, :, None] * residuals
        elif self.errors == "residual":
            errors = residuals[picked(uniforms(rng, span, dates))]
        else:
            z = special.ndtri(uniforms(rng, span, residuals.size)).reshape(-1, dates, equations)
            errors = z @ np.linalg.qr(residuals, mode="r") / np.sqrt(dates)
        return fit.rebuilt(row, errors)


@shared
@np.errstate(all="ignore")
def _fit(null: FittedNull, samples: Samples) -> NullFit:
    return null.fit(samples)
