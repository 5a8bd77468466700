"""The data that a procedure is to meet."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError, unknown
from sizepower.numerics.batches import Variable, Variables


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
    """The design of the named samples, if this one describes an array taken from them."""
    entry: Variable | None = None
    """The array taken from the named samples of `source`."""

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
