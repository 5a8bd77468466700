"""A cell with its outcomes."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sizepower.cell import Cell, Labels
from sizepower.measures.truth_caveats import truth_caveats
from sizepower.measures.truths import Truth, by_output, net_of_varying
from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.caveat import DECISIONS, REJECTIONS, Caveat
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.outputs import (
    ComponentLabels,
    aligned,
    component_of,
    is_counted,
    vectors_among,
)
lazy from sizepower.procedures.estimator import Estimator
lazy from sizepower.procedures.test import Test
lazy from sizepower.procedures.true_value import as_arrays
lazy from sizepower.procedures.truth import true_values

NOTHING = Estimate(math.nan, np.empty(0))
_MOST_LABELS = 8


@dataclass(frozen=True, eq=False)
class Results:
    """A cell with its outcomes, failed ones included."""

    cell: Cell
    outcome: Outcome
    drawn_truth: Mapping[str, Outcome] = field(default_factory=dict)
    """The outcomes of the cell's `truths`, for the same replications."""

    @cached_property
    def usable(self) -> Outcome:
        """The replications that did not fail, with the outputs that follow from the stored ones."""
        kept, procedure = self._aligned[0], self.cell.procedure
        return procedure.summarised(kept) if isinstance(procedure, Estimator) else kept

    @property
    def labels(self) -> ComponentLabels:
        return self._aligned[1]

    @cached_property
    def _aligned(self) -> tuple[Outcome, ComponentLabels]:
        usable = self.outcome.usable
        kept = self.outcome if usable.all() else self.outcome.take(usable)
        outputs, labels = aligned(kept.outputs)
        return replace(kept, outputs=outputs), labels

    @cached_property
    def varying_truth(self) -> dict[str, Any]:
        """The entries of the usable samples that hold true values, by the names of those."""
        drawn = {name: one.take(self.outcome.usable) for name, one in self.drawn_truth.items()}
        return as_arrays(drawn, self.usable.outputs, self.labels)

    @cached_property
    def truth(self) -> Truth:
        constant = true_values(self.cell.procedure, self.cell.seen)
        return by_output(constant, self.varying_truth, self.usable.outputs, self.labels)

    @property
    def net(self) -> dict[str, Array]:
        """The usable outputs, measured from their own true values where those vary."""
        return self._net[0]

    @property
    def net_truth(self) -> dict[str, float]:
        """The true values of the `net` outputs."""
        return self._net[1]

    @cached_property
    def _net(self) -> tuple[dict[str, Array], Truth]:
        return net_of_varying(self.usable.outputs, self.truth)

    @cached_property
    def vectors(self) -> dict[str, list[str]]:
        return vectors_among(self.usable.outputs)

    def counterpart(self, output: str, other: Results) -> str | None:
        """The other cell's name for an output. A component goes by its label, if both have one."""
        vector, k = component_of(output) or ("", 0)
        ours, theirs = self.labels.get(vector, []), other.labels.get(vector, [])
        if k < len(ours) and not set(ours).isdisjoint(theirs):
            return f"{vector}.{theirs.index(ours[k])}" if ours[k] in theirs else None
        return output if output in other.usable.outputs else None

    def in_common(self, other: Results) -> tuple[Index, Index]:
        """The replications that both cells could use, as rows of the `usable` ones of each."""
        count = min(len(self.outcome), len(other.outcome))
        both = self.outcome.usable[:count] & other.outcome.usable[:count]
        ours, theirs = (np.flatnonzero(both[side.outcome.usable[:count]]) for side in (self, other))
        return ours, theirs

    @cached_property
    def caveats(self) -> list[Caveat]:
        """The procedure's caveats, at every level that a measure of the cell asks for."""
        levels = [*self.cell.seen.levels, *self.cell.further_levels]
        design = replace(self.cell.seen, levels=tuple(dict.fromkeys(levels)))
        return [
            *self._of_the_study(),
            *self.cell.procedure.caveats(design, self.usable),
            *truth_caveats(self.cell, self.usable, self.varying_truth, self.truth),
            *map(_components_named, self.labels.items()),
        ]

    def _of_the_study(self) -> Iterator[Caveat]:
        """The caveats that rest on the trial calls, or on what the study says of the null."""
        cell, test = self.cell, self.cell.procedure
        if cell.flaw:
            yield Caveat(cell.flaw)
        if not isinstance(test, Test):
            return
        if cell.has_wrong_tail:
            yield Caveat(
                f"The test is declared with `tail: {test.rejects_in}`, but its own p-values show "
                "that it rejects in one tail alone, and not in that way. An absolute value or a "
                "square rejects in the upper tail. Correct `tail`, or leave it out.",
                DECISIONS,
            )
        if (
            cell.null
            and not cell.null_twin
            and (reason := test.null.contradiction(test.filter, cell.seen))
        ):
            text = f"The study takes this DGP for a null, but {reason}. So this rate is not a size."
            yield Caveat(text, REJECTIONS)


def _components_named(labelled: tuple[str, list[str]]) -> Caveat:
    vector, labels = labelled
    named = [f"{vector}.{k} is {label}" for k, label in enumerate(labels[:_MOST_LABELS])]
    text = ", ".join([*named, *["and so on"] * (len(labels) > _MOST_LABELS)])
    concerned = () if is_counted(labels) else (f"*:{vector}.*",)
    return Caveat(f"The component {text}.", concerned, always=False, is_note=True)


Neighbour = Callable[[Labels], Results | None]
"""The results of another cell of the study, if it has that cell."""
