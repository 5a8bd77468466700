"""Samples in their own units, so that a fit does not depend on those of the data."""

from typing import NamedTuple

import numpy as np

from sizepower.numerics.arrays import Array, Mask, Text, failures, finite_rows, first_cause
from sizepower.numerics.optimiser import Maximum
from sizepower.numerics.samples import Samples

_ROUNDING = 1e-14
_ORDINARY_EXPONENT = 160  # of 2: up to here, even fourth powers can be summed

WIDEST = 1e305
"""The greatest spread, and the inverse of the least, of a sample that can be standardised."""
WIDEST_SQUARED = 1e150
"""The same where the spread must have a square, as in a model of the variance."""


class OwnUnits(NamedTuple):
    """Each sample as centre + spread * z."""

    centre: Array
    spread: Array
    z: Array
    error: Text

    def loglik(self, maximum: Maximum) -> Array:
        """The log-likelihood of the samples, from that of z."""
        return np.asarray(maximum.value - self.z.shape[1] * np.log(self.spread))

    def below(self, maximum: Maximum, loglik: Array) -> Mask:
        """Which climbs failed, or ended below this log-likelihood."""
        return np.asarray((self.loglik(maximum) < loglik) | (maximum.error != ""))


def own_units(
    samples: Samples, centre: float | None, spread: float | None = None, *, widest: float = WIDEST
) -> OwnUnits:
    """The centre defaults to the mean, and the spread to the root mean square about the centre.

    A constant sample fails, unless the spread is given. So does one of too extreme a scale.
    """

    def compute() -> OwnUnits:
        x, size = samples.x, samples.size
        centres = x.mean(axis=1) if centre is None else np.full(size, centre, dtype=float)
        deviations = x if centre == 0 else x - centres[:, None]
        if spread is None:
            spreads = root_mean_square(deviations)
            error = first_cause(constant_samples(x), beyond_scale(x, spreads, widest))
            spreads[(error != "") | ~np.isfinite(spreads)] = 1.0
        else:
            spreads = np.full(size, spread, dtype=float)
            far = _largest(deviations) / spread > WIDEST_SQUARED
            error = failures(
                far & finite_rows(x), "the sample lies too far out for the given scale"
            )
        z = deviations if spread == 1 else deviations / spreads[:, None]
        return OwnUnits(centres, spreads, z, error)

    with np.errstate(all="ignore"):
        return samples.shared(("own units", centre, spread, widest), compute)


def magnitude(x: Array) -> Array:
    """A power of two by which to divide each row before squaring it: 1 unless it is extreme."""
    _, exponent = np.frexp(_largest(x))
    return np.ldexp(1.0, np.where(np.abs(exponent) > _ORDINARY_EXPONENT, exponent - 1, 0))


def root_mean_square(x: Array) -> Array:
    """That of each row, with no overflow or underflow on the way."""
    unit = magnitude(x)
    return np.asarray(unit * np.sqrt(np.mean((x / unit[:, None]) ** 2, axis=1)))


def beyond_scale(x: Array, spread: Array, widest: float) -> Text:
    """A failure for each finite row whose spread is not between 1 / widest and widest."""
    within = (1 / widest <= spread) & (spread <= widest)
    cause = f"the sample's scale is outside {1 / widest:g} to {widest:g}: rescale it"
    return failures(~within & finite_rows(x), cause)


def _largest(x: Array) -> Array:
    return np.asarray(np.maximum(x.max(axis=1), -x.min(axis=1)))


def constant_samples(x: Array) -> Text:
    """A failure for each row whose values differ by rounding at most."""
    with np.errstate(all="ignore"):
        constant = np.ptp(x, axis=1) <= _ROUNDING * np.abs(x[:, 0])
    return failures(constant & np.isfinite(x[:, 0]), "the sample is constant")


def scaled(x: Array) -> Array:
    """Each row over its largest absolute value, so that its powers cannot overflow."""
    return np.asarray(x / np.abs(x).max(axis=1, keepdims=True))


def centred(x: Array) -> Array:
    """Each row less its mean."""
    return np.asarray(x - x.mean(axis=1, keepdims=True))
