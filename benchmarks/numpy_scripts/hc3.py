"""The size and power of the HC3 t test, as a NumPy user would compute them."""

import sys

import numpy as np
from scipy.special import stdtr

BATCH, LEVEL = 250, 0.05


def pvalues(y, x, z):
    """Of the slope of x, in the regression of y on a constant, x and z."""
    design = np.stack([np.ones_like(y), x, z], axis=1)
    projector = np.linalg.inv(design @ design.mT) @ design
    coefficients = np.matvec(projector, y)
    residuals = y - np.vecmat(coefficients, design)
    leverages = np.einsum("skt,skt->st", projector, design)
    scores = projector[:, 1] * residuals / (1 - leverages)
    t = coefficients[:, 1] / np.sqrt(np.vecdot(scores, scores))
    return 2 * stdtr(y.shape[1] - 3, -np.abs(t))


def batch(rng, slope, n):
    x, z, noise = rng.standard_normal((3, BATCH, n))
    return pvalues(slope * x + z + np.abs(x) * noise, x, z)


rng, batches = np.random.default_rng(1), int(sys.argv[1]) // BATCH
for slope in 0, 0.3:
    for n in 50, 200:
        print(np.mean(np.hstack([batch(rng, slope, n) for _ in range(batches)]) <= LEVEL))
