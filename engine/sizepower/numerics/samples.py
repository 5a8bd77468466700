"""A batch of samples, with the work that procedures share on it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar, cast

import numpy as np

from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.streams import stream

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples in the rows of `x`, which is read-only and has shape (size, n) or (size, n, d).

    Whatever is computed from a row must not depend on the other rows, down to the last bit.
    """

    x: Array
    replications: Index
    """The number of each row within `origin`."""
    origin: str = ""
    """Names the seed, DGP and n that the samples come from."""
    references: Mapping[str, Any] = field(default_factory=dict)
    """The outcomes of simulations that the procedures asked for in advance, by key."""
    _shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        x = np.ascontiguousarray(self.x, dtype=np.float64).view()
        x.flags.writeable = False
        object.__setattr__(self, "x", x)

    @classmethod
    def of(cls, x: Array) -> Self:
        """The rows of `x` as a batch of their own."""
        return cls(x, np.arange(len(x)))

    @property
    def size(self) -> int:
        return len(self.x)

    @property
    def n(self) -> int:
        return int(self.x.shape[1])

    @property
    def dimension(self) -> int:
        return int(self.x.shape[2]) if self.x.ndim == 3 else 1

    def shared(self, name: Hashable, compute: Callable[[], T]) -> T:
        """The result of `compute`, which runs only for the first caller that gives this name."""
        if name not in self._shared:
            self._shared[name] = compute()
        return cast(T, self._shared[name])

    def rng(self, row: int, *purpose: object) -> np.random.Generator:
        """A stream for one replication and purpose, apart from the one that drew the samples."""
        return stream(self.origin, "replication", int(self.replications[row]), *purpose)

    def holding(self, x: Array) -> Self:
        """The same replications with other values, such as their residuals."""
        return replace(self, x=x)

    def take(self, rows: Index | slice) -> Self:
        """Some of the replications."""
        return replace(self, x=self.x[rows], replications=self.replications[rows])
