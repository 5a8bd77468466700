"""The mean and covariance Omega of cos t'Y and sin t'Y, for Y from a mixture of normals.

Neighbouring points t make Omega nearly singular. Quadrature gives a factor of Omega without
forming it, which halves the digits lost. It needs points that span few directions, as a grid does.
"""

import math
from typing import NamedTuple

import numpy as np

from sizepower.numerics.arrays import Array
from sizepower.procedures.multivariate.hypothesis import Component
from sizepower.procedures.multivariate.vectors import squared_lengths

_REACH = 14.0  # standard deviations; the normal and its Fourier transform are 1e-43 there
_MOST_VALUES = 10_000_000
_SMALLEST_SINGULAR_VALUE = 1e-12  # leaves about four digits of the statistic


class WaveMoments(NamedTuple):
    mean: Array
    whitener: Array
    """A matrix W with W' Omega W = I."""
    rotation: Array
    """The orthogonal matrix by which the whitener is multiplied to give the symmetric one."""


def waves(angles: Array) -> Array:
    """The cosines, then the sines, along the last axis."""
    return np.concatenate([np.cos(angles), np.sin(angles)], axis=-1)


def wave_moments(points: Array, mixture: list[Component]) -> WaveMoments:
    """Raises `LinAlgError` if Omega is singular to working precision."""
    # The angles t'Y of each component are normal too, with mean `phase` and covariance L L'.
    angles = [
        (weight, points @ mean, _loadings(points @ np.linalg.cholesky(covariance)))
        for weight, mean, covariance in mixture
    ]
    mean = np.sum(
        [w * waves(phase) * np.tile(np.exp(-squared_lengths(L) / 2), 2) for w, phase, L in angles],
        axis=0,
    )
    nodes = sum(_nodes_per_axis(L) ** L.shape[1] for _, _, L in angles)
    if nodes * len(mean) <= _MOST_VALUES:
        factor = np.concatenate([_weighted_deviations(*normal, mean) for normal in angles])
        _, values, vectors = np.linalg.svd(np.linalg.qr(factor, mode="r"))
        deviations = values
    else:
        second = np.sum([w * _second_moments(phase, L) for w, phase, L in angles], axis=0)
        _, values, vectors = np.linalg.svd(second - np.outer(mean, mean))
        deviations = np.sqrt(values)
    if len(values) < len(mean) or values[-1] < _SMALLEST_SINGULAR_VALUE:
        raise np.linalg.LinAlgError("Omega is singular")
    return WaveMoments(mean, vectors.T / deviations, vectors)


def _loadings(root: Array) -> Array:
    """A matrix with the same L L' as `root`, and no more columns than its rank."""
    vectors, values, _ = np.linalg.svd(root, full_matrices=False)
    rank = max(1, int(np.sum(values > 1e-14 * values[0])))
    return np.asarray(vectors[:, :rank] * values[:rank])


def _nodes_per_axis(loadings: Array) -> int:
    """Enough that the product of any two waves is not mistaken for a slow one."""
    fastest = 2 * float(np.abs(loadings).max())
    return math.ceil(_REACH * (fastest + 2 * _REACH) / math.pi)


def _weighted_deviations(weight: float, phase: Array, loadings: Array, mean: Array) -> Array:
    """Rows F such that F'F is one component's share of Omega, by the trapezoid rule."""
    axis, rank = np.linspace(-_REACH, _REACH, _nodes_per_axis(loadings)), loadings.shape[1]
    z = np.stack(np.meshgrid(*[axis] * rank), axis=-1).reshape(-1, rank)
    density = np.exp(-squared_lengths(z) / 2)
    mass = weight * density / density.sum()
    return np.asarray(np.sqrt(mass)[:, None] * (waves(phase + z @ loadings.T) - mean))


def _second_moments(phase: Array, loadings: Array) -> Array:
    """In closed form, from the characteristic function at the sums and differences of points."""
    covariance = loadings @ loadings.T
    variances = np.add.outer(np.diag(covariance), np.diag(covariance))
    plus = np.exp(1j * np.add.outer(phase, phase) - variances / 2 - covariance)
    minus = np.exp(1j * np.subtract.outer(phase, phase) - variances / 2 + covariance)
    mixed = (plus - minus).imag
    return np.asarray(np.block([[(plus + minus).real, mixed], [mixed.T, (minus - plus).real]]) / 2)
