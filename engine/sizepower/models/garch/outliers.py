"""The samples in which one observation may decide which peak of a GARCH likelihood is highest.

A fit's own errors cannot tell: a large alpha or a heavy tail makes an outlier look ordinary. So
the choice rests on the sample alone, and all models share these samples and the fits to them.
"""

import numpy as np

from sizepower.models.garch.variance import fill_variances, standardise
from sizepower.numerics.arrays import Array, Mask
from sizepower.numerics.compiler import kernel
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.sums import dot
from sizepower.numerics.units import spread_about

_FAR = 6.0  # standard deviations of the other observations
_USUAL = (0.03, 0.07, 0.0, 0.9)  # the coefficients of a GARCH with unit variance


def with_outliers(samples: Samples) -> tuple[Mask, Samples]:
    """Which samples have an outlier, and those samples as a batch."""
    has_outlier, some = _outlying(samples)
    return has_outlier, some or samples


@shared
def _outlying(samples: Samples) -> tuple[Mask, Samples | None]:
    has_outlier = _have_outliers(samples.x)
    # A batch that held itself would wait for the garbage collector.
    return has_outlier, None if has_outlier.all() else samples.take(np.flatnonzero(has_outlier))


@kernel
def _have_outliers(x: Array) -> Mask:
    size, n = x.shape
    has_outlier, usual, no_weights = np.zeros(size, np.bool_), np.array(_USUAL), np.empty(0)
    shocks, variances, z = np.empty(n), np.empty(n + 1), np.empty(n)
    for i in range(size):
        centre, largest = x[i].mean(), 0.0
        scale = 1 / spread_about(x[i], centre)
        for t in range(n):
            shocks[t] = (x[i, t] - centre) * scale
            largest = max(largest, shocks[t] ** 2)
        others = (n - largest) / (n - 1)
        if largest > _FAR**2 * others:
            # Strong clustering has far observations of its own, but they cannot overturn its gain.
            fill_variances(shocks, usual, no_weights, 1.0, variances)
            log_scales = standardise(shocks, variances, z)
            gain = (n - dot(z, z)) / 2 - log_scales
            has_outlier[i] = largest > gain * others
    return has_outlier
