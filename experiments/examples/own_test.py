"""A moving average, and a test of a zero mean that allows for its autocorrelation."""

import numpy as np
from scipy import special

import sizepower as sp


@sp.dgp
def moving_average(rng, size, n, *, theta: float, mean: float = 0.0):
    shocks = rng.standard_normal((size, n + 1))
    return mean + shocks[:, 1:] + theta * shocks[:, :-1]


@sp.procedure
def hac_mean(x, *, lags: int):
    """The mean over its Newey-West standard error."""
    n, mean = x.shape[1], x.mean(axis=1)
    e = x - mean[:, None]
    variance = np.sum(e * e, axis=1) / n
    for lag in range(1, lags + 1):
        variance += 2 * (1 - lag / (lags + 1)) * np.sum(e[:, lag:] * e[:, :-lag], axis=1) / n
    z = np.abs(mean) / np.sqrt(variance / n)
    return sp.TestResult(statistic=z, pvalue=2 * special.ndtr(-z))
