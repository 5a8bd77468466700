"""DGPs that take turns according to a Markov chain."""

from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.dgps.dgp import Process, Sampled, Segment, require_dimension
from sizepower.errors import InputError
from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.compiler import kernel
from sizepower.parts import register

_ROUNDING = 1e-5


class _LastDate(NamedTuple):
    regime: Index
    states: list[object]
    """Those of the regimes' own DGPs."""


@register
class MarkovSwitching(Process):
    """Each observation comes from one of several DGPs, picked by a Markov chain.

    The chain starts from its stationary distribution. A regime that is a time series keeps evolving
    from its own past while it is not picked.
    """

    kind = "markov_switching"
    typical = {
        "regimes": [{"kind": "normal"}, {"kind": "normal", "scale": 2}],
        "transitions": [[0.98, 0.02], [0.05, 0.95]],
    }

    regimes: tuple[Sampled, ...] = Field(min_length=1)
    """The DGP or family of each regime. They must all have the same dimension."""
    transitions: tuple[tuple[Annotated[float, Field(ge=0)], ...], ...]
    """Row i holds the probability of each regime on the date after regime i, so it sums to one."""

    def draw_segment(
        self, rng: np.random.Generator, size: int, n: int, dates: range, state: object
    ) -> Segment:
        count, u = len(self.regimes), rng.random((size, len(dates)))
        if isinstance(state, _LastDate) and len(state.states) == count:
            last, states = state
        else:
            last = np.searchsorted(np.cumsum(self.stationary)[:-1], rng.random(size), side="right")
            states = [None] * count
        regime = _chains(last, np.cumsum(self._matrix, axis=1), u)
        pairs = zip(self.regimes, states, strict=True)
        segments = [dgp.draw_segment(rng, size, n, dates, own) for dgp, own in pairs]
        x, picked = segments[0].x, regime if self.dimension == 1 else regime[:, :, None]
        for number, segment in enumerate(segments[1:], 1):
            x = np.where(picked == number, segment.x, x)
        return Segment(x, _LastDate(regime[:, -1].copy(), [each.state for each in segments]))

    @cached_property
    def _matrix(self) -> Array:
        return np.asarray(self.transitions / np.sum(self.transitions, axis=1, keepdims=True))

    @cached_property
    def stationary(self) -> Any:
        """The probabilities q of the regimes that solve q P = q, or None if there are several."""
        count = len(self.regimes)
        equations = np.vstack([self._matrix.T - np.eye(count), np.ones(count)])
        q, _, rank, _ = np.linalg.lstsq(equations, np.eye(count + 1)[-1], rcond=1e-13)
        return q.clip(0) if rank == count else None

    @property
    def dimension(self) -> int:
        return self.regimes[0].dimension

    def check_n(self, n: int) -> None:
        for regime in self.regimes:
            regime.require_arrays(n)

    @model_validator(mode="after")
    def _is_a_chain(self) -> Self:
        count = len(self.regimes)
        if {len(self.transitions), *map(len, self.transitions)} != {count}:
            raise InputError(f"{count} regimes need a {count} by {count} matrix", "transitions")
        for index, row in enumerate(self.transitions):
            if abs(sum(row) - 1) > _ROUNDING:
                problem = f"each row must sum to one, and this one sums to {sum(row):.10g}"
                raise InputError(problem, "transitions", index)
        for index, regime in enumerate(self.regimes):
            require_dimension(self.dimension, regime, "regimes", index)
        if self.stationary is None:
            problem = "some regimes never lead to each other, so there is no one stationary start"
            raise InputError(f"{problem}. Use small probabilities in place of 0", "transitions")
        return self


@kernel
def _chains(last: Index, cumulative: Array, u: Array) -> Index:
    """The regimes after `last`, from a uniform for each date and the rows' cumulative sums."""
    regimes = np.empty(u.shape, np.int64)
    for row in range(len(u)):
        regime = last[row]
        for t in range(u.shape[1]):
            previous, regime = regime, 0
            while regime < len(cumulative) - 1 and u[row, t] >= cumulative[previous, regime]:
                regime += 1
            regimes[row, t] = regime
    return regimes
