import numpy as np
import scipy.stats

import sizepower as sp


@sp.dgp
def ma1(rng, size, n, *, theta: float = 0.5):
    e = rng.standard_normal((size, n + 1))
    return e[:, 1:] + theta * e[:, :-1]


@sp.procedure(tail="both")
def mean_is_zero(x):
    return scipy.stats.ttest_1samp(x, 0, axis=1)


@sp.procedure(vectorized=False)
def widest_gap(x):
    return sp.TestResult(np.diff(np.sort(x)).max() / x.std())


@sp.estimator
def spread(x):
    return {"scale": x.std(axis=1, ddof=1)}
