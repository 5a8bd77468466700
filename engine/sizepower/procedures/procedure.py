"""The role of a procedure: whatever is run on each replication."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field

from sizepower.dgps.dgp import Dgp, Sampled
from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.models.filter import Filter, NoFilter, Standardiser
from sizepower.numerics.batches import Variables
from sizepower.numerics.samples import Samples
from sizepower.parts import Label, Part, as_label, as_list, declared, digest, kinds, scope
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome


def _declared_candidate(value: Any) -> Any:
    hint = "Candidates are declared under `families` or `models`."
    return declared(value, "candidate", scope().candidates, hint=hint)


def _declared_model_or_kind(value: Any) -> Any:
    label = as_label(value)
    return scope().candidates.get(label, value) if isinstance(label, str) else value


def _declared_dgp(value: Any) -> Any:
    # YAML reads the label `null` as None, which is also how the field is left out.
    if value is None:
        return scope().dgps.get("null")
    return declared(value, "DGP", scope().dgps, kinds(Dgp), kinds(Family))


Declared = Annotated[Candidate, BeforeValidator(_declared_candidate)]
"""A field that names a candidate of the study, or defines one in place."""

DeclaredDgp = Annotated[Sampled | None, BeforeValidator(_declared_dgp)]
"""An optional field that names a DGP of the study, or defines one in place."""


@dataclass(frozen=True)
class Reference:
    """A simulation that a procedure needs before it can run, such as a test's null.

    It runs once, on streams of its own, and is stored with the run. The procedure finds its
    `Outcome` in `samples.references[reference.key]`.
    """

    dgp: Dgp
    n: int
    procedure: Procedure
    replications: int

    @cached_property
    def key(self) -> str:
        return digest(self.dgp.key, self.n, self.procedure.key, self.replications)


class Procedure(Part):
    """A test, selector or estimator."""

    filter: Annotated[Filter, BeforeValidator(_declared_model_or_kind)] = NoFilter()
    """A filter to apply first. The procedure then receives its residuals, or the series that it
    makes, instead of the samples."""
    variable: Label | Annotated[tuple[Label, ...], Field(min_length=2)] | None = None
    """For samples with named entries: the entry to use, or a list of entries to use as columns."""

    subject: ClassVar[str | None] = None
    """The procedure's heading in the list of parts, if that is not the name of its folder."""
    multivariate: ClassVar[bool] = False
    """Whether it takes samples of any dimension, and not only of dimension 1."""
    depends_on: ClassVar[tuple[Literal["location", "scale"], ...]] = ()
    """The changes of units that are meant to affect it. The audit checks that no other does."""

    @abstractmethod
    def compute(self, samples: Samples) -> Outcome:
        """The outcome on samples that have already been filtered."""

    def evaluate(self, samples: Samples) -> Outcome:
        """Filter, then compute."""
        filtered = self.filter.filtered(samples)
        return self.compute(filtered.residuals).failing(filtered.error).checked()

    def run(self, samples: Samples, design: Design) -> Outcome:
        """The outcome that is stored."""
        return self.evaluate(samples)

    @abstractmethod
    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        """The measures that a summary holds without being asked."""

    def takes_names(self, variables: Variables) -> bool:
        """Whether it takes such samples with their names. Otherwise it needs an array."""
        return False

    def explains(self, variable: str) -> bool:
        """Whether its estimates can be about the equation for this entry of named samples."""
        return self.variable is None or variable in as_list(self.variable)

    def resolved(self, design: Design) -> Self:
        """The procedure with positions for the series that it names, as the design has them."""
        if not self.filter.reads:
            return self
        variable, positions = design.columns(self.variable, self.filter.reads, "filter")
        return self.replace(variable=variable, filter=self.filter.reading(positions))

    def seen(self, design: Design) -> Design:
        """The design of what it gets from the samples. Its other methods take this one."""
        if self.variable is not None:
            design = design.of_variable(self.variable)
        elif design.variables and (self.is_filtered or not self.takes_names(design.variables)):
            design = design.of_matrix(several=self.multivariate and not self.is_plugin)
        return design.after(self.filter) if self.filter.reads else design

    def least_residuals(self, design: Design) -> int:
        """The fewest observations that `compute` can take."""
        return 2

    def least_n(self, design: Design) -> int:
        """The shortest sample that `run` can take."""
        return max(self.filter.least_n, self.filter.training + self.least_residuals(design))

    def check(self, design: Design) -> None:
        """Raise `InputError` if the procedure cannot take the design's data."""
        is_matrix = design.variables is None and design.dimension > 1
        if is_matrix and (self.is_filtered or not self.multivariate):
            kind = self.filter.kind if self.multivariate else self.kind
            raise InputError(
                f"'{kind}' takes one series, and the data have dimension {design.dimension}. "
                "Name the DGPs that it should run on under its key `dgps`."
            )
        if design.variables is None and design.n < (least := self.least_n(design)):
            if self.filter.reads:
                problem = f"it leaves {design.n} observations, and the procedure needs {least}"
                raise InputError(f"{problem}. Raise n", "filter")
            raise InputError(f"n = {design.n} is too small: n must be at least {least}")

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        """What is unsound about its numbers. `outcome` is the usable rows: none before the run."""
        for part in (*design.dgp.parts(), *self.parts()):
            if part.known_flaw:
                yield Caveat(part.known_flaw)

    def references(self, design: Design) -> list[Reference]:
        """The simulations that must come first."""
        return []

    @property
    def footprint(self) -> int:
        """How many samples it holds in memory for each replication."""
        return 1

    @property
    def takes_single_samples(self) -> bool:
        return False

    @property
    def batch_step(self) -> int:
        """The replications of a batch are to be a multiple of this, where there are so many."""
        return 1

    @property
    def least_batch(self) -> int:
        """The fewest replications worth a batch, as far as this process has measured."""
        return 1

    @property
    def is_filtered(self) -> bool:
        """Whether it gets standardised residuals."""
        return isinstance(self.filter, Standardiser)

    @property
    def output_names(self) -> tuple[str, ...] | None:
        """The names of the outputs that it gives, or None if only running it will tell."""
        return ()
