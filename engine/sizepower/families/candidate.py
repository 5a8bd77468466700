"""Whatever can be fitted by maximum likelihood: a family or a model."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics.arrays import Array, Mask, Parameters, Text
from sizepower.numerics.samples import Samples
from sizepower.parts import Part


@dataclass(frozen=True)
class Fit:
    """A fit to each sample of a batch."""

    parameters: dict[str, Array]
    """Every parameter, fixed or free, with one entry per sample."""
    loglik: Array
    error: Text
    diagnostics: dict[str, Array] = field(default_factory=dict)

    @property
    def converged(self) -> Mask:
        return np.asarray(self.error == "")

    def row(self, row: int) -> dict[str, float]:
        """The parameters of one sample."""
        return {name: float(values[row]) for name, values in self.parameters.items()}


class Candidate(Part):
    """A parametric law for a sample. A parameter that is given is fixed; the rest are free."""

    edges: ClassVar[dict[str, tuple[float, ...]]] = {}
    """Finite parameter values that lie on the edge of the parameter space."""

    @property
    @abstractmethod
    def free(self) -> tuple[str, ...]:
        """The parameters that a fit estimates."""

    @property
    def least_n(self) -> int:
        """The smallest sample that can be fitted."""
        return len(self.free) + 2 if self.free else 1

    def require_fixed(self, *key: str) -> None:
        """Refuse a candidate that is to be sampled but lacks a parameter."""
        if self.free:
            raise InputError(f"'{self.kind}' needs a value for {', '.join(self.free)}", *key)

    def fit(self, samples: Samples) -> Fit:
        """The maximum-likelihood fit to each sample, computed once for all who ask."""
        return samples.shared(("fit", self.key), lambda: self._fit(samples))

    @abstractmethod
    def _fit(self, samples: Samples) -> Fit: ...

    @abstractmethod
    def restrictions(self, nested: "Candidate") -> dict[str, float] | None:
        """The values of the free parameters that reduce this candidate to `nested`.

        None if there are none. Bounds are ignored and limits count, so nu = inf reduces the t
        to the normal. A parameter that the others leave unidentified has the value NaN.
        """

    def on_edge(self, name: str, value: float) -> bool:
        """Whether restricting a parameter to `value` puts it on the edge of its domain."""
        return bool(np.isinf(value)) or value in self.edges.get(name, ())

    @abstractmethod
    def simulate(
        self, rng: np.random.Generator, size: int, n: int, parameters: Parameters
    ) -> Array:
        """Draw samples of shape (size, n)."""

    @abstractmethod
    def log_densities(self, x: Array, parameters: Parameters) -> Array:
        """Each observation's term of the log-likelihood, given the observations before it."""

    @abstractmethod
    def probabilities(self, x: Array, parameters: Parameters) -> tuple[Array, Array]:
        """Each observation's cdf and survival function, given the observations before it."""
