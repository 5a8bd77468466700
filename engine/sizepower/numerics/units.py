"""Samples in their own units, so that a fit does not depend on those of the data."""

import math
from typing import NamedTuple

import numpy as np

from sizepower.numerics.arrays import (
    Array,
    Mask,
    Text,
    failures,
    finite_rows,
    first_cause,
    has_failed,
    no_failures,
    read_only,
)
from sizepower.numerics.compiler import inline, kernel, summing
from sizepower.numerics.optimiser import Maximum
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared

_ROUNDING = 1e-14
_ORDINARY_EXPONENT = 160  # of 2: up to here, even fourth powers can be summed
_VAST, _LEAST_ROOT = 2.0**600, 2.0**-460

WIDEST = 1e305
"""The greatest spread, and the inverse of the least, of a sample that can be standardised."""
WIDEST_SQUARED = 1e150
"""`WIDEST` where the spread must have a square, as in a model of the variance."""


class OwnUnits(NamedTuple):
    """Each sample as centre + spread * z."""

    centre: Array
    spread: Array
    z: Array
    error: Text
    log_jacobian: Array
    """n log spread."""

    def loglik(self, maximum: Maximum) -> Array:
        """The log-likelihood of the samples, from that of z."""
        return maximum.value - self.log_jacobian

    def below(self, maximum: Maximum, loglik: Array) -> Mask:
        """Which climbs failed, or ended below this log-likelihood."""
        return (self.loglik(maximum) < loglik) | has_failed(maximum.error)


@shared
def own_units(
    samples: Samples, centre: float | None, spread: float | None = None, *, widest: float = WIDEST
) -> OwnUnits:
    """The centre defaults to the mean, and the spread to the root mean square about the centre.

    A constant sample fails, unless the spread is given. So does one of too extreme a scale.
    """
    x, size = samples.x, samples.size
    with np.errstate(all="ignore"):
        centres = x.mean(axis=1) if centre is None else np.full(size, centre, dtype=float)
        deviations = x if centre == 0 else x - centres[:, None]
        if spread is None:
            spreads = root_mean_square(deviations)
            error = first_cause(constant_samples(x), beyond_scale(x, spreads, widest))
            spreads[has_failed(error) | ~np.isfinite(spreads)] = 1.0
        else:
            spreads = np.full(size, spread, dtype=float)
            far = (_largest(deviations) / spread > WIDEST_SQUARED) & finite_rows(x)
            error = failures(far, "the sample lies too far out for the given scale")
        z = deviations if spread == 1 else deviations / spreads[:, None]
        return OwnUnits(centres, spreads, z, error, samples.n * np.log(spreads))


@shared
def unusable(samples: Samples) -> Text:
    """The failures of `own_units` about zero, for a fit that needs nothing else of it."""
    x = samples.x
    return first_cause(constant_samples(x), beyond_scale(x, root_mean_square(x), WIDEST))


def magnitude(x: Array) -> Array:
    """A power of two by which to divide each row before squaring it: 1 unless it is extreme."""
    _, exponent = np.frexp(_largest(x))
    return np.ldexp(1.0, np.where(np.abs(exponent) > _ORDINARY_EXPONENT, exponent - 1, 0))


def root_mean_square(x: Array) -> Array:
    """The root mean square of each row, with no overflow or underflow on the way."""
    return _root_mean_squares(read_only(x))


@kernel
def _root_mean_squares(x: Array) -> Array:
    roots = np.empty(len(x))
    for i in range(len(x)):
        roots[i] = spread_about(x[i], 0.0)
    return roots


@summing
def spread_about(x: Array, centre: float) -> float:
    """The root mean square of x - centre. Squares that would leave the range are rescaled."""
    root = unit = 0.0
    for unit in 1.0, _VAST, 1 / _VAST:
        squares, factor = 0.0, 1 / unit
        for t in range(len(x)):
            squares += _squared_gap(x[t], centre, factor)
        root = math.sqrt(squares / len(x))
        if _LEAST_ROOT < root < math.inf:
            break
    return unit * root


@inline
def _squared_gap(x: float, centre: float, factor: float) -> float:
    """A square kept apart from the sum around it, so that the compiler may not reorder it."""
    gap = (x - centre) * factor
    return gap * gap


def beyond_scale(x: Array, spread: Array, widest: float) -> Text:
    """A failure for each finite row whose spread is not between 1 / widest and widest."""
    if (within := (1 / widest <= spread) & (spread <= widest)).all():
        return no_failures(len(x))
    cause = f"the sample's scale is outside {1 / widest:g} to {widest:g}: rescale it"
    return failures(~within & finite_rows(x), cause)


def _largest(x: Array) -> Array:
    return np.asarray(np.maximum(x.max(axis=1), -x.min(axis=1)))


def constant_samples(x: Array) -> Text:
    """A failure for each row whose values differ by rounding at most."""
    return failures(_are_constant(read_only(x)), "the sample is constant")


@kernel
def _are_constant(x: Array) -> Mask:
    constant = np.empty(len(x), np.bool_)
    for i in range(len(x)):
        least = greatest = x[i, 0]
        constant[i] = math.isfinite(least)
        for value in x[i]:
            least, greatest = min(value, least), max(value, greatest)
            if math.isnan(value) or greatest - least > _ROUNDING * abs(x[i, 0]):
                constant[i] = False
                break
    return constant


def scaled(x: Array) -> Array:
    """Each row over its largest absolute value, so that its powers cannot overflow."""
    return np.asarray(x / np.abs(x).max(axis=1, keepdims=True))


def centred(x: Array) -> Array:
    """Each row less its mean."""
    return np.asarray(x - x.mean(axis=1, keepdims=True))


def series_in_own_units(x: Array, *, centre: bool = True) -> tuple[Array, Array]:
    """Samples (size, n, d) as rows (size, d, n) within [-1, 1], and the unit of each row."""
    rows = x.reshape(*x.shape[:2], -1).mT.copy()
    if centre:
        rows -= rows.mean(axis=2, keepdims=True)
    largest = np.maximum(rows.max(axis=2), -rows.min(axis=2))
    unit = np.ldexp(1.0, np.frexp(largest)[1])  # a power of two changes no digit
    rows /= unit[:, :, None]
    return rows, unit
