"""A generator whose draws move smoothly with a distribution's shape, for common random numbers.

NumPy draws gamma, chi-square and t variates by rejection, so a small change of shape soon shifts
the whole stream. Here each rejection affects one variate, and none shifts what is drawn later.
"""

from typing import Any

import numpy as np

from sizepower.numerics.arrays import Array


class Coupled(np.random.Generator):
    def standard_t(self, df: Any, size: Any = None) -> Any:
        """z / sqrt(chi-square / df), with the z that `standard_normal` would have drawn."""
        if not np.all(np.isfinite(df)):
            return super().standard_t(df, size)
        z = self.standard_normal(np.shape(df) or None if size is None else size)
        return z / np.sqrt(self.chisquare(df, size) / df)

    def chisquare(self, df: Any, size: Any = None) -> Any:
        return 2 * self.standard_gamma(np.divide(df, 2), size)

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        if np.any(np.less(scale, 0)):
            return super().gamma(shape, scale, size)
        return scale * self.standard_gamma(np.broadcast_arrays(shape, scale)[0], size)

    def standard_gamma(self, shape: Any, size: Any = None, *others: Any, **options: Any) -> Any:
        if others or options or not np.all(np.greater(shape, 0) & np.isfinite(shape)):
            return super().standard_gamma(shape, size, *others, **options)
        shapes = np.broadcast_to(
            np.asarray(shape, float), np.shape(shape) if size is None else size
        )
        return _gammas(apart(self), shapes.ravel()).reshape(shapes.shape)[()]


def apart(rng: np.random.Generator) -> np.random.Generator:
    """The generator for a sampler that takes more or fewer numbers as its parameters change."""
    return np.random.Generator(rng.bit_generator.spawn(1)[0]) if isinstance(rng, Coupled) else rng


def _gammas(rng: np.random.Generator, shape: Array) -> Array:
    """Marsaglia and Tsang (2000): d (1 + z / sqrt(9 d))^3, with d = a - 1/3, for a >= 1.

    Their test accepts over 95% of these, and the rest are drawn afresh. Below a shape of 1, a
    variate of shape a = shape + 1 is multiplied by u^(1 / shape).
    """
    z, (test, shrinking) = (
        rng.standard_normal(len(shape)),
        rng.standard_exponential((2, len(shape))),
    )
    is_small = shape < 1
    d = shape + is_small - 1 / 3
    root = 1 + z / np.sqrt(9 * d)
    cube = root * root * root
    with np.errstate(all="ignore"):
        rejected = ~(-test < z * z / 2 + d * (1 - cube + np.log(cube)))
    variates = d * cube
    variates[rejected] = rng.standard_gamma((shape + is_small)[rejected])
    variates[is_small] *= np.exp(-shrinking[is_small] / shape[is_small])
    return variates
