"""Where the groups are in named samples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.dgps.groups import Groups
from sizepower.errors import InputError
from sizepower.numerics import ranks
from sizepower.numerics.arrays import Array, Index, Mask, Text, first_cause
from sizepower.numerics.batches import Named
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import Label, Part, Record
from sizepower.procedures import named
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome, in_order

_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Grouped:
    """Samples whose groups have the same sizes."""

    values: Array
    """Shape (size, N): the groups end to end."""
    sizes: tuple[int, ...]
    error: Text
    magnitude: Array
    """The magnitude of each group's data, which sets their rounding. Shape (size, groups)."""

    @classmethod
    def of(cls, values: Array, sizes: tuple[int, ...], error: Text) -> Self:
        return cls(
            values, sizes, error, np.maximum.reduceat(np.abs(values), _starts(sizes), axis=1)
        )

    @property
    def counts(self) -> Array:
        return np.array(self.sizes, dtype=float)

    def split(self, values: Array) -> list[Array]:
        return np.split(values, _starts(self.sizes)[1:], axis=1)

    def sums(self, values: Array) -> Array:
        """The sum of `values` in each group, with shape (size, groups)."""
        return np.stack([group.sum(axis=1) for group in self.split(values)], axis=1)

    def spread_out(self, of_groups: Array) -> Array:
        return np.repeat(of_groups, self.sizes, axis=1)

    def holding(self, values: Array) -> Self:
        return replace(self, values=values)

    @cached_property
    def is_constant(self) -> Mask:
        """Which groups differ within by rounding at most."""
        ranges = np.stack([np.ptp(group, axis=1) for group in self.split(self.values)], axis=1)
        return np.asarray(ranges <= _ROUNDING * self.magnitude)

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """Each group's mean and sum of squared deviations, from an origin and a unit in common."""
        x = self.values - self.values[:, :1]
        x /= np.abs(x).max(axis=1, keepdims=True)
        means = self.sums(x) / self.counts
        return means, self.sums((x - self.spread_out(means)) ** 2)

    @cached_property
    def midranks(self) -> Array:
        return ranks.midranks(self.values)


def _starts(sizes: tuple[int, ...]) -> Index:
    return np.cumsum([0, *sizes[:-1]])


class Grouping(Record):
    """Each group is an entry of its own, or else one entry labels the values of another."""

    groups: Annotated[tuple[Label, ...], Field(min_length=2)] | None = None
    """The variables that hold the groups, in order. By default, each variable is a group."""
    by: Label | None = None
    """A variable that gives the group of each value of `response`. Groups are sorted by label."""
    response: Label = "y"
    """The variable that `by` splits into groups."""

    @cached_property
    def grouping(self) -> Grouping:
        """The grouping keys alone, without those of the test or calibration that has them."""
        return Grouping(groups=self.groups, by=self.by, response=self.response)

    def permutes_labels(self, calibration: Part) -> bool:
        """Whether a test with this calibration reassigns the labels under `by`."""
        return self.by is not None and calibration.kind == "permutation"

    def group_sizes(self, design: Design, *, of_vectors: bool = False) -> list[int] | None:
        """The sizes, if each group is an entry. Raises `InputError` if the samples do not fit."""
        assert design.variables is not None
        if self.by is not None:
            length = design.numbers_named(self.response, "response").shape[0]
            if not of_vectors:
                named.require_column(design, self.response, length, "response")
            named.require_column(design, self.by, length, "by")
            return None
        names = self.groups or tuple(design.variables.by_name)
        is_of_groups = isinstance(design.dgp, Groups) or names == ("x", "y")
        if not (self.groups or is_of_groups) and self.response in names:
            raise InputError(
                f"the samples have the variables {', '.join(names)}. List those that are the "
                "groups under `groups`, or set `by` to the one that gives the group of each "
                f"value of '{self.response}'"
            )
        shapes = {name: design.numbers_named(name, "groups").shape for name in names}
        if not (of_vectors and len({shape[1:] for shape in shapes.values()}) == 1):
            for name, shape in shapes.items():
                named.require_column(design, name, shape[0], "groups")
        return [shape[0] for shape in shapes.values()]

    @shared
    def grouped(self, samples: Samples) -> list[tuple[Index, Grouped]]:
        """The samples in batches with the same sizes, each after its positions in the whole."""
        return [
            (rows[some], grouped)
            for rows, entries in named.by_shape(samples)
            for some, grouped in self._grouped(entries)
        ]

    def on_groups(self, samples: Samples, compute: Callable[[Grouped], Outcome]) -> Outcome:
        with np.errstate(all="ignore"):
            return in_order(
                [(rows, compute(g).failing(g.error)) for rows, g in self.grouping.grouped(samples)]
            )

    def _grouped(self, entries: Named) -> Iterator[tuple[Index, Grouped]]:
        names = [self.response] if self.by is not None else self.groups or entries
        arrays, errors = zip(*(named.numbers_in(entries, name) for name in names), strict=True)
        groups = [x.reshape(len(x), x.size // len(x)) for x in arrays]
        values, error = np.concatenate(groups, axis=1), first_cause(*errors)
        if self.by is None:
            sizes = tuple(group.shape[1] for group in groups)
            if not all(sizes):
                raise ValueError("a group is empty")
            yield np.arange(len(values)), Grouped.of(values, sizes, error)
            return
        labels, missing = named.labels_in(entries, self.by)
        order, starts = ranks.runs(labels)
        values, error = np.take_along_axis(values, order, axis=1), first_cause(error, missing)
        for rows in ranks.equal_rows(starts):
            sizes = tuple(np.diff(np.flatnonzero(starts[rows[0]]), append=starts.shape[1]).tolist())
            yield rows, Grouped.of(values[rows], sizes, error[rows])

    @model_validator(mode="after")
    def _is_one_form(self) -> Self:
        if self.groups and self.by is not None:
            raise InputError("give `groups` or `by`, not both", "by")
        if self.groups and len(set(self.groups)) < len(self.groups):
            raise InputError("a group is named twice", "groups")
        if self.by is None and self.response != "y":
            raise InputError(
                "`response` needs `by`, the variable that gives the group of each value", "response"
            )
        return self
