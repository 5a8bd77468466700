"""The power of three normality tests against Student's t, as a NumPy user would compute it."""

import sys

import numpy as np
from scipy.special import ndtr, ndtri

BATCH, LEVEL = 500, 0.05


def shapiro_wilk_weights(n):
    """Royston (1992)."""
    scores = ndtri((np.arange(1, n + 1) - 3 / 8) / (n + 1 / 4))
    corrections = [
        np.polyval([-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0], n**-0.5),
        np.polyval([-2.706056, 4.434685, -2.07119, -0.147981, 0.221157, 0], n**-0.5),
    ]
    outer, inner = scores[-2:] / np.linalg.norm(scores) + corrections, scores[2:-2]
    inner = inner * np.sqrt((1 - 2 * outer @ outer) / (inner @ inner))
    return np.concatenate([-outer[::-1], inner, outer])


def shapiro_wilk(w, n):
    mean = np.polyval([0.0038915, -0.083751, -0.31082, -1.5861], np.log(n))
    sd = np.exp(np.polyval([0.0030302, -0.082676, -0.4803], np.log(n)))
    return ndtr((mean - np.log1p(-w)) / sd)


def skewness_score(skewness, n):
    """D'Agostino (1970)."""
    y = skewness * np.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
    beta = 3 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w_squared = np.sqrt(2 * (beta - 1)) - 1
    return np.arcsinh(y * np.sqrt((w_squared - 1) / 2)) / np.sqrt(np.log(w_squared) / 2)


def kurtosis_score(kurtosis, n):
    """Anscombe and Glynn (1983)."""
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    x = (kurtosis - 3 * (n - 1) / (n + 1)) / np.sqrt(variance)
    skew = 6 * (n**2 - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= np.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    a = 6 + 8 / skew * (2 / skew + np.sqrt(1 + 4 / skew**2))
    root = np.cbrt((1 - 2 / a) / (1 + x * np.sqrt(2 / (a - 4))))
    return (1 - 2 / (9 * a) - root) * np.sqrt(9 * a / 2)


def pvalues(x, weights):
    n = x.shape[1]
    x -= x.mean(axis=1, keepdims=True)
    x.sort(axis=1)
    squares = x * x
    variance = squares.mean(axis=1)
    skewness = np.vecdot(squares, x) / n / variance**1.5
    kurtosis = np.vecdot(squares, squares) / n / variance**2
    jarque_bera = n / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    omnibus = skewness_score(skewness, n) ** 2 + kurtosis_score(kurtosis, n) ** 2
    w = (x @ weights) ** 2 / (n * variance)
    return np.array([np.exp(-jarque_bera / 2), shapiro_wilk(w, n), np.exp(-omnibus / 2)])


rng, batches = np.random.default_rng(1), int(sys.argv[1]) // BATCH
for nu in 5, 10:
    for n in 50, 200:
        weights = shapiro_wilk_weights(n)
        found = [pvalues(rng.standard_t(nu, (BATCH, n)), weights) for _ in range(batches)]
        print(*np.mean(np.hstack(found) <= LEVEL, axis=1))
