"""A user's selector."""

import functools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics.arrays import failures
from sizepower.parts import scope
from sizepower.plugins.procedures import PluginProcedure, calling
from sizepower.plugins.results import Shape
from sizepower.plugins.signatures import Function, name_of
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.selector import Selector
from sizepower.procedures.true_value import true_entries
from sizepower.procedures.truth import CHOICE, declared_truth, smallest_true, unknown_truth


def selector(
    function: Function | None = None,
    /,
    *,
    choices: Sequence[Any] = (),
    vectorized: bool = True,
    batch: int | None = None,
) -> Any:
    """Turn a function into a selector: a procedure that makes one of several choices.

    The function is called as `function(x)`, or as `function(x, rng)` if it needs a random
    generator. It returns one of `choices` for each sample, or None to count that sample as
    failed. Its name becomes the selector's `kind`, and its keyword-only arguments become
    parameters that the study can set.

    The measure `select:true` needs the correct choice, which a DGP states as
    `truth: {choice: ...}`. That is not needed if the choices are the labels of the study's
    families or models.

    Parameters
    ----------
    function : callable
        The function to decorate.
    choices : sequence
        The two or more possible choices. None of them may be named `"true"`.
    vectorized : bool, default True
        If true, `x` is a batch with one sample in each row, and the function gives a result for
        each row. If false, it is called on one sample at a time, which is simpler but slower.
    batch : int, optional
        The number of samples in each call, where there are so many. Set it for a function that
        is slow to start or needs much memory. By default it follows from the measured cost.

    Returns
    -------
    callable
        The function itself, unchanged.

    Examples
    --------
    >>> import numpy as np
    >>> import scipy.stats
    >>> import sizepower as sp
    >>> @sp.selector(choices=["light", "heavy"])
    ... def tails(x):
    ...     return np.where(scipy.stats.kurtosis(x, axis=1) > 1, "heavy", "light")
    >>> study = {"n": 100, "dgps": {"t5": {"kind": "t", "nu": 5}}, "procedures": {"k": "tails"}}
    >>> run = sp.run(study, "cluster=inline", progress=False)
    >>> run.summary()[["measure", "value"]].head(2)
            measure  value
    0  select:light  0.398
    1  select:heavy  0.602
    """
    if function is None:
        return functools.partial(selector, choices=choices, vectorized=vectorized, batch=batch)
    labels = {choice: str(choice) for choice in choices}
    names = set(labels.values()) - {"", "true", "None"}
    if isinstance(choices, str) or not 2 <= len(choices) == len(names):
        raise InputError(
            f"{name_of(function)}: give two or more different choices, none of them 'true', as in "
            "@sp.selector(choices=['small', 'large'])"
        )
    options = {**calling(function, vectorized), "choices": labels}
    PluginSelector.define(function, options).in_batches_of(batch)
    return function


class PluginSelector(PluginProcedure, Selector):
    _candidates: dict[str, Any]
    """The choices' families or models. They bear only on the truth, so the key omits them."""

    @property
    def choices(self) -> tuple[str, ...]:
        return tuple(self.options["choices"].values())

    @property
    def output_names(self) -> tuple[str, ...]:
        return ()

    @property
    def expected(self) -> str:
        return f"one of {', '.join(map(repr, self.options['choices']))} for each sample"

    def is_one_result(self, returned: Any) -> bool:
        return not isinstance(returned, Mapping)

    def read(self, result: Any, shape: Shape) -> Outcome:
        given = np.asarray(result, dtype=object)
        if given.shape != shape:
            raise self.wrong("choices", f"shape {given.shape}", f"shape {shape}: {self.expected}")
        choice = np.array([self._label(one) for one in given.flat], dtype=object)
        return Outcome(failures(choice == "", "no choice was made"), choice=choice)

    def _label(self, choice: Any) -> str:
        if choice is None or (isinstance(choice, float) and np.isnan(choice)):
            return ""
        if not isinstance(choice, Hashable) or choice not in self.options["choices"]:
            raise InputError(
                f"the plug-in '{self.kind}' chose {choice!r}; expected {self.expected}"
            )
        return str(self.options["choices"][choice])

    def true_choices(self, design: Design) -> tuple[str, ...]:
        if (true := declared_truth(self, design).get(CHOICE)) is not None:
            return tuple(
                label for c, label in self.options["choices"].items() if true in (c, label)
            )
        return smallest_true(self._candidates, self.filter, design)

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        yield from unknown_truth(self.filter, design, "select:true")
        true = declared_truth(self, design).get(CHOICE)
        if true is not None and not (
            self.true_choices(design) or CHOICE in true_entries(self, design)
        ):
            yield Caveat(
                f"The true choice, {true!r}, is none of the selector's choices, so there is no "
                f"`select:true`. They are {', '.join(self.choices)}.",
                ("select:true",),
                withholds=True,
            )

    def replace(self, **changes: Any) -> Self:
        copy = super().replace(**changes)
        copy._candidates = self._candidates
        return copy

    def model_post_init(self, context: Any) -> None:
        known = scope().candidates
        named = {label: known[label] for label in self.choices if label in known}
        self._candidates = named if len(named) == len(self.choices) else {}
