import numpy as np
import scipy.stats

import sizepower as sp


@sp.dgp
def paired(rng, size, n, *, shift: float = 0.0):
    before = rng.standard_normal((size, n))
    return {"before": before, "after": before + shift + rng.standard_normal((size, n))}


@sp.procedure
def paired_tests(x):
    change = x["after"] - x["before"]
    return {
        "t": scipy.stats.ttest_1samp(change, 0, axis=1),
        "sign": sp.TestResult(np.abs(np.sign(change).sum(axis=1))),
    }


@sp.estimator
def changes(x):
    change = x["after"] - x["before"]
    return {"mean": {"shift": change.mean(axis=1)}, "median": {"shift": np.median(change, axis=1)}}


@sp.procedure
def centred_t(x):
    return scipy.stats.ttest_1samp(x, 0, axis=1)
