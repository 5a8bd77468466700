"""The book's rule of thumb: the larger of the conventional and a robust standard error."""

import numpy as np
from scipy import special

import sizepower as sp


@sp.procedure(tail="both")
def larger_standard_error(data):
    """With a dummy as the only regressor, the slope is the difference of two means."""
    y, is_treated = data["y"], data["d"][0] == 1
    treated, others = y[:, is_treated], y[:, ~is_treated]
    slope, n = treated.mean(axis=1) - others.mean(axis=1), y.shape[1]
    sizes = np.array([[treated.shape[1]], [others.shape[1]]])
    squares = sizes * np.array([treated.var(axis=1), others.var(axis=1)])

    conventional = squares.sum(axis=0) / (n - 2) * np.sum(1 / sizes)
    left = 1 - 1 / sizes  # 1 less the leverage
    factors = {"hc0": 1, "hc1": n / (n - 2), "hc2": 1 / left, "hc3": 1 / left**2}
    results = {}
    for name, factor in factors.items():
        se = np.sqrt(np.maximum(conventional, np.sum(factor * squares / sizes**2, axis=0)))
        t, outputs = slope / se, {"d": slope, "se:d": se}
        results[f"{name}_normal"] = sp.TestResult(t, 2 * special.ndtr(-abs(t)))
        results[f"{name}_t"] = sp.TestResult(t, 2 * special.stdtr(n - 2, -abs(t)), outputs)
    return results
