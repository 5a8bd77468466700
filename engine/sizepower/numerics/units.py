"""Samples in their own units, so that a fit does not depend on those of the data."""

from typing import NamedTuple

import numpy as np

from sizepower.numerics.arrays import Array, Mask, Text, failures, no_failures
from sizepower.numerics.optimiser import Maximum
from sizepower.numerics.samples import Samples

_ROUNDING = 1e-14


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


def own_units(samples: Samples, centre: float | None, spread: float | None = None) -> OwnUnits:
    """The centre defaults to the mean, and the spread to the root mean square about the centre.

    A constant sample fails, unless the spread is given.
    """

    def compute() -> OwnUnits:
        x, size = samples.x, samples.size
        centres = x.mean(axis=1) if centre is None else np.full(size, centre, dtype=float)
        deviations = x if centre == 0 else x - centres[:, None]
        if spread is None:
            spreads, error = np.sqrt(np.mean(deviations**2, axis=1)), constant_samples(x)
            spreads[(error != "") | ~np.isfinite(spreads) | (spreads == 0)] = 1.0
        else:
            spreads, error = np.full(size, spread, dtype=float), no_failures(size)
        z = deviations if spread == 1 else deviations / spreads[:, None]
        return OwnUnits(centres, spreads, z, error)

    with np.errstate(all="ignore"):
        return samples.shared(("own units", centre, spread), compute)


def constant_samples(x: Array) -> Text:
    """A failure for each row whose values differ by rounding at most."""
    with np.errstate(all="ignore"):
        constant = np.ptp(x, axis=1) <= _ROUNDING * np.abs(x[:, 0])
    return failures(constant & np.isfinite(x[:, 0]), "the sample is constant")
