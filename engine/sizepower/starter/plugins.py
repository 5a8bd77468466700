"""A DGP and a test of your own. Keyword-only arguments are parameters of the study."""

import numpy as np

import sizepower as sp


@sp.dgp
def jumps(rng, size, n, *, probability: float = 0.05, spread: float = 3.0):
    """Normal noise with occasional jumps: `size` samples of length n, one to a row."""
    jumped = rng.random((size, n)) < probability
    return rng.standard_normal((size, n)) + jumped * rng.normal(0, spread, (size, n))


@sp.procedure(tail="both")
def geary(x):
    """Geary's ratio of the mean absolute deviation to the standard deviation, for each row."""
    deviations = x - x.mean(axis=1, keepdims=True)
    return sp.TestResult(statistic=np.abs(deviations).mean(axis=1) / deviations.std(axis=1))
