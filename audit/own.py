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


@sp.dgp(truth={"b": "locations"})
def sites(rng, size, n):
    locations = rng.uniform(1, 3, (size, 2))
    return {"y": locations[:, None] + rng.standard_normal((size, n, 2)), "locations": locations}


@sp.estimator
def site_means(data, *, step: int = 1):
    y = data["y"][:, ::step]
    n = y.shape[1]
    return {"b": y.mean(axis=1), "se:b": y.std(axis=1, ddof=1) / n**0.5, "df:b": n - 1}


@sp.measure
def squared_relative_error(outputs, truth):
    return np.sum((outputs["b"] / truth["b"] - 1) ** 2, axis=1).mean()


@sp.procedure
def wrapped(x, *, test: dict):
    """A built-in test's statistic and p-value, with nothing else known about it."""
    samples = Samples(x, np.arange(batches.size_of(x)))
    outcome = Procedure.model_validate(test | {"calibration": "asymptotic"}).evaluate(samples)
    return sp.TestResult(np.where(outcome.usable, outcome.statistic, np.nan), outcome.pvalue)
