"""Calibration by permuting the observations among the groups."""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics import batches, ranks
from sizepower.numerics.arrays import Index
from sizepower.numerics.batches import Batch, Named
from sizepower.numerics.samples import Samples
from sizepower.parts import digest, register
from sizepower.procedures import named
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.design import Design
from sizepower.procedures.groups.exchangeable import Exchangeable
from sizepower.procedures.groups.grouping import Grouping
from sizepower.procedures.scheme import Scheme, in_random_order, span_of, uniforms
from sizepower.procedures.test import Test


@register
class Permutation(Grouping, Bootstrap):
    """A permutation test: reassign the observations to the groups at random, and recompute.

    If `resamples` is large enough to cover all the other assignments, each is used once. The test
    is exact when the groups have the same distribution (Pitman, 1937). Set `groups`, `by` and
    `response` here only for a plug-in test, since a built-in test has these keys itself. For
    a plug-in, the observations may be vectors, and whole rows are then reassigned.
    """

    kind = "permutation"
    keeps_the_sample = True

    @property
    def version(self) -> int:
        return 2 if self.permutes_labels(self) else 1

    def scheme(self, test: Test) -> Scheme:
        grouping = test.null.grouping if isinstance(test.null, Exchangeable) else self.grouping
        return _Splits(grouping, self.most_listed, test.takes_single_samples)

    def check(self, test: Test, design: Design) -> None:
        if not (design.variables and "permutation" in test.null.schemes):
            problem = f"`permutation` is for a test that compares groups, and '{test.kind}' here"
            raise InputError(f"{problem} does not", "calibration")
        if test.null.is_known and self.grouping != Grouping():
            raise InputError(
                "set `groups`, `by` or `response` on the test itself, not on its calibration",
                "calibration",
            )
        sizes = None if test.null.is_known else self.group_sizes(design, of_vectors=True)
        if sizes is not None and len(sizes) < 2:
            raise InputError("there is only one group to permute", "calibration")
        super().check(test, design)


@dataclass(frozen=True)
class _Splits(Scheme):
    grouping: Grouping
    most_listed: int
    keeps_form: bool
    """Whether each resample is to be like its sample, as in the order of a column's categories."""

    @property
    def identity(self) -> str:
        keys = self.grouping.groups, self.grouping.by, self.grouping.response
        return digest("permutation", keys, self.most_listed)

    def listed(self, samples: Samples) -> Index:
        each = (batches.sample_of(samples.data, row) for row in range(samples.size))
        return np.array([self._others(self._sizes(batches.entries_of(one))) for one in each])

    def of_row(self, samples: Samples, row: int, wanted: list[range]) -> Batch:
        given = batches.sample_of(samples.data, row)
        sample, span = batches.entries_of(given), span_of(wanted)
        sizes, kept = self._sizes(sample), batches.repeated(sample, len(span))
        orders = self._orders(sizes, samples.rng(row, "permutation"), span)
        if (by := self.grouping.by) is not None:
            by_group = ranks.runs(sample[by].reshape(1, -1))[0][0]
            # The list of splits leaves out the first, which must be the sample's own.
            orders = by_group[orders] if self._others(sizes) else orders
            # Observation i gets the label of the place that the split gives it.
            sources = by_group[np.argsort(orders)]
            if self.keeps_form and isinstance(samples.data, list):
                labels = getattr(given[by], "array", given[by])
                return [_with_entry(given, by, labels[source]) for source in sources]
            return kept | {by: sample[by][sources]}
        names = self.grouping.groups or sample
        dealt = np.concatenate([sample[name] for name in names])[orders]
        return kept | dict(zip(names, np.split(dealt, np.cumsum(sizes)[:-1], axis=1), strict=True))

    def _sizes(self, sample: Named) -> tuple[int, ...]:
        """The number of observations in each group. An observation may be a row of numbers."""
        if (by := self.grouping.by) is not None:
            labels, _ = named.labels_in({by: sample[by][None]}, by)
            return tuple(np.bincount(ranks.codes(labels)[0]).tolist())
        return tuple(len(sample[name]) for name in self.grouping.groups or sample)

    def _others(self, sizes: tuple[int, ...]) -> int:
        """How many splits there are beside the sample's own, if they can all be used."""
        count = 1
        for size, total in zip(sizes, itertools.accumulate(sizes), strict=True):
            if (
                min(size, total - size) > 64
                or (count := count * math.comb(total, size)) > self.most_listed + 1
            ):
                return 0
        return count - 1

    def _orders(self, sizes: tuple[int, ...], rng: np.random.Generator, span: range) -> Index:
        """For each resample, the observations of one group after another."""
        if others := self._others(sizes):
            return _every_split(sizes)[in_random_order(rng, span, others)]
        return np.argsort(uniforms(rng, span, sum(sizes)), axis=1)


def _with_entry(sample: Any, name: str, values: Any) -> Any:
    changed = sample.copy()
    changed[name] = values
    return changed


@functools.lru_cache(maxsize=16)
def _every_split(sizes: tuple[int, ...]) -> Index:
    """The first leaves every observation in its group."""
    everyone = range(sum(sizes))
    if len(sizes) == 1:
        return np.array([everyone])
    chosen = itertools.combinations(everyone, sizes[0])
    first = np.array([[*some, *sorted({*everyone} - {*some})] for some in chosen])
    others = sizes[0] + _every_split(sizes[1:])
    orders = np.hstack([np.tile(everyone[: sizes[0]], (len(others), 1)), others])
    return first[:, orders].reshape(-1, len(everyone))
