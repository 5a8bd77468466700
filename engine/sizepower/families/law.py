"""A distribution that can be evaluated and sampled."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sizepower.families.standard_form import StandardForm
from sizepower.numerics.arrays import Array, Parameters


@dataclass(frozen=True)
class Law:
    """A family at known parameters, which may differ by sample (rows) and by date (columns)."""

    family: StandardForm
    location: Any
    scale: Any
    shape: Parameters

    def at(self, dates: slice) -> Law:
        """The distribution on some dates. A parameter that does not vary by date stays as it is."""

        def cut(value: Any) -> Any:
            return value[:, dates] if np.ndim(value) == 2 and value.shape[1] > 1 else value

        shape = {name: cut(value) for name, value in self.shape.items()}
        return Law(self.family, cut(self.location), cut(self.scale), shape)

    def logpdf(self, x: Array) -> Array:
        density = self.family.standard_logpdf(self._standardised(x), self.shape)
        return np.asarray(density - np.log(self.scale))

    def pdf(self, x: Array) -> Array:
        return np.exp(self.logpdf(x))

    def cdf(self, x: Array) -> Array:
        return self.tails(x)[0]

    def sf(self, x: Array) -> Array:
        return self.tails(x)[1]

    def tails(self, x: Array) -> tuple[Array, Array]:
        return self.family.standard_tails(self._standardised(x), self.shape)

    def quantile(self, u: Array) -> Array:
        return self._shifted(self.family.standard_quantile(np.asarray(u), self.shape))

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return self._shifted(self.family.standard_sample(rng, size, self.shape))

    def _standardised(self, x: Array) -> Array:
        return np.asarray((np.asarray(x) - self.location) / self.scale)

    def _shifted(self, z: Array) -> Array:
        is_standard = np.array_equal(self.location, 0) and np.array_equal(self.scale, 1)
        return np.asarray(z if is_standard else self.location + self.scale * z)
