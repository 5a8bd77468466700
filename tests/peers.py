"""Helpers for setting a test beside SciPy's or statsmodels' version of it."""

from dataclasses import replace

import numpy as np
from support import draw

from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design


def mixed(n):
    """Normal, heavy, skewed and flat samples, away from mean 0 and variance 1."""
    rng, size = np.random.default_rng(n), (3, n)
    laws = rng.normal(size=size), rng.standard_t(3, size), rng.gamma(2, size=size), rng.random(size)
    return 0.3 + 2 * np.concatenate(laws)


def assert_matches(test, x, peer, rtol=1e-8):
    outcome = test.evaluate(Samples.of(x))
    statistic, pvalue = np.transpose([tuple(peer(row))[:2] for row in x])
    np.testing.assert_allclose(outcome.statistic, statistic, rtol=rtol)
    np.testing.assert_allclose(outcome.pvalue, pvalue, rtol=rtol * 1e3, atol=1e-25)


def calibrated(test, process, size, n):
    design = Design(process, n)
    test.check(design)
    references = {
        null.key: null.procedure.evaluate(draw(null.dgp, null.replications, n, seed=2))
        for null in test.references(design)
    }
    return test.run(replace(draw(process, size, n), references=references), design)
