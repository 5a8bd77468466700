"""A robust t test on fixed, skewed regressors, and a wild bootstrap for it."""

import numpy as np
from scipy import special

import sizepower as sp


@sp.dgp
def heteroskedastic(rng, size, n, fixed, *, slope: float = 0.0, errors: sp.Dgp = "normal"):
    x = np.broadcast_to(fixed.lognormal(size=n), (size, n))
    return {"y": slope * x + x * errors.draw(rng, size, n), "x": x}


@sp.procedure(tail="upper")
def white(data):
    """The absolute t ratio of the slope, with White's (1980) standard error."""
    y, x = (data[name] - data[name].mean(axis=1, keepdims=True) for name in "yx")
    slope = np.sum(x * y, axis=1) / np.sum(x * x, axis=1)
    scores = x * (y - slope[:, None] * x)
    t = np.abs(np.sum(x * y, axis=1)) / np.sqrt(np.sum(scores**2, axis=1))
    return sp.TestResult(t, 2 * special.ndtr(-t))


@sp.resampler
def wild(data, rng, resamples):
    """Flip the signs of the residuals under the null of no slope (Davidson and Flachaire, 2008)."""
    y, shape = data["y"], (resamples, len(data["y"]))
    signs = rng.choice([-1, 1], shape)
    return {"y": y.mean() + signs * (y - y.mean()), "x": np.broadcast_to(data["x"], shape)}
