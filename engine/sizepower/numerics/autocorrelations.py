"""The autocorrelations of one series."""

import numpy as np

from sizepower.numerics.arrays import Array


def autocorrelations(x: Array, lags: int) -> tuple[Array, Array]:
    """Autocorrelations from lag 1, and standard errors that hold under ARCH (Diebold, 1986)."""
    y = x - x.mean()
    products = [y[lag:] * y[:-lag] for lag in range(1, lags + 1)]
    sums = np.array([(np.sum(each), np.sqrt(np.sum(each**2))) for each in products])
    values, errors = sums.T / np.sum(y**2)
    return values, errors
