"""The tanh-sinh rule of Takahasi and Mori (1974), which allows a singularity at either end."""

from collections.abc import Callable

import numpy as np

from sizepower.numerics.arrays import Array

_STEP = 0.2
# The first node is near 1e-17, which leaves out 1e-8 of the integral of u^(-1/2).
_T = _STEP * np.arange(-16, 15)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_T)))

_WEIGHTS = _STEP * np.pi * np.cosh(_T) * _NODES * (1 - _NODES)


def mean_below(quantile: Callable[[Array], Array], probability: float) -> Array:
    """The mean below a quantile, as a column. The function turns a row of u into a row for each."""
    terms = _WEIGHTS * quantile(probability * _NODES[None])
    return np.asarray(terms.sum(axis=1, keepdims=True))
