"""Any continuous distribution of `scipy.stats`, by name."""

import functools
import warnings
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from sizepower.errors import InputError, unknown
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.numerics.arrays import Array, Parameters
from sizepower.parts import InOrder, Part, register


class NamedInScipy(Part):
    """A continuous distribution of `scipy.stats`, with a value for each of its shapes."""

    name: str = "norm"
    """The distribution's name in `scipy.stats`, such as `chi2`."""
    parameters: Annotated[dict[str, float], InOrder] = Field(default={})
    """The distribution's parameters under SciPy's names, such as `{df: 3}`."""

    @property
    def distribution(self) -> Any:
        """SciPy's frozen distribution."""
        return _frozen(self.name, **self.parameters)

    @field_validator("name")
    @classmethod
    def _is_continuous(cls, name: str) -> str:
        if name not in _continuous():
            raise InputError(unknown("continuous distribution of scipy.stats", name, _continuous()))
        return name

    @model_validator(mode="after")
    def _within_domain(self) -> Self:
        shapes = (_continuous()[self.name].shapes or "").replace(",", " ").split()
        for name in self.parameters:
            if name not in (known := [*shapes, "loc", "scale"]):
                raise InputError(unknown("parameter", name, known), "parameters", name)
        if missing := [name for name in shapes if name not in self.parameters]:
            raise InputError(f"'{self.name}' needs a value for {', '.join(missing)}", "parameters")
        if np.isnan(self.distribution.support()).any():
            problem = (
                "the parameters are outside the domain of this distribution. See the "
                f"documentation of scipy.stats.{self.name} for the valid values"
            )
            raise InputError(problem, "parameters")
        return self


@register
class Scipy(NamedInScipy, Family):
    """A continuous distribution of `scipy.stats`, standardised to mean 0 and variance 1.

    You must give its shape parameters, which are never estimated. The DGP `raw_scipy` draws from it
    without standardising.
    """

    kind = "scipy"
    display_name = "SciPy distribution (standardised)"

    def standard_logpdf(self, z: Array, shape: Parameters) -> Array:
        _, sd = self._mean_and_sd
        return np.asarray(self.distribution.logpdf(self._raw(z)) + np.log(sd))

    def standard_tails(self, z: Array, shape: Parameters) -> tuple[Array, Array]:
        x = self._raw(z)
        return np.asarray(self.distribution.cdf(x)), np.asarray(self.distribution.sf(x))

    def standard_quantile(self, u: Array, shape: Parameters) -> Array:
        return self._standardised(self.distribution.ppf(u))

    def standard_sample(
        self, rng: np.random.Generator, size: tuple[int, ...], shape: Parameters
    ) -> Array:
        return self._standardised(self.distribution.rvs(size=size, random_state=rng))

    def restrictions(self, nested: Candidate) -> dict[str, float] | None:
        same_law = isinstance(nested, Scipy) and nested.distribution is self.distribution
        return super().restrictions(nested) if same_law else None

    @property
    def _mean_and_sd(self) -> tuple[float, float]:
        return _mean_and_sd(self.distribution)

    def _raw(self, z: Array) -> Array:
        mean, sd = self._mean_and_sd
        return mean + sd * z

    def _standardised(self, x: Array) -> Array:
        mean, sd = self._mean_and_sd
        return np.asarray((x - mean) / sd)

    @model_validator(mode="after")
    def _can_be_standardised(self) -> Self:
        for name in self.parameters.keys() & {"loc", "scale"}:
            problem = (
                "this has no effect, because the distribution is standardised: set the family's "
                "`location` and `scale` instead"
            )
            raise InputError(problem, "parameters", name)
        if not np.isfinite(self._mean_and_sd).all():
            raise InputError(
                f"SciPy finds no finite variance for '{self.name}' with these parameters, so it "
                "cannot be standardised. Use the DGP `raw_scipy` to draw from it without "
                "standardising."
            )
        return self


@functools.cache
def _continuous() -> dict[str, Any]:
    """All that a study can reach by name."""
    from scipy import stats

    return {name: law for name, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}


@functools.cache
def _frozen(name: str, /, **parameters: float) -> Any:
    return _continuous()[name](**parameters)


@functools.cache
def _mean_and_sd(distribution: Any) -> tuple[float, float]:
    with warnings.catch_warnings(action="ignore"):
        mean, sd = distribution.mean(), distribution.std()
        # SciPy gives some distributions a variance that they lack. In a falling tail, a variance of
        # 1 keeps |z|^3 f(z) below 24 / 7.
        z = np.outer([-1, 1], [1e4, 1e16, 1e64])
        too_heavy = np.any(np.abs(z) ** 3 * sd * distribution.pdf(mean + sd * z) > 24 / 7)
    return float(mean), np.inf if too_heavy or sd == 0 else float(sd)
