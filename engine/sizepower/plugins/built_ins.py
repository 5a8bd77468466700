"""Our DGPs, families and models, as a plug-in's function gets them."""

import copy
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
from sizepower.families.law import Law
from sizepower.models.model import PAST, Model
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
    if not isinstance(label, str) or label in kinds(Family):
        return value
    kind = kinds(dgp.Dgp).get(label)
    stands_alone = kind and not any(field.is_required() for field in kind.model_fields.values())
    return value if stands_alone else scope().dgps.get(label, value)


class Dgp(BuiltIn):
    """A type annotation that lets a parameter of your plug-in take any family or DGP.

    In the study, give the parameter a kind, a definition, or the label of an earlier DGP. Your
    function then receives an object with the method `draw`.

    Examples
    --------
    >>> import sizepower as sp
    >>> @sp.dgp
    ... def walk(rng, size, n, *, steps: sp.Dgp = "normal"):
    ...     return steps.draw(rng, size, n).cumsum(axis=1)
    >>> study = {
    ...     "n": 50,
    ...     "dgps": {"heavy": {"kind": "walk", "steps": {"kind": "t", "nu": 5}}},
    ...     "procedures": {"t": "t_test"},
    ... }
    >>> run = sp.run(study, "cluster=inline", progress=False)
    >>> run.summary()[["measure", "value"]]
           measure  value
    0  reject@0.05  0.872
    """

    written_as = Annotated[dgp.Sampled, BeforeValidator(_kind_or_label)]

    def __init__(self, part: dgp.Dgp) -> None:
        self._part = part

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Any:
        """Draw a batch of samples. See the example of `Dgp`.

        Parameters
        ----------
        rng : numpy.random.Generator
            The generator that your function received.
        size : int
            The number of samples.
        n : int
            The number of observations in each sample.

        Returns
        -------
        numpy.ndarray or dict
            An array of shape (size, n), or (size, n, d) from a multivariate DGP. A DGP with named
            samples, such as `linear_model`, gives a dict of such arrays.
        """
        with np.errstate(all="ignore"):
            self._part.check_n(n)
            if isinstance(self._part, dgp.NamedDgp):
                return {k: np.array(x) for k, x in self._part.draw_named(rng, size, n).items()}
            return self._part.draw(rng, size, n)


class FitError(ArithmeticError):
    """A fit failed. Unless the plug-in catches this, the sample fails."""


@dataclass(frozen=True)
class Fitted:
    """A maximum-likelihood fit, as `Candidate.fit` returns it.

    After a fit to a batch, each value has one row for each sample.

    Attributes
    ----------
    loglik : float or numpy.ndarray
        The maximised log-likelihood.
    estimates : dict
        The estimates of the free parameters, by name.
    mean : numpy.ndarray
        The conditional mean of each observation, given those before it.
    volatility : numpy.ndarray
        The conditional standard deviation of each observation, given those before it.
    residuals : numpy.ndarray
        Each observation minus its conditional mean, divided by its conditional standard deviation.
    pit : numpy.ndarray
        The probability integral transform: the conditional cdf at each observation.
    """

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
            return ((self._x - self._law.location) / self._law.scale)[self._rows]

    @cached_property
    def mean(self) -> Any:
        """The conditional mean of each observation."""
        return np.broadcast_to(self._law.location, self._x.shape)[self._rows].astype(float)

    @cached_property
    def volatility(self) -> Any:
        """The conditional standard deviation of each observation."""
        return np.broadcast_to(self._law.scale, self._x.shape)[self._rows].astype(float)

    @cached_property
    def _law(self) -> Law:
        with np.errstate(all="ignore"):
            return self._part.conditional(self._x, self._fit.parameters).at(PAST)

    @cached_property
    def pit(self) -> Any:
        """Each observation's conditional cdf: the probability integral transform."""
        with np.errstate(all="ignore"):
            return self._part.probabilities(self._x, self._fit.parameters)[0][self._rows]


class Candidate(BuiltIn):
    """A type annotation that lets a parameter of your plug-in take a family or model to fit.

    In the study, give the parameter a label declared under `families` or `models`. Your function
    then receives an object with the method `fit`.

    Examples
    --------
    >>> import sizepower as sp
    >>> @sp.estimator
    ... def fitted(x, *, family: sp.Candidate):
    ...     return family.fit(x).estimates
    >>> study = {
    ...     "n": 50,
    ...     "dgps": {"wide": {"kind": "normal", "scale": 2}},
    ...     "families": {"normal": {"kind": "normal", "scale": "free"}},
    ...     "procedures": {"ml": {"kind": "fitted", "family": "normal"}},
    ... }
    >>> run = sp.run(study, "cluster=inline", progress=False)
    >>> run.summary()[["measure", "value"]].head(1).round(2)
          measure  value
    0  mean:scale   1.99
    """

    written_as = Declared

    def __init__(self, part: candidate.Candidate) -> None:
        self._part = part

    def fit(self, x: ArrayLike) -> Fitted:
        """Fit the family or model by maximum likelihood. See the example of `Candidate`.

        Parameters
        ----------
        x : array_like
            A batch of shape (size, n), or one sample of shape (n,).

        Returns
        -------
        Fitted
            The log-likelihood, the estimates, the conditional moments and the residuals.

        Raises
        ------
        ArithmeticError
            If a fit fails. Unless you catch it, that sample counts as a failed replication.
        """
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


class _DgpAndCandidate(Dgp, Candidate):  # type: ignore[misc]
    """A model, which either annotation may have asked for."""

    _part: Model


def handed_over(value: Any) -> Any:
    """A copy of a parameter's value, as the function gets it."""
    match value:
        case Model():
            return _DgpAndCandidate(value)
        case dgp.Dgp():
            return Dgp(value)
        case candidate.Candidate():
            return Candidate(value)
    if type(value) is dict:
        return {key: handed_over(entry) for key, entry in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(handed_over, value))
    return copy.deepcopy(value)
