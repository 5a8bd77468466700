"""Independent draws from a distribution of `scipy.stats`, as SciPy defines it."""

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.families.scipy_law import NamedInScipy
from sizepower.numerics.arrays import Array
from sizepower.parts import register


@register
class RawScipy(NamedInScipy, Dgp):
    """Independent draws from a continuous distribution of `scipy.stats`, not standardised.

    The distribution need not have finite moments, and its parameters may include `loc` and `scale`.
    The family `scipy` is the standardised form.
    """

    kind = "raw_scipy"
    display_name = "SciPy distribution"
    typical = {"name": "expon"}

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        return np.asarray(self.distribution.rvs(size=(size, n), random_state=rng), dtype=float)
