"""The data that a procedure is to meet."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError, unknown
from sizepower.models.filter import Filter
from sizepower.numerics.batches import Variable, Variables
from sizepower.parts import SeriesName, as_list

type Chosen = str | tuple[str, ...] | None
"""The entries of named samples that a procedure takes, as under its key `variable`."""


def as_chosen(names: Sequence[str]) -> Chosen:
    return names[0] if len(names) == 1 else tuple(names)


@dataclass(frozen=True)
class Design:
    """A DGP at one sample size, and the levels at which tests are judged."""

    dgp: Dgp
    n: int
    levels: tuple[float, ...] = (0.05,)
    replications: int | None = None
    """How many samples there will be at most, if that is known."""
    seed: int = 0
    truth: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The true values that the study declares."""
    source: Design | None = None
    """The design of the samples, if this one describes an array that is taken from them."""
    entry: Variable | None = None
    """The array taken from the samples of `source`."""
    made_by: Filter | None = None
    """The filter that makes the array from the series that were taken, if one does."""

    @cached_property
    def variables(self) -> Variables | None:
        """What the samples hold, if they are named."""
        return None if self.source else self.dgp.variables(self.n, self.seed)

    @property
    def dimension(self) -> int:
        return math.prod(self.entry.shape[1:]) if self.entry else self.dgp.dimension

    @property
    def length_varies(self) -> bool:
        return bool(self.entry and self.entry.varies)

    @property
    def values_per_sample(self) -> int:
        if self.variables is None or self.variables.is_matrix:
            return self.n * self.dimension
        return self.variables.values_per_sample

    def entry_named(self, name: str, *key: str) -> Variable:
        """An entry of the named samples. `key` is where the study asks for it."""
        if self.variables is None:
            raise InputError("these samples are plain arrays, with no named entries", *key)
        if (entry := self.variables.by_name.get(name)) is None:
            raise InputError(unknown("variable", name, self.variables.by_name), *key)
        return entry

    def numbers_named(self, name: str, *key: str) -> Variable:
        """An entry of the named samples that holds one or more columns of numbers."""
        entry = self.entry_named(name, *key)
        if not entry.is_numeric or len(entry.shape) not in (1, 2):
            flaw = f"has shape {entry.shape}" if entry.is_numeric else "does not hold numbers"
            problem = (
                f"expected numbers of shape (n,) or (n, d) in each sample, and '{name}' {flaw}"
            )
            raise InputError(problem, *key)
        return entry

    def of_variable(self, names: str | tuple[str, ...]) -> Design:
        """The design of one entry, or of several side by side. Its n is their length."""
        if isinstance(names, str):
            entry = self.numbers_named(names, "variable")
        else:
            entries = [self.numbers_named(name, "variable") for name in names]
            if len(lengths := {entry.shape[0] for entry in entries}) > 1:
                raise InputError(
                    f"{', '.join(names)} differ in their lengths. Choose entries of the same "
                    "length",
                    "variable",
                )
            shape = lengths.pop(), sum(math.prod(entry.shape[1:]) for entry in entries)
            entry = Variable(shape, any(entry.varies for entry in entries), True)
        return replace(self, n=entry.shape[0], source=self, entry=entry)

    def after(self, filter: Filter) -> Design:
        """The design of the series that a filter makes from these."""
        shape = filter.shape_made(self.n)
        entry = Variable(shape, self.length_varies, True)
        return replace(self, n=shape[0], source=self.source or self, entry=entry, made_by=filter)

    def columns(
        self, variable: Chosen, wanted: Sequence[SeriesName], *key: str, every: bool = False
    ) -> tuple[Chosen, dict[SeriesName, int]]:
        """The entries to take as columns, and the position among them of each series `wanted`.

        They are those of `variable`. Otherwise they are the wanted ones, or else `every` one.
        """
        names = [name for name in dict.fromkeys(wanted) if isinstance(name, str)]
        if self.variables is not None and variable is None:
            is_enough = not every and len(names) == len(set(wanted))
            variable = as_chosen(names if is_enough else list(self.variables.by_name))
        for name in names:
            self.numbers_named(name, *key)
        taken = self if variable is None else self.of_variable(variable)
        columns = as_list(variable) if variable else []
        for name in names:
            if name not in columns or len(columns) != taken.dimension:
                problem = f"to be named, '{name}' must be under `variable`, with one column each"
                raise InputError(problem, *key)
        for position in wanted:
            if isinstance(position, int) and position >= taken.dimension:
                problem = f"the data have dimension {taken.dimension}, and positions count from 0"
                raise InputError(f"there is no series {position}: {problem}", *key)
        return variable, {s: s if isinstance(s, int) else columns.index(s) for s in wanted}

    def of_matrix(self, *, several: bool = False) -> Design:
        """The design of the named samples as one array, which only DataFrames of numbers have."""
        assert self.variables is not None
        names, first = list(self.variables.by_name), next(iter(self.variables.by_name.values()))
        if not self.variables.is_matrix:
            columns = f", or several, as in `variable: [{', '.join(names[:2])}]`"
            hint = columns if several and len(names) > 1 else ""
            raise InputError(
                f"this needs one array, and the samples have the entries {', '.join(names)}. "
                f"Choose one, as in `variable: {names[0]}`{hint}"
            )
        if first.varies or first.shape != (self.n,):
            raise InputError(
                f"the plug-in '{self.dgp.kind}' gave a DataFrame of {first.shape[0]} rows; "
                f"expected n = {self.n} to use it as an array. Choose a column under `variable`, "
                "or annotate the procedure's first argument as pd.DataFrame"
            )
        return replace(self, source=self, entry=Variable((self.n, len(names)), False, True))
