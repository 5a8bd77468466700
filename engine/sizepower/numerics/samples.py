"""A batch of samples, with the work that procedures share on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from sizepower.numerics import batches
from sizepower.numerics.arrays import Array, Index, read_only
from sizepower.numerics.batches import Batch
from sizepower.numerics.sharing import Sharing
from sizepower.numerics.streams import GeneratorName, stream


@dataclass(frozen=True, eq=False)
class Samples(Sharing):
    """A batch of samples: an array `x` of shape (size, n) or (size, n, d), or named variables.

    Whatever is computed from a row must not depend on the other rows, down to the last bit.
    """

    data: Batch
    replications: Index
    """The number of each row within `origin`."""
    origin: str = ""
    """Names the seed, DGP and n that the samples come from."""
    references: Mapping[str, Any] = field(default_factory=dict)
    """The outcomes of simulations that the procedures asked for in advance, by key."""
    float32: bool = False
    """Whether a fit may compute in float32, as one to a bootstrap's resamples may."""

    def __post_init__(self) -> None:
        if not self.is_named:
            object.__setattr__(self, "data", read_only(self.data))

    @classmethod
    def of(cls, x: Array) -> Self:
        """The rows of `x` as a batch of their own."""
        return cls(np.asarray(x), np.arange(len(x)))

    @property
    def is_named(self) -> bool:
        return not isinstance(self.data, np.ndarray)

    @property
    def x(self) -> Array:
        """The samples as a read-only array. Named samples have none."""
        assert isinstance(self.data, np.ndarray)
        return self.data

    @property
    def size(self) -> int:
        return len(self.replications)

    @property
    def n(self) -> int:
        return int(self.x.shape[1])

    @property
    def dimension(self) -> int:
        return int(self.x.shape[2]) if self.x.ndim == 3 else 1

    def rng(
        self, row: int, *purpose: object, generator: GeneratorName = "pcg64"
    ) -> np.random.Generator:
        """A stream for one replication and purpose, apart from the one that drew the samples."""
        replication = int(self.replications[row])
        return stream(self.origin, "replication", replication, *purpose, generator=generator)

    def holding(self, x: Array) -> Self:
        """The same replications with other values, such as their residuals."""
        return replace(self, data=x)

    def take(self, rows: Index | slice) -> Self:
        """Some of the replications."""
        return replace(
            self, data=batches.take(self.data, rows), replications=self.replications[rows]
        )
