"""The limiting law of a likelihood ratio."""

from typing import NamedTuple

import numpy as np
from scipy import special

from sizepower.numerics.arrays import Array


class ChiSquare(NamedTuple):
    """chi-square(k) or, on a `boundary`, its even mixture with chi-square(k - 1)."""

    k: int
    boundary: bool = False

    @property
    def mean(self) -> float:
        return self.k - 0.5 if self.boundary else self.k

    def sf(self, statistic: Array) -> Array:
        """The p-value, which is 1 for a statistic of 0 or less."""
        positive = np.maximum(statistic, 0)
        pvalue = np.exp(-positive / 2) if self.k == 2 else special.chdtrc(self.k, positive)
        if self.boundary:
            pvalue = (pvalue + (special.chdtrc(self.k - 1, positive) if self.k > 1 else 0)) / 2
        return np.where(statistic <= 0, 1.0, pvalue)

    def rescaled_sf(self, statistic: Array, mean: Array | float) -> Array:
        """The p-value after Bartlett's correction, for a statistic whose null mean is `mean`."""
        return self.sf(self.mean * statistic / np.maximum(mean, np.finfo(float).tiny ** 0.5))
