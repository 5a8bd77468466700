"""The vector autoregression."""

from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from sizepower.dgps.dgp import MovingAverage, Process, Sampled, Segment
from sizepower.dgps.elliptical import Vector
from sizepower.dgps.iid import Iid
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.numerics.autoregression import carried_on, moving_average
from sizepower.numerics.batches import Variable, Variables
from sizepower.numerics.coupling import apart
from sizepower.parts import Label, as_list, register

_BURN_IN, _LONGEST_BURN_IN = 500, 100_000
_TIME_CONSTANTS = 10  # after which the start has shrunk by exp(-10)
_UNIT_ROOT = 1 - 1e-5  # a repeated root is computed only to a few digits


def _by_lag(value: Any) -> Any:
    """A number, a matrix or a list of matrices, as a list of matrices."""
    try:
        matrices = np.array(value, dtype=object)
    except ValueError:
        matrices = np.empty(0, dtype=object)
    if matrices.ndim == 1 or matrices.ndim > 3 or len(set(matrices.shape[-2:])) > 1:
        raise InputError("expected a square matrix, or a list of one for each lag, of one size")
    return np.array(matrices, ndmin=3).tolist()


class _Past(NamedTuple):
    x: Array
    of_errors: object


@register
class VectorAutoregression(Process):
    """The vector autoregression x_t = intercept + A_1 x_t-1 + ... + A_p x_t-p + e_t.

    It starts from zeros, and may have unit or explosive roots. Row i of each matrix is the equation
    of series i.
    """

    kind = "vector_autoregression"
    display_name = "VAR"
    typical = {"coefficients": [[0.5, 0.2], [0, 0.3]]}

    coefficients: Annotated[tuple[tuple[tuple[float, ...], ...], ...], BeforeValidator(_by_lag)]
    """The matrix A_1, or a list with a matrix for each lag."""
    intercept: Vector = (0.0,)
    """The constant: one number for all the series, or a list."""
    errors: Sampled = Iid()
    """The DGP of e, such as `{kind: multivariate_normal, d: 2, correlation: 0.5}`. A family or a
    DGP of one series is drawn independently for each equation."""
    burn_in: int | None = Field(default=None, ge=0, le=_LONGEST_BURN_IN)
    """The number of initial observations to discard. The default is 0 with a unit or explosive
    root. Otherwise it is 500, or 10 / (1 - largest root) if that is more, up to 100,000."""
    names: Annotated[tuple[Label, ...], BeforeValidator(as_list)] | None = None
    """A name for each series, which makes the samples named ones."""

    @cached_property
    def _matrices(self) -> Array:
        return np.array(self.coefficients)

    @cached_property
    def _dates_discarded(self) -> int:
        if self.burn_in is not None:
            return self.burn_in
        lags, d, _ = self._matrices.shape
        companion = np.eye(lags * d, k=-d)
        companion[:d] = np.hstack(list(self._matrices))
        if (root := float(np.abs(np.linalg.eigvals(companion)).max())) >= _UNIT_ROOT:
            return 0
        return min(max(_BURN_IN, round(_TIME_CONSTANTS / (1 - root))), _LONGEST_BURN_IN)

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        lags, d, _ = self._matrices.shape
        past: Array = np.zeros((size, lags, d))
        of_errors = None
        if isinstance(state, _Past):
            past = np.concatenate([past, state.x[:, -lags:]], axis=1)[:, -lags:]
            of_errors = state.of_errors
        elif self._dates_discarded:
            past, of_errors = self._burnt_in(rng, past, n)
        e, of_errors = self._errors(rng, size, n, dates, of_errors)
        path = carried_on(self._matrices, past, e)
        x: Any = path[:, lags:] if d > 1 else path[:, lags:, 0]
        if self.names:
            x = {name: path[:, lags:, column] for column, name in enumerate(self.names)}
        return Segment(x, _Past(path, of_errors))

    def _burnt_in(self, rng: np.random.Generator, zeros: Array, n: int) -> _Past:
        """Common random numbers give the sample the same errors, whatever the burn-in is."""
        count = self._dates_discarded
        e, state = self._errors(apart(rng), len(zeros), n, range(-count, 0), None)
        return _Past(carried_on(self._matrices, zeros, e)[:, count:], state)

    def _errors(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        """With the intercept, in the shape (size, dates, d)."""
        rows = size * self.dimension // self.errors.dimension
        e, state = self.errors.draw_segment(rng, rows, n, dates, state)
        return Segment(
            (e if e.ndim == 3 else e.reshape(size, self.dimension, -1).mT) + self.intercept, state
        )

    @property
    def dimension(self) -> int:
        return len(self.coefficients[0])

    def variables(self, n: int, seed: int = 0) -> Variables | None:
        by_name = dict.fromkeys(self.names or (), Variable((n,), False, True))
        return Variables(by_name, is_matrix=False) if self.names else None

    def check_n(self, n: int) -> None:
        self.errors.require_arrays(n)

    def true_values(self) -> dict[str, float]:
        return {}

    def moving_average(self, horizon: int) -> MovingAverage | None:
        of_errors = self.errors.moving_average(horizon)
        if of_errors is None or of_errors.responses[1:].any():
            return None
        covariance = of_errors.covariance
        if self.errors.dimension < self.dimension:
            covariance = np.eye(self.dimension)
        return MovingAverage(moving_average(self._matrices[None], horizon)[0], covariance)

    @model_validator(mode="after")
    def _has_one_dimension(self) -> Self:
        d = self.dimension
        given = {"intercept": len(self.intercept), "errors": self.errors.dimension}
        for key, dimension in given.items():
            if dimension not in (1, d):
                raise InputError(f"has dimension {dimension}, but `coefficients` has {d}", key)
        if self.names is not None and not len(self.names) == len(set(self.names)) == d:
            raise InputError(f"give {d} different names, one for each series", "names")
        return self
