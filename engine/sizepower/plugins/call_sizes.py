"""How many samples a vectorised function gets in one call, going by what its calls have cost."""

import functools
import math
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

_BYTES = 2**28  # that one call may allocate
_FIRST_SIZES = 2, 4  # the first call may import and compile, and the second shows the memory
_WORK_PER_START = 8
_GROWTH = 16


class _Call(NamedTuple):
    seconds: float
    size: int


class CallSizes:
    """What has been measured of one function, on samples of about one size."""

    def __init__(self) -> None:
        self._count, self._bytes_per_sample = 0, 1.0
        self._quickest, self._largest = _Call(math.inf, 0), _Call(0.0, 0)

    @property
    def most(self) -> int:
        """The most samples that the next call may get."""
        if self._count < len(_FIRST_SIZES):
            return _FIRST_SIZES[self._count]
        return max(1, int(_BYTES / self._bytes_per_sample))

    @property
    def least(self) -> int:
        """The fewest samples that are worth a call, if its seconds are start + rate * size."""
        quickest, largest = self._quickest, self._largest
        if not largest.size:
            return 1
        rate = (largest.seconds - quickest.seconds) / max(largest.size - quickest.size, 1)
        start = quickest.seconds - rate * quickest.size
        worth = _WORK_PER_START * start / rate if rate > 0 else math.inf
        return max(1, int(min(worth, _GROWTH * largest.size)))

    @contextmanager
    def measuring(self, size: int) -> Iterator[None]:
        """Time a call. Tracing its memory is slow, so that is done only while it matters."""
        is_traced = self._count > 0 and (self._count == 1 or size == self.most > self._largest.size)
        was_tracing, started = tracemalloc.is_tracing(), time.perf_counter()
        if is_traced:
            tracemalloc.start()
            tracemalloc.reset_peak()
        before, _ = tracemalloc.get_traced_memory()
        try:
            yield
            if is_traced:
                self._bytes_per_sample = max(tracemalloc.get_traced_memory()[1] - before, 1) / size
        finally:
            if is_traced and not was_tracing:
                tracemalloc.stop()
        call, self._count = _Call(time.perf_counter() - started, size), self._count + 1
        self._quickest = min(self._quickest, call)
        self._largest = call if size >= self._largest.size else self._largest


class Measurements:
    """The `CallSizes` of one function."""

    def __init__(self) -> None:
        self._by_size, self.latest = defaultdict[int, CallSizes](CallSizes), CallSizes()

    def on(self, values_per_sample: int) -> CallSizes:
        self.latest = self._by_size[round(4 * math.log2(max(values_per_sample, 1)))]
        return self.latest


@functools.lru_cache(maxsize=4096)
def measurements_of(key: str) -> Measurements:
    """They belong to the process, since a function arrives anew with each stage of a run."""
    return Measurements()
