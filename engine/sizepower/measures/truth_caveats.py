"""What a reader must know about the true values that a cell's estimates are compared with."""

from collections.abc import Iterator

from sizepower.cell import Cell
from sizepower.procedures.caveat import Caveat, truth_of
from sizepower.procedures.outcome import Outcome
lazy from sizepower.procedures.estimator import Estimator
lazy from sizepower.procedures.truth import (
    CHOICE,
    KnowsTrueValues,
    declared_truth,
    fits_the_equation,
    parameters_by_name,
    true_values,
)

_ESTIMATES = ("mean:*",)


def truth_caveats(cell: Cell, outcome: Outcome) -> Iterator[Caveat]:
    """Which true values cannot be used, which were found by their names, and why there are none."""
    procedure, design = cell.procedure, cell.seen
    declared = declared_truth(procedure, design)
    for name, value in declared.items():
        # A plug-in's measure may have a use for text.
        is_of_use = name == CHOICE or (cell.own_measures and name not in outcome.outputs)
        if isinstance(value, str) and not is_of_use and procedure.output_names != ():
            yield Caveat(
                f"The true value of '{name}' is the text '{value}', so the measures that need it "
                "have no value. Write a number such as 0.25, or arithmetic such as "
                '"${ratio:1,3}".',
                (truth_of(name), truth_of(f"{name}.*")),
                withholds=True,
            )
    for name, value in parameters_by_name(procedure, design).items():
        if name in outcome.outputs and name not in declared:
            yield Caveat(
                "Where `truth` gives none, the true value of an estimate is the DGP's parameter of "
                "the same name:",
                (truth_of(name),),
                always=False,
                is_note=True,
                detail=f"{name} = {value:g}",
            )
    if reason := _why_no_truth(cell):
        text = (
            f"{reason}, so there is no bias, RMSE or coverage. Declare true values under `truth`."
        )
        yield Caveat(text, _ESTIMATES, always=False, is_note=True)


def _why_no_truth(cell: Cell) -> str | None:
    procedure, design = cell.procedure, cell.seen
    if procedure.output_names == () or true_values(procedure, design):
        return None
    if not fits_the_equation(procedure, design):
        return f"The DGP's coefficients belong to the equation for '{design.dgp.response}'"
    is_a_fit = isinstance(procedure, Estimator) and isinstance(procedure, KnowsTrueValues)
    if is_a_fit and not procedure.is_filtered:
        return "The DGP is not a special case of the candidate, with the parameters that it fixes"
    return None
