"""Random streams, named by what they are for."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

import numpy as np

from sizepower.numerics.coupling import Coupled
from sizepower.parts import Part, digest
lazy from sizepower.numerics.philox import PhiloxGenerator

GeneratorName = Literal["pcg64", "philox"]

_LARGEST_BLOCK = 256
_VALUES_PER_BLOCK = 2**18
_MOST_COMMON_GROWTH = 64
_SEED = ContextVar("seed", default=0)


def stream(
    *name: object, generator: GeneratorName = "pcg64", is_common: bool = False
) -> np.random.Generator:
    """The generator that belongs to `name`. Different names give independent streams."""
    kind = PhiloxGenerator if generator == "philox" else np.random.Generator
    return (_coupled(kind) if is_common else kind)(np.random.PCG64DXSM(int(digest(*name), 16)))


@functools.cache
def _coupled(kind: type[np.random.Generator]) -> type[np.random.Generator]:
    return Coupled if kind is np.random.Generator else type("Coupled", (Coupled, kind), {})


def generator_for(part: Part, wanted: GeneratorName) -> GeneratorName:
    """The generator that draws from a DGP or family. A plug-in always gets NumPy's own."""
    return "pcg64" if any(inner.is_plugin for inner in part.parts()) else wanted


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Make this the study's seed for `fixed_stream`, however deep inside a DGP that is called."""
    token = _SEED.set(seed)
    try:
        yield
    finally:
        _SEED.reset(token)


def study_seed() -> int:
    return _SEED.get()


def fixed_stream(kind: str, n: int, *purpose: object) -> np.random.Generator:
    """A generator whose draws are the same in every replication, whatever the DGP's parameters."""
    return stream(study_seed(), "fixed", kind, n, *purpose)


def block_size(values_per_sample: int) -> int:
    """How many replications draw their samples from one stream: a power of two.

    A block is always drawn whole, because a sampler's first rows may depend on how many it
    is asked for. Changing this rule changes every result.
    """
    fitting = max(1, _VALUES_PER_BLOCK // values_per_sample)
    return min(_LARGEST_BLOCK, 1 << (fitting.bit_length() - 1))


def common_block_size(n: int, values_per_sample: int) -> int:
    """The same for all DGPs at one n, but for those whose block would fill the memory."""
    return block_size(max(n, values_per_sample // _MOST_COMMON_GROWTH))
