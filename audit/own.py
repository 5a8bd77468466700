"""Plug-ins whose measures have exact values on normal samples."""

import numpy as np

import sizepower as sp


@sp.estimator
def mean_of_half(x):
    return {"location": x[:, : x.shape[1] // 2].mean(axis=1)}


@sp.measure
def interquartile_range(outputs, truth):
    return np.subtract(*np.quantile(outputs["location"], [0.75, 0.25]))
