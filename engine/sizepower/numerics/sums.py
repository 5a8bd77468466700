"""Sums for kernels, which LLVM vectorises."""

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import summing


@summing
def dot(a: Array, b: Array) -> float:
    """The sum of a_t b_t over the length of a."""
    total = 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total
