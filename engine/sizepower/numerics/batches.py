"""The forms that a batch of samples takes, and the few operations that every form allows."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sizepower.numerics.arrays import Index

type Named = dict[str, NDArray[Any]]
"""Arrays by the names of their variables."""

type Batch = NDArray[Any] | Named | list[Any]
"""An array or named arrays with a row for each sample, or else a list of named samples.

A sample in a list is a dict of arrays or a DataFrame, and its length is its own.
"""


class Described(np.ndarray[Any, Any]):
    """An entry of a named sample, with what an array alone would lose of it."""

    labels: Any = None
    """Those of its last axis, as from a pandas Series."""
    template: str | None = None
    """From this, R can restore the entry's class and other attributes."""

    def __array_finalize__(self, source: Any) -> None:
        if isinstance(source, Described) and source.shape[-1:] == self.shape[-1:]:
            self.labels, self.template = source.labels, source.template

    @classmethod
    def of(cls, values: Any, labels: Any = None, template: str | None = None) -> Described:
        array = np.asarray(values).view(cls)
        array.labels, array.template = labels, template
        return array


class Variable(NamedTuple):
    """One entry of named samples, as trial draws showed it."""

    shape: tuple[int, ...]
    """The shape in one sample: the largest, if it varies."""
    varies: bool
    is_numeric: bool


class Variables(NamedTuple):
    """What a DGP's named samples hold."""

    by_name: dict[str, Variable]
    is_matrix: bool
    """Whether the samples are DataFrames of numbers alone, which also serve as arrays."""

    @property
    def values_per_sample(self) -> int:
        return max(1, sum(math.prod(variable.shape) for variable in self.by_name.values()))


def size_of(batch: Batch) -> int:
    return len(next(iter(batch.values()))) if isinstance(batch, dict) else len(batch)


def take(batch: Batch, rows: Index | slice) -> Batch:
    """Some of the samples."""
    if isinstance(batch, dict):
        return {name: values[rows] for name, values in batch.items()}
    if isinstance(batch, list) and not isinstance(rows, slice):
        return [batch[row] for row in rows]
    return batch[rows]


def on_dates(batch: Any, dates: range) -> Any:
    """Some consecutive observations of each sample, in an array or in named arrays."""
    if isinstance(batch, dict):
        return {name: on_dates(values, dates) for name, values in batch.items()}
    return batch[:, dates.start : dates.stop]


def one_after_another(first: Any, second: Any) -> Any:
    """Samples that hold the observations of `first`, and then those of `second`."""
    if isinstance(first, dict):
        return {name: one_after_another(values, second[name]) for name, values in first.items()}
    return np.concatenate([first, second], axis=1)


def sample_of(batch: Batch, row: int) -> Any:
    """One sample, without the batch's axis."""
    return {name: v[row] for name, v in batch.items()} if isinstance(batch, dict) else batch[row]


def repeated(sample: Named, count: int) -> Named:
    """A batch of read-only copies of one sample."""
    return {name: np.broadcast_to(x, (count, *x.shape)) for name, x in sample.items()}


def joined(batches: Sequence[Batch]) -> Batch:
    """The batches end to end. Named ones that differ in their shapes or types become a list."""
    first: Any = batches[0]
    if len(batches) == 1:
        return batches[0]
    if isinstance(first, np.ndarray):
        return np.concatenate(batches)  # type: ignore[arg-type]
    named = [batch for batch in batches if isinstance(batch, dict)]
    named = [b for b in named if not any(isinstance(x, Described) for x in b.values())]
    if len(named) == len(batches) and len({_signature(sample_of(b, 0)) for b in named}) == 1:
        return {name: np.concatenate([batch[name] for batch in named]) for name in first}
    return [sample_of(batch, row) for batch in batches for row in range(size_of(batch))]


def entries_of(sample: Any) -> Named:
    """A named sample, which may be a DataFrame, as a dict of arrays."""
    return {str(name): np.asanyarray(values) for name, values in sample.items()}


def stacked(samples: list[Any]) -> Iterator[tuple[Index, Named]]:
    """Named samples in groups of one shape: the positions of each group, and its batch."""
    entries, groups = list(map(entries_of, samples)), defaultdict(list)
    for row, sample in enumerate(entries):
        groups[_signature(sample)].append(row)
    for rows in groups.values():
        names = entries[rows[0]]
        yield np.array(rows), {n: np.stack([entries[row][n] for row in rows]) for n in names}


def _signature(sample: Named) -> tuple[Any, ...]:
    arrays = {name: np.asarray(values) for name, values in sample.items()}
    return tuple((name, values.shape, values.dtype.kind) for name, values in arrays.items())
