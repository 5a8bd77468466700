"""The recursion of a vector autoregression."""

import numpy as np

from sizepower.numerics.arrays import Array, read_only
from sizepower.numerics.compiler import kernel


def carried_on(coefficients: Array, past: Array, shocks: Array) -> Array:
    """x_t = A_1 x_t-1 + ... + A_p x_t-p + shock_t, with the p dates of `past` in front.

    `coefficients` has shape (p, d, d), or (size, p, d, d), and the others (size, dates, d).
    """
    x = np.ascontiguousarray(np.concatenate([past, shocks], axis=1), dtype=float)
    _fill(read_only(coefficients.reshape(-1, *coefficients.shape[-3:])), x)
    return np.asarray(x)


def moving_average(coefficients: Array, horizon: int) -> Array:
    """For each sample, the matrices Phi_0 to Phi_horizon of the responses to each error."""
    size, lags, d, _ = coefficients.shape
    impulses = np.zeros((size, d, horizon + 1, d))
    impulses[:, :, 0] = np.eye(d)
    each, rest = np.repeat(coefficients, d, axis=0), np.zeros((size * d, lags, d))
    paths = carried_on(each, rest, impulses.reshape(size * d, -1, d))[:, lags:]
    return paths.reshape(impulses.shape).transpose(0, 2, 3, 1)


@kernel
def _fill(coefficients: Array, x: Array) -> None:
    _, lags, d, _ = coefficients.shape
    for row in range(len(x)):
        a, path = coefficients[row % len(coefficients)], x[row]
        for t in range(lags, len(path)):
            for i in range(d):
                total = path[t, i]
                for lag in range(lags):
                    for j in range(d):
                        total += a[lag, i, j] * path[t - 1 - lag, j]
                path[t, i] = total
