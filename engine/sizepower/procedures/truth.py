"""What is true of the data that a procedure sees, for the measures that compare with it."""

import math
from collections.abc import Iterator
from typing import Protocol, runtime_checkable

from sizepower.dgps.dgp import Dgp
from sizepower.families.candidate import Candidate
from sizepower.models.filter import Filter, NoFilter
from sizepower.models.residuals import truth_after
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.procedure import Design, Procedure


@runtime_checkable
class KnowsTrueValues(Protocol):
    """A procedure that knows better than the DGP's names what its outputs estimate."""

    def true_values(self, design: Design) -> dict[str, float]: ...


def true_values(procedure: Procedure, design: Design) -> dict[str, float]:
    """The true values of a procedure's outputs. By default they are matched by name."""
    if isinstance(procedure, KnowsTrueValues):
        return procedure.true_values(design)
    if not procedure.is_filtered:
        return design.dgp.true_values()
    truth = truth_after(procedure.filter, design.dgp)
    if truth is None:
        return {}
    return truth.true_values() if isinstance(truth, Dgp) else truth.fixed


def restrictions_to_truth(
    candidate: Candidate, filter: Filter, design: Design
) -> dict[str, float] | None:
    """The parameters at which `candidate` is the law of the filter's residuals, if any are."""
    truth = truth_after(filter, design.dgp)
    return None if truth is None else candidate.restrictions(truth)


def true_parameters(candidate: Candidate, filter: Filter, design: Design) -> dict[str, float]:
    """Those of the restrictions to the truth that an estimate can be compared with."""
    values = restrictions_to_truth(candidate, filter, design) or {}
    return {name: value for name, value in values.items() if math.isfinite(value)}


def unknown_truth(filter: Filter, design: Design, *measures: str) -> Iterator[Caveat]:
    """A caveat if the filter hides a truth that these measures need."""
    is_hidden = not isinstance(filter, NoFilter) and truth_after(filter, design.dgp) is None
    if is_hidden and design.dgp.true_values():
        names = ", ".join(measure.rstrip("@:*") for measure in measures)
        yield Caveat(
            f"What is true of the residuals of '{filter.kind}' is not known for this "
            f"DGP, so these measures are left out: {names}.",
            measures,
        )
