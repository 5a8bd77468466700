"""The reference table: parameters drawn from a prior, with the statistics of a path from each."""

from collections.abc import Iterator, Sequence

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.families.candidate import Candidate
from sizepower.models.conditional_lambda.model import ConditionalLambda
from sizepower.numerics.arrays import Array, Index, Mask, Parameters, failures, finite_rows
from sizepower.numerics.samples import Samples
from sizepower.parts import Part
from sizepower.procedures.design import Design
from sizepower.procedures.estimation.indirect.prior import Prior, draw_parameters
from sizepower.procedures.estimation.indirect.summaries import (
    EWMAS,
    SUMMARIES,
    Smoothing,
    summaries,
)
from sizepower.procedures.outcome import Outcome


def met_clamp(process: Part, x: Array, parameters: Parameters) -> Mask | None:
    """Which of a process's paths met its clamp, if it has one."""
    return process.clamped(x, parameters) if isinstance(process, ConditionalLambda) else None


class PriorPaths(Dgp):
    """Each row holds parameters from the priors, whether their path met a clamp, and the path."""

    kind = "prior_paths"

    candidate: Candidate
    priors: dict[str, Prior]

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Array:
        parameters = draw_parameters(self.priors, rng, size)
        x = self.candidate.simulate(rng, size, n, parameters)
        clamped = met_clamp(self.candidate, x, parameters)
        flags = np.zeros(size) if clamped is None else clamped
        return np.column_stack([*parameters.values(), flags, x])


class Tabulate(Smoothing):
    """Turns the rows of `PriorPaths` into those of the table."""

    kind = "reference_table"

    parameters: tuple[str, ...]

    def compute(self, samples: Samples) -> Outcome:
        drawn, x = np.hsplit(samples.x, [len(self.parameters) + 1])
        columns = np.column_stack([drawn, summaries(x), self.ewmas(x)])
        names = *self.parameters, "clamped", *SUMMARIES, *EWMAS
        error = failures(~finite_rows(columns), "the path is not finite")
        return Outcome(error, outputs=dict(zip(names, columns.T, strict=True)))

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return []


class AbcTable:
    """The usable draws in the order of their first summary, and their ranks on the others.

    The draws nearest to a value on one summary have consecutive ranks, so no distance is computed.
    """

    def __init__(self, outcome: Outcome, names: Sequence[str] = SUMMARIES) -> None:
        usable = np.flatnonzero(outcome.usable)
        order = usable[np.argsort(outcome.outputs[names[0]][usable])]
        self.size = len(order)
        self.columns = {name: values[order] for name, values in outcome.outputs.items()}
        self._sorted = np.empty((len(names), self.size))
        self._ranks = np.empty((len(names), self.size), dtype=np.int32)
        for name, ordered, ranks in zip(names, self._sorted, self._ranks, strict=True):
            order = np.argsort(self.columns[name])
            ordered[:], ranks[order] = self.columns[name][order], np.arange(self.size)

    def accepted(self, observed: Array, share: float) -> Iterator[tuple[Index, bool]]:
        """For each row of summaries, the draws among the nearest `share` on every summary.

        While there is none the share is doubled, and the second value says whether it was.
        """
        count = min(max(round(share * self.size), 1), self.size)
        # A window moves on by one rank when the value passes the midpoint of its ends.
        midpoints = (self._sorted[:, :-count] + self._sorted[:, count:]) / 2
        for values in observed:
            firsts = [m.searchsorted(value) for m, value in zip(midpoints, values, strict=True)]
            ranks = self._ranks[1:, firsts[0] : firsts[0] + count]
            lowest = np.array(firsts[1:], dtype=np.int32)[:, None]
            inside = ((ranks >= lowest) & (ranks < lowest + count)).all(axis=0)
            if inside.any():
                yield firsts[0] + np.flatnonzero(inside), False
            else:
                yield next(self.accepted(values[None], 2 * share))[0], True
