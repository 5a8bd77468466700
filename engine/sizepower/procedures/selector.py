"""The role of a selector: a procedure that makes one of a few choices on each sample."""

from abc import abstractmethod

from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.true_value import true_entries
from sizepower.procedures.truth import CHOICE


class Selector(Procedure):
    """`compute` gives one of the `choices` for each sample."""

    @property
    @abstractmethod
    def choices(self) -> tuple[str, ...]: ...

    def true_choices(self, design: Design) -> tuple[str, ...]:
        """The choices that are right, if that is known."""
        return ()

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        true = ["true"] if self.true_choices(design) or CHOICE in true_entries(self, design) else []
        return [f"select:{label}" for label in (*true, *self.choices)]
