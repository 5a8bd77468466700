"""Random streams, named by what they are for."""

import numpy as np

from sizepower.parts import digest

_LARGEST_BLOCK = 256
_VALUES_PER_BLOCK = 2**18


def stream(*name: object) -> np.random.Generator:
    """The generator that belongs to `name`. Different names give independent streams."""
    return np.random.Generator(np.random.PCG64DXSM(int(digest(*name), 16)))


def block_size(values_per_sample: int) -> int:
    """How many replications draw their samples from one stream: a power of two.

    A block is always drawn whole, because a sampler's first rows may depend on how many it
    is asked for. Changing this rule changes every result.
    """
    fitting = max(1, _VALUES_PER_BLOCK // values_per_sample)
    return min(_LARGEST_BLOCK, 1 << (fitting.bit_length() - 1))
