"""An orthonormal basis for the columns of each sample, whatever their units."""

import math
from typing import NamedTuple

import numpy as np

from sizepower.numerics.arrays import Array, Mask
from sizepower.numerics.compiler import inline, kernel
from sizepower.numerics.sums import dot

_COLLINEAR = 1e-11
_ORDINARY = 1e200  # a sum of squares within this factor of 1 has not overflowed or vanished


class Basis(NamedTuple):
    """Column j of a sample is lengths[j] times the sum over i of r[i, j] q[i].

    A column that adds nothing to those before it has q[j] = 0 and r[j, j] = 0.
    """

    q: Array
    """Shape (size, k, n), as the columns have."""
    r: Array
    lengths: Array

    @property
    def is_independent(self) -> Mask:
        """Shape (size, k)."""
        return np.asarray(np.diagonal(self.r, axis1=1, axis2=2) > 0)


def orthonormalised(*blocks: Array, collinear: float = _COLLINEAR) -> Basis:
    """The basis of the blocks' columns in turn. Each block has shape (size, columns, n).

    A column adds nothing if it keeps less than the share `collinear` of its length.
    """
    size, _, n = blocks[-1].shape
    q = np.concatenate(blocks, axis=1, out=np.empty((size, sum(b.shape[1] for b in blocks), n)))
    return Basis(q, *_gram_schmidt(q, collinear))


@kernel
def _gram_schmidt(columns: Array, collinear: float) -> tuple[Array, Array]:
    size, k, _ = columns.shape
    r, lengths = np.zeros((size, k, k)), np.empty((size, k))
    for s in range(size):
        for j in range(k):
            column = columns[s, j]
            lengths[s, j] = _normalise(column)
            for _ in range(2):  # the second pass removes what rounding left in the first
                for i in range(j):
                    r[s, i, j] += _project_out(columns[s, i], column)
            left = math.sqrt(dot(column, column))
            if left > collinear:
                r[s, j, j] = left
                _multiply(column, 1 / left)
            else:
                column.fill(0.0)
    return r, lengths


@kernel
def triangular_inverse(r: Array) -> Array:
    """The inverse of each upper triangular matrix, by back substitution."""
    size, k, _ = r.shape
    inverse = np.zeros((size, k, k))
    for s in range(size):
        for j in range(k):
            inverse[s, j, j] = 1 / r[s, j, j]
            for i in range(j - 1, -1, -1):
                total = 0.0
                for m in range(i + 1, j + 1):
                    total += r[s, i, m] * inverse[s, m, j]
                inverse[s, i, j] = -total / r[s, i, i]
    return inverse


@kernel
def sandwich_fillings(q: Array, residuals: Array, factor: float, power: int) -> tuple[Array, Array]:
    """The sums over the observations of factor u^2 q[i] q[j] / (1 - h)^power, and the least 1 - h.

    u is the residual, and h the leverage: the sum over j of q[j]^2. The power is 0, 1 or 2.
    """
    size, k, n = q.shape
    products, least = np.empty((size, k, k)), np.ones(size)
    leverages, weights, weighted = np.empty(n), np.empty(n), np.empty(n)
    for s in range(size):
        columns, u = np.ascontiguousarray(q[s]), residuals[s]
        for t in range(n):
            weights[t] = factor * (u[t] * u[t])
        if power:
            _sums_of_squares(columns, leverages)
            for t in range(n):
                left = 1 - leverages[t]
                weights[t] /= left * left if power == 2 else left
            for leverage in leverages:
                least[s] = min(least[s], 1 - leverage)
        for i in range(k):
            column = columns[i]
            for t in range(n):
                weighted[t] = weights[t] * column[t]
            for j in range(i + 1):
                products[s, i, j] = products[s, j, i] = dot(weighted, columns[j])
    return products, least


@inline
def _sums_of_squares(columns: Array, sums: Array) -> None:
    sums.fill(0.0)
    for j in range(len(columns)):
        column = columns[j]
        for t in range(len(sums)):
            sums[t] += column[t] * column[t]


@inline
def _normalise(x: Array) -> float:
    """Bring x to length 1, and return the length that it had."""
    unit, square = 1.0, dot(x, x)
    if not 1 / _ORDINARY < square < _ORDINARY:
        unit = 0.0
        for value in x:
            unit = max(unit, abs(value))
        if unit == 0:
            return 1.0
        _multiply(x, 1 / unit)
        square = dot(x, x)
    _multiply(x, 1 / math.sqrt(square))
    return unit * math.sqrt(square)


@inline
def _project_out(direction: Array, x: Array) -> float:
    along = dot(direction, x)
    for t in range(len(x)):
        x[t] -= along * direction[t]
    return along


@inline
def _multiply(x: Array, factor: float) -> None:
    for t in range(len(x)):
        x[t] *= factor
