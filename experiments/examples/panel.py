"""A dynamic panel, in which the within estimator has Nickell's (1981) bias."""

import numpy as np

import sizepower as sp


@sp.dgp
def dynamic_panel(rng, size, n, *, rho: float, dates: int):
    """y_it = rho y_i,t-1 + a_i + e_it for n units, each starting in its stationary distribution."""
    effect = rng.standard_normal((size, n))
    y = [effect / (1 - rho) + rng.standard_normal((size, n)) / np.sqrt(1 - rho**2)]
    for _ in range(dates):
        y.append(rho * y[-1] + effect + rng.standard_normal((size, n)))
    return {"y": np.stack(y, axis=2)}


def instrumented(y, x, z):
    """The slope of y on x with the instrument z, and its standard error clustered by unit."""
    zx = np.sum(z * x, axis=(1, 2))
    slope = np.sum(z * y, axis=(1, 2)) / zx
    scores = np.sum(z * (y - slope[:, None, None] * x), axis=2)
    se = np.sqrt(np.sum(scores**2, axis=1)) / np.abs(zx)
    return {"rho": slope, "se:rho": se, "df:rho": y.shape[1] - 1}


@sp.estimator
def panel(data):
    """The within estimator, and Anderson and Hsiao's (1981) with the level as the instrument."""
    y = data["y"]
    now, before = (v - v.mean(axis=2, keepdims=True) for v in (y[..., 1:], y[..., :-1]))
    change = np.diff(y, axis=2)
    return {
        "within": instrumented(now, before, before),
        "anderson_hsiao": instrumented(change[..., 1:], change[..., :-1], y[..., :-2]),
    }
