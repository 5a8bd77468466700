"""A cell: one procedure on one DGP at one n and one point of the sweep."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sizepower.parts import digest
from sizepower.procedures.procedure import Design, Procedure, Reference


class Labels(NamedTuple):
    """What the study calls a cell."""

    dgp: str
    n: int
    procedure: str
    point: str

    def __str__(self) -> str:
        point = f" at {self.point}" if self.point else ""
        return f"'{self.procedure}' on '{self.dgp}' with n = {self.n}{point}"


@dataclass(frozen=True, eq=False)
class Cell:
    labels: Labels
    seed: int
    design: Design
    procedure: Procedure
    replications: int
    measures: tuple[str, ...] = ()
    """Beyond the procedure's usual ones."""
    nulls: tuple[str, ...] = ()
    purpose: str = "replications"
    """Keeps the streams of a reference apart from those of the replications."""
    least_task: int = 1
    """The fewest replications worth a task, where a few cost as much as many."""

    @cached_property
    def origin(self) -> str:
        """Names the random streams. It holds no label and no position."""
        return digest(self.seed, self.purpose, self.design.dgp.identity, self.design.n)

    @cached_property
    def content(self) -> str:
        """A hash of all that decides the outcomes."""
        needs = [reference.key for reference in self.procedure.references(self.design)]
        return digest(self.origin, self.design.dgp.key, self.procedure.key, needs)

    @cached_property
    def has_plugins(self) -> bool:
        return any(
            p.is_plugin for whole in (self.design.dgp, self.procedure) for p in whole.parts()
        )

    @cached_property
    def references(self) -> dict[str, "Cell"]:
        """The simulations that must come first, as cells, by the keys that the procedure uses."""
        return {ref.key: self._cell_of(ref) for ref in self.procedure.references(self.design)}

    def _cell_of(self, reference: Reference) -> "Cell":
        name = digest(self.seed, reference.key)
        labels = Labels(reference.dgp.kind, reference.n, reference.procedure.kind, name)
        design = Design(reference.dgp, reference.n)
        count = reference.replications
        return Cell(labels, self.seed, design, reference.procedure, count, purpose="reference")
