"""A user's family."""

import functools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from sizepower.errors import InputError
from sizepower.families.family import Family
from sizepower.families.search import PLAIN, Search
from sizepower.numerics.arrays import Array, Parameters
from sizepower.plugins.function import Plugin
from sizepower.plugins.signatures import Function, keywords, name_of, positional

_METHODS = ("logpdf", "cdf", "sf", "ppf", "rvs", "mean", "std")


def family(
    function: Function | None = None, /, *, bounds: Mapping[str, tuple[float, float]] | None = None
) -> Any:
    """Turn a function into a family of distributions that a study can draw from or fit.

    The function takes the shape parameters as keyword-only arguments. It returns a frozen
    `scipy.stats` distribution, or an object with the same methods, which is then standardised to
    mean 0 and variance 1. Its name becomes the family's `kind`.

    A fit starts from each parameter's default, or else from the middle of its range. During a
    fit each parameter is a column of values, with one row for each sample.

    Parameters
    ----------
    function : callable
        The function to decorate.
    bounds : dict of str to pair of float, optional
        The finite range of each shape parameter. It is required if there are any.

    Returns
    -------
    callable
        The function itself, unchanged.

    Examples
    --------
    >>> import scipy.stats
    >>> import sizepower as sp
    >>> @sp.family(bounds={"df": (1, 200)})
    ... def chi_square(*, df=10):
    ...     return scipy.stats.chi2(df)
    >>> study = {
    ...     "n": 10,
    ...     "dgps": {"skewed": {"kind": "chi_square", "df": 2}},
    ...     "procedures": {"t": "t_test"},
    ... }
    >>> run = sp.run(study, "cluster=inline", progress=False)
    >>> run.summary()[["measure", "value", "se"]].round(3)
           measure  value     se
    0  reject@0.05  0.091  0.009
    """
    if function is None:
        return functools.partial(family, bounds=bounds)
    positional(function, ())
    name, ranges, fields = name_of(function), dict(bounds or {}), {}
    for shape, parameter in keywords(function).items():
        if hasattr(PluginFamily, shape):
            raise InputError(
                f"{name}: the name '{shape}' is taken by sizepower itself. Rename that parameter"
            )
        low, high = ranges.get(shape, (np.nan, np.nan))
        if not -np.inf < low < high < np.inf:
            raise InputError(
                f"{name}: each shape parameter needs finite bounds, as in "
                f"bounds={{'{shape}': (low, high)}}"
            )
        start = (low + high) / 2 if parameter.default is parameter.empty else parameter.default
        search = Search(PLAIN, (low, high), start, information=1 / (high - low) ** 2)
        fields[shape] = Annotated[float | None, Field(ge=low, le=high), search], None
    PluginFamily.define(function, {"bounds": ranges}, fields)
    return function


class PluginFamily(Plugin, Family):
    @contextmanager
    def _frozen(self, shape: Parameters) -> Iterator[tuple[Any, Any, Any]]:
        """The user's distribution, with its mean and standard deviation."""
        with self.environment.applied():
            law = self._checked(self.function(**shape))
            yield law, law.mean(), law.std()

    def _checked(self, law: Any) -> Any:
        for method in _METHODS:
            if not hasattr(law, method):
                raise InputError(
                    f"the plug-in '{self.kind}' returned {type(law).__name__}, which has no "
                    f"{method}; expected a frozen scipy.stats distribution"
                )
        return law

    def standard_logpdf(self, z: Array, shape: Parameters) -> Array:
        with self._frozen(shape) as (law, mean, sd):
            return np.asarray(law.logpdf(mean + sd * z) + np.log(sd))

    def standard_tails(self, z: Array, shape: Parameters) -> tuple[Array, Array]:
        with self._frozen(shape) as (law, mean, sd):
            return np.asarray(law.cdf(mean + sd * z)), np.asarray(law.sf(mean + sd * z))

    def standard_quantile(self, u: Array, shape: Parameters) -> Array:
        with self._frozen(shape) as (law, mean, sd):
            return np.asarray((law.ppf(u) - mean) / sd)

    def standard_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], shape: Parameters
    ) -> Array:
        with self._frozen(shape) as (law, mean, sd):
            return np.asarray(
                (law.rvs(size=size, random_state=rng) - mean) / np.where(sd < np.inf, sd, np.nan)
            )
