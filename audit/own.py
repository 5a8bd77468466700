"""The plug-ins of the audit: some whose measures have exact values, and one for any test."""

import numpy as np

import sizepower as sp
from sizepower.numerics import batches
from sizepower.numerics.samples import Samples
from sizepower.procedures.procedure import Procedure


@sp.estimator
def mean_of_half(x):
    return {"location": x[:, : x.shape[1] // 2].mean(axis=1)}


@sp.measure
def interquartile_range(outputs, truth):
    return np.subtract(*np.quantile(outputs["location"], [0.75, 0.25]))


@sp.procedure
def wrapped(x, *, test: dict):
    """A built-in test's statistic and p-value, with nothing else known about it."""
    samples = Samples(x, np.arange(batches.size_of(x)))
    outcome = Procedure.model_validate(test | {"calibration": "asymptotic"}).evaluate(samples)
    return sp.TestResult(np.where(outcome.usable, outcome.statistic, np.nan), outcome.pvalue)
