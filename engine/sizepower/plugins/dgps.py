"""A user's DGP."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from sizepower.dgps.dgp import Dgp, PartlyDrawnError, has_fixed_draws
from sizepower.errors import InputError, cause_of
from sizepower.numerics import batches
from sizepower.numerics.arrays import Array
from sizepower.numerics.batches import Batch, Variables
from sizepower.numerics.streams import fixed_stream, seeded, study_seed
from sizepower.plugins import forms, trial_draws
from sizepower.plugins.environment import Environment
from sizepower.plugins.function import KeywordPlugin, described
from sizepower.plugins.signatures import Function, call_by_name, keywords, name_of, positional
from sizepower.plugins.trial_draws import Trial

Truth = Mapping[str, Any] | Callable[..., Mapping[str, Any]]


def dgp(
    function: Function | None = None, /, *, vectorized: bool = True, truth: Truth | None = None
) -> Any:
    """Turn a function into a data-generating process (DGP) that a study can use.

    The function is called as `function(rng, size, n)`, and must take all its random numbers from
    the NumPy generator `rng`. It returns `size` samples: an array of shape (size, n) or
    (size, n, d), or a dict of arrays that each have `size` rows. Its name becomes the DGP's
    `kind`, and its keyword-only arguments become parameters that the study can set.

    If it has an argument `fixed` after `n`, that is a second generator, which gives the same
    draws in every call. Use it for what stays the same across replications, such as regressors.

    Parameters
    ----------
    function : callable
        The function to decorate.
    vectorized : bool, default True
        If false, the function is called as `function(rng, n)` and returns one sample, which may
        also be a DataFrame.
    truth : dict or callable, optional
        The true values of estimates by name, for measures such as bias and coverage, or a
        function of the DGP's parameters that returns them. By default an estimate is compared
        with the parameter of the same name.

    Returns
    -------
    callable
        The function itself, unchanged.

    Examples
    --------
    The t test rejects too often when the observations are correlated:

    >>> import sizepower as sp
    >>> @sp.dgp
    ... def ma1(rng, size, n, *, theta: float = 0.5):
    ...     e = rng.standard_normal((size, n + 1))
    ...     return e[:, 1:] + theta * e[:, :-1]
    >>> study = {
    ...     "n": 50,
    ...     "dgps": {"correlated": {"kind": "ma1", "theta": 0.8}},
    ...     "procedures": {"t": "t_test"},
    ... }
    >>> run = sp.run(study, "cluster=inline", progress=False)
    >>> run.summary()[["measure", "value", "se"]].round(3)
           measure  value     se
    0  reject@0.05  0.164  0.012
    """
    if function is None:
        return functools.partial(dgp, vectorized=vectorized, truth=truth)
    usual = ("rng", "size", "n") if vectorized else ("rng", "n")
    has_fixed = "fixed" in positional(function, usual, (*usual, "fixed"))
    if not (truth is None or callable(truth) or isinstance(truth, Mapping)):
        raise InputError(
            f"{name_of(function)}: `truth` must be a dict, or a function that returns one"
        )
    part = PluginDgp.define(function, {"vectorized": vectorized, "fixed": has_fixed})
    part.stated_truth = staticmethod(truth) if callable(truth) else truth
    return function


class PluginDgp(KeywordPlugin, Dgp):
    stated_truth: ClassVar[Any]
    trials: ClassVar[dict[tuple[str, int, int], Trial]]
    """The trials by key, n and seed. They travel to the workers with the class."""
    _trial: Trial | None = None
    """The first trial of this DGP. It is a cache, and no part of the record."""

    @classmethod
    def prepare(cls, environment: Environment, files: Sequence[str]) -> None:
        super().prepare(environment, files)
        cls.trials = {}

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        x = self.draw_batch(rng, size, n, range(size))
        if isinstance(x, list) and (variables := self.variables(n, study_seed())):
            if variables.is_matrix:
                return self._array(np.stack(x), size, n)
            return batches.joined([each for _, each in batches.stacked(x)])  # type: ignore[return-value]
        return x  # type: ignore[return-value]

    def draw_batch(self, rng: np.random.Generator, size: int, n: int, rows: range) -> Batch:
        with self.environment.applied():
            if self.options["vectorized"]:
                whole = self._batch(
                    self.function(rng, size, *self._after_size(n), **self.keywords), size, n
                )
                return batches.take(whole, slice(rows.start, rows.stop))
            # A stream each, so that a sample that fails spares the rest of its block.
            streams = rng.spawn(size)[rows.start : rows.stop]
            calls = self.each(lambda row: (streams[row], *self._after_size(n)), len(streams))
            drawn = [self._one(call, n) for call in calls]
        raised = {row: one for row, one in enumerate(drawn) if isinstance(one, BaseException)}
        if raised and not self._trial:
            raise next(iter(raised.values()))
        x: Batch = [None if row in raised else one for row, one in enumerate(drawn)]
        if not (self._trial.variables if self._trial else not isinstance(drawn[0], np.ndarray)):
            blank = np.full((n, self.dimension) if raised and self.dimension > 1 else n, np.nan)
            x = np.stack([blank if one is None else one for one in x])
        if raised:
            raise PartlyDrawnError(self, x, raised)
        return x

    def _after_size(self, n: int) -> tuple[Any, ...]:
        """The function's last positional arguments."""
        return (n, fixed_stream(self.kind, n)) if self.options["fixed"] else (n,)

    def _one(self, call: Callable[[], Any], n: int) -> Any:
        try:
            given = call()
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            return error
        is_named = isinstance(given, Mapping) or (forms.is_frame(given) and given.columns.is_unique)
        if not self._is_as_in_trial(is_named, given):
            return self._array(given, n)
        return forms.named_sample(self, given, "a sample")

    def _batch(self, given: Any, size: int, n: int) -> Batch:
        if not self._is_as_in_trial(isinstance(given, Mapping), given):
            return self._array(given, size, n)
        return forms.named_batch(self, given, "samples", size)

    def _is_as_in_trial(self, is_named: bool, given: Any) -> bool:
        """`is_named`, once it is clear that the function keeps to one form."""
        if self._trial and is_named != bool(self._trial.variables):
            wanted = "named samples" if self._trial.variables else "an array"
            raise self.wrong("samples", described(given), f"{wanted}, as in its trial draws")
        return is_named

    def _array(self, samples: Any, *shape: int) -> Array:
        given: tuple[int, ...] = getattr(samples, "shape", ())
        d = self.dimension if self._trial else given[-1] if len(given) == len(shape) + 1 else 1
        if d == 1:
            return self.numbers(samples, "samples", shape, (*shape, 1)).reshape(shape)
        return self.numbers(samples, "samples", (*shape, d))

    def _tried(self, n: int, seed: int) -> Trial:
        """Arrays are tried once. The shapes of named samples may depend on n and on `fixed`."""
        if self._trial and not self._trial.variables:
            return self._trial
        where = self.key, n, seed if has_fixed_draws(self) else 0
        if where not in self.trials:
            with seeded(seed), np.errstate(all="ignore"):
                self.trials[where] = trial_draws.tried(
                    self, n, self.options["vectorized"], self._trial
                )
        self._trial = self._trial or self.trials[where]
        return self.trials[where]

    def check_n(self, n: int) -> None:
        self._tried(n, study_seed())

    def variables(self, n: int, seed: int = 0) -> Variables | None:
        return self._tried(n, seed).variables

    @property
    def dimension(self) -> int:
        return (self._trial or self._tried(100, study_seed())).dimension

    @property
    def draws_singly(self) -> bool:
        return not self.options["vectorized"]

    @property
    def repeats(self) -> bool:
        return self._trial is None or self._trial.repeats

    @property
    def known_flaw(self) -> str | None:
        return super().known_flaw or (self._trial.flaw if self._trial else None)

    @property
    def has_fixed_draws(self) -> bool:
        return bool(self.options["fixed"])

    def declared_truth(self) -> dict[str, Any]:
        truth = self.stated_truth or {}
        try:
            defaults = {name: p.default for name, p in keywords(self.function).items()}
            values = call_by_name(truth, defaults | self.keywords) if callable(truth) else truth
        except Exception as error:
            raise InputError(f"the `truth` of '{self.kind}' failed: {cause_of(error)}") from None
        if not isinstance(values, Mapping):
            raise self.wrong("a `truth`", described(values), "a dict of true values by name")
        return dict(values)

    def true_values(self) -> dict[str, float]:
        return {name: v for name, v in self.arguments.items() if type(v) in (int, float)}
