"""Our DGPs, families and models, as a plug-in's function gets them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, GetCoreSchemaHandler

from sizepower.dgps import dgp
from sizepower.errors import InputError
from sizepower.families import candidate
from sizepower.families.family import Family
from sizepower.models.model import PAST
from sizepower.numerics.arrays import Array
from sizepower.numerics.samples import Samples
from sizepower.parts import as_label, kinds, scope
from sizepower.procedures.procedure import Declared


class BuiltIn:
    """An annotation by which a parameter takes a part, written as anywhere else in a study."""

    written_as: ClassVar[Any]

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> Any:
        return handler.generate_schema(cls.written_as)


def _kind_or_label(value: Any) -> Any:
    """The kind comes first: a study often labels its own DGP after that DGP's errors."""
    label = as_label(value)
    if not isinstance(label, str) or label in kinds(dgp.Dgp) or label in kinds(Family):
        return value
    return scope().dgps.get(label, value)


class Dgp(BuiltIn):
    """Annotate a parameter with it, and a study gives that parameter any family or DGP."""

    written_as = Annotated[dgp.Sampled, BeforeValidator(_kind_or_label)]

    def __init__(self, part: dgp.Dgp) -> None:
        self._part = part

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Any:
        """Samples of shape (size, n), or (size, n, d) from a multivariate DGP."""
        with np.errstate(all="ignore"):
            self._part.check_n(n)
            return self._part.draw(rng, size, n)


class FitError(ArithmeticError):
    """A fit failed. Unless the plug-in catches this, the sample fails."""


@dataclass(frozen=True)
class Fitted:
    """A fit to a batch, with a row for each sample, or to one sample."""

    _part: candidate.Candidate
    _x: Array
    _fit: candidate.Fit
    _rows: int | slice

    @property
    def loglik(self) -> Any:
        return self._fit.loglik[self._rows]

    @property
    def estimates(self) -> dict[str, Any]:
        """The free parameters."""
        return {name: self._fit.parameters[name][self._rows] for name in self._part.free}

    @cached_property
    def residuals(self) -> Any:
        """Each observation less its conditional mean, over its conditional standard deviation."""
        with np.errstate(all="ignore"):
            law = self._part.conditional(self._x, self._fit.parameters).at(PAST)
            return ((self._x - law.location) / law.scale)[self._rows]

    @cached_property
    def pit(self) -> Any:
        """Each observation's conditional cdf: the probability integral transform."""
        with np.errstate(all="ignore"):
            return self._part.probabilities(self._x, self._fit.parameters)[0][self._rows]


class Candidate(BuiltIn):
    """Annotate a parameter with it, and a study gives that parameter a family or model to fit."""

    written_as = Declared

    def __init__(self, part: candidate.Candidate) -> None:
        self._part = part

    def fit(self, x: ArrayLike) -> Fitted:
        """The maximum-likelihood fit to a batch of shape (size, n), or to one sample."""
        given = np.array(x, dtype=float)
        if given.ndim not in (1, 2):
            raise InputError(f"`fit` was given shape {given.shape}; expected (size, n) or (n,)")
        samples = Samples.of(np.atleast_2d(given))
        if samples.n < (least := self._part.least_n) or not np.isfinite(given).all():
            raise FitError(f"'{self._part.kind}' needs {least} or more values, all finite")
        with np.errstate(all="ignore"):
            fit = self._part.fit(samples)
        if not fit.converged.all():
            raise FitError(max(fit.error))
        return Fitted(self._part, samples.x, fit, 0 if given.ndim == 1 else slice(None))


def handed_over(value: Any) -> Any:
    """A parameter's value as the function gets it."""
    match value:
        case dgp.Dgp():
            return Dgp(value)
        case candidate.Candidate():
            return Candidate(value)
    if type(value) is dict:
        return {key: handed_over(entry) for key, entry in value.items()}
    return type(value)(map(handed_over, value)) if type(value) in (list, tuple) else value
