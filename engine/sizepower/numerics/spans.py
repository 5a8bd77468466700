"""Sets of replications, held as ranges."""

import bisect
import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike


class Spans:
    """A union of ranges."""

    def __init__(self, spans: Iterable[range] = ()) -> None:
        self._edges: list[int] = []
        """Starts and stops in turn, ascending."""
        for span in spans:
            self.add(span)

    def gaps(self, span: range) -> list[range]:
        """The parts of `span` that lie outside."""
        first = bisect.bisect_right(self._edges, span.start)
        cuts = [
            span.start,
            *self._edges[first : bisect.bisect_left(self._edges, span.stop)],
            span.stop,
        ]
        parts = list(itertools.starmap(range, itertools.pairwise(cuts)))
        return [part for part in parts[first % 2 :: 2] if part]

    def add(self, span: range) -> list[range]:
        """Take in a range, and return the parts of it that are new."""
        if new := self.gaps(span):
            first = bisect.bisect_left(self._edges, span.start)
            last = bisect.bisect_right(self._edges, span.stop)
            # At an odd position, that end lies within a range that is already held.
            start, stop = [] if first % 2 else [span.start], [] if last % 2 else [span.stop]
            self._edges[first:last] = start + stop
        return new


def runs_of(ascending: ArrayLike) -> list[range]:
    """The ranges of consecutive numbers."""
    numbers = np.asarray(ascending)
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
    return [range(int(run[0]), int(run[-1]) + 1) for run in runs if len(run)]
