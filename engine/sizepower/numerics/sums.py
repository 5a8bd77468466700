"""Sums for kernels, which LLVM vectorises."""

import numpy as np

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import kernel, summing


@summing
def dot(a: Array, b: Array) -> float:
    """The sum of a_t b_t over the length of a."""
    result = 0.0
    for t in range(len(a)):
        result += a[t] * b[t]
    return result


@summing
def total(values: Array) -> float:
    result = 0.0
    for t in range(len(values)):
        result += values[t]
    return result


@kernel
def weighted_sums(x: Array, weights: Array) -> Array:
    """x @ weights, in which a row's result does not depend on the other rows as it may in BLAS."""
    sums = np.empty(len(x))
    for i in range(len(x)):
        sums[i] = dot(x[i], weights)
    return sums
