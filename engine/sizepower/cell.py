"""A cell: one procedure on one DGP at one n and one point of the sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from sizepower.numerics.streams import GeneratorName, block_size, common_block_size, generator_for
from sizepower.parts import Part, digest
lazy from sizepower.procedures import design as designs
lazy from sizepower.procedures.true_value import TrueValue, true_entries

if TYPE_CHECKING:  # a dataclass would resolve lazy imports, and a reader of results needs none
    from sizepower.plugins.measures import PluginMeasure
    from sizepower.procedures.design import Design
    from sizepower.procedures.procedure import Procedure, Reference


class Labels(NamedTuple):
    """What the study calls a cell."""

    dgp: str
    n: int
    procedure: str
    point: str

    def without_result(self, result: str | None) -> Labels:
        owner = self.procedure if result is None else self.procedure.removesuffix(f".{result}")
        return self._replace(procedure=owner)

    def __str__(self) -> str:
        point = f" at {self.point}" if self.point else ""
        return f"'{self.procedure}' on '{self.dgp}' with n = {self.n}{point}"


class NullDgp(NamedTuple):
    """The DGP and the sweep point at which the null of a cell's test holds."""

    dgp: str
    point: str

    def twin(self, labels: Labels) -> Labels:
        """The cell with the same procedure and n under the null. It may be that cell itself."""
        return labels._replace(dgp=self.dgp, point=self.point)


@dataclass(frozen=True, eq=False)
class Cell:
    labels: Labels
    seed: int
    design: Design
    procedure: Procedure
    replications: int
    measures: tuple[str, ...] = ()
    """The measures beyond the procedure's usual ones."""
    own_measures: Mapping[str, PluginMeasure] = field(default_factory=dict)
    """The measures that plug-ins define, by name."""
    further_levels: tuple[float, ...] = ()
    """The levels at which `measures` need a test's decisions."""
    null: NullDgp | None = None
    purpose: str = "replications"
    """Keeps the streams of a reference apart from those of the replications."""
    least_task: int = 1
    """The fewest replications worth a task, where a few cost as much as many."""
    flaw: str | None = None
    """Why its plug-in procedure cannot be relied on to repeat itself."""
    has_wrong_tail: bool = False
    """Whether its plug-in test's own p-values contradict the declared tail."""
    wanted_generator: GeneratorName = "pcg64"
    is_common: bool = False
    """Whether it has common random numbers: the streams of every DGP at its n."""

    @property
    def declared(self) -> Labels:
        """The cell's labels with the procedure as the study declares it: `ols` for `ols.hc3`."""
        return self.labels.without_result(getattr(self.procedure, "result", None))

    def of_result(self, name: str) -> Cell:
        """The cell that holds one of the several results of this one's plug-in."""
        labels = self.labels._replace(procedure=f"{self.labels.procedure}.{name}")
        return replace(self, labels=labels, procedure=self.procedure.replace(result=name))

    @property
    def null_twin(self) -> Labels | None:
        """The cell that gives this one's true size, unless this one is itself under the null."""
        twin = self.null and self.null.twin(self.labels)
        return None if twin == self.labels else twin

    @cached_property
    def seen(self) -> Design:
        """The design of what the procedure gets, which may be one entry of named samples."""
        return self.procedure.seen(self.design)

    @cached_property
    def generator(self) -> GeneratorName:
        return generator_for(self.design.dgp, self.wanted_generator)

    @cached_property
    def origin(self) -> str:
        """Names the random streams. It holds no label and no position."""
        dgp = "common" if self.is_common else self.design.dgp.identity
        return self._seeded(self.purpose, dgp, self.design.n)

    @property
    def block_size(self) -> int:
        """How many replications draw their samples from one stream."""
        n, values = self.design.n, self.design.values_per_sample
        return common_block_size(n, values) if self.is_common else block_size(values)

    def _seeded(self, *name: object) -> str:
        # The default is left out, as in a part's definition, so that stored runs keep their keys.
        generator = [] if self.generator == "pcg64" else [self.generator]
        return digest(self.seed, *name, *generator)

    @cached_property
    def content(self) -> str:
        """A hash of all that decides the outcomes."""
        needs = [reference.key for reference in self.procedure.references(self.seen)]
        return digest(self.origin, self.design.dgp.key, self.procedure.key, needs)

    @property
    def parts(self) -> list[Part]:
        return [*self.design.dgp.parts(), *self.procedure.parts()]

    @cached_property
    def plugins(self) -> frozenset[type[Any]]:
        """The plug-in functions that its outcomes rest on, as their classes."""
        return frozenset(type(part) for part in self.parts if part.is_plugin)

    @cached_property
    def references(self) -> dict[str, Cell]:
        """The simulations that must come first, as cells, by the keys that the procedure uses."""
        return {ref.key: self._cell_of(ref) for ref in self.procedure.references(self.seen)}

    @cached_property
    def truths(self) -> dict[str, Cell]:
        """For each true value that differs between samples, a cell that reads it from them."""
        cells = {}
        for name, entry in true_entries(self.procedure, self.seen).items():
            cell = replace(self, procedure=TrueValue(entry=entry), flaw=None)
            cells[name] = replace(cell, labels=truth_labels(self.design.n, cell.content))
        return cells

    def _cell_of(self, reference: Reference) -> Cell:
        name = self._seeded(reference.key)
        labels = Labels(reference.dgp.kind, reference.n, reference.procedure.kind, name)
        design = designs.Design(reference.dgp, reference.n, seed=self.seed)
        cell = Cell(labels, self.seed, design, reference.procedure, reference.replications)
        return replace(cell, purpose="reference", wanted_generator=self.generator)


def truth_labels(n: int, content: str) -> Labels:
    """What a cell of true values is stored under. It holds no label of the study."""
    return Labels("", n, "true_value", content)


def can_be_adjusted(nulls: Mapping[Labels, NullDgp | None]) -> bool:
    """Whether some cell has a twin under the null, or else every cell is under it."""
    twins = [null.twin(labels) != labels for labels, null in nulls.items() if null]
    return any(twins) or len(twins) == len(nulls)
