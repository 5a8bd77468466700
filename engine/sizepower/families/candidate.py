"""Whatever can be fitted by maximum likelihood: a family or a model."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from sizepower.errors import InputError
from sizepower.families.law import Law
from sizepower.numerics.arrays import Array, Mask, Parameters, Text, has_failed
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import Part

SAMPLE_SD = "sample_sd"
"""A diagnostic: the root mean square about the centre, for bounds that are multiples of it."""

_ROUNDING = 1e-8  # of a bound, on its way through the search coordinates and back
_EXTREME = 1e100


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
        return ~has_failed(self.error)

    def row(self, row: int) -> dict[str, float]:
        """The parameters of one sample."""
        return {name: float(values[row]) for name, values in self.parameters.items()}


class Recursion(NamedTuple):
    """The names in a state that moves to constant + responses * news + persistence * state."""

    responses: tuple[str, ...]
    persistence: str
    constant: str | None = None

    def is_idle(self, values: Parameters) -> Any:
        """Whether the state responds to nothing, by sample if the values are arrays.

        The state then stays at its level, which identifies neither persistence nor constant.
        """
        return np.all([values.get(name) == 0 for name in self.responses], axis=0)


class Candidate(Part):
    """A parametric distribution for a sample. Given parameters are fixed, and the rest are free."""

    recursions: ClassVar[tuple[Recursion, ...]] = ()
    """The recursions of a model, whose parameters may be left unidentified."""

    weakly_identified: ClassVar[tuple[str, ...]] = ()
    """Parameters whose estimates are still far from normal in thousands of observations."""

    shift_parameter: ClassVar[str | None] = None
    """The parameter that follows a shift of the data, if there is one."""

    unit_powers: ClassVar[dict[str, int]] = {}
    """The power of the data's unit in which a parameter is measured, where it is not 0."""

    @property
    def version(self) -> int:
        sizes = [abs(value) for value in self.fixed.values() if value]
        extreme = any(not 1 / _EXTREME <= size <= _EXTREME for size in sizes)
        return 2 if extreme or self.has_several_peaks else 1

    @property
    def has_several_peaks(self) -> bool:
        """Whether the likelihood is prone to local maxima, so that a fit searches more widely."""
        return False

    @property
    @abstractmethod
    def given(self) -> dict[str, float | None]:
        """Every parameter, with None for those that are free."""

    @cached_property
    def fixed(self) -> dict[str, float]:
        """The parameters that have a value."""
        return {name: value for name, value in self.given.items() if value is not None}

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The parameters that a fit estimates."""
        return tuple(name for name, value in self.given.items() if value is None)

    @property
    def least_n(self) -> int:
        """The smallest sample that can be fitted."""
        return len(self.free) + 2 if self.free else 1

    def require_fixed(self, *key: str) -> None:
        """Refuse a candidate that is to be sampled but lacks a parameter."""
        if self.free:
            raise InputError(f"'{self.kind}' needs a value for {', '.join(self.free)}", *key)

    def fixed_at(self, values: Mapping[str, float]) -> Self:
        """The candidate with a value for each of its free parameters."""
        return self.replace(**values)

    @shared
    def fit(self, samples: Samples) -> Fit:
        """The maximum-likelihood fit to each sample, computed once for all who ask."""
        return self._fit(samples)

    @abstractmethod
    def _fit(self, samples: Samples) -> Fit: ...

    @abstractmethod
    def restrictions(self, nested: Candidate) -> dict[str, float] | None:
        """The values of the free parameters that reduce this candidate to `nested`.

        None if there are none. Bounds are ignored and limits count, so nu = inf reduces the t
        to the normal. A parameter that the others leave unidentified has the value NaN.
        """

    def on_bound(self, values: Parameters) -> dict[str, Mask]:
        """Whether each free parameter is on or beyond the edge of the region that a fit searches.

        `values` holds parameters and a fit's diagnostics, as numbers or arrays. A bound is not
        met if it needs a value that is absent or NaN. A joint bound marks only the last of its
        free parameters, so the marks count the bounds that are met.
        """
        known = dict.fromkeys([*self.free, SAMPLE_SD], math.nan) | self.fixed | dict(values)
        arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in known.values()))
        known = dict(zip(known, arrays, strict=True))
        with np.errstate(all="ignore"):
            met = self.bounds_met(known)
        return {name: np.isinf(known[name]) | met.get(name, False) for name in self.free}

    @abstractmethod
    def bounds_met(self, values: Parameters) -> dict[str, Mask]:
        """`on_bound` for the parameters that have bounds, given arrays of every value."""

    @abstractmethod
    def simulate(
        self, rng: np.random.Generator, size: int, n: int, parameters: Parameters
    ) -> Array:
        """Draw samples of shape (size, n)."""

    @abstractmethod
    def conditional(self, x: Array, parameters: Parameters) -> Law:
        """The distribution of each observation given those before it, for dates 1 to n + 1.

        Its location and scale are the conditional mean and standard deviation. `at(NEXT)` is
        the one-step forecast.
        """

    @abstractmethod
    def log_densities(self, x: Array, parameters: Parameters) -> Array:
        """Each observation's term of the log-likelihood, given the observations before it."""

    @abstractmethod
    def probabilities(self, x: Array, parameters: Parameters) -> tuple[Array, Array]:
        """Each observation's cdf and survival function, given the observations before it."""


def at_ends(value: Array, low: float, high: float) -> Mask:
    """Whether a value is at either end of a range, up to rounding, or outside it."""
    near = [np.isclose(value, end, rtol=_ROUNDING, atol=0) for end in (low, high)]
    return np.asarray((value < low) | (value > high) | near[0] | near[1])


def restricted(
    ours: Mapping[str, float | None],
    theirs: Mapping[str, float],
    recursions: Iterable[Recursion] = (),
) -> dict[str, float] | None:
    """`Candidate.restrictions`, from our `given` and a nested candidate's `fixed` in our names."""
    idle = [recursion for recursion in recursions if recursion.is_idle(theirs)]
    # With a constant, the persistence still bears on the level of an idle state.
    moot = {recursion.persistence for recursion in idle if recursion.constant is None}
    if any(
        value not in (None, theirs.get(name)) for name, value in ours.items() if name not in moot
    ):
        return None
    restrictions = {
        name: theirs[name] for name, value in ours.items() if value is None and name in theirs
    }
    for _, persistence, constant in idle:
        if restrictions and ours.get(persistence, 0.0) is None:
            restrictions[persistence] = math.nan
            if constant in restrictions:
                restrictions[constant] = math.nan
    return restrictions
