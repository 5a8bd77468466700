"""A cell with its outcomes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.truth import true_values
from sizepower.study.cell import Cell, Labels
from sizepower.study.layouts import matching
from sizepower.study.measures import levels_of_rates

NOTHING = Estimate(math.nan, np.empty(0))


@dataclass(frozen=True, eq=False)
class Results:
    """A cell with its outcomes, failed ones included."""

    cell: Cell
    outcome: Outcome

    @cached_property
    def usable(self) -> Outcome:
        """The replications that did not fail, with the outputs that follow from the stored ones."""
        usable = self.outcome.usable
        kept = self.outcome if usable.all() else self.outcome.take(usable)
        procedure = self.cell.procedure
        return procedure.summarised(kept) if isinstance(procedure, Estimator) else kept

    @cached_property
    def truth(self) -> dict[str, float]:
        return true_values(self.cell.procedure, self.cell.seen)

    def in_common(self, other: "Results") -> tuple[Outcome, Outcome]:
        """The replications that both cells could use, of each."""
        count = min(len(self.outcome), len(other.outcome))
        both = self.outcome.usable[:count] & other.outcome.usable[:count]
        own, theirs = (
            side.usable.take(np.flatnonzero(both[side.outcome.usable[:count]]))
            for side in (self, other)
        )
        return own, theirs

    @cached_property
    def caveats(self) -> list[Caveat]:
        """The procedure's caveats, at every level that a measure of the cell asks for."""
        levels = [*self.cell.seen.levels, *levels_of_rates(self.cell.measures)]
        design = replace(self.cell.seen, levels=tuple(dict.fromkeys(levels)))
        flaws = [Caveat(self.cell.flaw)] if self.cell.flaw else []
        return [*flaws, *self.cell.procedure.caveats(design, self.usable)]

    def caveats_on(self, name: str) -> list[Caveat]:
        return [caveat for caveat in self.caveats if matching(caveat.measures, [name])]


Neighbour = Callable[[Labels], Results | None]
"""The results of another cell of the study, if it has that cell."""
