"""One DGP up to a date, and another after it."""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.dgps.dgp import Process, Sampled, Segment, require_dimension
from sizepower.errors import InputError
from sizepower.numerics.arrays import common
from sizepower.numerics.batches import Variables, one_after_another
from sizepower.numerics.streams import study_seed
from sizepower.parts import register


@register
class StructuralBreak(Process):
    """The first floor(at n) observations come from one DGP, and the rest from another.

    If both are the same kind of time series, the path carries on through the break: the new
    parameters act on the past values, shocks and volatility. `arma`, `garch` and `gjr` count as one
    kind. Otherwise, and for plug-ins and regressions, the two parts are independent.
    """

    kind = "structural_break"
    typical = {"before": {"kind": "normal"}, "after": {"kind": "normal", "location": 0.5}}

    before: Sampled
    """The DGP or family before the break."""
    after: Sampled
    """The DGP or family after the break. Its samples must have the same form."""
    at: float = Field(default=0.5, gt=0, lt=1)
    """The share of the sample that comes before the break."""

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        edge = dates_before(self.at, n)
        early, late = common(dates, range(dates.start, edge)), common(dates, range(edge, n))
        if not (early and late):  # as when it is one side of another break
            return (self.before if early else self.after).draw_segment(rng, size, n, dates, state)
        first = self.before.draw_segment(rng, size, n, early, state)
        second = self.after.draw_segment(rng, size, n, late, first.state)
        return Segment(one_after_another(first.x, second.x), second.state)

    @property
    def dimension(self) -> int:
        return self.before.dimension

    def variables(self, n: int, seed: int = 0) -> Variables | None:
        variables = self.before.variables(n, seed)
        return None if variables is None or variables.is_matrix else variables

    def check_n(self, n: int) -> None:
        require_break_inside(self.at, n)
        self.before.check_n(n)
        self.after.check_n(n)
        if (variables := self.variables(n, study_seed())) is None:
            return self.after.require_arrays(n)
        later = self.after.variables(n, study_seed())
        # A path is carried on by position.
        is_in_order = later is not None and [*later.by_name] == [*variables.by_name]
        if variables != later or (isinstance(self.after, Process) and not is_in_order):
            names = ", ".join(variables.by_name)
            raise InputError(f"this needs the same entries as `before`, in order: {names}", "after")
        for name, entry in variables.by_name.items():
            if entry.varies or entry.shape[:1] != (n,):
                raise InputError(f"'{name}' has no value for each date, so it cannot have a break")
        return None

    @model_validator(mode="after")
    def _sides_fit(self) -> Self:
        require_dimension(self.dimension, self.after, "after")
        for key, sign in ("before", -1), ("after", 1):
            if (
                isinstance(side := getattr(self, key), StructuralBreak)
                and sign * (side.at - self.at) <= 0
            ):
                problem = f"it is a share of the whole sample, so it must come {key} {self.at:g}"
                raise InputError(problem, key, "at")
        return self


def dates_before(share: float, n: int) -> int:
    return math.floor(round(share * n, 6))  # 0.29 * 100 falls just short of 29


def require_break_inside(share: float, n: int) -> None:
    if not 0 < dates_before(share, n) < n:
        problem = f"with n = {n}, a break at {share:g} falls outside the sample"
        raise InputError(f"{problem}. Change `at` or raise n", "at")
